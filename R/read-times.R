# Durations and timestamps as people write them.

clock_pattern <- "([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]+))? ?([AaPp][Mm])?"

date_pattern <- paste0(
  "([0-9]{1,4}|[A-Za-z]{3,9})([-/. ]) ?([0-9]{1,2}|[A-Za-z]{3,9}),?\\2 ?([0-9]{1,4})"
)

timestamp_pattern <- paste0(
  "^", date_pattern, "(?:(?:T|,? +)", clock_pattern,
  " ?(Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?)?$"
)

looks_like_duration <- function(text) {
  grepl(paste0("^", clock_pattern, "$"), text, perl = TRUE)
}

looks_like_timestamp <- function(text) {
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

# From the five groups of `clock_pattern`, read as hours first.
clock_seconds <- function(parts) {
  number <- function(text) as.double(paste0("0", text))
  hours <- number(parts[, 1])
  twelve <- nzchar(parts[, 5])
  hours[twelve] <- hours[twelve] %% 12 + 12 * (tolower(parts[twelve, 5]) == "pm")
  3600 * hours + 60 * number(parts[, 2]) + number(parts[, 3]) +
    number(paste0(".", parts[, 4]))
}

parse_durations <- function(column, options, call) {
  parts <- captures(column$text, paste0("^", clock_pattern, "$"))
  short <- !nzchar(parts[, 3]) & !nzchar(parts[, 5])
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
  clock_seconds(parts)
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
  parts <- captures(column$text, timestamp_pattern)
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

#' Times between events
#'
#' Turns the times at which events happened, such as arrivals, into the gaps
#' between them.
#'
#' @param times A vector of date-times, dates, or numbers of seconds, in any
#'   order.
#' @param units `"secs"`, `"mins"`, `"hours"` or `"days"`.
#' @param by `NULL`, or a vector as long as `times` that labels periods such as
#'   working days. No gap is taken from one period to the next.
#' @return A numeric vector of gaps.
#' @examples
#' arrivals <- as.POSIXct("2025-03-03 09:00", tz = "UTC") + c(0, 90, 400, 86400, 86460)
#' time_gaps(arrivals, "mins", by = as.Date(arrivals))
#' @export
time_gaps <- function(times, units = "secs", by = NULL) {
  call <- current_env()
  lengths <- c(secs = 1, mins = 60, hours = 3600, days = 86400)
  check_choice(units, names(lengths))
  if (inherits(times, c("Date", "POSIXt"))) times <- as.double(as.POSIXct(times))
  if (!is.numeric(times)) {
    abort_argument("times", "date-times, dates or seconds", times, call)
  }
  check_finite(times, "times", call)
  by <- by %||% rep(1, length(times))
  if (!is.atomic(by) || length(by) != length(times) || anyNA(by)) {
    abort_argument("by", "one label for each time, with no NA", by, call)
  }
  gaps <- lapply(split(times, match(by, by)), function(own) diff(sort(own)))
  as.double(unlist(gaps, use.names = FALSE)) / lengths[[units]]
}
