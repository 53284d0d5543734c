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
    step <- if (damping < 1e3 && !is.null(best$gradient)) {
      .Call(C_newton_step, best, damping, lower, upper)
    }
    if (is.null(step)) break
    point <- pmin.int(pmax.int(best$point + stride * step$move, lower), upper)
    if (all(step$gain < tolerance, damping < 0.1, kept < 1.7)) {
      return(list(point = point, value = best$value + step$gain, converged = TRUE))
    }
    found <- objective(point)
    kept <- max((found$value - best$value) / step$gain / stride, -1, na.rm = TRUE)
    if (kept > 0) best[c("point", names(found))] <- c(list(point), found)
    damping <- if (kept > 0.25) damping / 3 else max(5 * damping, 0.5)
    # On a parabola the best stride is this; near the top it changes little.
    stride <- if (step$gain < 2) min(max(stride / max(2 - kept, 0.1), 1), 2) else 1
  }
  best
}

# BFGS, for an objective so dear that every call counts. It stops once a step promises less than
# `tolerance`, and gives back its `curvature`, with which to start on a like objective.
maximise_quasi_newton <- function(objective, start, lower, upper, tolerance, curvature = NULL,
                                  iterations = 30) {
  best <- c(list(point = start), objective(start) %||% list(value = -Inf))
  curvature <- curvature %||% diag(10, length(start))
  reach <- 0.3
  for (iteration in seq_len(iterations)) {
    if (length(best$gradient) == 0 || !is.finite(sum(best$gradient))) break
    move <- bounded_move(best, curvature, lower, upper)
    promised <- sum(move * best$gradient) / 2
    # The first promises rest on a curvature that is only a guess.
    if (promised < tolerance * min(iteration / 3, 1)^2 || reach < 0.01) break
    point <- clamp(best$point + move * min(1, reach / max(abs(move))), lower, upper)
    found <- objective(point)
    move <- point - best$point
    curvature <- update_curvature(curvature, move, best$gradient - found$gradient, iteration == 1)
    better <- isTRUE(found$value > best$value)
    if (better) best <- c(list(point = point), found)
    reach <- if (better) min(2 * reach, 1.5) else max(abs(move)) / 3
  }
  c(best, list(curvature = curvature))
}

# Newton's move, in the directions that no bound holds.
bounded_move <- function(from, curvature, lower, upper) {
  free <- ifelse(from$gradient > 0, from$point < upper, from$point > lower)
  for (round in 1:2) {
    spectrum <- eigen(curvature * outer(free, free), symmetric = TRUE)
    move <- free * drop(spectrum$vectors %*% (crossprod(spectrum$vectors, free * from$gradient) /
                                                pmax(spectrum$values, 0.1)))
    free <- free & ifelse(move > 0, from$point < upper, from$point > lower)
  }
  move
}

# Powell's damping keeps it positive. The first step may show that it is all too low.
update_curvature <- function(curvature, move, change, first) {
  expected <- drop(curvature %*% move)
  ratio <- sum(move * change) / sum(move * expected)
  if (length(change) == 0 || !is.finite(ratio)) {
    return(curvature)
  }
  if (first && ratio > 1) {
    return(update_curvature(sqrt(ratio) * curvature, move, change, FALSE))
  }
  if (ratio < 0.2) change <- expected + 0.8 / (1 - ratio) * (change - expected)
  curvature - tcrossprod(expected) / sum(move * expected) + tcrossprod(change) / sum(move * change)
}
