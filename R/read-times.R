# Timestamps as people and programs write them.

date_pattern <- paste0(
  "([0-9]{1,4}|[A-Za-z]{3,9})([-/. ]) ?([0-9]{1,2}|[A-Za-z]{3,9}),?\\2 ?([0-9]{1,4})"
)

timestamp_pattern <- paste0(
  "^", date_pattern, "(?:(?:T|,? +)", clock_pattern,
  " ?(Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?)?$"
)

# Rewrites a leading weekday, SAS's 03MAR2025:09:00, a web log's 03/Mar/2025:09:00
# and ISO's 20250303T090000 in the usual way.
spell_timestamps <- function(text) {
  text <- sub("^(?i:mon|tue|wed|thu|fri|sat|sun)[A-Za-z]*[.]?,? +(?=.*[0-9])", "", text,
              perl = TRUE)
  text <- sub("^([0-9]{1,2})([A-Za-z]{3})([0-9]{2}|[0-9]{4})(?![0-9])", "\\1-\\2-\\3", text,
              perl = TRUE)
  text <- sub("^([0-9]{1,2}[-/][A-Za-z]{3}[-/][0-9]+):", "\\1 ", text, perl = TRUE)
  sub("^([0-9]{4})([0-9]{2})([0-9]{2})[T ]([0-9]{2}):?([0-9]{2}):?([0-9]{2})",
      "\\1-\\2-\\3 \\4:\\5:\\6", text, perl = TRUE)
}

looks_like_timestamp <- function(text) {
  text <- spell_timestamps(text)
  found <- grepl(timestamp_pattern, text, perl = TRUE)
  parts <- captures(text[found], timestamp_pattern)
  named <- month_number(parts[, 1]) > 0 | month_number(parts[, 3]) > 0
  digits <- !grepl("[A-Za-z]", paste(parts[, 1], parts[, 3]))
  found[found] <- named | (digits & parts[, 2] != " ")
  found
}

month_number <- function(text) {
  match(tolower(text), tolower(c(month.abb, month.name)), 0)
}

# A matrix with a column for each group of the pattern; "" where it is absent.
captures <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  matrix(substring(rep(text, ncol(start)), start, start + attr(found, "capture.length") - 1),
         length(text), ncol(start))
}

date_order <- function(column, parts, options, call) {
  if (all(nchar(parts[, 1]) == 4 & month_number(parts[, 1]) == 0)) {
    return("ymd")
  }
  could_be_month <- function(text) {
    month_number(text) > 0 | text %in% c(1:12, sprintf("%02d", 1:9))
  }
  evidence <- c(
    mdy = any(month_number(parts[, 1]) > 0 | !could_be_month(parts[, 3])),
    dmy = any(month_number(parts[, 3]) > 0 | !could_be_month(parts[, 1])) ||
      all(parts[, 2] == ".")
  )
  order <- options$date_order %||% names(which(evidence))
  if (length(order) != 1) {
    abort_cell(column, 1, "could have the day or the month first",
               "Set `date_order` to \"dmy\", \"mdy\" or \"ymd\".", call)
  }
  order
}

parse_timestamps <- function(column, options, call) {
  parts <- captures(spell_timestamps(column$text), timestamp_pattern)
  order <- strsplit(date_order(column, parts, options, call), "")[[1]]
  field <- function(letter) {
    text <- parts[, c(1, 3, 4)[order == letter]]
    month <- month_number(text)
    ifelse(month > 0, (month - 1) %% 12 + 1, strtoi(text, 10))
  }
  year <- field("y")
  year <- year + (year < 100) * ifelse(year < 69, 2000, 1900)
  seconds <- clock_seconds(parts[, 5:9, drop = FALSE])
  moment <- function(tz) {
    as.double(ISOdatetime(year, field("m"), field("d"), seconds %/% 3600,
                          seconds %/% 60 %% 60, 0, tz)) + seconds %% 60
  }
  zone <- captures(parts[, 10], "^([-+]?)([0-9]{0,2}):?([0-9]{0,2})")
  offset <- ifelse(zone[, 1] == "-", -1, 1) *
    (3600 * as.double(paste0("0", zone[, 2])) + 60 * as.double(paste0("0", zone[, 3])))
  times <- ifelse(nzchar(parts[, 10]), moment("UTC") - offset, moment(options$tz))
  # An hour that the clocks skipped is moved by some systems, not refused.
  skipped <-
    !nzchar(parts[, 10]) & as.POSIXlt(.POSIXct(times, options$tz))$hour != seconds %/% 3600 %% 24
  times[skipped] <- NA
  if (anyNA(times)) {
    abort_cell(column, which(is.na(times))[1], "is not a valid date and time",
               "Correct the cell, or set `date_order`.", call)
  }
  note("%s holds timestamps: time_gaps() gives the times between them.",
       quoted(column$name))
  .POSIXct(times, options$tz)
}
