test_that("R-hat and the effective size agree with the posterior package", {
  skip_if_not_installed("posterior")
  chains <- seeded(1, replicate(4, as.vector(arima.sim(list(ar = 0.7), 600))))
  chains[, 1] <- chains[, 1] + 0.3
  expect_equal(rhat(chains), posterior::rhat(chains))
  expect_equal(effective_size(chains), posterior::ess_bulk(chains), tolerance = 0.05)
})
