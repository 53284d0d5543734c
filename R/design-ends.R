# Where to run next so that the ends of the interval become most certain.
#
# To first order a percentile's error is the emulator's average error over the
# draws near it, and the interval also widens by the emulator's variance at each
# of them. Each pick goes to the candidate that lowers the sum of both the most.

# `near` holds the draws near each end, and `weights` the worth of each end.
end_tracker <- function(surface, near, weights, candidates, runs_per_pick) {
  gp <- surface$gp
  sizes <- vapply(near, nrow, 0L)
  end <- rep(seq_along(near), sizes)
  run_variance <- surface$noise * surface$sites$n
  new_tracker(
    gp, gp_project(gp, do.call(rbind, near)), gp_project(gp, candidates),
    run_variance[nearest_in_mean(gp, candidates)] / runs_per_pick +
      surface$nugget + 1e-8,
    weights[end] / sizes[end],
    sqrt(weights) * outer(seq_along(near), end, "==") / sizes
  )
}

# Noise mostly follows the mean, so a candidate borrows it from the site whose
# predicted mean is closest.
nearest_in_mean <- function(gp, x) {
  at_sites <- gp_predict(gp, gp$x, variance = FALSE)$mean
  order <- order(at_sites)
  sorted <- at_sites[order]
  between <- (sorted[-1] + sorted[-length(sorted)]) / 2
  order[findInterval(gp_predict(gp, x, variance = FALSE)$mean, between) + 1]
}

# `n` picks among the candidates, of which at most `room` different ones may be
# `new`. Each tracker counts relative to its own best gain.
pick_for_ends <- function(trackers, n, new, room) {
  worth <- vapply(trackers, function(t) 1 / max(tracker_gains(t), 1e-300), 0)
  picks <- integer(n)
  for (i in seq_len(n)) {
    gains <- drop(vapply(trackers, tracker_gains, numeric(length(new))) %*% worth)
    gains[!is.finite(gains)] <- 0
    if (room == 0) gains[new] <- -Inf
    picks[i] <- which.max(signif(gains, 7))
    room <- room - new[picks[i]]
    new[picks[i]] <- FALSE
    trackers <- lapply(trackers, after_pick, picks[i])
  }
  picks
}
