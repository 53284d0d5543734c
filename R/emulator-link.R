# The scale on which a surface is fitted. A share is a value's place in the
# link's range.

new_link <- function(name, offset = 0, width = 1) {
  list(name = name, offset = offset, width = width)
}

link_from <- function(link, z) {
  link$offset + link$width * links[[link$name]]$from(z)
}

# The bounded link that the runs allow, or NULL. Bounds come from the runs, not
# from the number 1, so that the choice is the same in every unit.
bounded_link <- function(sites) {
  if (is_lumpy(sites)) {
    return(lumpy_link(sites))
  }
  link <- if (sites$two_valued) {
    new_link("logit", sites$lowest, sites$highest - sites$lowest)
  } else if (sites$lowest >= 0 && sites$capped) {
    new_link("logit", 0, sites$highest)
  } else {
    link_by_sign(sites)
  }
  if (is.null(link)) {
    return(NULL)
  }
  mapped <- links[[link$name]]$to(starting_shares(sites, link))
  if (all(is.finite(mapped)) && diff(range(mapped)) > 0.15) link
}

link_by_sign <- function(sites) {
  if (sites$lowest >= 0) {
    new_link("log", 0, sites$highest)
  } else if (sites$highest <= 0) {
    new_link("negative_log", 0, -sites$lowest)
  }
}

# Site means as shares of the link's range, drawn towards their average as far
# as they are noisy, which moves them off the bounds.
starting_shares <- function(sites, link) {
  noise <- sample_noise(sites)
  noise[noise == 0] <- min(c(noise[noise > 0], pooled_variance(sites)))
  pull <- noise / (noise + safe_sd(sites$y)^2)
  pull[noise == 0] <- 0
  if (is_lumpy(sites)) {
    pull <- clamp(pooled_variance(sites) / sites$n / safe_sd(sites$y)^2, 0.05, 1)
  }
  (sites$y + pull * (mean(sites$y) - sites$y) - link$offset) / link$width
}

# Site means on the link scale, linearised at `shares`. Unlike their logarithms
# these are unbiased, and exist where every run gave zero.
working_values <- function(sites, link, shares, variance) {
  maps <- links[[link$name]]
  slope <- link$width * maps$slope(shares)
  gap <- sites$y - link$offset - link$width * shares
  step <- gap / slope
  if (link$name != "identity") step <- clamp(step, -1e3, 1e3)
  list(
    z = maps$to(shares) + step,
    noise = variance / sites$n / slope^2, log_slope = sum(log(slope))
  )
}

shares_at <- function(link, z) {
  maps <- links[[link$name]]
  maps$from(clamp(z, -maps$reach, maps$reach))
}

# Means that underflow would have no finite weight on the link scale.
inner_shares <- function(link, shares) {
  if (link$name == "identity") {
    return(shares)
  }
  limits <- shares_at(link, c(-Inf, Inf))
  clamp(shares, limits[1], limits[2])
}

# How far the link of a mean lies above the mean of its link, for an uncertain
# `z`. A fit that ignores this moves every site away from the bound.
mean_lift <- function(link, z, sd) {
  sd <- pmin(sd, 1.5)
  links[[link$name]]$to((shares_at(link, z - sd) + shares_at(link, z + sd)) / 2) - z
}
