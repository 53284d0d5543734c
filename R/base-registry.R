# Lists in this package named `<prefix><name>`, so that a new family, kernel
# or method needs only its own file.
registered <- function(prefix) {
  if (is.null(session$registered[[prefix]])) {
    found <- names(topenv())
    found <- sort(found[startsWith(found, prefix)])
    found <- found[vapply(mget(found, topenv()), is.list, NA)]
    session$registered[[prefix]] <- substring(found, nchar(prefix) + 1)
  }
  session$registered[[prefix]]
}

lookup <- function(prefix, name) environment(lookup)[[paste0(prefix, name)]]
