# The conditional method fits no emulator to each point.
warm_up_of <- function(curves, times = seq_along(curves[[1]]), ...) {
  simulator <- function(x) {
    list2DF(c(list(hour = times), lapply(curves, function(mean) mean + x$noise(length(times)))))
  }
  inputs <- list(noise = input_fit(stats::qnorm(stats::ppoints(20)), "normal"))
  warm_up(suppressWarnings(uq(simulator, inputs, by = "hour", budget = 30, seed = 1,
                              method = "conditional", ...)))
}

test_that("a transient is cut, and a settled curve or a cycle is not", {
  hours <- 1:72
  cycle <- 3 * sin(2 * pi * hours / 8)
  step <- 9 * (hours <= 10)
  found <- expect_no_doubt(warm_up_of(list(step = step, flat = 0 * hours, cycle = cycle,
                                           both = cycle + step)))
  expect_between(found$warm_up[1], 10, 14)
  expect_equal(found$warm_up[2:4], c(0, 0, 16))
  expect_equal(found$cycle, c(NA, NA, 8, 8))
  expect_equal(found$keep_from, found$warm_up + 1)
  expect_identical(class(tidy(found)), "data.frame")
  expect_output(print(found), "along `hour`")
  expect_draws(found[3:4, ])
})

test_that("the cut is in the time's unit, whatever the rows' order or gaps", {
  days <- as.Date("2020-01-01") + 2 * (23:0)
  found <- warm_up_of(list(y = c(NA, rep(0, 19), rep(50, 4))), days)
  expect_between(as.double(found$warm_up, units = "days"), 8, 10)
})

test_that("runs that do not settle get no cut", {
  found <- expect_doubt(warm_up_of(list(slow = 30 * exp(-1:-30 / 12), rising = 1:30)),
                        "unsettled", "`slow` are too short.*`rising` drift")
  expect_identical(found$verdict, c("too short", "never settles"))
  expect_true(all(is.na(found$warm_up)))
  expect_doubt(warm_up_of(list(y = 1:3)), "unsettled", "under 6 times")
  saved <- readRDS(test_path("fixtures", "format-2-objects.rds"))$objects
  expect_doubt(warm_up(saved$curve), "unsettled", "under 6 times")
  expect_refusal(warm_up(saved$fit), "argument", "no curve over time")
})

test_that("the congested draws set the cut, though most settle sooner", {
  simulator <- function(x) {
    data.frame(hour = 1:10, y = x$load * (1:10 > 1 + 2 * (x$load > 11)) + stats::rnorm(10, 0, 0.01))
  }
  inputs <- list(load = input_prior("normal", mean = 10, sd = 1))
  found <- warm_up(quietly(uq(simulator, inputs, by = "hour", budget = 40, seed = 1)))
  expect_between(found$warm_up, 3, 4)
  curves <- attr(found, "curves")[[1]]
  expect_within(curves$mean[curves$runs == "other runs" & curves$time == 2], 9, 1)
})

test_that("an oscillation that dies away is no steady cycle", {
  t <- 1:200
  y <- seeded(1, matrix(rnorm(20 * 200), 20)) + by_row(50 * 0.9^t * cos(t * pi / 10), 20)
  # Its swing falls below the runs' mean's error at about 50.
  expect_between(settle_groups(list(y), FALSE)$cut, 40, 100)
})
