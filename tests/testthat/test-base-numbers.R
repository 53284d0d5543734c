test_that("percentiles are the order statistics of the papers", {
  draws <- seeded(1, rnorm(2000))
  expect_identical(percentiles(draws, c(0.025, 0.975))$value, sort(draws)[c(50, 1950)])
  expect_identical(percentiles(c(NaN, 1, 2), c(0.1, 0.9))$value, c(-Inf, Inf))
})

test_that("a percentile's error is its asymptotic standard error", {
  error <- percentiles(qnorm(ppoints(4000)), 0.9)$error
  expect_equal(error, sqrt(0.09 / 4000) / dnorm(qnorm(0.9)), tolerance = 0.03)
})

test_that("quadrature rules integrate polynomials exactly", {
  legendre <- gauss_legendre(3)
  expect_equal(sum(legendre[, "weight"] * legendre[, "node"]^5), 1 / 6)
  hermite <- gauss_hermite(4)
  expect_equal(sum(hermite[, "weight"] * hermite[, "node"]^6), 15)
})

test_that("limits get the digits that their interval supports", {
  expect_identical(format_range(c(17.234, 42.49)), "17 to 42")
  expect_identical(format_range(c(1024.66, 1025.52)), "1024.7 to 1025.5")
  expect_identical(format_range(c(2.5e-9, 7.1e-9)), "2.5e-09 to 7.1e-09")
  expect_identical(format_range(c(3.14159, Inf)), "3.14 to Inf")
})
