# Where the output curves, as at a bottleneck or near a cost's minimum, its draws
# lean to one side of the estimate, and the estimate leans the same way from the
# truth. Percentiles then miss on the other side, so that end is moved out, as in
# Efron's bias correction but never inwards.

# A lean is a normal score. Smaller ones than this barely change the coverage.
harmless_lean <- 0.15

# Twice the lean would do for a quadratic, but an emulator rounds off corners.
lean_multiple <- 2.5

correct_lean <- function(study, target, stable) {
  surface <- target$surface
  if (study$control$preset != "calibrated" || is.null(surface) || sum(stable) < 100) {
    return(target)
  }
  x <- study_coordinates(study)[stable, , drop = FALSE]
  # From the median draw, not the fit, so that an input's own skew is no lean.
  latent <- gp_predict(surface$gp, rbind(apply(x, 2, stats::median), x), variance = FALSE)$mean
  lean <- stats::qnorm(clamp(mean(sign(latent[-1] - latent[1]) + 1) / 2, 0.005, 0.995))
  size <- min(2 * (abs(lean) - harmless_lean), abs(lean))
  if (size <= 0) {
    return(target)
  }
  side <- -sign(lean)
  marks <- quantile(latent[-1], stats::pnorm(side * c(1.2, 2)), names = FALSE)
  target$shift <- lean_multiple * size *
    diff(surface_output(surface, steady_latent(surface, marks))) / 0.8
  for (type in c("total", "input")) target[[type]] <- shift_tail(target[[type]], target$shift)
  target
}

# Moves the outer tenth of `draws` on that side by `shift`, and those up to the median by less.
shift_tail <- function(draws, shift) {
  draws + shift * clamp(sign(shift) * normal_scores(draws) / stats::qnorm(0.9), 0, 1)
}
