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
