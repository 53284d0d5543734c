# Bayesian ridge regression of `y` on `x`, both centred, with `freedom` residual
# degrees of freedom before the fit. The ratio of signal to noise is averaged over.
# Returns the log `evidence`, the `coefficients`, their posterior mean `squares`,
# the `noise` variance, and each row's prediction from the others (`held_out`).
ridge_regression <- function(x, y, freedom = length(y) - 1) {
  parts <- svd(x)
  along <- drop(crossprod(parts$u, y))
  total <- max(sum(y^2), 1e-300)
  signal <- 10^seq(-2, 6, 0.25)
  ratios <- signal / max(sum(x^2) / nrow(x), 1e-300)
  left <- 1 / (1 + outer(parts$d^2, ratios))
  misfit <- pmax(total - colSums(along^2 * (1 - left)), 1e-12 * total)
  # Flat in the signal's sd while that is small, with a long tail.
  logs <- colSums(log(left)) / 2 - freedom * log(misfit / total) / 2 +
    log(signal) / 2 - 0.75 * log1p(signal)
  chance <- exp(logs - max(logs)) / sum(exp(logs - max(logs)))
  prior <- ratios * misfit / freedom
  each <- parts$v %*% (parts$d * along * left * by_row(ratios, nrow(left)))
  kept <- drop((1 - left) %*% chance)
  leverage <- drop(parts$u^2 %*% kept)
  list(
    evidence = max(logs) + log(sum(exp(logs - max(logs)))), coefficients = drop(each %*% chance),
    squares = drop(each^2 %*% chance + (1 - parts$v^2 %*% (1 - left)) %*% (chance * prior)),
    noise = sum(chance * misfit) / freedom,
    held_out = y - (y - drop(parts$u %*% (kept * along))) / pmax(1 - leverage, 1e-6)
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
