known_normal <- function() list(mu = input_prior("normal", mean = 10, sd = 1))

predicted_from <- function(simulator, ..., budget = 600) {
  suppressWarnings(uq(simulator, known_normal(), ..., budget = budget, seed = 1))
}

limits_of <- function(table) c(table$lower, table$upper)

test_that("a normal run has the closed form's limits and chance, whatever the method", {
  noisy <- function(x) stats::rnorm(1, x$mu)
  fits <- list(predicted_from(noisy), predicted_from(noisy, control = uq_control("published")),
               predicted_from(noisy, prob = 0.7), predicted_from(noisy, method = "direct"))
  for (fit in fits) {
    found <- expect_no_doubt(predict(fit, level = 0.8))
    expect_within(limits_of(found), stats::qnorm(c(0.1, 0.9), 10, sqrt(2)), 0.25)
    expect_within(found$estimate, 10, 0.2)
  }
  found <- predict(fits[[1]], over = 11)
  expect_within(found$chance, stats::pnorm(11, 10, sqrt(2), FALSE), 0.04)
  expect_within(c(found$chance_lower, found$chance_upper), stats::pnorm(c(-2.96, 0.96)), 0.1)
  expect_identical(found, predict(fits[[1]], over = 11))
  expect_output(print(found), "over 11: 2.%")
})

test_that("counts, zeros and multiples keep their law, and little noise adds little", {
  fit <- predicted_from(function(x) {
    count <- stats::rpois(1, exp(x$mu - 10))
    c(count = count, cost = 2.5 * count, fine = stats::rnorm(1, x$mu, 0.01))
  })
  draws <- lapply(fit$targets, predictive_draws, study = fit$study)
  truth <- seeded(1, stats::rpois(1e5, stats::rlnorm(1e5)))
  expect_within(stats::ecdf(draws[[1]])(0:5), stats::ecdf(truth)(0:5), 0.04)
  expect_identical(draws[[1]], pmax(round(draws[[1]]), 0))
  expect_equal(draws[[2]], 2.5 * draws[[1]])
  found <- predict(fit, over = c(count = 3))
  expect_identical(is.na(found$chance), c(FALSE, TRUE, TRUE))
  # No run is below zero, so the upper tail takes all the risk.
  expect_within(limits_of(found[1, ]), c(0, quantile(truth, 0.95)), 1)
  expect_within(limits_of(found[3, ]), stats::qnorm(c(0.025, 0.975), 10), 0.1)
  fit <- quietly(derive(fit, ratio = cost / fine, twice = 2 * count))
  found <- expect_doubt(predict(fit), "derived", "`ratio`")
  expect_equal(found$upper[4:5], c(NA, 2 * found$upper[1]))
})

test_that("limits from one setting are order statistics of n + 1, and too few runs are named", {
  fit <- predicted_from(function(x) stats::rexp(1, x$mu), method = "conditional", budget = 19)
  expect_equal(limits_of(expect_no_doubt(predict(fit, 0.9))), range(runs(fit)$value),
               tolerance = 0.01)
  expect_output(print(expect_doubt(predict(fit), "few_runs", "Add 20 runs")), "ignores the error")
  for (over in list("1", NA, 1:2, c(other = 1), c(value = 1, value = 2))) {
    expect_refusal(predict(fit, over = over), "argument", "over")
  }
  expect_refusal(predict(fit, newdata = 1), "argument", "newdata")
})

test_that("with no noise a run is its expected value, and unstable draws count", {
  fit <- predicted_from(function(x) x$mu, budget = 20)
  expect_within(limits_of(expect_no_doubt(predict(fit))), confint(fit), 0.02)
  fit <- predicted_from(function(x, most) stats::rnorm(1, x$mu), budget = 40,
                        scenarios = list(some = list(most = 11), all = list(most = 0)),
                        stable = function(x, most) x$mu < most)
  found <- predict(fit, over = 100)
  expect_identical(found$upper, c(Inf, Inf))
  expect_within(found$chance, c(stats::pnorm(-1), 1), 0.02)
})

test_that("results of earlier releases are predicted from", {
  for (version in 1:2) {
    fit <- readRDS(test_path("fixtures", sprintf("format-%d-objects.rds", version)))$objects$fit
    found <- expect_doubt(predict(fit, level = 0.9, over = 9), "few_observations", "`b`")
    expect_between(mean(runs(fit)$value > found$lower & runs(fit)$value < found$upper), 0.7, 1)
    expect_between(found$chance, found$chance_lower, found$chance_upper)
  }
})

test_that("with no noise, zeros and counts keep their law", {
  steps <- function(x) c(over = x$p > 0.2, excess = max(x$p - 0.2, 0), n = floor(20 * x$p))
  fit <- quietly(uq(steps, list(p = input_prior("beta", shape1 = 2, shape2 = 18)), budget = 40,
                    seed = 1))
  found <- quietly(predict(fit, over = c(over = 0, excess = 0, n = 3)))
  expect_within(found$chance, pbeta(0.2, 2, 18, lower.tail = FALSE), 0.03)
  expect_identical(c(found$lower, found$upper[1]), c(0, 0, 0, 1))
})

test_that("a few observations or periods are too few, however often they are run", {
  values <- qnorm(ppoints(10))
  fit <- uq(function(x) x$day() + rnorm(1, 0, 0.01), list(day = input_trace(values, 1:10)),
            budget = 100, seed = 1)
  expect_gt(expect_doubt(predict(fit), "few_observations", "10 periods")$upper, max(values) + 0.3)
  fit <- quietly(uq(function(x) x$a(), list(a = values), budget = 40, seed = 1))
  expect_doubt(predict(fit), "few_observations", "10 observations of `a`")
})
