# Open from 8 to 18 at 20 an hour, but 80 from 12 to 13.
rush_hours <- function(days, seed = 1, cv = 0) {
  seeded(seed, unlist(lapply(seq_len(days) - 1, function(day) {
    factor <- if (cv > 0) stats::rgamma(1, cv^-2, cv^-2) else 1
    24 * day + c(stats::runif(stats::rpois(1, 200 * factor), 8, 18),
                 stats::runif(stats::rpois(1, 60 * factor), 12, 13))
  })))
}

fitted_parameters <- function(input) {
  as.list(first_row(state_parameters(input, fitted_state(input))))
}

test_that("gaps and times are those of the Poisson process with the fitted rate", {
  input <- input_arrivals(counts = c(10, 40, 20), breaks = c(1, 2, 4, 5), period = 6)
  rates <- coef(input)
  expect_equal(unname(rates[c(1, 5)]), c(0, 0))
  for (times in seeded(1, list(cumsum(as_distribution(input)(70 * 1100)),
                               arrival_times(input, 6000)))) {
    counts <- table(factor(floor(times), 0:5999))
    expect_within(rowMeans(matrix(counts, 6)), rates[c(1, 2, 3, 3, 4, 5)], 0.5)
    expect_equal(var(counts[seq(3, 6000, 6)]), rates[[3]], tolerance = 0.15)
  }
  expect_equal(mean(input), 6 / 70)
  expect_between(seeded(1, arrival_times(input, 3.5)), 1, 3.5)
  gaps <- input_fit(gamma_data(50), "gamma")
  expect_equal(length(seeded(1, arrival_times(gaps, 3e4))), 3e4 / mean(gaps), tolerance = 0.03)
})

test_that("the chain's posterior is that of brute-force integration", {
  counts <- c(3, 14, 6)
  rates <- seeded(1, .Call(C_rate_chain, cbind(counts, 1), FALSE, c(2, 0.5), c(100L, 20000L, 3L)))
  prior <- seeded(2, abs(rcauchy(3e5, 0, 0.5)) * cbind(rt(3e5, 2), 0, rt(3e5, 2)))
  shares <- prop.table(exp(clamp(prior, -99, 99)), 1)
  weights <- exp(log(shares) %*% counts)
  expect_within(colMeans(prop.table(rates, 1)), colSums(shares * drop(weights)) / sum(weights),
                0.005)
  expect_equal(mean(rowSums(rates)), 23, tolerance = 0.01)
})

test_that("one day shows the rush and the closed hours, and a flat rate is smoothed", {
  input <- input_arrivals(rush_hours(1), period = 24)
  times <- seeded(1, arrival_times(input, 24 * 200)) %% 24
  expect_between(times, 8, 18)
  expect_equal(sum(floor(times) == 12) / 200, sum(floor(rush_hours(1)) == 12), tolerance = 0.12)
  expect_output(print(input), "None arrive from 0 to 8 and 18 to 24")
  flat <- input_arrivals(seeded(1, runif(300, 0, 10)), window = c(0, 10))
  # The counts in its bins have a standard error of 17.
  expect_lt(sqrt(mean((coef(flat) - 30)^2)), 17 / 4)
  expect_equal(unname(coef(input_arrivals(60 * rush_hours(1), period = 1440))) * 60,
               unname(coef(input)))
  expect_draws(input)
})

test_that("days that differ, closed days and groups are found, and rounding is not taken for them",
          {
  expect_within(fitted_parameters(input_arrivals(rush_hours(60, cv = 0.3), period = 24))$cycle_cv,
                sd(tabulate(rush_hours(60, cv = 0.3) %/% 24 + 1)) / 260, 0.03)
  hours <- rush_hours(14)
  plain <- fitted_parameters(input_arrivals(floor(hours * 60), period = 1440))
  expect_lt(plain$cycle_cv, 0.05)
  expect_equal(plain$group_size, 1)
  weekdays <- expect_doubt(input_arrivals(hours[hours %/% 24 %% 7 < 5], period = 24), "ambiguous",
                           "2 of the 12 cycles")
  expect_equal(fitted_parameters(weekdays)$per_cycle, 260, tolerance = 0.04)
  parties <- input_arrivals(rep(hours, rep_len(c(1, 4), length(hours))), period = 24)
  sizes <- rle(seeded(1, arrival_times(parties, 2400)))$lengths
  expect_within(prop.table(tabulate(sizes)), c(0.5, 0, 0, 0.5), 0.02)
  expect_equal(sum(sizes) / 100, 2.5 * length(hours) / 14, tolerance = 0.03)
  counts <- seeded(1, matrix(2 * rpois(600, 10), 50))
  times <- seeded(1, arrival_times(input_arrivals(counts = counts), 12 * 300))
  expect_equal(var(tabulate(floor(times) + 1)), 40, tolerance = 0.2)
})

test_that("date-times keep to their own clock when it changes", {
  hours <- rush_hours(14)
  stamps <- ISOdatetime(2025, 3, 17 + hours %/% 24, floor(hours %% 24), floor(hours %% 1 * 60), 0,
                        "Europe/London")
  input <- input_arrivals(stamps, period = as.difftime(1, units = "days"), units = "hours")
  expect_equal(coef(input), coef(input_arrivals(floor(hours * 60) / 60, period = 24)),
               tolerance = 0.02)
  expect_equal(fitted_parameters(input)$group_size, 1)
  expect_equal(coef(quietly(input_arrivals(stamps, period = 86400, units = "hours"))), coef(input))
})

test_that("the interval for a count is the Poisson one, in simmer too", {
  input <- input_arrivals(counts = c(30, 90, 50), breaks = 0:3 * 60)
  limits <- qgamma(c(0.025, 0.975), 170.5)
  fit <- uq(function(x) length(arrival_times(x$a, 180)), list(a = input), budget = 20, seed = 1)
  expect_within(confint(fit), limits, 2)
  expect_output(print(fit), "cannot show how days differ")
  skip_if_not_installed("simmer")
  model <- function(x) {
    simmer::simmer() |>
      simmer::add_generator("a", simmer::timeout(simmer::trajectory(), 0), x$a) |>
      simmer::run(180) |>
      simmer::get_mon_arrivals() |>
      nrow()
  }
  expect_within(confint(uq(model, list(a = input), budget = 20, seed = 1)), limits, 3)
})

test_that("gaps with a rush send other input models here", {
  gaps <- diff(sort(rush_hours(1)))
  for (input in list(input_fit(gaps, "exponential"), input_empirical(gaps, block = 3))) {
    expect_match(paste(format(input), collapse = " "), "far\\s+off.*input_arrivals")
  }
  alarms <- seeded(1, replicate(300, c(has_trend(rank(rexp(200)) - 100.5),
                                       has_trend(rank(arima.sim(list(ar = 0.6), 200)) - 100.5))))
  expect_lte(sum(alarms), 3)
})

test_that("unusable arrivals are refused with their cause", {
  expect_refusal(input_arrivals(), "argument", "either")
  expect_refusal(input_arrivals(counts = c(2.5, 3)), "data", "days")
  expect_equal(sum(coef(input_arrivals(counts = c(2.5, 3), days = 10))), 5.5)
  expect_refusal(input_arrivals(counts = 1:3, breaks = 1:3), "argument", "4 rising")
  expect_refusal(input_arrivals(counts = c(0, 0)), "data", "at least 2")
  expect_refusal(input_arrivals(1:9, window = c(2, 20)), "data", "outside")
  expect_refusal(input_arrivals(c(1, NA)), "data", "missing")
  expect_refusal(input_arrivals(c("9:00", "9:30")), "data", "text")
  expect_refusal(input_arrivals(1:9, period = as.difftime(1, units = "days")), "argument", "units")
  expect_refusal(input_arrivals(c(0, 1e9), period = 1), "size", "cycles")
  expect_refusal(arrival_times(input_arrivals(1:9), 1e12), "size", "until")
})

test_that("a holiday is left out, a night shift wraps round, and an unseen part is doubted", {
  hours <- seeded(1, runif(2800, 0, 28 * 24))
  weekly <- expect_doubt(input_arrivals(hours[hours %/% 24 != 9], period = 168), "ambiguous",
                         "parts of some cycles")
  expect_within(unlist(fitted_parameters(weekly)[c("per_cycle", "group_size")]) / c(700, 1), 1,
                0.02)
  expect_output(print(input_arrivals(hours[hours < 72], period = 168, window = c(0, 72))),
                "only 43%")
  night <- input_arrivals(counts = c(200, 300, 400, 100), breaks = 22:26, period = 24)
  expect_equal(coef(night), c("0" = 400, "1" = 100, "2" = 0, "22" = 200, "23" = 300),
               tolerance = 0.03)
})

test_that("fitting arrivals in a coverage study is not taken for reseeding", {
  data <- function() list(a = input_arrivals(counts = rpois(3, 40), breaks = 0:3))
  expect_no_warning(coverage_study(function(x) length(arrival_times(x$a, 3)), data, 120,
                                   budget = 10, method = "conditional", repeats = 3, seed = 1))
})

# `each` arrivals on each of `days`, between 9 and 17.
stamps_on <- function(days, each, seed = 1) {
  hours <- seeded(seed, stats::runif(length(days) * each, 9, 17))
  as.POSIXct("2025-01-06", tz = "UTC") + 3600 * (24 * rep(days, each = each) + hours)
}

daily <- function(times, ...) input_arrivals(times, period = 24, units = "hours", ...)

test_that("empty days are closed or quiet, and a warning gives both readings", {
  cases <- list(list(c(0:9, 150:159), 30), list(7 * 0:11, 50), list(which(1:56 %% 7 %in% 1:5), 12))
  for (case in cases) {
    stamps <- stamps_on(case[[1]], case[[2]])
    quiet <- length(stamps) / (diff(range(case[[1]])) + 1)
    both <- sprintf("%s if such times were closed, and %s if", case[[2]], signif(quiet, 3))
    expect_equal(per_cycle_of(expect_doubt(daily(stamps), "ambiguous", both)), case[[2]],
                 tolerance = 0.01)
    expect_equal(per_cycle_of(expect_no_doubt(daily(stamps, empty = "quiet"))), quiet,
                 tolerance = 0.01)
  }
  expect_equal(per_cycle_of(expect_no_doubt(daily(stamps, empty = "closed"))), 12, tolerance = 0.01)
  for (strays in list(stamps_on(365 + 4 * 0:5, 1), stamps_on(-360, 6))) {
    input <- expect_doubt(daily(c(stamps_on(0:29, 60), strays)), "left_out", "6 stray arrivals")
    expect_equal(per_cycle_of(input), 60, tolerance = 0.01)
    expect_lt(fitted_parameters(input)$cycle_cv, 0.05)
  }
  rare <- seeded(1, runif(100, 0, 2400))
  input <- expect_doubt(input_arrivals(rare, period = 24, window = c(0, 2400)), "ambiguous",
                        "`empty`")
  expect_equal(per_cycle_of(input), 1, tolerance = 0.01)
})

test_that("day numbers, digits and times of day give the rate of their dates", {
  stamps <- stamps_on(0:9, 40)
  day_numbers <- as.double(stamps) / 86400 + 25569
  for (period in c(24, 1440)) {
    input <- expect_doubt(input_arrivals(day_numbers, period = period), "ambiguous", "`form`")
    expect_output(print(input), "400 arrivals in 10 cycles")
    expect_equal(unname(coef(input)) * period / 24, unname(coef(daily(stamps))), tolerance = 0.02)
  }
  expect_equal(per_cycle_of(expect_no_doubt(input_arrivals(day_numbers, period = 1))), 40,
               tolerance = 0.01)
  digits <- as.double(format(stamps, "%Y%m%d%H%M%S"))
  expect_equal(per_cycle_of(expect_no_doubt(daily(digits, form = "digits"))), 40, tolerance = 0.01)
  hours <- as.double(sort(stamps)) %% 86400 / 3600
  expect_doubt(input_arrivals(hours, period = 24), "ambiguous", "start over 9 times.*`days`")
  expect_equal(per_cycle_of(expect_no_doubt(input_arrivals(hours, period = 24, days = 10))), 40,
               tolerance = 0.02)
  expect_doubt(input_arrivals(seeded(1, rexp(300))), "ambiguous", "cumsum")
  expect_doubt(input_arrivals(c(3, 5, 9, 21, 24, 12, 8, 6, 4)), "ambiguous", "`counts`")
  expect_doubt(input_arrivals(100 * floor(hours[1:40]) + floor(hours[1:40] %% 1 * 60)), "ambiguous",
               "hours and minutes")
  expect_doubt(daily(as.Date(stamps)), "ambiguous", "are dates")
  expect_refusal(input_arrivals(cbind(1:400, hours)), "data", "one vector")
})

test_that("a plain period beside date-times is in the simulator's unit", {
  input <- expect_doubt(input_arrivals(stamps_on(0:19, 20), period = 7200, units = "mins"),
                        "ambiguous", "7200 mins")
  expect_output(print(input), "A cycle lasts 7200")
  expect_doubt(input_arrivals(stamps_on(0, 40), period = 24), "ambiguous", "24 secs")
})

test_that("another day within a run starts from time 0", {
  input <- input_arrivals(counts = c(50, 50), breaks = c(600, 630, 660), period = 1440)
  gaps <- as_distribution(input)
  seeded(1, for (day in 1:3) expect_between(cumsum(next_cluster(gaps)(60)), 600, 660))
  expect_refusal(next_cluster(input), "argument", "simulator receives")
  skip_if_not_installed("simmer")
  middle <- function(world) {
    median(simmer::get_mon_arrivals(simmer::run(world, 1440))$start_time)
  }
  days <- function(x) {
    start <- function() {
      simmer::add_generator(simmer::simmer(), "a", simmer::timeout(simmer::trajectory(), 0), x$a)
    }
    world <- start()
    c(first = middle(world), reset = middle(simmer::reset(world)), second = middle(start()))
  }
  found <- runs(quietly(uq(days, list(a = input), budget = 10, seed = 1)))
  expect_within(colMeans(found[c("first", "reset", "second")]), 630, 5)
})

test_that("a last stamp just inside a bin does not set that bin's rate", {
  for (last in c(720, 720.1)) {
    times <- c(seq(540, 717, 3), last)
    for (window in list(NULL, c(540, 720.2))) {
      expect_equal(per_cycle_of(quietly(input_arrivals(times, period = 1440, window = window))), 61,
                   tolerance = 0.01)
    }
  }
})

test_that("labels of intervals and of rows are understood, or pointed out", {
  counts <- rbind(c(100, 310, 520, 200), c(120, 280, 470, 170))
  rates <- function(x, ...) unname(coef(input_arrivals(counts = x, period = 24, ...)))
  expect_equal(expect_no_doubt(rates(`colnames<-`(counts, c("0-5", "6-11", "12-17", "18-23")))),
               expect_no_doubt(rates(counts)))
  slots <- table(rep(paste("slot", 1:12), 1:12 * 20))
  expect_equal(rates(slots), rates(1:12 * 20))
  expect_doubt(rates(`rownames<-`(counts, c("adult", "child"))), "ambiguous", "`adult`")
  visits <- data.frame(day = 1:2, hour = rep(9:12, each = 2), age = c(counts) / 10)
  expect_doubt(rates(visits), "ambiguous", "`age`")
  expect_doubt(rates(data.frame(hour = 9:12, n = colSums(counts), days = 2)), "left_out", "`days`")
  expect_doubt(rates(data.frame(day = 1:3, hour = 9, n = 10:12)), "ambiguous", "whole days")
  for (odd in list(data.frame(), table(c(9, 9, 10, NA), useNA = "ifany"),
                   data.frame(day = Sys.Date() + c(0, NA), hour = 9:10, n = 5))) {
    expect_refusal(rates(odd), "data", "counts")
  }
})
