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

test_that("orders, normal scores, percentiles and sds are base R's", {
  withr::local_seed(1)
  samples <- list(
    3, rnorm(2001), rcauchy(500)^9, round(rexp(2000), 1), 1 + runif(3000) / 1e9, rep(2, 50),
    as.double(1:999), c(0, -0, Inf, -Inf, 1e-320, -1e308, rnorm(40))
  )
  probs <- c(0, 0.025, 0.5, 0.84, 1)
  for (x in samples) {
    holed <- c(NA, x, NaN, NA)
    expect_identical(.Call(C_order, holed), order(replace(holed, is.na(holed), NA)))
    expect_equal(normal_scores(holed), qnorm((rank(holed) - 0.5) / length(holed)))
    expect_equal(percentiles(x, probs)$value, quantile(x, probs, type = 1, names = FALSE))
    if (length(x) > 1 && all(is.finite(x))) expect_equal(safe_sd(x), sd(x), tolerance = 1e-6)
  }
})
