# Where the output curves, as at a bottleneck or near a cost's minimum, most draws
# lie on one side of the estimate, and the estimate lies on that side of the truth.
# Percentiles then miss on the other side, so that end is moved out, as in Efron's
# bias correction but never inwards. The bias is a normal score, his z0.

bias_tuning <- list(
  # The correction sets in from this bias to twice as much. Less barely changes the coverage.
  onset = 0.11,
  # Twice the bias would do for a quadratic, but an emulator rounds off corners.
  multiple = 3,
  # The normal score beyond which draws are moved in full.
  tail = stats::qnorm(0.9),
  # The share of draws on each side that is too far out to count.
  extreme = 0.005
)

correct_bias <- function(study, target, stable) {
  surface <- target$surface
  if (is.null(surface) || sum(stable) < 2) {
    return(target)
  }
  extreme <- bias_tuning$extreme
  x <- study_coordinates(study)[stable, , drop = FALSE]
  middles <- shared(study, "middles", {
    means <- lapply(study$draws, function(states) {
      t(apply(states[stable, , drop = FALSE], 2, mean, trim = extreme))
    })
    rbind(apply(x, 2, stats::median), study_coordinates(study, means))
  })
  predicted <- function(x) gp_predict(surface$gp, x, variance = FALSE)$mean
  latent <- target$latent %||% predicted(x)
  bias <- vapply(predicted(middles), function(middle) {
    stats::qnorm(clamp(mean(sign(latent - middle) + 1) / 2, extreme, 1 - extreme))
  }, 0)
  # An input's own skew is no bias. One input's does not show from the median draw, nor
  # that of a sum of many from the mean draw, so a bias must show from both.
  size <- abs(bias[1]) * clamp(abs(stats::median(c(0, bias))) / bias_tuning$onset - 1, 0, 1)
  if (size == 0) {
    return(target)
  }
  scores <- c(bias_tuning$tail, stats::qnorm(tails_of_95[2]))
  marks <- quantile(latent, stats::pnorm(-sign(bias[1]) * scores), names = FALSE)
  target$shift <- bias_tuning$multiple * size *
    diff(surface_output(surface, winsorise(surface, marks))) / diff(scores)
  for (type in c("total", "input")) target[[type]] <- shift_tail(target[[type]], target$shift)
  target
}

# Moves the outer tenth of `draws` on that side by `shift`, and those up to the median by less.
shift_tail <- function(draws, shift) {
  if (shift == 0) draws else
    draws + shift * clamp(sign(shift) * normal_scores(draws) / bias_tuning$tail, 0, 1)
}
