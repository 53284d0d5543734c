# What identifies a job from one session to the next.

# Numbers, text and code as bytes that do not depend on the session.
canonical <- function(x) {
  if (is.function(x) || is.language(x)) {
    return(deparse(x, control = c("keepInteger", "keepNA", "digits17")))
  }
  if (is.list(x)) {
    return(lapply(unclass(x), canonical))
  }
  if (is.character(x)) {
    return(lapply(enc2utf8(x), charToRaw))
  }
  if (is.factor(x)) {
    return(canonical(as.character(x)))
  }
  if (is.atomic(x)) list(as.double(x), names(x), dim(x)) else class(x)[1]
}

fingerprint <- function(x) {
  # The first 14 bytes name the version of R.
  .Call(C_checksum, serialize(canonical(x), NULL, version = 2)[-(1:14)])
}

# The user's own functions and variables that `simulator` reaches, apart from
# variables that it assigns to, such as a counter of its calls.
simulator_context <- function(simulator) {
  reached <- find_needs(list(simulator))$globals
  reached <- reached[order(as.character(names(reached)), method = "radix")]
  # The examples reach the package's own internals, which a later release may change.
  own <- asNamespace("simtrust")
  reached <- reached[!vapply(names(reached), function(name) {
    identical(own[[name]], reached[[name]])
  }, NA)]
  helpers <- Filter(is.function, reached)
  assigned <- unlist(lapply(c(list(simulator), helpers), function(fun) assigned_names(body(fun))))
  values <- Filter(Negate(is.function), reached)
  list(helpers = helpers, values = values[setdiff(names(values), assigned)])
}

# Fingerprints of the helpers and the small variables that `simulator` reaches.
# Every analysis takes them, so they must cost little and cannot fail.
context_fingerprints <- function(simulator) {
  tryCatch(error = function(error) list(), keeping_stream({
    context <- suppressWarnings(simulator_context(simulator))
    small <- Filter(function(value) utils::object.size(value) < 1e5, context$values)
    lapply(c(context$helpers, small), fingerprint)
  }))
}

assigned_names <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  c(if (identical(code[[1]], quote(`<<-`))) all.vars(code[[2]])[1],
    unlist(lapply(as.list(code), assigned_names)))
}
