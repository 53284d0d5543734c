# Numbers that R stores as something else, and numbers that carry a unit.

# Plain doubles in the same shape, for a classed vector of numbers; anything else
# as it is. A data frame's columns are converted one by one.
plain_numbers <- function(x) {
  if (is.data.frame(x)) {
    return(list2DF(lapply(x, plain_numbers), nrow(x)))
  }
  if (!is.object(x) || !(is.numeric(x) || inherits(x, "difftime"))) {
    return(x)
  }
  values <- if (inherits(x, "integer64")) from_integer64(x) else as.double(x)
  for (part in c("names", "dim", "dimnames")) attr(values, part) <- attr(x, part, exact = TRUE)
  values
}

# Read from the bits, since bit64 need not be loaded for such a vector to be read from a file.
from_integer64 <- function(x) {
  bytes <- writeBin(as.vector(unclass(x)), raw(), endian = "big")
  words <- matrix(readBin(bytes, "integer", 4 * length(x), 2, signed = FALSE, endian = "big"), 4)
  high <- (words[1, ] - 65536 * (words[1, ] >= 32768)) * 65536 + words[2, ]
  low <- words[3, ] * 65536 + words[4, ]
  ifelse(high == -2^31 & low == 0, NA_real_, high * 2^32 + low)
}

# The unit of a `difftime` or `units` vector as text, or NULL.
unit_of <- function(x) {
  if (is.data.frame(x) && ncol(x) == 1) x <- x[[1]]
  if (inherits(x, "difftime")) {
    units(x)
  } else if (inherits(x, "units") && requireNamespace("units", quietly = TRUE)) {
    as.character(units(x))
  }
}

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800,
                ms = 1e-3, s = 1, min = 60, h = 3600, d = 86400)

# The units of those columns that have one.
column_units <- function(table) if (is.list(table)) unlist(lapply(table, unit_of))

# `table` with each column that has a unit converted to the one in `wanted`.
convert_units <- function(table, wanted, call) {
  given <- column_units(table)
  for (name in intersect(names(given), names(wanted))) {
    ratio <- unname(seconds_in[given[[name]]] / seconds_in[wanted[[name]]])
    if (given[[name]] == wanted[[name]]) next
    if (is.na(ratio)) {
      abort(
        c("{quoted(name)} is in {given[[name]]}, but the emulator's runs were in {wanted[[name]]}.",
          i = "Convert it with {.fn units::set_units}."),
        "data", call
      )
    }
    table[[name]] <- plain_numbers(table[[name]]) * ratio
  }
  table
}

# `x` in `unit`, as plain numbers.
in_unit <- function(x, unit, arg, call, finite = TRUE) {
  own <- unit_of(x)
  if (identical(own, unit)) own <- NULL
  if (!is.null(own) && (is.null(unit) || !all(c(own, unit) %in% names(seconds_in)))) {
    abort(c("{.arg {arg}} is in {own}, but what it goes with has no such unit.",
            i = "Give a plain number, or for arrivals set {.arg units}."), "argument", call)
  }
  x <- plain_numbers(x)
  if (!is.null(x)) {
    if (!is.numeric(x)) abort_argument(arg, "numbers or a difftime", x, call)
    if (finite) check_finite(x, arg, call)
    as.vector(x) * if (is.null(own)) 1 else seconds_in[[own]] / seconds_in[[unit]]
  }
}
