test_that("mixtures beat every family on bimodal data", {
  ranking <- rank_inputs(faithful$eruptions[1:120], folds = 3)
  expect_setequal(ranking$model[1:4],
                  c("gamma DPM", "gaussian DPM", "finite mixture", "kernel density"))
  expect_output(print(ranking), "input_dpm")
  expect_draws(ranking)
})

test_that("the distances are the classical statistics", {
  x <- seeded(1, rnorm(40))
  normal <- subset(tidy(rank_inputs(x, folds = 2)), model == "normal")
  expect_equal(normal$ks, unname(ks.test(x, pnorm, mean(x), sd(x))$statistic), tolerance = 1e-4)
  u <- sort(pnorm(x, mean(x), sd(x)))
  squares <- integrate(function(t) (ecdf(u)(t) - t)^2 / t / (1 - t), 0, 1, subdivisions = 2000)
  expect_equal(normal$ad, 40 * squares$value, tolerance = 0.01)
})

test_that("censored counts are ranked with the count families, by the chance of each span", {
  demand <- seeded(1, stats::rnbinom(120, size = 0.4, mu = 3))
  capped <- data.frame(left = pmin(demand, 8), right = ifelse(demand >= 8, NA, demand))
  ranking <- quietly(rank_inputs(capped))
  expect_identical(ranking$use[1], "input_fit(x, \"negative_binomial\")")
  truth <- sum(ifelse(demand >= 8, stats::pnbinom(7, 0.4, mu = 3, lower.tail = FALSE, log.p = TRUE),
                      stats::dnbinom(demand, 0.4, mu = 3, log = TRUE)))
  expect_lt(abs(ranking$log_likelihood[1] - truth), 6)
  expect_lt(ranking$ks[1], 0.1)
  skip_if_not_installed("survival")
  expect_message(input_fit(survival::Surv(capped$left, demand < 8), "nbinom"), "more than its")
})
