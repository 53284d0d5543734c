# Lists in this package named `<prefix><name>`, so that a new family, kernel
# or method needs only its own file.
registered <- function(prefix) {
  found <- names(topenv())
  found <- sort(found[startsWith(found, prefix)])
  found <- found[vapply(mget(found, topenv()), is.list, NA)]
  substring(found, nchar(prefix) + 1)
}

lookup <- function(prefix, name) environment(lookup)[[paste0(prefix, name)]]
