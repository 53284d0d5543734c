# Maximum likelihood for a kernel, given how the noise depends on its own
# parameters. Sites and y must be scaled to about unit size.

# A noise rule maps its parameters to `list(noise, pull)`, where
# `pull(gradient by noise, misfit weight)` gives their gradient. It may add a
# `value` to the likelihood, and `tails` (see src/call_gp.c).
known_noise <- function(noise) {
  list(known = noise,
       at = function(point) list(noise = noise, pull = function(by, weight) NULL))
}

known_noise_and_nugget <- function(noise) {
  list(
    start = log(0.02), lower = log(1e-8), upper = log(10),
    at = function(point) {
      nugget <- exp(point)
      list(noise = noise + nugget, pull = function(by, weight) nugget * sum(by))
    }
  )
}

# The kernel's logs are `offset`, plus an element of the point for each that is `free`:
# the one that `source` names. The first `size` are the kernel's own, and the rest the noise's.
new_space <- function(dimension, offset, free, source = seq_len(sum(free)), size = sum(free)) {
  list(dimension = dimension, offset = offset, free = free, source = source, size = size)
}

kernel_space <- function(x, lengthscale = NULL, variance = NULL) {
  d <- ncol(x)
  spans <- vapply(seq_len(d), function(j) max(x[, j]) - min(x[, j]), 0)
  lengths <- lengthscale %||% ifelse(spans > 0, spans, Inf)
  new_space(d, c(log(variance %||% 1), -log(lengths), rep(-Inf, d)),
            c(is.null(variance), is.null(lengthscale) & spans > 0, logical(d)))
}

space_kernel <- function(name, space, point) {
  logs <- space$offset
  logs[space$free] <- logs[space$free] + point[space$source]
  new_kernel(name, logs, space$dimension)
}

space_noise <- function(space, rule, point) rule$at(point[seq_along(point) > space$size])

likelihood_objective <- function(name, space, data, rule, information = FALSE) {
  own <- which(space$free)
  gather <- outer(space$source, seq_len(space$size + length(rule$start)), "==") + 0
  function(point) {
    noise <- space_noise(space, rule, point)
    found <- gp_likelihood(space_kernel(name, space, point), data, noise$noise, noise$tails,
                           information)
    if (!is.null(found)) {
      list(
        value = found$value + (noise$value %||% 0),
        gradient = drop(found$kernel[own] %*% gather) +
          c(numeric(space$size), noise$pull(found$noise, found$misfit_weight)),
        information = found$information[own, own, drop = FALSE], misfit_weight = found$misfit_weight
      )
    }
  }
}

# Length scales lie from 1/200 to `longest` times the span of the sites.
fit_kernel <- function(name, space, data, rule, start = NULL, tolerance = 1e-6,
                       longest = 100, led_past = 250) {
  n_lengths <- sum(space$free[-1])
  by_kind <- function(variance, length) {
    c(if (space$free[1]) variance, rep(length, n_lengths))
  }
  lower <- c(by_kind(log(1e-8), -log(longest)), rule$lower)
  upper <- c(by_kind(log(1e6), log(200)), rule$upper)
  objective <- likelihood_objective(name, space, data, rule)
  isotropic <- lapply(c(2, 6, 0.7, 20) / sqrt(max(n_lengths, 1)), function(inverse) {
    c(by_kind(0, log(inverse)), rule$start)
  })
  starts <- unique(lapply(if (is.null(start)) isotropic else list(start), clamp, lower, upper))
  climb <- function(start) maximise(objective, start, lower, upper, tolerance)
  climb_best <- function() climb(best_start(starts, function(point) objective(point)$value))
  best <- if (is_approximate(data)) {
    climb_approximate(name, space, data, rule, starts[[1]], lower, upper)
  } else if (length(lower) == 0) {
    list(point = numeric(), value = objective(numeric())$value)
  } else if (nrow(data$x) <= few_sites) {
    highest(lapply(starts, climb))
  } else if (is.null(rule$known)) {
    climb_best()
  } else {
    peak <- score_kernel(name, space, data, rule$known, starts, lower, upper, led_past)
    if (!peak$converged) peak <- climb(peak$point)
    if (misses_signal(peak, data$y, rule$known)) highest(list(peak, climb_best())) else peak
  }
  noise_point <- best$point[seq_along(best$point) > space$size]
  list(
    kernel = space_kernel(name, space, best$point), point = best$point,
    noise_point = noise_point, value = best$value, misfit_weight = best$misfit_weight,
    noise = rule$at(noise_point)$noise, curvature = best$curvature
  )
}

# The likelihood has several peaks. Up to this many sites, a climb from every
# start is affordable; beyond it, ranking the starts finds the right slope.
few_sites <- 60

highest <- function(peaks) peaks[[which.max(vapply(peaks, `[[`, 0, "value"))]]

best_start <- function(starts, height) {
  if (length(starts) == 1) {
    return(starts[[1]])
  }
  starts[[which.max(vapply(starts, function(point) height(point) %||% -Inf, 0))]]
}

# TRUE if `y` varies well beyond its noise, yet `peak` is little better than
# taking the sites as independent. Another climb may then find a higher peak.
misses_signal <- function(peak, y, noise) {
  excess <- stats::var(y) - mean(noise)
  variance <- max(excess, 0) + noise
  independent <- -sum(log(variance) + (y - mean(y))^2 / variance) / 2
  excess > mean(noise) && peak$value < independent + 2 * length(peak$point)
}

# Scoring with the average information, which known noise allows, takes a third
# of the steps that L-BFGS-B does. Past `led_past` sites, a third of them lead the way.
score_kernel <- function(name, space, data, noise, starts, lower, upper, led_past) {
  climb <- function(rows, starts, tolerance) {
    own <- subset_data(data, rows)
    start <- best_start(starts, function(point) {
      solved <- .Call(C_gp_solve, space_kernel(name, space, point), own, noise[rows])
      if (!is.null(solved)) -solved$log_determinant - solved$misfit
    })
    objective <- likelihood_objective(name, space, own, known_noise(noise[rows]), TRUE)
    maximise_newton(objective, start, lower, upper, tolerance)
  }
  n <- length(noise)
  if (n > led_past && length(starts) > 1) {
    # Far down a log scale the likelihood is too flat to climb back.
    starts <- list(pmax(climb(evenly(n, n %/% 3), starts, 0.5)$point, -3))
  }
  climb(seq_len(n), starts, 1e-4 * n)
}
