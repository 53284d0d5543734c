# Where the output curves, as at a bottleneck or near a cost's minimum, most draws
# lie on one side of the estimate, and the estimate lies on that side of the truth.
# Percentiles then miss on the other side, so that end is moved out, as in Efron's
# bias correction but never inwards. The bias is a normal score, his z0.

bias_tuning <- list(
  # The correction sets in over this range. Less barely changes the coverage.
  onset = c(0.1, 0.22),
  # Twice the bias would do for a quadratic, but an emulator rounds off corners.
  multiple = 3,
  # The normal scores between which the tail's spread is measured, and the fewest draws for that.
  tail = c(1.2, 2), draws = 100
)

correct_bias <- function(study, target, stable) {
  surface <- target$surface
  if (is.null(surface) || sum(stable) < bias_tuning$draws) {
    return(target)
  }
  x <- study_coordinates(study)[stable, , drop = FALSE]
  middles <- shared(study, "middles", {
    means <- lapply(study$draws, function(states) {
      t(apply(states[stable, , drop = FALSE], 2, mean, trim = 0.005))
    })
    rbind(apply(x, 2, stats::median), study_coordinates(study, means))
  })
  predicted <- function(x) gp_predict(surface$gp, x, variance = FALSE)$mean
  latent <- c(predicted(middles), target$latent %||% predicted(x))
  above <- (colMeans(sign(outer(latent[-(1:2)], latent[1:2], "-"))) + 1) / 2
  bias <- stats::qnorm(clamp(above, 0.005, 0.995))
  # An input's own skew is no bias. One input's does not show from the median draw, nor
  # that of a sum of many from the mean draw, so a bias must show from both.
  onset <- bias_tuning$onset
  size <- abs(bias[1]) * clamp((abs(stats::median(c(0, bias))) - onset[1]) / diff(onset), 0, 1)
  if (size == 0) {
    return(target)
  }
  marks <- quantile(latent[-(1:2)], stats::pnorm(-sign(bias[1]) * bias_tuning$tail), names = FALSE)
  target$shift <- bias_tuning$multiple * size *
    diff(surface_output(surface, winsorise(surface, marks))) / diff(bias_tuning$tail)
  for (type in c("total", "input")) target[[type]] <- shift_tail(target[[type]], target$shift)
  target
}

# Moves the outer tenth of `draws` on that side by `shift`, and those up to the median by less.
shift_tail <- function(draws, shift) {
  draws + shift * clamp(sign(shift) * normal_scores(draws) / stats::qnorm(0.9), 0, 1)
}
