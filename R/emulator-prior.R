# The prior of the default emulator's hyperparameters, and their sampler.

# The logs of the variance, the inverse length scales, the slope variances and the
# nugget are linear in standard normals `u`: `logs(u)`, with gradients taken back
# by `pull()`. One relevance for each coordinate raises its slope and shortens its
# length scale together: what does not matter linearly seldom matters otherwise.
hyperprior <- function(leading, sample_size, complete) {
  tuning <- surface_tuning
  d <- length(leading)
  sample_size[is.na(sample_size)] <- tuning$straightness[["from"]]
  size <- sample_size / tuning$straightness[["from"]]
  straightness <- log(clamp(size, 1, tuning$straightness[["most"]])) * tuning$straightness[["rate"]]
  relevance <- as.list(tuning$relevance)
  typical <- ifelse(leading, 0, relevance$lesser)
  breadth <- log(sum(exp(2 * typical))) / 2
  shared <- tuning$inverse_length[2] + tuning$straightness[["sd"]] * straightness
  own <- 4 + seq_len(d)
  list(
    size = 2 * d + 4, typical = exp(typical),
    bowl = bowl_weights(exp(2 * typical), sample_size),
    logs = function(u) {
      c(2 * (tuning$curve[1] + tuning$curve[2] * u[1]),
        tuning$inverse_length[1] - breadth + relevance$in_length * typical - straightness +
          shared * u[2] + relevance$length * u[own] + relevance$own_length * u[d + own],
        2 * (tuning$slope[1] - breadth + typical + tuning$slope[2] * u[3] +
               relevance$slope * u[own]),
        2 * (tuning$nugget[[2 - complete]] + tuning$nugget[["sd"]] * u[4]))
    },
    pull = function(by) {
      lengths <- by[own - 3]
      slopes <- 2 * by[own - 3 + d]
      c(2 * tuning$curve[2] * by[1], sum(shared * lengths), tuning$slope[2] * sum(slopes),
        2 * tuning$nugget[["sd"]] * by[2 * d + 2],
        relevance$length * lengths + relevance$slope * slopes, relevance$own_length * lengths)
    }
  )
}

# Congestion makes an output convex in all its inputs at once, which a stationary
# kernel takes to be a coincidence. So sum(weights * u^2) is a further term, with a
# standard normal coefficient. Beside the slopes, it grows as sqrt(inputs / observations).
bowl_weights <- function(relevance, sample_size) {
  weights <- relevance / sqrt(pmax(sample_size, 1) * sum(relevance))
  signif(weights * min(surface_tuning$bowl, 1 / sum(weights)), 6)
}

# Hamiltonian Monte Carlo from the mode, a column for each draw kept. The step
# is tuned during the first `warm_up` paths only.
sample_hyperparameters <- function(objective, mode, n, warm_up = 8, leaps = 6) {
  state <- c(list(point = mode), objective(mode))
  step <- 0.15
  draws <- matrix(0, length(mode), n)
  for (path in seq_len(warm_up + n)) {
    momentum <- stats::rnorm(length(mode))
    proposal <- leapfrog(objective, state, momentum,
                         step * stats::runif(1, 0.6, 1.2), leaps)
    gain <- proposal$energy - state$value + sum(momentum^2) / 2
    acceptance <- if (is.finite(gain)) round(min(exp(gain), 1), 4) else 0
    if (stats::runif(1) < acceptance) state <- proposal
    if (path <= warm_up) {
      step <- min(step * exp(1.2 * (acceptance - 0.75)), 0.4)
    } else {
      draws[, path - warm_up] <- state$point
    }
  }
  draws
}

leapfrog <- function(objective, state, momentum, step, leaps) {
  for (leap in seq_len(leaps)) {
    momentum <- momentum + step / 2 * state$gradient
    point <- state$point + step * momentum
    found <- if (all(is.finite(point)) && max(abs(point)) < 12) objective(point)
    if (is.null(found)) {
      return(list(energy = -Inf))
    }
    state <- c(list(point = point), found)
    momentum <- momentum + step / 2 * state$gradient
  }
  state$energy <- state$value - sum(momentum^2) / 2
  state
}
