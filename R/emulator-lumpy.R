# Lumpy runs: a few of them make up most of a site's mean, as with overtime,
# shortfalls and rare losses. A site that was low by luck then looks precise as
# well, so its own variance must have no say in its weight.

is_lumpy <- function(sites) !is.null(sites$lumps)

# NULL for runs that are not lumpy. Otherwise `at_ends` holds the shares of the
# runs that equal the lowest and the highest.
find_lumps <- function(y, index, n) {
  ends <- cbind(y == min(y), y == max(y))
  if (any(apply(ends, 2, is_common_by_chance, index, n)) || has_long_tail(y, index, n)) {
    list(at_ends = colMeans(ends), on_bound = FALSE)
  }
}

has_long_tail <- function(y, index, n) {
  gaps <- median_gaps(y)
  isTRUE(heaviness(gaps, index, n) > 2 || spike_share(gaps, index, n) > 0.5) &&
    !stays_at_wild_sites(y, index, n)
}

# TRUE if the extreme runs come from sites whose other runs vary unusually too.
# They are then those sites' own noise, and say nothing about the calm ones.
stays_at_wild_sites <- function(y, index, n) {
  gaps <- abs(y - stats::ave(y, index, FUN = stats::median))
  weights <- as.vector(rowsum((gaps / max(gaps))^2, index))
  far <- tabulate(index[gaps > quantile(gaps, 0.9)], length(n))
  # Each site's share of runs among the furthest tenth, not counting its furthest.
  share <- pmax(far - 1, 0) / pmax(n - 1, 1)
  isTRUE(stats::weighted.mean(share, weights) > 0.28 &&
           stats::weighted.mean((share - 0.1) * sqrt((n - 1) / 0.09), weights) > 2.5)
}

# A mean of zeros only suggests a small mean, but a quantile can be zero exactly,
# which no bounded link allows.
find_quantile_lumps <- function(quantiles, y) {
  if (mean(quantiles %in% range(y)) > 0.1) list(at_ends = c(0, 0), on_bound = TRUE)
}

median_gaps <- function(y) {
  gaps <- abs(y - stats::median(y))
  gaps / max(gaps)
}

# TRUE if many runs `hit` one value, and the site does not settle which.
is_common_by_chance <- function(hit, index, n) {
  hits <- tabulate(index[hit], length(n))
  mean(hit) > 0.25 && mean(hits[hits < n] > 0) > 0.2
}

# The squared relative error of a site's mean gap, as a multiple of what it
# averages for exponential gaps.
heaviness <- function(gaps, index, n) {
  totals <- as.vector(rowsum(gaps, index))
  seen <- n > 1 & totals > 0
  squares <- as.vector(rowsum((gaps / totals[index])^2, index))
  sum(((n * squares - 1) / (n - 1))[seen]) / sum(1 / (n[seen] + 1))
}

# The share of the spread that is due to single runs far beyond the rest of their
# site. It shows lumps that are too rare to reach most sites.
spike_share <- function(gaps, index, n) {
  others <- (as.vector(rowsum(gaps, index))[index] - gaps) / (n[index] - 1)
  spikes <- which(gaps > 10 * pmax(others, stats::median(gaps)))
  sum(gaps[spikes]^2) / sum(gaps^2)
}

# Measured from a value that many runs share, if there is one, or else from zero.
lumpy_link <- function(sites) {
  width <- sites$highest - sites$lowest
  shared <- sites$lumps$at_ends > 0.1
  if (sites$lumps$on_bound) {
    NULL
  } else if (all(shared)) {
    new_link("logit", sites$lowest, width)
  } else if (shared[1]) {
    new_link("log", sites$lowest, width)
  } else if (shared[2] && sites$lowest >= 0) {
    new_link("logit", 0, sites$highest)
  } else if (shared[2]) {
    new_link("negative_log", sites$highest, width)
  } else {
    link_by_sign(sites)
  }
}

# The variance grows as the mean's square where every run has a lump, and little
# faster than the mean where few do. Only its level is taken from the runs.
lumpy_variance <- function(sites, shares, link) {
  shape <- links[[link$name]]$slope(shares)^(2 - 0.8 * sum(sites$lumps$at_ends))
  pooled_variance(sites) * shape / stats::weighted.mean(shape, sites$n - 1)
}

# That level and power rest on few lumps, and the fit treats them as known. This
# multiple of its variance makes up for that, in the study of lumpy outputs.
lumpy_allowance <- 1.5
