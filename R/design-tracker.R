# A tracker follows how runs at candidate points would lower an emulator's
# variance at reference points. The runs' values are not needed for that.

# `reference` and `candidates` come from `gp_project()`. The criterion is the sum
# of the reference variances times `weights`. `noise` is that of one pick.
new_tracker <- function(gp, reference, candidates, noise, weights) {
  prior <- gp$kernel$variance + drop(candidates$x^2 %*% gp$kernel$slope_variance)
  cross <- gp_covariance(gp, reference, candidates)
  list(
    gp = gp, candidates = candidates, noise = noise,
    cross = sqrt(weights) * cross,
    variance = prior - colSums(candidates$explained^2) + colSums(candidates$trend^2),
    picked = matrix(0, nrow(candidates$x), 0)
  )
}

tracker_gains <- function(tracker) {
  colSums(tracker$cross^2) / (pmax(tracker$variance, 0) + tracker$noise)
}

after_pick <- function(tracker, pick) {
  candidates <- tracker$candidates
  point <- lapply(candidates[c("explained", "trend")],
                  function(part) part[, pick, drop = FALSE])
  point$x <- candidates$x[pick, , drop = FALSE]
  point$block <- candidates$block[pick]
  column <- drop(gp_covariance(tracker$gp, candidates, point) -
                   tracker$picked %*% tracker$picked[pick, ])
  sd <- sqrt(max(tracker$variance[pick], 0) + tracker$noise[pick])
  tracker$cross <- tracker$cross -
    tcrossprod(tracker$cross[, pick] / sd, column / sd)
  tracker$variance <- tracker$variance - (column / sd)^2
  tracker$picked <- cbind(tracker$picked, column / sd)
  tracker
}
