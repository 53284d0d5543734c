# Runs reduced to one summary for each site. `variance / n` is the variance of
# `y`; `variance` is NA where one run cannot show it.

# `runs` holds each run's `site` and its `deviation` there. `noisy` is FALSE if the
# runs are known to have no noise.
summarise_sites <- function(y, site, prob = NULL, noisy = TRUE) {
  kept <- !is.na(y)
  y <- y[kept]
  site <- site[kept]
  id <- sort(unique(site))
  index <- match(site, id)
  n <- tabulate(index, length(id))
  summary <- if (is.null(prob)) site_means(y, index, n) else site_quantiles(y, index, n, prob)
  # Bounds come from the runs, never from the number 1, so that they are the same in every unit.
  support <- output_support(y, index, wholes = numeric())
  sites <- c(list(id = id, n = n), summary, list(
    range = if (length(y) > 0) range(y), support = support, on_bounds = mean(y %in% support)
  ))
  sites$noisy <- noisy && (all(n == 1) || pooled_variance(sites) > 0)
  deviation <- as.vector(centre_groups(cbind(y), index))
  if (!is.null(prob)) {
    # Rescaled to the variance of the site's quantile.
    squares <- as.vector(rowsum(deviation^2, index))
    deviation <- deviation * ifelse(squares > 0, sqrt(sites$variance * (n - 1) / squares), 0)[index]
  }
  sites$runs <- list(site = index, deviation = deviation)
  sites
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

subset_sites <- function(sites, rows) {
  rows <- seq_along(sites$id)[rows]
  per_site <- c("id", "n", "y", "variance")
  sites[per_site] <- lapply(sites[per_site], `[`, rows)
  site <- match(sites$runs$site, rows)
  sites$runs <- list(site = site[!is.na(site)], deviation = sites$runs$deviation[!is.na(site)])
  sites
}

# Nothing for an emulator to fit: too few sites, or no variation at all.
is_flat <- function(sites) {
  length(sites$id) < 3 || (is_constant(sites$y) && pooled_variance(sites) == 0)
}

pooled_variance <- function(sites) {
  freedom <- sites$n - 1
  sum(freedom * sites$variance, na.rm = TRUE) / max(sum(freedom), 1)
}

# Stochastic kriging's noise: each site's own, or the pooled one if it has none.
sample_noise <- function(sites) {
  ifelse(sites$n > 1, sites$variance, pooled_variance(sites)) / sites$n
}
