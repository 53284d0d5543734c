test_that("each family has the data's moments under R's own generator", {
  x <- seeded(1, rbeta(40, 2, 5))
  for (family in c("gamma", "normal", "lognormal", "weibull", "uniform", "beta")) {
    model <- input_fit(x, family)
    stem <- c(normal = "norm", lognormal = "lnorm", uniform = "unif")[family]
    q <- get(paste0("q", if (is.na(stem)) family else stem))
    grid <- do.call(q, c(list(ppoints(2e4)), as.list(coef(model))))
    expect_equal(c(mean(grid), sd(grid)), c(mean(x), sd(x)), tolerance = 0.005)
    expect_equal(mean(model), mean(x))
  }
  expect_equal(coef(input_fit(x, "exponential")), c(rate = 1 / mean(x)))
  expect_equal(coef(input_fit(c(0, 2, 4), "poisson")), c(lambda = 2))
  expect_equal(coef(input_fit(c(TRUE, FALSE, FALSE, FALSE), "bernoulli")), c(prob = 0.25))
})

test_that("variates follow their distribution", {
  withr::local_seed(1)
  samples <- list(rbeta(40, 2, 5), rbeta(40, 0.2, 0.4))
  for (family in c("gamma", "normal", "lognormal", "weibull", "exponential", "uniform", "beta")) {
    for (x in samples) {
      model <- as_distribution(input_fit(x, family))
      expect_lt(max(abs(sort(input_cdf(model, model(5000))) - ppoints(5000))), 0.028)
    }
  }
  for (lambda in c(0.4, 30, 900)) {
    counts <- as_distribution(input_fit(round(lambda * c(0, 2.5)), "poisson"))
    drawn <- counts(20000)
    expect_equal(c(mean(drawn), var(drawn)), rep(mean(counts), 2), tolerance = 0.05)
  }
})

test_that("the Weibull shape is recovered from its cv", {
  shapes <- c(0.2, 0.7, 1, 5, 300)
  cv <- sqrt(gamma(1 + 2 / shapes) / gamma(1 + 1 / shapes)^2 - 1)
  expect_equal(1 / weibull_inverse_shape(cv), shapes, tolerance = 1e-6)
})

test_that("categories keep their type and their probabilities", {
  model <- input_fit(factor(c("b", "a", "b", "b"), c("a", "b", "never")), "categorical")
  expect_equal(coef(model), c(a = 0.25, b = 0.75, never = 0))
  expect_within(mean(seeded(1, as_distribution(model)(4000)) == "b"), 0.75, 0.02)
  expect_equal(mean(input_fit(c(2, 2, 5, 7), "categorical")), 4)
  expect_refusal(mean(model), "argument", "no mean")
})

test_that("a multivariate normal keeps the data's covariance", {
  model <- input_fit(cars, "mvnormal")
  expect_equal(coef(model), list(mu = colMeans(cars), Sigma = cov(cars)))
  drawn <- seeded(1, as_distribution(model)(20000))
  expect_equal(cov(drawn), cov(cars), tolerance = 0.03)
  expect_identical(dim(as_distribution(model)()), c(1L, 2L))
})

test_that("resampled moments have the bootstrap's exact mean and variance", {
  x <- gamma_data(15)
  moments <- seeded(1, resample_moments(x, 40000))
  expect_equal(mean(moments[, "mean"]), mean(x), tolerance = 0.005)
  expect_equal(var(moments[, "mean"]), var(x) * 14 / 15^2, tolerance = 0.03)
  expect_equal(mean(moments[, "sd"]^2), var(x) * 14 / 15, tolerance = 0.01)
})

test_that("calibrated draws of normal data follow Student's t and chi-squared", {
  states <- seeded(1, draw_states(normal_input(6), 40000))
  probs <- c(0.025, 0.2, 0.975)
  expect_equal(unname(quantile(states[, 1], probs)), qt(probs, 5) / sqrt(6), tolerance = 0.04)
  expect_equal(unname(quantile(states[, 2], probs)), sqrt(5 / qchisq(1 - probs, 5)),
               tolerance = 0.04)
})

test_that("calibrated draws agree with the bootstrap for a large long-tailed sample", {
  model <- input_fit(seeded(1, rlnorm(3000, 0, 0.6)), "normal")
  spread <- function(preset) column_sds(seeded(1, lookup("sampling_", preset)$draw(model, 3000)))
  expect_within(spread("calibrated") / spread("published"), 1, 0.08)
})

test_that("no draw is illegal, whatever the data", {
  samples <- list(c(0, 0, 0, 0.5, 0.5), c(0.3, 0.3), c(1e-9, 3e-9), c(0, 1, 1, 0.5))
  for (family in c("gamma", "lognormal", "weibull", "beta", "exponential")) {
    for (x in samples) {
      for (preset in c("published", "calibrated")) {
        model <- input_fit(x, family)
        parameters <- state_parameters(model,
                                       seeded(1, lookup("sampling_", preset)$draw(model, 300)))
        expect_true(all(is.finite(parameters)) && all(parameters[, ncol(parameters)] > 0))
      }
    }
  }
})

test_that("bad data are refused with the cause", {
  expect_refusal(input_fit(c(1, NA, 3), "gamma"), "data", "position 2")
  expect_refusal(input_fit(c(1, Inf), "normal"), "data", "infinite")
  expect_refusal(input_fit(c("1", "2"), "gamma"), "data", "text")
  expect_refusal(input_fit(factor(1:3), "gamma"), "data", "factor")
  expect_refusal(input_fit(3, "gamma"), "data", "at least 2")
  expect_refusal(input_fit(c(1, -2), "gamma"), "data", "-2")
  expect_refusal(input_fit(c(0.5, 2), "beta"), "data", "0 to 1")
  expect_refusal(input_fit(c(0, 2), "bernoulli"), "data", "only 0 and 1")
  expect_refusal(input_fit(c(1, 2.5), "poisson"), "data", "whole")
  expect_refusal(input_fit(1:3, "cauchy"), "argument", "gamma")
  expect_error(as_distribution(input_fit(1:3, "gamma"))(-1), "how many")
})

test_that("every kind of model prints and plots", {
  models <- list(
    input_fit(gamma_data(20), "gamma"), input_fit(c(0, 1, 1), "bernoulli"),
    input_fit(c("a", "b", "a"), "categorical"), input_fit(cars, "mvnormal"),
    input_empirical(cars, 5), input_draws(cbind(a = gamma_data(200)))
  )
  for (model in models) {
    expect_output(print(model), "Input model")
    expect_draws(model)
  }
})
