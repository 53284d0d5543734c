logged_days <- data.frame(day = as.Date("2024-03-01") + 1:12, load = 5 + 3 * sin(7 * (1:12)^2))

replayed_fit <- function(simulator = function(x) c(cost = 2 * x$log()$load, jobs = 10), ...) {
  quietly(uq(simulator, list(log = input_trace(logged_days, "day")), seed = 1, ...))
}

real_costs <- function(shift = 0) {
  data.frame(day = logged_days$day, cost = 2 * logged_days$load + shift + sin(11 * (1:12)^2) / 10)
}

test_that("pairs give the paired t interval, and each of the three verdicts", {
  fit <- replayed_fit()
  verdict <- function(shift, ...) validate_model(fit, real_costs(shift)[12:1, ], "day", ...)
  found <- verdict(0.5)
  paired <- t.test(real_costs(0.5)$cost, 2 * logged_days$load, paired = TRUE)
  expect_equal(c(found$lower, found$upper), paired$conf.int[1:2], tolerance = 0.02)
  expect_equal(found$corrected, mean(real_costs(0.5)$cost))
  expect_identical(found$verdict, "differ")
  expect_identical(verdict(0.5, tolerance = 1)$verdict, "agree")
  expect_identical(verdict(0)$verdict, "cannot tell")
  open <- verdict(0, tolerance = 0.03)
  margin <- max(0.03 - abs(open$gap), abs(open$gap))
  expect_within(open$periods_needed, 12 * ((open$upper - open$gap) / margin)^2, 1)
  expect_output(print(open), "periods\\s+in\\s+all.*Every run gave the same `jobs`")
  expect_s3_class(ggplot2::autoplot(found), "ggplot")
  expect_identical(quietly(validate_model(fit, real_costs(0.5)[2]))$verdict, "cannot tell")
})

test_that("without pairs the errors of the inputs and of the periods add up", {
  fit <- uq(function(x) x$a(), list(a = normal_input(40)), budget = 200, seed = 1)
  real <- 3 + seeded(1, as.vector(scale(rnorm(40))))
  found <- validate_model(fit, real)
  expect_within(c(found$lower, found$upper), 3 + c(-1, 1) * qt(0.975, 78) * sqrt(2 / 40), 0.05)
  expect_identical(c(found$varies_more, validate_model(fit, 2 * real)$varies_more), c(FALSE, TRUE))
  expect_s3_class(ggplot2::autoplot(found), "ggplot")
  rare <- uq(function(x) x$a() > 1.6, list(a = normal_input(5000)), budget = 300, seed = 1)
  # No event in 20 periods has a chance of a third.
  unseen <- validate_model(rare, logical(20), tolerance = 0.1)
  expect_lt(unseen$lower, 0)
  expect_within(unseen$upper + unseen$simulated, qbeta(0.975, 0.5, 20.5), 0.01)
})

test_that("a curve gets a band, in the scenario that is named", {
  curve <- function(x, shift = 0) data.frame(hour = 1:10, y = shift + rnorm(10) + 0 * x$a())
  fit <- uq(curve, list(a = normal_input(20)), by = "hour", budget = 400, seed = 1,
            method = "conditional", scenarios = list(now = list(), then = list(shift = 5)))
  real <- data.frame(hour = 1:10, y = seeded(1, rnorm(300)))
  found <- validate_model(fit, real, scenario = "now")
  expect_equal(found$observed, as.vector(tapply(real$y, real$hour, mean)))
  # Sidak's rule, for independent points.
  expect_equal(mean(found$upper - found$lower),
               2 * qt((1 + 0.95^0.1) / 2, 30) * sqrt(1 / 30 + 1 / 400), tolerance = 0.1)
  expect_s3_class(ggplot2::autoplot(found), "ggplot")
  expect_refusal(validate_model(fit, real), "argument", "Which `scenario`")
  expect_refusal(validate_model(fit, real[2], scenario = "now"), "data", "`hour`")
})

test_that("a ratio is observed through its parts", {
  fit <- replayed_fit(function(x) c(cost = 1, jobs = 0.1) * x$log()$load^(2:1))
  fit <- derive(fit, each = cost / jobs)
  real <- data.frame(day = logged_days$day, cost = logged_days$load^2, jobs = 1:12)
  expect_equal(quietly(validate_model(fit, real, "day"))$observed[3], sum(real$cost) / 78)
  real <- transform(real, jobs = logged_days$load / 10)[logged_days$load > 5, ]
  expect_identical(quietly(validate_model(fit, real, "day"))$gap, c(0, 0, 0))
  expect_refusal(validate_model(fit, data.frame(each = 1:12)), "data", "`cost` and `jobs`")
})

test_that("columns, units, labels and days that do not match are named", {
  fit <- replayed_fit()
  real <- real_costs()
  check <- function(observed, ...) validate_model(fit, observed, "day", ...)
  expect_refusal(check(setNames(real, c("day", "Cost"))), "data", "`cost` and `jobs`")
  expect_doubt(check(cbind(real, staff = 1)), "left_out", "`staff`")
  expect_doubt(check(transform(real, cost = 60 * cost)), "units", "60 times more")
  expect_refusal(check(transform(real, day = 1:12)), "data", "no such period as `1`")
  expect_doubt(check(real[-2, ]), "left_out", "not observed: `2024-03-03`")
  expect_doubt(check(replace(real, cbind(3, 2), NA)), "left_out", "lacks values.*2024-03-04")
  expect_refusal(check(real[c(1, 1:12), ]), "data", "several rows")
  expect_refusal(check(real, tolerance = c(costs = 1)), "argument", "unknown output")
  timed <- replayed_fit(function(x) as.difftime(x$log()$load, units = "hours"))
  real$cost <- NULL
  real$value <- as.difftime(60 * logged_days$load, units = "mins")
  expect_identical(validate_model(timed, real, "day", tolerance = 0.01)$verdict, "agree")
})
