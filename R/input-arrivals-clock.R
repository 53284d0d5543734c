# Time stamps as numbers, and where they fall in the cycle.

# `times`, `period` and `window` in the simulator's `unit`. Date-times have a `zone`.
read_stamps <- function(times, period, window, units, call) {
  if (is.data.frame(times) && ncol(times) == 1) times <- times[[1]]
  dated <- inherits(times, c("Date", "POSIXt"))
  unit <- units %||% unit_of(times) %||% if (dated) "secs"
  check_stamp_kinds(times, window, call)
  zone <- if (dated) c(attr(as.POSIXct(times), "tzone"), if (inherits(times, "Date")) "UTC", "")[1]
  numbers <- function(x, arg) {
    if (inherits(x, "Date")) x <- as.POSIXct(format(x), tz = zone)
    if (inherits(x, "POSIXt")) x <- .difftime(as.double(as.POSIXct(x)), "secs")
    in_unit(x, unit, arg, call)
  }
  stamps <- list(times = numbers(times, "times"), window = numbers(window, "window"), unit = unit,
                 period = read_period(period, unit, dated, call), zone = zone)
  stamps$weekly <- isTRUE(abs(stamps$period * seconds_in[unit] - seconds_in[["weeks"]]) < 1)
  if (dated && is.null(units)) note_data("Gaps are in seconds. Set `units` for another unit.")
  check_stamps(stamps, call)
  stamps
}

check_stamp_kinds <- function(times, window, call) {
  if (is.character(times) || is.factor(times)) {
    abort(c("{.arg times} is text.", i = "Use {.fn as.POSIXct}, or {.fn read_observations}."),
          "data", call)
  }
  dated <- c("Date", "POSIXt")
  if (!is.null(window) && inherits(times, dated) != inherits(window, dated)) {
    abort_argument("window", "two times of the same kind as `times`", window, call)
  }
}

# Date-times count seconds, and no cycle is a whole multiple of 3,600 minutes or hours.
read_period <- function(period, unit, dated, call) {
  if (dated && unit != "secs" && is_number(period) && period %% 3600 == 0) {
    note_data("`period` is read as seconds.")
    period <- .difftime(period, "secs")
  }
  period <- in_unit(period, unit, "period", call)
  check_positive(period, optional = TRUE, call = call)
  period
}

check_stamps <- function(stamps, call) {
  times <- stamps$times
  check_sample_size(length(times), "times", call)
  check_window(stamps$window, call)
  outside <- sum(times < stamps$window[1] | times > stamps$window[2])
  if (is_constant(times) || outside > 0) {
    abort(
      if (outside > 0) {
        c("{outside} of {.arg times} lie outside {.arg window}.",
          i = "Widen it, or leave them out.")
      } else {
        c("All of {.arg times} are the same.", i = "Give the time of each arrival, not its day.")
      },
      "data", call
    )
  }
  if (!is.null(stamps$zone) && is.null(stamps$period) &&
        diff(range(times)) * seconds_in[[stamps$unit]] > 1.5 * seconds_in[["days"]]) {
    note_data("With no `period`, all these days are one cycle. For a daily one give %s.",
              "period = as.difftime(1, units = \"days\")")
  }
}

# From a mean gap before the first stamp to one after the last, or to the nearest end of a
# cycle if few arrivals would have come by then.
usual_window <- function(times, resolution, stamps) {
  ends <- range(times) + c(0, resolution)
  gap <- diff(ends) / (length(times) - 1)
  near <- arrival_tuning$closed * gap
  if (is.null(stamps$period)) {
    from_zero <- is.null(stamps$zone) && ends[1] >= 0 && ends[1] < near
    return(c(if (from_zero) 0 else ends[1], ends[2] + gap))
  }
  clock <- cycle_clock(stamps, ends)
  phase <- (ends + clock$offsets[c(1, length(clock$offsets))]) %% stamps$period
  room <- c(phase[1], (stamps$period - phase[2]) %% stamps$period)
  ends + c(-1, 1) * ifelse(room < near, room, 0)
}

# The stretches of `window` between clock changes, and the `offsets` that take times in each to
# the cycles' own count, which is 0 at the `origin` of one.
cycle_clock <- function(stamps, window) {
  whole <- list(starts = window[1], ends = window[2])
  if (is.null(stamps$zone)) {
    start <- if (is.null(stamps$period)) window[1] else 0
    return(c(whole, list(offsets = -start,
                         origin = paste(format_signif(start, 7), "on the scale of the times"))))
  }
  unit <- seconds_in[[stamps$unit]]
  if (is.null(stamps$period)) {
    return(c(whole, list(offsets = -window[1],
                         origin = format(.POSIXct(window[1] * unit, stamps$zone), usetz = TRUE))))
  }
  changes <- clock_changes(window * unit, stamps$zone)
  starts <- c(window[1], changes / unit)
  # Times are counted from a Thursday.
  list(starts = starts, ends = c(starts[-1], window[2]),
       offsets = (zone_offsets(c(window[1] * unit, changes), stamps$zone) + 3 * 86400) / unit,
       origin = if (stamps$weekly) "Monday at midnight" else "midnight")
}

# How many seconds the zone's clocks are ahead of UTC.
zone_offsets <- function(seconds, zone) {
  clock <- as.POSIXlt(.POSIXct(floor(seconds), zone))
  86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec -
    floor(seconds)
}

# Clocks change on a quarter of an hour, and at most once a day.
clock_changes <- function(window, zone) {
  days <- seq(floor(window[1] / 86400), ceiling(window[2] / 86400)) * 86400
  changes <- vapply(days[c(diff(zone_offsets(days, zone)) != 0, FALSE)], function(day) {
    offsets <- zone_offsets(day + 900 * 0:96, zone)
    day + 900 * which(diff(offsets) != 0)[1]
  }, 0)
  changes[changes > window[1] & changes < window[2]]
}
