# Whether a surface predicts sites that it has not seen. This raises a warning, and moves no limit.

misfit_limits <- list(
  # A site is outlying beyond this many sds. The share and the number of those that are borne.
  outlying = 3.5, share = 0.1, count = 2,
  # The output clearly varies if its spread is this many times the noise. Then this share of what
  # is not noise must be predicted.
  clear = 5, explained = 0.5
)

# The emulator fails if its errors on left-out sites are far beyond what it
# claims, or if the output clearly varies and it predicts little of that.
check_surface <- function(surface) {
  limits <- misfit_limits
  left_out <- gp_leave_one_out(surface$gp)
  weights <- 1 / (surface$noise + 1)
  y <- surface$gp$y
  spread <- sum(weights * (y - stats::weighted.mean(y, weights))^2)
  noise <- sum(weights * surface$noise)
  explained <- 1 - (sum(weights * left_out$residual^2) - noise) / max(spread - noise, 1e-12)
  outlying <- mean(abs(left_out$residual) > limits$outlying * sqrt(left_out$variance))
  list(
    explained = clamp(explained, 0, 1), outlying = outlying,
    passed = outlying <= max(limits$share, limits$count / length(y)) &&
      (spread <= limits$clear * noise || explained >= limits$explained)
  )
}
