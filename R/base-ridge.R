# Bayesian ridge regression of `y` on `x`, both centred, with `freedom` residual
# degrees of freedom before the fit. The ratio of signal to noise is averaged over.
# Returns the log `evidence`, the `coefficients`, their posterior mean `squares`,
# and the `noise` variance.
ridge_regression <- function(x, y, freedom = length(y) - 1) {
  parts <- La.svd(x)
  v <- t(parts$vt)
  along <- drop(crossprod(parts$u, y))
  total <- max(sum(y^2), 1e-300)
  signal <- 10^seq(-2, 6, 0.25)
  ratios <- signal / max(sum(x^2) / nrow(x), 1e-300)
  left <- 1 / (1 + tcrossprod(parts$d^2, ratios))
  misfit <- pmax.int(total - colSums(along^2 * (1 - left)), 1e-12 * total)
  # Flat in the signal's sd while that is small, with a long tail.
  logs <- colSums(log(left)) / 2 - freedom * log(misfit / total) / 2 +
    log(signal) / 2 - 0.75 * log1p(signal)
  chance <- exp(logs - max(logs)) / sum(exp(logs - max(logs)))
  prior <- ratios * misfit / freedom
  each <- v %*% (parts$d * along * left * by_row(ratios, nrow(left)))
  list(
    evidence = max(logs) + log(sum(exp(logs - max(logs)))), coefficients = drop(each %*% chance),
    squares = drop(each^2 %*% chance + (1 - v^2 %*% (1 - left)) %*% (chance * prior)),
    noise = sum(chance * misfit) / freedom
  )
}

centre_columns <- function(x, weights = rep(1, nrow(x))) {
  x - by_row(colSums(weights * x) / sum(weights), nrow(x))
}

# Each row less the mean of the rows in its `group`, numbered from 1.
centre_groups <- function(x, group) {
  x - (group_sums(x, group) / tabulate(group))[group, , drop = FALSE]
}

# With a touch of ridge, since terms may be collinear.
least_squares <- function(x, y) {
  if (ncol(x) == 0) {
    return(matrix(0, 0, ncol(y)))
  }
  squares <- cross_product(x, x)
  factor <- cholesky(squares + diag(1e-9 * diag(squares) + 1e-300, ncol(x)))
  solve_lower(factor, solve_lower(factor, cross_product(x, y)), TRUE)
}
