# What identifies a job from one session to the next.

# Eight bytes that depend on what `x` says, and not on the version of R, the
# locale or how `x` is stored. So neither serialize() nor deparse() will do.
fingerprint <- function(x) .Call(C_checksum, canonical_bytes(x))

canonical_bytes <- function(x) {
  if (is.function(x) || is.language(x)) {
    return(text_bytes(code_words(x)))
  }
  if (is.factor(x) || inherits(x, "integer64")) x <- as.character(x)
  content <- switch(typeof(x),
    logical = , integer = , double = number_bytes(unclass(x)),
    complex = number_bytes(c(Re(x), Im(x))),
    character = text_bytes(x),
    raw = as.vector(x),
    list = , pairlist = unlist(lapply(unclass(x), fingerprint), use.names = FALSE),
    return(text_bytes(class(x)[1]))
  )
  labels <- lapply(c("names", "dim", "dimnames", "units"), function(name) {
    unlist(attr(x, name, exact = TRUE))
  })
  c(as.raw(is.character(x) + 2 * is.list(x)), content, text_bytes(unlist(labels)))
}

# Adding zero turns -0 into 0. A missing value has many bit patterns.
number_bytes <- function(x) {
  x <- as.double(x) + 0
  missing <- which(is.na(x))
  x[missing] <- 0
  writeBin(c(x, missing, length(x)), raw(), endian = "big")
}

# A locale that cannot show a letter keeps either its UTF-8 bytes or "<U+00E9>".
text_bytes <- function(x) {
  x <- as.character(x)
  native <- Encoding(x) == "latin1" | !validUTF8(x)
  x[native] <- enc2utf8(x[native])
  ascii <- iconv(x, "UTF-8", "ASCII", sub = "Unicode")
  c(writeBin(replace(ascii, is.na(ascii), "\001"), raw()), as.raw(1))
}

# Code as its symbols and constants, level by level, without its layout or comments.
code_words <- function(code) {
  if (is.primitive(code)) {
    return(rlang::prim_name(code))
  }
  level <- if (is.function(code)) list(formals(code), body(code)) else list(code)
  words <- character()
  while (length(level) > 0) {
    nested <- vapply(level, typeof, "") %in% c("language", "pairlist", "expression")
    parts <- lapply(level[nested], function(call) {
      parts <- as.list(unclass(call))
      if (is.call(call) && identical(call[[1]], quote(`function`))) parts[1:3] else parts
    })
    words <- c(words, rlang::names2(level), nested, lengths(parts),
               vapply(level[!nested], leaf_word, ""))
    level <- do.call(c, unname(parts), quote = TRUE)
  }
  words
}

leaf_word <- function(leaf) {
  if (is.symbol(leaf)) as.character(leaf) else paste(c("#", fingerprint(leaf)), collapse = "")
}

# The user's own `helpers` and the `variables` that `objects` reach, as lists of
# values under each name, since two functions may each have their own `k`.
simulator_context <- function(objects) {
  reached <- reach(objects, packages = FALSE)
  assigned <- if (length(reached$bindings) > 0) assigned_names(reached$calls)
  # The examples reach the package's own internals, which a later release may change.
  own <- asNamespace("simtrust")
  bindings <- Filter(function(binding) {
    state <- sub(".*[$]", "$", binding$name)
    internal <- binding$name %in% names(own) && identical(own[[binding$name]], binding$value)
    !state %in% assigned && !internal
  }, reached$bindings)
  options <- unique(first_strings(reached$calls, "getOption"))
  unassigned <- function(binding) {
    value <- binding$value
    changing <- if (is.list(value)) paste0("$", names(unclass(value))) %in% assigned
    if (any(changing)) unclass(value)[!changing] else value
  }
  values <- c(lapply(bindings, unassigned), lapply(options, getOption))
  names <- c(vapply(bindings, `[[`, "", "name"), sprintf("getOption(\"%s\")", options))
  is_helper <- vapply(values, is.function, NA)
  by_name <- function(kept) split(values[kept], in_order(names[kept]))
  list(helpers = by_name(is_helper), variables = by_name(!is_helper))
}

fingerprint_each <- function(by_name) lapply(by_name, lapply, fingerprint)

# The names under which a fingerprint that was `saved` is not among those `now`.
# Only names on both sides count: what is found varies with other packages' versions.
changed_names <- function(now, saved) {
  Filter(function(name) {
    before <- if (is.list(saved[[name]])) saved[[name]] else saved[name]
    times <- function(one, among) sum(vapply(among, identical, NA, one))
    any(vapply(before, function(one) times(one, now[[name]]) < times(one, before), NA))
  }, intersect(names(saved), names(now)))
}

# The helpers and small variables that `objects` reach. Every analysis takes
# their fingerprints, so they must cost little and cannot fail.
small_context <- function(objects) {
  tryCatch(error = function(error) list(), keeping_stream({
    context <- simulator_context(objects)
    c(context$helpers, Filter(function(values) utils::object.size(values) < 1e5, context$variables))
  }))
}

# Every fingerprint that each list of values may have in the given format.
possible_fingerprints <- function(by_name, format) {
  if (format > 1) {
    return(fingerprint_each(by_name))
  }
  lapply(by_name, function(values) do.call(c, lapply(values, format_1_fingerprints)))
}

# Format 1 wrote NULL in one way up to R 4.3, and in another after it.
format_1_fingerprints <- function(x) {
  canonical <- function(x, null) {
    if (is.null(x)) {
      null
    } else if (is.function(x) || is.language(x)) {
      deparse(x, control = c("keepInteger", "keepNA", "digits17"))
    } else if (is.list(x)) {
      lapply(unclass(x), canonical, null)
    } else if (is.character(x) || is.factor(x)) {
      lapply(enc2utf8(if (is.factor(x)) as.character(x) else x), charToRaw)
    } else if (is.atomic(x)) {
      list(as.double(x), names(x), dim(x))
    } else {
      class(x)[1]
    }
  }
  lapply(list(list(numeric(), NULL, NULL), "NULL"), function(null) {
    # The first 14 bytes name the version of R.
    .Call(C_checksum, serialize(canonical(x, null), NULL, version = 2)[-(1:14)])
  })
}
