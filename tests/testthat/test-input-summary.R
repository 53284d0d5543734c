mean_limits <- function(input, draw = draw_states) {
  states <- seeded(1, draw(input, 3000))
  means <- function(rows) {
    apply(states[rows, , drop = FALSE], 1, function(x) mean(state_value(input, x, new_tap())))
  }
  # Most states begin with their mean, which saves making a distribution of each.
  direct <- isTRUE(all.equal(means(1:30), states[1:30, 1]))
  quantile(if (direct) states[, 1] else means(1:3000), c(0.025, 0.975), names = FALSE)
}

test_that("a summary gives the interval of raw data with that summary", {
  for (m in c(12, 150)) {
    samples <- seeded(m,
                      list(gamma = rgamma(m, 3), lognormal = rlnorm(m, 0, 0.4), normal = rnorm(m),
                              beta = rbeta(m, 4, 7), exponential = rexp(m), poisson = rpois(m, 3)))
    for (family in names(samples)) {
      x <- samples[[family]]
      summary <- input_summary(family, mean = mean(x), sd = sd(x), n = m)
      expect_equal(coef(summary), coef(input_fit(x, family)))
      expect_within(diff(mean_limits(summary)) / diff(mean_limits(input_fit(x, family))), 1, 0.1)
    }
  }
  expect_equal(mean_limits(input_summary("bernoulli", successes = 3, n = 40)),
               mean_limits(input_fit(rep(1:0, c(3, 37)), "bernoulli")))
  expect_within(mean_limits(input_summary("normal", mean = 5, var = 4, n = 1e6)),
                5 + c(-1, 1) * 1.96 * 2e-3, 4e-4)
})

test_that("quartiles give the law that has them, and the error of their own likelihood", {
  marks <- qlnorm(1:3 / 4, 1, 0.7)
  for (n in c(400, Inf)) {
    input <- input_summary("lognormal", q1 = marks[1], median = marks[2], q3 = marks[3], n = n)
    expect_within(coef(input), c(1, 0.7), 0.005)
  }
  # The best line in three quartiles has 86% of the mean's efficiency.
  normal <- input_summary("normal", q1 = -0.6745, median = 0, q3 = 0.6745, n = 400)
  expect_equal(diff(mean_limits(normal)), 2 * 1.96 / sqrt(400 * 0.86), tolerance = 0.06)
  expect_equal(mean(input_summary("exponential", median = log(2), n = 1000)), 1, tolerance = 0.01)
  expect_draws(normal)
})

test_that("three points stay positive, and count as n observations", {
  input <- input_summary("triangular", min = 0, mode = 1, max = 6, n = 3)
  expect_gte(min(state_parameters(input, seeded(1, draw_states(input, 2000)))), 0)
  input <- input_summary("pert", min = 10, mode = 12, max = 20, n = 30)
  expect_within(mean_limits(input), 13 + qt(c(0.025, 0.975), 29) * sqrt(3 * 7 / 7 / 30), 0.05)
  expect_draws(input)
})

test_that("a known input adds nothing, and is listed", {
  inputs <- list(a = input_summary("gamma", mean = 2, cv = 0.5, n = Inf),
                 b = input_summary("categorical", prob = c("1" = 0.25, "5" = 0.75), n = 50))
  fit <- uq(sum_of_means, inputs, budget = 60, seed = 1)
  expect_output(print(fit), "known, with no error: `a`")
  expect_equal(shapley(fit)$share, c(0, 1))
  expect_equal(advise(fit, money = 50)$plan$add, c(0, 50, 0))
  expect_within(as.data.frame(fit)$estimate, 6, 0.15)
})

test_that("impossible summaries are refused with their cause", {
  expect_refusal(input_summary("gamma", mean = 2, sd = 1), "argument", "`n` is missing")
  expect_refusal(input_summary("gamma", mean = 2, sd = 1, n = 0), "argument", "`n`")
  expect_refusal(input_summary("beta", mean = 0.2, sd = 0.5, n = 9), "data", "below 0.4")
  expect_refusal(input_summary("nbinom", mean = 4, sd = 1, n = 9), "data", "above 2")
  expect_refusal(input_summary("gamma", mean = -2, sd = 1, n = 9), "data", "above 0")
  expect_refusal(input_summary("gamma", mean = 2, n = 9), "argument", "`sd`")
  expect_refusal(input_summary("gamma", min = 1, mode = 2, max = 4, n = 9), "argument", "pert")
  expect_refusal(input_summary("pert", min = 3, mode = 2, max = 4, n = 9), "data", "rise")
  expect_refusal(input_summary("gamma", q1 = 1, median = 2, q3 = 3, n = 2), "data", "at least 4")
  expect_refusal(input_summary("bernoulli", successes = 12, n = 9), "data", "successes")
  expect_refusal(input_summary("bernoulli", successes = 12, n = Inf), "argument", "finite")
  expect_refusal(input_summary("categorical", prob = c(a = 0.2, b = 0.2), n = 9), "data", "adds up")
  expect_refusal(input_summary("gamma", 2, 1, n = 9), "argument", "name")
  expect_output(print(input_summary("exponential", mean = 2, sd = 0.5, n = 90)), "0.25 times")
})

test_that("rounded quartiles leave the interval open to every law that rounds to them", {
  rounded <- function(by = 1, ...) {
    input_summary("lognormal", q1 = by, median = 2 * by, q3 = 3 * by, n = 2000, ...)
  }
  limits <- mean_limits(expect_doubt(rounded(), "ambiguous", "rounded to 1.*`resolution`"))
  for (law in list(c(0.5, 0.65), c(0.8, 0.6), c(0.65, 0.85))) {
    expect_equal(round(qlnorm(1:3 / 4, law[1], law[2])), 1:3)
    expect_between(exp(law[1] + law[2]^2 / 2), limits[1], limits[2])
  }
  expect_equal(mean_limits(expect_no_doubt(rounded(24, resolution = 24))), 24 * limits,
               tolerance = 1e-4)
  expect_equal(coef(quietly(rounded(24))), coef(quietly(rounded())) + c(log(24), 0),
               tolerance = 1e-5)
  expect_lt(diff(mean_limits(expect_no_doubt(rounded(resolution = 0)))), diff(limits) / 4)
  tied <- quietly(input_summary("lognormal", q1 = 1, median = 1, q3 = 2, n = 500))
  expect_equal(round(quantile(tied, 1:3 / 4, names = FALSE)), c(1, 1, 2))
})

test_that("a share is not taken for a count", {
  expect_refusal(input_summary("bernoulli", successes = 0.12, n = 200), "data", "`prob`")
  expect_refusal(input_summary("categorical", counts = c(a = 0.7, b = 0.3)), "data", "`prob`")
  expect_refusal(input_summary("poisson", total = 2.4, n = 30), "data", "`mean`")
  expect_doubt(input_summary("bernoulli", successes = 12.5, n = 200), "ambiguous", "percentage")
  expect_equal(mean(expect_no_doubt(input_summary("bernoulli", successes = 0.07 * 100, n = 100))),
               0.07)
})
