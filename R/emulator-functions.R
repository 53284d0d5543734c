# Whole functions drawn from a fitted process. A column holds weights on the
# sites' stationary kernels, on the coordinates, and on the trend's terms.

stationary_part <- function(kernel) {
  kernel$slope_variance[] <- 0
  kernel
}

# The posterior mean, then `n` draws. Matheron's rule moves prior draws, taken
# within the span of those terms, to the posterior.
gp_functions <- function(gp, n) {
  k <- nrow(gp$x)
  kernel <- stationary_part(gp$kernel)
  slope_variance <- gp$kernel$slope_variance
  stationary <- kernel_matrix(kernel, gp$x)
  root <- cholesky(stationary + diag(1e-9 * k * kernel$variance, k))
  normals <- function(rows) cbind(0, normal_matrix(rows, n))
  prior_weights <- solve_lower(root, normals(k), TRUE)
  prior_slopes <- sqrt(slope_variance) * normals(ncol(gp$x))
  gap <- gp$y - cross_product(stationary, prior_weights) -
    gp$x %*% prior_slopes - sqrt(gp$noise) * normals(k)
  whitened <- solve_lower(gp$factor, gap)
  trend <- chol2inv(t(gp$trend_factor)) %*% crossprod(gp$whitened_basis, whitened)
  update <- solve_lower(gp$factor, whitened - gp$whitened_basis %*% trend, TRUE)
  rbind(prior_weights + update, prior_slopes + slope_variance * crossprod(gp$x, update), trend)
}

# A matrix with a row for each row of `x` and a column for each function.
evaluate_functions <- function(gp, functions, x, basis = constant_basis(x)) {
  k <- nrow(gp$x)
  gp$kernel <- stationary_part(gp$kernel)
  gp$weights <- functions[seq_len(k), , drop = FALSE]
  gp$trend <- functions[-seq_len(k + ncol(x)), , drop = FALSE]
  gp_predict(gp, x, basis, variance = FALSE)$mean +
    x %*% functions[k + seq_len(ncol(x)), , drop = FALSE]
}
