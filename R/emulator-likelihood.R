# Maximum likelihood for a kernel, given how the noise depends on its own
# parameters. Sites and y must be scaled to about unit size.

# A noise rule maps its parameters to `list(noise, pull)`, where
# `pull(gradient by noise)` gives their gradient, and may add a `value` to the
# likelihood and `tails` (see src/call_gp.c).
known_noise <- function(noise) {
  list(at = function(point) list(noise = noise, pull = function(by) NULL))
}

known_noise_and_nugget <- function(noise) {
  list(
    start = log(0.02), lower = log(1e-8), upper = log(10),
    at = function(point) {
      nugget <- exp(point)
      list(noise = noise + nugget, pull = function(by) nugget * sum(by))
    }
  )
}

# The kernel's logs are `offset`, plus one free number for each group in
# `tied` (0: not free). Columns that code one factor share a length scale.
kernel_space <- function(x, tied = seq_len(ncol(x)), lengthscale = NULL,
                         variance = NULL) {
  d <- ncol(x)
  spans <- vapply(seq_len(d), function(j) diff(range(x[, j])), 0)
  free <- c(is.null(variance), rep(is.null(lengthscale), d) & spans > 0)
  groups <- c(0, tied)
  groups <- match(groups, unique(groups[free])) * free
  list(
    dimension = d, groups = ifelse(is.na(groups), 0, groups),
    variance_is_free = is.null(variance),
    offset = c(
      log(variance %||% 1),
      if (is.null(lengthscale)) ifelse(spans > 0, -log(spans), -Inf) else
        -log(lengthscale),
      rep(-Inf, d)
    )
  )
}

space_logs <- function(space, point) {
  space$offset + c(c(0, point)[space$groups + 1], numeric(space$dimension))
}

likelihood_objective <- function(name, space, data, rule) {
  n_kernel <- max(space$groups)
  collect <- outer(seq_len(n_kernel), space$groups, "==") + 0
  own <- seq_len(space$dimension + 1)
  function(point) {
    noise <- rule$at(point[seq_along(point) > n_kernel])
    if (is.null(noise)) {
      return(NULL)
    }
    kernel <- new_kernel(name, space_logs(space, point), space$dimension)
    found <- .Call(C_gp_likelihood, kernel, data, noise$noise, noise$tails)
    if (!is.null(found)) {
      list(
        value = found$value + (noise$value %||% 0),
        gradient = c(
          collect %*% found$kernel[own],
          noise$pull(structure(found$noise, weight = found$misfit_weight))
        )
      )
    }
  }
}

# The likelihood has several peaks, but ranking a few isotropic starts finds
# the right slope cheaply. Small problems can afford to climb from more.
fit_kernel <- function(name, space, data, rule, start = NULL, tolerance = 1e-6,
                       longest = 100) {
  n_kernel <- max(space$groups)
  n_lengths <- n_kernel - space$variance_is_free
  by_kind <- function(variance, length) {
    c(if (space$variance_is_free) variance, rep(length, n_lengths))
  }
  lower <- c(by_kind(log(1e-8), -log(longest)), rule$lower)
  upper <- c(by_kind(log(1e4), log(2e2)), rule$upper)
  objective <- likelihood_objective(name, space, data, rule)
  best <- list(point = numeric())
  if (length(lower) > 0) {
    starts <- if (is.null(start)) {
      scales <- c(1, 3, 0.35, 10) / sqrt(max(n_lengths, 1))
      lapply(2 * scales, function(s) c(by_kind(0, log(s)), rule$start))
    } else {
      list(start)
    }
    starts <- unique(lapply(starts, clamp, lower, upper))
    best <- climb_from(starts, objective, lower, upper, nrow(data$x), tolerance)
  }
  noise_point <- best$point[seq_along(best$point) > n_kernel]
  list(
    kernel = new_kernel(name, space_logs(space, best$point), space$dimension),
    point = best$point, noise_point = noise_point, value = best$value,
    noise = rule$at(noise_point)$noise
  )
}

climb_from <- function(starts, objective, lower, upper, sites, tolerance) {
  climbs <- if (sites <= 60) 4 else 1
  if (length(starts) > climbs) {
    heights <- vapply(starts, function(s) objective(s)$value %||% -Inf, 0)
    starts <- starts[order(-heights)[seq_len(climbs)]]
  }
  peaks <- lapply(starts, maximise, objective = objective, lower = lower,
                  upper = upper, tolerance = tolerance)
  peaks[[which.max(vapply(peaks, `[[`, 0, "value"))]]
}
