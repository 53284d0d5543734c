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
