# Observations that come wrapped in a table or a fit, and things that only look
# like observations.

note_data <- function(...) {
  rlang::inform(sprintf(...), class = c("simtrust_message_data", "simtrust_message"))
}

# A double matrix with a row for each observation. `counts`: they may be counts,
# so that a table's cells can be the observations.
as_observations <- function(x, arg, call, counts = FALSE) {
  if (inherits(x, "fitdist")) x <- rep(x$data, x$weights %||% 1)
  check_not_summary(x, arg, call)
  check_not_censored(x, arg, call)
  if (is.table(x)) x <- tabled_values(x, arg, call, counts)
  if (may_be_frequencies(x)) {
    note_data("%s is read as observations. If it says how often each name was seen, use %s.",
              quoted(arg), "as.table()")
  }
  units <- unique(c(unit_of(x), column_units(x)))
  if (length(units) > 0) note_data("%s is read as plain numbers of %s.", quoted(arg), listed(units))
  as_data_matrix(x, arg, call)
}

# A table with the two ends of each observation, as in fitdistrplus.
has_ends <- function(x) {
  (is.data.frame(x) || is.matrix(x)) && all(c("left", "right") %in% colnames(x))
}

bin_pattern <- "^[[(] *([^,]+), *([^,]+)[])]$"

is_binned <- function(x) {
  is.table(x) && length(dim(x)) == 1 && length(x) > 0 && all(grepl(bin_pattern, names(x)))
}

is_censored <- function(x) inherits(x, c("Surv", "fitdistcens")) || has_ends(x) || is_binned(x)

# `left` and `right` may be a pair of measurements, unless an end is open or equals the other.
check_not_censored <- function(x, arg, call) {
  paired <- has_ends(x) && !anyNA(x) && !(all(x[, "left"] <= x[, "right"]) &&
                                            any(x[, "left"] == x[, "right"] | x[, "right"] == Inf))
  if (is_censored(x) && !paired) {
    abort(c("{.arg {arg}} holds censored or binned data, which this input model cannot take.",
            i = "{.fn input_fit} can, with a family such as \"weibull\" or \"lognormal\"."),
          "data", call)
  }
}

may_be_frequencies <- function(x) {
  is.numeric(x) && !is.object(x) && length(x) <= 100 && is.numeric(tabled_labels(x)) &&
    isTRUE(all(x == round(x)))
}

summary_names <- paste0(
  "^(mean|average|avg|mu|s[.]?d|st(an)?d(ard)?[._ ]?(dev|deviation|err|error)?|sigma|se|sem|cv|",
  "var(iance)?|median|mode|(most[._ ]?)?likely|min(imum)?|max(imum)?|low(er)?|high|upper|iqr|n|",
  "count|size|[qp][0-9]{2}|q[13]|[0-9.]+%|(1st|3rd) qu|shape[12]?|rate|scale|meanlog|sdlog|",
  "(opt|pess)imistic|best|worst|lambda|prob|alpha|beta|successes|trials)[.]?$"
)

check_not_summary <- function(x, arg, call) {
  labels <- if (NCOL(x) > 1 && NROW(x) == 1) colnames(x) else if (!is.data.frame(x)) names(x)
  known <- grepl(summary_names, labels, ignore.case = TRUE)
  summary <- sum(known) >= 2 && mean(known) > 0.5 && !anyDuplicated(labels)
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
    return(rep(values, x))
  }
  if (!counts && !all(looks_like_timestamp(values))) {
    abort(
      c("{.arg {arg}} is a table of categories, not of numbers.",
        i = "Use {.code input_fit(x, \"categorical\")}, or {.fn as.vector} if its cells are the
             observations."),
      "data", call
    )
  }
  as.vector(x)
}
