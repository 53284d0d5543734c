# Outputs that soar, or plunge, as the system nears instability. On a log scale
# the sites at that edge are spikes, which spoil the fit everywhere else.

# Measured from just beyond its calm end, such an output's reciprocal is smooth
# right up to the edge. NULL if the sites show no such skew.
pole_link <- function(sites) {
  marks <- quantile(sites$y, c(0, 0.25, 0.5, 0.75, 1), names = FALSE)
  rising <- marks[5] - marks[3] > marks[3] - marks[1]
  if (!rising) marks <- -rev(marks)
  calm <- 2 * marks[1] - marks[2]
  if ((if (rising) sites$lowest else -sites$highest) >= 0) calm <- max(calm, 0)
  if (calm < marks[1] && marks[5] - calm > 4 * (marks[3] - calm)) {
    new_link(if (rising) "reciprocal" else "negative_reciprocal", if (rising) calm else -calm,
             marks[5] - calm)
  }
}

allow_for_pole <- function(state, x, sites, model) {
  link <- if (model$unstable && model$transform && !is_lumpy(sites)) pole_link(sites)
  if (is.null(link)) {
    return(state)
  }
  steep <- fit_link(link, x, sites, model)
  if (steep$evidence > state$evidence) steep else state
}

# Near a pole the output has no variance to speak of, so variances and shares hold
# the `latent` values within this range. It trims as many draws as are `unstable`.
steady_range <- function(surface, latent, unstable) {
  trimmed <- clamp(unstable, 0.025, 0.2)
  switch(surface$link$name,
    reciprocal = c(-Inf, quantile(latent, 1 - trimmed, names = FALSE)),
    negative_reciprocal = c(quantile(latent, trimmed, names = FALSE), Inf)
  )
}

steady_latent <- function(surface, latent) {
  if (is.null(surface$steady)) latent else clamp(latent, surface$steady[1], surface$steady[2])
}
