# Maximising a smooth function within bounds.

# `objective(point)` gives a list with `value` and `gradient`, or NULL where it
# does not exist. Returns the best point seen, so a failed line search costs
# nothing.
maximise <- function(objective, start, lower = -Inf, upper = Inf,
                     tolerance = 1e-6, iterations = 200) {
  best <- list(point = start, value = -Inf)
  latest <- list()
  evaluate <- function(point) {
    if (!identical(point, latest$point)) {
      found <- objective(point)
      if (is.null(found) || !is.finite(found$value + sum(found$gradient))) {
        found <- list(value = -1e12, gradient = 0 * point)
      }
      latest <<- c(list(point = point), found)
      if (found$value > best$value) best <<- latest
    }
    latest
  }
  stats::optim(
    start, function(point) -evaluate(point)$value,
    function(point) -evaluate(point)$gradient,
    method = "L-BFGS-B", lower = lower, upper = upper,
    control = list(factr = tolerance / .Machine$double.eps, maxit = iterations,
                   lmm = 20)
  )
  best
}

# Damped Newton steps, for an `objective` that also gives its `information`.
# A step that promises a gain below `tolerance` is taken on trust, as the last,
# unless the one before gained far more than it promised.
maximise_newton <- function(objective, start, lower, upper, tolerance, iterations = 25) {
  best <- c(list(point = start, converged = FALSE), objective(start) %||% list(value = -Inf))
  damping <- 0.05
  stride <- 1
  kept <- Inf
  for (iteration in seq_len(iterations)) {
    step <- if (damping < 1e3) newton_step(best, damping, lower, upper)
    if (is.null(step)) break
    point <- clamp(best$point + stride * step$move, lower, upper)
    if (all(step$gain < tolerance, damping < 0.1, kept < 1.7)) {
      return(list(point = point, value = best$value + step$gain, converged = TRUE))
    }
    found <- objective(point)
    kept <- max((found$value - best$value) / step$gain / stride, -1, na.rm = TRUE)
    if (kept > 0) best[c("point", names(found))] <- c(list(point), found)
    damping <- if (kept > 0.25) damping / 3 else max(5 * damping, 0.5)
    # On a parabola the best stride is this; near the top it changes little.
    stride <- if (step$gain < 2) clamp(stride / max(2 - kept, 0.1), 1, 2) else 1
  }
  best
}

# Adding a part of the gradient to the diagonal keeps any one move below about 3.
newton_step <- function(from, damping, lower, upper) {
  gradient <- from$gradient
  if (is.null(gradient) || !is.finite(sum(gradient, from$information))) {
    return(NULL)
  }
  free <- ifelse(gradient > 0, from$point < upper, from$point > lower)
  curvature <- from$information * outer(free, free) +
    diag(damping + 0.35 * abs(gradient), length(free))
  factor <- cholesky(curvature)
  if (!is.null(factor)) {
    move <- drop(solve_lower(factor, solve_lower(factor, cbind(free * gradient)), TRUE))
    list(move = move, gain = sum(move * gradient) / 2)
  }
}
