# Durations as people and programs write them: 3:25, 1 h 30 min, 0 days 00:03:25, PT3M25S.

clock_pattern <- "([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]+))? ?([AaPp][Mm])?"

whole_clock_pattern <- paste0("^", clock_pattern, "$")

# One letter must be small, since 4D is a ward.
duration_units <- c(
  "w|(?i:wks?|weeks?)" = 604800, "d|(?i:days?)" = 86400, "h|(?i:hrs?|hours?)" = 3600,
  "m|(?i:mins?|minutes?)" = 60, "s|(?i:secs?|seconds?)" = 1, "ms|(?i:msecs?|milliseconds?)" = 1e-3
)

# 1,500 could be either, so a decimal comma takes one or two digits.
amount_pattern <- "([0-9]+(?:[.][0-9]+|,[0-9]{1,2})?|[.][0-9]+)"

# A group for each unit's amount, then those of a clock.
worded_pattern <- paste0(
  "^(?=[0-9.]+(?:,[0-9]+)? ?[A-Za-z])",
  paste0("(?:", amount_pattern, " ?(?:", names(duration_units), ")(?![A-Za-z])[.]?,? ?)?",
         collapse = ""),
  "(?:", clock_pattern, ")?$"
)

# ISO 8601 in words. Months and years have no fixed length, so they are left.
spell_durations <- function(text) {
  iso <- grepl("^P(?=.*[0-9])([0-9.,]+[WD])*(T([0-9.,]+[HMS])+)?$", text, perl = TRUE)
  replace(text, iso, tolower(gsub("[PT]", "", text[iso])))
}

looks_like_duration <- function(text) {
  grepl(whole_clock_pattern, text, perl = TRUE) |
    grepl(worded_pattern, spell_durations(text), perl = TRUE)
}

# With no other unit beside it, "m" is as likely to be metres.
may_be_metres <- function(text) all(grepl("^[0-9.,]+ ?m$", text))

# From the five groups of `clock_pattern`, read as hours first.
clock_seconds <- function(parts) {
  number <- function(text) as.double(sprintf("0%s", text))
  hours <- number(parts[, 1])
  twelve <- nzchar(parts[, 5])
  hours[twelve] <- hours[twelve] %% 12 + 12 * (tolower(parts[twelve, 5]) == "pm")
  3600 * hours + 60 * number(parts[, 2]) + number(parts[, 3]) + number(sprintf(".%s", parts[, 4]))
}

parse_durations <- function(column, options, call) {
  parts <- captures(column$text, whole_clock_pattern)
  short <- nzchar(parts[, 1]) & !nzchar(parts[, 3]) & !nzchar(parts[, 5])
  form <- options$duration %||% if (any(nzchar(parts[short, 4]))) "m:s"
  if (any(short) && is.null(form)) {
    abort_cell(column, which(short)[1],
               "could be minutes and seconds, or hours and minutes",
               "Set `duration` to \"m:s\" or \"h:m\".", call)
  }
  if (identical(form, "m:s")) {
    parts[short, 1:3] <- cbind("0", parts[, 1], parts[, 2])[short, ]
  }
  note("The times in %s are read as seconds.", quoted(column$name))
  clock_seconds(parts) + worded_seconds(column$text)
}

# Zero for a cell that names no unit.
worded_seconds <- function(text) {
  parts <- captures(spell_durations(text), worded_pattern)
  units <- seq_along(duration_units)
  amounts <- matrix(as.double(paste0("0", chartr(",", ".", parts[, units]))), length(text))
  drop(amounts %*% duration_units) + clock_seconds(parts[, -units, drop = FALSE])
}
