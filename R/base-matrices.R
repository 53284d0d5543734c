# Factors and products. Those in C can be interrupted, which base R's cannot: at
# thousands of sites one call takes many seconds.

# The lower factor, or NULL if there is none.
cholesky <- function(x) .Call(C_cholesky, x)

# The lower factor of a covariance matrix that rounding may have made singular.
jittered_cholesky <- function(x) {
  own <- pmax(diag(x), 0)
  for (jitter in max(abs(x), 1e-300) * 10^c(-10, -7, -4, -1, 5)) {
    diag(x) <- own + jitter
    factor <- cholesky(x)
    if (!is.null(factor)) break
  }
  factor
}

solve_lower <- function(factor, x, transposed = FALSE) .Call(C_solve_lower, factor, x, transposed)

cross_product <- function(x, y) .Call(C_cross_product, x, y)

# A matrix R with R'R = `covariance`, which may be singular.
covariance_root <- function(covariance) {
  spectrum <- eigen(covariance, symmetric = TRUE)
  spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
}
