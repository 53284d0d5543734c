# Large enough to reach the BLAS in several pieces.
test_that("work done in pieces equals base R's", {
  withr::local_seed(1)
  n <- 1100
  x <- matrix(runif(2 * n), n)
  kernel <- new_kernel("matern32", c(0, 1, 1, -Inf, -Inf), 2)
  covariance <- kernel_matrix(kernel, x) + diag(0.1, n)
  upper <- chol(covariance)
  factor <- cholesky(covariance)
  expect_equal(factor, t(upper))
  right <- matrix(rnorm(n * 450), n)
  expect_equal(solve_lower(factor, right, TRUE), backsolve(upper, right))
  expect_equal(cross_product(right, right), crossprod(right))
  expect_equal(.Call(C_inverse_diagonal, factor), diag(chol2inv(upper)))
  covariance[n, n] <- -1
  expect_null(cholesky(covariance))
})

test_that("predictions from many sites have the variance of the plain formula", {
  skip_on_cran()
  x <- seeded(1, matrix(runif(3800), ncol = 2))
  kernel <- new_kernel("matern32", c(0, 1, 1, -Inf, -Inf), 2)
  gp <- gp_condition(kernel, gp_data(x, x[, 1]), rep(0.1, 1900))
  new <- x[1:130, ] + 0.01
  explained <- forwardsolve(gp$factor, kernel_matrix(kernel, x, new))
  ones <- forwardsolve(gp$factor, rep(1, 1900))
  expect_equal(gp_predict(gp, new)$variance,
               1 - colSums(explained^2) + drop(1 - ones %*% explained)^2 / sum(ones^2))
})

test_that("a singular covariance has a factor that reproduces it", {
  for (covariance in list(matrix(4, 3, 3), matrix(0, 2, 2), diag(c(1, -1e-17)))) {
    expect_within(tcrossprod(jittered_cholesky(covariance)), covariance, 1e-8)
  }
})
