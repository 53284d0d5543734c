#' @rdname design_latin
#' @export
design_fisher <- function(bounds, n, degree = 1, lengthscale = 0.3, noise = 0.1, seed = NULL) {
  bounds <- as_bounds(bounds)
  check_count(n, 4, 200)
  check_count(degree, 0, 2)
  check_positive(lengthscale)
  check_positive(noise)
  check_seed(seed)
  with_seed(seed, fisher_points(bounds, n, degree, lengthscale, noise))
}

# Exchanges one run at a time, for a new site or a replicate, while that helps.
fisher_points <- function(bounds, n, degree = 1, lengthscale = 0.3, noise = 0.1) {
  pool <- latin_points(bounds, 4 * n)
  x <- encode_columns(bounds, pool)
  worth <- function(rows) {
    fisher_information(x[rows, , drop = FALSE], rows, degree, lengthscale, noise)
  }
  rows <- rep_len(seq_len(ceiling(0.7 * n)), n)
  best <- worth(rows)
  for (attempt in seq_len(min(30 * n, 4e8 / n^3 / (ncol(x) + 3)))) {
    taken <- if (attempt %% 3 == 0) rows[sample.int(n, 1)] else sample.int(4 * n, 1)
    trial <- replace(rows, sample.int(n, 1), taken)
    value <- worth(trial)
    if (value > best) {
      rows <- trial
      best <- value
    }
  }
  new_table(pool[sort(rows), , drop = FALSE])
}

# log det of I[a, b] = trace(A^-1 dA_a A^-1 dA_b) / 2, over the log variance,
# the log length scale and the coefficients of the log noise. Replicates add
# their information about the noise without enlarging the matrices.
fisher_information <- function(x, site, degree, lengthscale, noise) {
  n <- tabulate(match(site, unique(site)))
  x <- x[!duplicated(site), , drop = FALSE]
  d <- ncol(x)
  kernel <- function(length) {
    kernel_matrix(new_kernel("matern52", c(0, rep(-log(length), d), rep(-Inf, d)), d), x)
  }
  process <- kernel(lengthscale)
  inverse <- chol2inv(chol(process + diag(noise / n, nrow(x))))
  by_length <- (kernel(lengthscale * 1.001) - process) / log(1.001)
  terms <-
    do.call(cbind, c(list(rep(1, nrow(x))), lapply(seq_len(degree), function(k) (2 * x - 1)^k)))
  products <- c(
    list(inverse %*% process, inverse %*% by_length),
    lapply(seq_len(ncol(terms)), function(j) inverse * by_row(terms[, j] * noise / n, nrow(x)))
  )
  flat <- function(matrices) matrix(unlist(matrices), nrow(x)^2)
  information <- crossprod(flat(products), flat(lapply(products, t))) / 2
  own <- 2 + seq_len(ncol(terms))
  information[own, own] <- information[own, own] + crossprod(terms * sqrt((n - 1) / 2))
  determinant(information + diag(1e-6, ncol(information)))$modulus[[1]]
}
