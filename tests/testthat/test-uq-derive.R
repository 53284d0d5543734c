# Priors with sds 1 and 0.05, and noise that the first two outputs share.
trial_fit <- function(...) {
  inputs <- list(price = input_prior("normal", mean = 20, sd = 1),
                 gain = input_prior("normal", mean = 2, sd = 0.05))
  trial <- function(x, dose = 1) {
    luck <- stats::rnorm(2)
    list(cost = dose * x$price + 3 * luck[1], qaly = sqrt(dose) * x$gain + 0.3 * luck[1],
         other = x$price + 9 * luck[2])
  }
  uq(trial, inputs, budget = 400, seed = 1, ...)
}

test_that("joint draws keep each interval, follow the inputs, and share errors as runs do", {
  for (method in c("kriging", "conditional")) {
    fit <- trial_fit(method = method)
    draws <- output_draws(fit)
    expect_within(t(apply(draws[1:3], 2, quantile, c(0.025, 0.975))) / confint(fit), 1, 0.005)
    errors <- residuals(lm(cbind(cost, qaly, other) ~ price + gain, draws))
    expect_gt(cor(errors)[1, 2], 0.9)
    expect_lt(abs(cor(errors)[1, 3]), 0.35)
  }
  expect_gt(cor(output_draws(trial_fit()))["cost", "price"], 0.6)
  skip_if_not_installed("posterior")
  expect_equal(posterior::variables(posterior::as_draws_df(fit)), names(draws))
})

test_that("a weighted sum is as if the simulator had returned it, and a ratio has its closed form",
          {
  price <- 10
  fit <- derive(trial_fit(), net = price * qaly - cost, ratio = cost / qaly,
                capped = min(ratio, 10))
  expect_within(confint(fit, "net"), c(-1, 1) * 1.96 * sqrt(1.25), 0.15)
  exact <- seeded(1, quantile(rnorm(1e5, 20) / rnorm(1e5, 2, 0.05), c(0.025, 0.975)))
  expect_within(confint(fit, "ratio"), exact, 0.25)
  expect_equal(confint(fit, "capped")[2], 10)
  expect_within(shapley(fit, "ratio")$share, c(0.8, 0.2), 0.06)
  expect_equal(advise(fit, "ratio")$width, width_of(fit, "ratio"))
  expect_identical(runs(fit), runs(trial_fit()))
  price <- 99
  expect_within(confint(refine(fit, 20), "net"), confint(fit, "net"), 0.15)
})

test_that("increments keep the precision of common random numbers", {
  fit <- trial_fit(scenarios = list(low = list(), high = list(dose = 1.21)))
  found <- derive(fit, icer = (cost - `low:cost`) / (qaly - `low:qaly`), ratio = cost / qaly)
  exact <- seeded(1, quantile(2.1 * rnorm(1e5, 20) / rnorm(1e5, 2, 0.05), c(0.025, 0.975)))
  expect_within(confint(found, "high:icer"), exact, 0.3)
  expect_within(differences(found, "ratio")$estimate, 1, 0.1)
})

test_that("a denominator that may be zero gives no finite interval, and says so", {
  fit <- trial_fit()
  expect_warning(found <- derive(fit, odd = cost / (qaly - 2)), class = "simtrust_warning_ratio")
  expect_equal(unname(confint(found, "odd")[1, ]), c(-Inf, Inf))
  expect_refusal(derive(fit, odd = cost / qalys), "argument", "`qalys`")
  expect_refusal(derive(fit, cost / qaly), "argument", "name")
  expect_refusal(derive(fit, cost = 2 * cost), "argument", "already")
  expect_refusal(derive(fit, odd = c(cost, qaly)), "argument", "one number")
})

test_that("a curve's `by` column is its own, and its points are not combined in silence", {
  fit <- uq(function(x) data.frame(year = 1:3, cost = 1:3 * x$a),
            list(a = input_prior("gamma", mean = 10, sd = 1)), budget = 20, by = "year", seed = 1)
  year <- 40
  expect_within(coef(derive(fit, now = cost / 1.1^year))[4:6], 10 * 1:3 / 1.1^(1:3), 0.02)
  expect_within(coef(derive(fit, capped = min(cost, 15)))[c(4, 6)], c(10, 15), 0.02)
  for (total in rlang::exprs(sum(cost), cost / sum(cost), cumsum(cost), mean(cost / 1.1^year),
                             max(cost, na.rm = TRUE), cost / length(cost), diff(cost))) {
    expect_refusal(derive(fit, total = !!total), "argument", "combine the points")
  }
})
