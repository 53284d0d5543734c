clamp <- function(x, lower, upper) pmin(pmax(x, lower), upper)

# Standard deviation that neither underflows nor overflows on extreme units.
safe_sd <- function(x) {
  size <- max(abs(x), 0)
  if (length(x) < 2 || size == 0) 0 else size * stats::sd(x / size)
}

is_constant <- function(x) all(x == x[1])

cumall <- function(x) cumsum(!x) == 0

# Much faster than round(), for numbers that need only be the same every time.
snap <- function(x, digits) floor(x * 10^digits + 0.5) / 10^digits

share_out <- function(total, n) total %/% n + (seq_len(n) <= total %% n)

by_row <- function(values, rows) rep(values, each = rows)

column_sds <- function(x) {
  vapply(seq_len(ncol(x)), function(j) safe_sd(x[, j]), 0)
}

normal_scores <- function(x) stats::qnorm((rank(x) - 0.5) / length(x))

# The smallest value at or below which the weights reach each probability.
weighted_quantile <- function(values, weights, probs) {
  order <- order(values)
  order <- order[weights[order] > 0]
  reached <- cumsum(weights[order]) / sum(weights)
  rank <- findInterval(probs - 1e-12, reached) + 1
  values[order[pmin(rank, length(order))]]
}

percentiles <- function(draws, probs) {
  .Call(C_percentiles, as.double(draws), as.double(probs))
}

tail_probabilities <- function(level) c((1 - level) / 2, (1 + level) / 2)

# Golub and Welsch: nodes and weights from the Jacobi matrix's off-diagonal.
gauss_rule <- function(off_diagonal) {
  n <- length(off_diagonal) + 1
  jacobi <- matrix(0, n, n)
  jacobi[row(jacobi) == col(jacobi) + 1] <- off_diagonal
  spectrum <- eigen(jacobi, symmetric = TRUE)
  cbind(node = spectrum$values, weight = spectrum$vectors[1, ]^2)
}

gauss_legendre <- function(n) {
  k <- seq_len(n - 1)
  rule <- gauss_rule(k / sqrt(4 * k^2 - 1))
  rule[, "node"] <- (rule[, "node"] + 1) / 2
  rule
}

# For expectations under the standard normal.
gauss_hermite <- function(n) gauss_rule(sqrt(seq_len(n - 1)))

# A matrix R with R'R = `covariance`, which may be singular.
covariance_root <- function(covariance) {
  spectrum <- eigen(covariance, symmetric = TRUE)
  spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
}

normal_matrix <- function(rows, columns) {
  matrix(stats::rnorm(rows * columns), rows, columns)
}

# Monotone maps from a bounded quantity to the whole line. `slope` is the
# derivative of `from` with respect to the mapped value, given the quantity.
links <- list(
  identity = list(
    to = identity, from = identity, slope = function(x) rep(1, length(x))
  ),
  log = list(to = log, from = exp, slope = identity),
  negative_log = list(
    to = function(x) -log(-x), from = function(z) -exp(-z),
    slope = function(x) -x
  ),
  logit = list(
    to = stats::qlogis, from = stats::plogis, slope = function(x) x * (1 - x)
  )
)

# At most `most` evenly spaced indices from 1 to `n`.
evenly <- function(n, most) unique(round(seq(1, n, length.out = min(n, most))))
