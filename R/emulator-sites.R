# Runs reduced to one summary for each site. `variance / n` is the variance of
# `y`; `variance` is NA where one run cannot show it.

summarise_sites <- function(y, site, prob = NULL) {
  kept <- !is.na(y)
  y <- y[kept]
  site <- site[kept]
  id <- sort(unique(site))
  index <- match(site, id)
  n <- tabulate(index, length(id))
  summary <- if (is.null(prob)) {
    site_means(y, index, n)
  } else {
    site_quantiles(y, index, n, prob)
  }
  range <- output_range(y, index)
  lumps <- if (any(n > 1) && !range$two_valued) {
    if (is.null(prob)) find_lumps(y, index, n) else find_quantile_lumps(summary$y, y)
  }
  c(list(id = id, n = n), summary, range, list(lumps = lumps))
}

site_means <- function(y, index, n) {
  # Measured from each site's first run, equal runs have exactly no variance.
  first <- y[match(seq_along(n), index)]
  gap <- y - first[index]
  shift <- as.vector(rowsum(gap, index)) / n
  squares <- as.vector(rowsum((gap - shift[index])^2, index))
  list(y = first + shift, variance = ifelse(n > 1, squares / (n - 1), NA),
       shared_variance = 0)
}

# Hazen's plotting position is nearly unbiased for tails from normal to
# exponential. The bias that is left, a fraction of one rank, is alike at all
# sites and so does not average out: it is carried as `shared_variance`.
site_quantiles <- function(y, index, n, prob) {
  found <- vapply(split(y, index), function(values) {
    size <- length(values)
    values <- sort(values)
    # Maritz and Jarrett's estimate of the quantile's variance.
    rank <- clamp(size * prob + 0.5, 1, size)
    weights <- diff(stats::pbeta(0:size / size, rank, size + 1 - rank))
    gap <- values - values[1]
    c(quantile(values, prob, type = 5, names = FALSE),
      sum(weights * (gap - sum(weights * gap))^2))
  }, c(0, 0))
  list(
    y = unname(found[1, ]), variance = ifelse(n > 1, n * found[2, ], NA),
    shared_variance = mean(0.04 / pmax(n * prob * (1 - prob), 0.2))
  )
}

# What the runs show of the output's range. A ceiling is one that runs at
# several sites hit exactly, as a service level hits 1.
output_range <- function(y, index) {
  if (length(y) == 0) {
    return(list(lowest = NA, highest = NA, two_valued = FALSE, capped = FALSE))
  }
  at_top <- y == max(y)
  list(
    lowest = min(y), highest = max(y),
    two_valued = all(at_top | y == min(y)),
    capped = mean(at_top) >= 0.05 && length(unique(index[at_top])) >= 3
  )
}

subset_sites <- function(sites, rows) {
  per_site <- c("id", "n", "y", "variance")
  sites[per_site] <- lapply(sites[per_site], `[`, rows)
  sites
}

pooled_variance <- function(sites) {
  freedom <- sites$n - 1
  sum(freedom * sites$variance, na.rm = TRUE) / max(sum(freedom), 1)
}

# Stochastic kriging's noise: each site's own, or the pooled one if it has none.
sample_noise <- function(sites) {
  ifelse(sites$n > 1, sites$variance, pooled_variance(sites)) / sites$n
}

# One run's variance at each site, as a ridge-penalised gamma regression on the
# mean and the coordinates. Raw sample variances would give most weight to the
# sites that were low by luck. `mean` is a share of the link's range.
smooth_variance <- function(sites, x, mean, link) {
  pooled <- pooled_variance(sites)
  if (pooled == 0) {
    return(0 * mean)
  }
  if (sites$two_valued && link$name == "logit" && sites$shared_variance == 0) {
    return(link$width^2 * mean * (1 - mean))
  }
  if (is_lumpy(sites)) {
    return(lumpy_variance(sites, mean, link))
  }
  terms <- variance_terms(x, mean, link$name)
  known <- sites$n > 1
  design <- terms$design[known, , drop = FALSE]
  relative <- sites$variance[known] / pooled
  # Sample variances of skewed runs are about twice as noisy as chi-squared.
  weights <- (sites$n[known] - 1) / 4 / (1 + (sites$n[known] - 1) / 100)
  penalty <- 1 / terms$prior_sd^2
  smoother <- chol2inv(chol(crossprod(design * sqrt(weights)) + diag(penalty)))
  working <- log(relative + 0.5 * stats::median(relative[relative > 0]) * 0.1)
  for (step in 1:12) {
    beta <- smoother %*%
      (crossprod(design, weights * working) + penalty * terms$prior_mean)
    logs <- clamp(drop(design %*% beta), -40, 10)
    working <- logs + pmin(relative / exp(logs) - 1, 20)
  }
  pooled * exp(clamp(drop(terms$design %*% beta), min(logs), max(logs)))
}

variance_terms <- function(x, mean, link) {
  levels <- switch(link,
    identity = cbind((mean - base::mean(mean)) / max(safe_sd(mean), 1e-300)),
    logit = cbind(log(mean), log1p(-mean)),
    cbind(log(abs(mean)))
  )
  levels <- levels - by_row(colMeans(levels), nrow(levels))
  count <- ncol(levels)
  bounded <- link != "identity"
  list(
    design = cbind(1, levels, levels[, 1]^2, clamp(x, -4, 4)),
    prior_mean = c(0, rep(bounded * (2 - count / 2), count), 0, numeric(ncol(x))),
    prior_sd = c(100, rep(if (bounded) 0.8 else 0.3, count), 0.2,
                 rep(0.3 / sqrt(max(ncol(x) / 4, 1)), ncol(x)))
  )
}
