# From the user's columns to the kernel's coordinates.

most_emulator_columns <- 300

# A data frame whose columns are numbers or factors.
as_input_frame <- function(x, arg, call) {
  if (!typeof(x) %in% c("list", "double", "integer", "logical", "character") ||
        length(dim(x)) > 2) {
    abort_argument(arg, "a data frame, matrix or vector", x, call)
  }
  if (is.atomic(x)) x <- named_columns(plain_numbers(x))
  check_names(x, arg, call)
  if (length(unique(lengths(x))) != 1) {
    abort_argument(arg, "plain columns of equal length; terms like poly() go in `trend`", x, call)
  }
  list2DF(Map(as_input_column, x, paste0(arg, "$", names(x)), list(call)))
}

named_columns <- function(x) {
  if (!is.matrix(x)) {
    return(list(x = unname(x)))
  }
  colnames(x) <- colnames(x) %||% paste0("x", if (ncol(x) > 1) seq_len(ncol(x)))
  matrix_columns(x)
}

as_input_column <- function(column, arg, call) {
  column <- plain_numbers(column)
  if (is.character(column) || is.logical(column)) {
    column <- factor(column, sort(unique(column), method = "radix"))
  }
  if (!is.factor(column)) check_numeric(column, arg, call)
  check_finite(column, arg, call)
  if (is.factor(column)) unname(column) else as.double(column)
}

# Each column's range, or its levels.
learn_columns <- function(x) {
  lapply(x, function(column) {
    if (is.factor(column)) levels(droplevels(column)) else range(column)
  })
}

span_of <- function(range) if (range[2] > range[1]) range[2] - range[1] else 1

# Numbers are scaled to run from 0 to 1. A factor gets a 0/1 coordinate for each
# level, each with its own length scale, so that levels a and b have correlation
# exp(-phi_a - phi_b): equation 6.2 of Baker and others.
encode_columns <- function(columns, x) {
  encoded <- Map(function(known, column) {
    if (is.character(known)) {
      outer(as.character(column), known, "==") + 0
    } else {
      (column - known[1]) / span_of(known)
    }
  }, columns, x[names(columns)])
  unname(do.call(cbind, unname(encoded)))
}

coordinate_names <- function(columns) {
  unlist(Map(function(known, name) {
    if (is.character(known)) paste0(name, "=", known) else name
  }, columns, names(columns)), use.names = FALSE)
}

coordinate_spans <- function(columns) {
  unlist(lapply(columns, function(known) {
    if (is.character(known)) rep(1, length(known)) else span_of(known)
  }), use.names = FALSE)
}

# The emulator's own columns of `newdata`, with its factor levels.
match_columns <- function(columns, newdata, arg, call) {
  unnamed <- !is.null(newdata) && is.atomic(newdata) && is.null(colnames(newdata))
  if (unnamed && NCOL(newdata) == length(columns)) {
    newdata <- matrix(plain_numbers(newdata), NROW(newdata), dimnames = list(NULL, names(columns)))
  }
  present <- if (is.matrix(newdata)) colnames(newdata) else names(newdata)
  absent <- setdiff(names(columns), present)
  if (length(absent) > 0) {
    abort(
      c("{.arg {arg}} has no column {listed(quoted(absent))}.",
        i = "Give a data frame with {listed(quoted(names(columns)), 20)}."),
      "data", call
    )
  }
  wanted <- names(columns)
  x <- as_input_frame(
    if (is.matrix(newdata)) newdata[, wanted, drop = FALSE] else as.list(newdata)[wanted],
    arg, call
  )
  x[] <- Map(match_levels, x, columns, paste0(arg, "$", wanted), list(call))
  x
}

match_levels <- function(column, known, arg, call) {
  if (!is.character(known)) {
    check_numeric(column, arg, call)
    return(column)
  }
  check_known(unique(as.character(column)), known, "level", arg, call)
  factor(column, known)
}

warn_if_far <- function(columns, x) {
  far <- mapply(function(known, column) {
    !is.character(known) &&
      any(abs(column - mean(known)) > (known[2] - known[1]) + 1e-9 * abs(known[1]))
  }, columns, x)
  if (any(far)) {
    signal_doubts(new_doubt(
      "extrapolation",
      sprintf("Some values of %s lie far outside the emulator's runs.",
              listed(quoted(names(columns)[far]))),
      "Predictions there rest on the trend alone: add runs near them."
    ))
  }
}

# Each row's site: rows that agree to ten digits of their range share one.
find_sites <- function(coordinates) {
  rows <- seq_len(nrow(coordinates))
  first <- rep(1L, length(rows))
  for (j in seq_len(ncol(coordinates))) {
    column <- snap(coordinates[, j], 10)
    if (identical(column, column[first])) next
    pair <- first * (length(rows) + 1) + match(column, column)
    first <- match(pair, pair)
    if (all(first == rows)) break
  }
  cumsum(first == rows)[first]
}

# Runs are encoded before their sites can be counted.
most_encoded_values <- 5e8

check_coordinates <- function(coordinates, runs, call) {
  most <- min(most_emulator_columns, most_encoded_values %/% runs)
  if (coordinates > most) {
    abort(
      c("An emulator of {format_count(runs)} runs takes at most {most} coordinates.",
        i = "Drop inputs, or merge the levels of factors."),
      "size", call
    )
  }
}

check_site_count <- function(sites, call, most) {
  if (sites > most) {
    abort(
      c("This emulator takes at most {format_count(most)} distinct sites.",
        x = "These runs make {format_count(sites)}.",
        i = "Round the inputs so that runs share sites, or fit to a subset. The default
             {.arg engine} takes the most."),
      "size", call
    )
  }
}
