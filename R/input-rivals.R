# Density estimates that rank_inputs() compares with, but that are not inputs.

normal_mixture_cdf <- function(means, sds, weights) {
  function(q) vapply(q, function(at) sum(weights * stats::pnorm(at, means, sds)), 0)
}

kernel_estimate_cdf <- function(x) {
  # Sheather and Jones's rule has no solution on some very tied samples.
  bandwidth <- tryCatch(stats::bw.SJ(x), error = function(error) stats::bw.nrd0(x))
  if (length(x) > 2000) x <- quantile(x, stats::ppoints(2000), names = FALSE)
  normal_mixture_cdf(x, bandwidth, 1 / length(x))
}

# Up to five normal components fitted by EM, their number chosen by BIC.
finite_mixture_cdf <- function(x, resolution = 0) {
  x <- sort(x)
  m <- length(x)
  least <- max(typical_spread(x) / 30, resolution / 2)
  fits <- lapply(seq_len(clamp(m %/% 8, 1, 5)), function(k) {
    member <- outer(ceiling(seq_len(m) * k / m), seq_len(k), "==") + 0
    for (step in 1:60) {
      sizes <- colSums(member) + 1e-9
      means <- colSums(member * x) / sizes
      gaps <- outer(x, means, "-")
      sds <- pmax(sqrt(colSums(member * gaps^2) / sizes), least)
      joint <- stats::dnorm(gaps / by_row(sds, m)) * by_row(sizes / m / sds, m) + 1e-300
      member <- joint / rowSums(joint)
    }
    list(cdf = normal_mixture_cdf(means, sds, sizes / m),
         bic = (3 * k - 1) * log(m) - 2 * sum(log(rowSums(joint))))
  })
  fits[[which.min(vapply(fits, `[[`, 0, "bic"))]]$cdf
}
