# Observations that come wrapped in a table or a fit, and things that only look
# like observations.

note_data <- function(...) {
  rlang::inform(sprintf(...), class = c("simtrust_message_data", "simtrust_message"))
}

# A double matrix with a row for each observation. `counts`: they may be counts,
# so that a table's cells can be the observations.
as_observations <- function(x, arg, call, counts = FALSE) {
  if (inherits(x, "fitdist")) x <- rep(fitdist_data(x, "data", arg, call), x$weights %||% 1)
  check_not_summary(x, arg, call)
  if (is.table(x) || any(is_named(names(x), total_words))) x <- without_total(x)
  check_not_censored(x, arg, call)
  if (is.table(x)) x <- tabled_values(x, arg, call, counts)
  if (may_be_frequencies(x)) warn_frequencies(NROW(x))
  units <- unique(c(unit_of(x), column_units(x)))
  if (length(units) > 0) note_data("%s is read as plain numbers of %s.", quoted(arg), listed(units))
  data <- as_data_matrix(x, arg, call)
  warn_total_row(data)
  data
}

fitdist_data <- function(fit, part, arg, call) {
  if (NROW(fit[[part]]) < (fit[["n"]] %||% 0)) {
    abort(c("{.arg {arg}} kept only {NROW(fit[[part]])} of its {format_count(fit$n)} observations.",
            i = "Give the observations, or fit it again with {.code keepdata = TRUE}."),
          "data", call)
  }
  fit[[part]]
}

# A table with a column `freq` as one row for each observation. They are sorted, since they were
# not seen in this order.
one_row_each <- function(x, freq, call, numbers = TRUE) {
  x <- as_plain_frame(if (is.matrix(x)) as.data.frame(x) else x, "x", call)
  counts <- row_counts(x, freq, "x", call)
  x <- x[names(x) != freq]
  if (ncol(x) == 0) abort_argument("x", "a table of values and their counts", x, call)
  if (!numbers) {
    label <- which.min(vapply(x, is.numeric, NA))
    leave_out_columns(names(x)[-label], counted = TRUE)
    x <- x[label]
  }
  kept <- names(without_total(stats::setNames(counts, x[[1]])))
  counts[!as.character(x[[1]]) %in% c(kept, NA)] <- 0
  check_sample_size(sum(counts), "x", call)
  if (numbers) {
    x <- x[counts > 0, , drop = FALSE]
    counts <- counts[counts > 0]
  }
  x[] <- lapply(x, function(column) {
    if (numbers && (is.factor(column) || is.character(column))) {
      utils::type.convert(as.character(column), as.is = TRUE)
    } else if (is.character(column)) {
      factor(column, sort(unique(kept), method = "radix"))
    } else {
      column
    }
  })
  rows <- do.call(order, unname(as.list(x)))
  # bit64 4.8 ignores the index in lapply(x, `[`, index).
  list2DF(lapply(x, function(column) column[rep(rows, counts[rows])]))
}

# Paired data go to the simulator whole, so an id or a count would be drawn like the rest.
warn_paired_columns <- function(data, freq) {
  names <- colnames(data)
  if (!is.null(freq) || length(names) < 2) {
    return(invisible())
  }
  has <- function(test) vapply(seq_along(names), function(j) test(data[, j]), NA)
  counts <- (is_named(names, count_words) & has(function(x) all(x >= 0 & is_whole(x)))) |
    has(function(x) all(x >= 0, abs(sum(x) - 1) < 1e-3 | (max(x) == 1 & all(diff(x) > 0)))) |
    (seq_along(names) == 2 & looks_tabulated(matrix_columns(data)))
  ids <- is_id_name(names) & has(function(x) all(is_whole(x)) && !anyDuplicated(x))
  if (any(counts)) {
    warn_ambiguous("If it counts its row, name it as `freq`. If not, set `freq = FALSE`.",
                   "The column %s of <input> is drawn as one more variable.",
                   quoted(names[counts][1]))
  }
  if (any(ids)) {
    warn_ambiguous("If it is only a label, leave it out. If not, set `freq = FALSE`.",
                   "The column %s of <input> is drawn as one more variable.", quoted(names[ids][1]))
  }
}

# A table with the two ends of each observation, as in fitdistrplus.
has_ends <- function(x) {
  names <- if (is.matrix(x)) colnames(x) else if (is.list(x)) names(x)
  all(c("left", "right") %in% bare_name(names))
}

end_of <- function(x, end) {
  if (is.matrix(x)) x <- matrix_columns(x)
  x[[match(end, bare_name(names(x)))]]
}

bin_pattern <- "^[[(] *([^,]+), *([^,]+)[])]$"

has_bin_names <- function(x) {
  bins <- if (is.numeric(x) && length(dim(x)) <= 1) grepl(bin_pattern, names(x))
  any(bins) && all(bins | is_named(names(x), total_words))
}

is_binned <- function(x) is.table(x) && has_bin_names(x)

is_censored <- function(x) inherits(x, c("Surv", "fitdistcens")) || has_ends(x) || is_binned(x)

# `left` and `right` may be a pair of measurements, unless an end is open or equals the other.
check_not_censored <- function(x, arg, call) {
  paired <- has_ends(x) && !is.null(dim(x)) && local({
    left <- end_of(x, "left")
    right <- end_of(x, "right")
    !anyNA(c(left, right)) && !(all(left <= right) && any(left == right | right == Inf))
  })
  if (is_censored(x) && !paired) {
    abort(c("{.arg {arg}} holds censored or binned data, which this input model cannot take.",
            i = "{.fn input_fit} can, with a family such as \"weibull\" or \"lognormal\"."),
          "data", call)
  }
}

# Whole numbers whose names hold values or ranges, as in c(table()), and are not ids or dates.
may_be_frequencies <- function(x) {
  labels <- observation_names(x)
  x <- if (all(NCOL(x) == 1, !is.null(labels))) unlist(x)
  if (!is.numeric(x) || !isTRUE(all(x >= 0, is_whole(x), !anyDuplicated(labels)))) {
    return(FALSE)
  }
  # Years and months, or ids such as P1 and Week 2.
  if (all(grepl("^(19|20)[0-9]{2}(-|$)|^(?!X[0-9])[[:alpha:]]+[ _.-]?[0-9]+$", labels,
                perl = TRUE))) {
    return(FALSE)
  }
  numbers <- suppressWarnings(as.double(labels))
  if (!anyNA(numbers)) {
    return(length(x) <= 30 || !all(numbers == seq_along(x)))
  }
  valued <- grepl("[0-9]|^(none|zero|one|two|three|four|five)\\b", folded(labels))
  length(x) <= 30 && mean(valued & !looks_like_timestamp(labels)) > 0.5
}

# A data frame that has been subset keeps the numbers of its rows, which are no labels.
observation_names <- function(x) {
  if (!is.numeric(attr(x, "row.names"))) if (length(dim(x)) == 2) rownames(x) else names(x)
}

warn_frequencies <- function(n) {
  warn_ambiguous(
    paste("If they are, use as.vector(). If they count values, use as.table(); if ranges, give a",
          "data frame of `left`, `right` and `n`."),
    "The %d numbers of <input> are read as observations, and their names are not used.", n
  )
}

summary_names <- paste0(
  "^(mean|average|avg|mu|s[.]?d|st(an)?d(ard)?[._ ]?(dev|deviation|err|error)?|sigma|se|sem|cv|",
  "var(iance)?|median|mode|(most[._ ]?)?likely|min(imum)?|max(imum)?|low(er)?|high|upper|iqr|n|",
  "count|size|[qp][0-9]{2}|q[13]|[0-9.]+%|(1st|3rd) qu|shape[12]?|rate|scale|meanlog|sdlog|",
  "(opt|pess)imistic|best|worst|lambda|prob|alpha|beta|successes|trials)[.]?$"
)

check_not_summary <- function(x, arg, call) {
  labels <- if (NCOL(x) > 1 && NROW(x) == 1) colnames(x) else if (!is.data.frame(x)) names(x)
  known <- if (length(labels) > 0) grepl(summary_names, labels, ignore.case = TRUE)
  # P10, P11 and P12 are patients, not percentiles.
  numbers <- suppressWarnings(as.double(sub("^[pq]", "", labels[known], ignore.case = TRUE)))
  ids <- !anyNA(numbers) & !all(numbers %% 5 == 0 | numbers %in% c(1, 3, 99))
  summary <- all(sum(known) >= max(2, (length(known) + 1) / 2), !anyDuplicated(labels), !ids)
  if (summary || inherits(x, c("summaryDefault", "fitdistr", "histogram", "density"))) {
    abort(
      c("{.arg {arg}} is a summary of the data, not the observations.",
        x = if (summary) "It holds {listed(quoted(labels))}.",
        i = "Give the observations, or give the summary and its size to {.fn input_summary}."),
      "data", call
    )
  }
}

check_counts <- function(x, arg, call) {
  if (length(dim(x)) > 1 || anyNA(names(x)) || !all(is.finite(x) & x >= 0 & x == round(x))) {
    abort(
      c("{.arg {arg}} must be a one-way table of counts, with no missing category.",
        i = "Give the observations, or {.fn table} of them."),
      "data", call
    )
  }
  check_sample_size(sum(x), arg, call)
}

# What `table()` was given, where its names can show that.
tabled_labels <- function(x) {
  labels <- utils::type.convert(names(x) %||% "", as.is = TRUE, na.strings = character())
  if (is.logical(labels) && !all(names(x) %in% c("TRUE", "FALSE"))) names(x) else labels
}

tabled_values <- function(x, arg, call, counts) {
  check_counts(x, arg, call)
  values <- tabled_labels(x)
  if (!is.character(values)) {
    note_data("%s is read as a table of how often each value was seen: %s. %s", quoted(arg),
              counted(sum(x), "observation"), "If its cells are the observations, use as.vector().")
    if (counts && all(values %in% 1800:2100)) {
      warn_ambiguous("If its cells are the counts in each year, use as.vector().",
                     "The years that name the cells of <input> are read as its observations.")
    }
    return(rep(values, x))
  }
  if (!counts && !all(looks_like_timestamp(values))) {
    abort(
      c("{.arg {arg}} is a table of categories, not of numbers.",
        i = "Use {.code input_fit(x, \"categorical\")}, or {.fn as.vector} if its cells are the
             observations. For ranges give {.fn input_fit} a data frame of {.code left},
             {.code right} and {.code n}."),
      "data", call
    )
  }
  if (!all(looks_like_timestamp(values))) warn_frequencies(length(x))
  as.vector(x)
}
