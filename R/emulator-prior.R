# The hyperparameters of the calibrated emulator, as `offset + loading x u` with
# u standard normal. In order: the log variance, log inverse length scales, log
# slope variances and log nugget, for coordinates and y of unit scale.

# One relevance for each coordinate raises its slope and shortens its length
# scale together: what does not matter linearly seldom matters otherwise.
# The more observations a coordinate is `worth`, the less ground its draws cover
# and the straighter the output is likely to be over them.
hyperprior <- function(leading, worth, complete) {
  d <- length(leading)
  straightness <- log(clamp(ifelse(is.na(worth), 0, worth) / 50, 1, 100)) / 4.5
  relevance <- ifelse(leading, 0, -0.9)
  lengths <- 1 + seq_len(d)
  slopes <- 1 + d + seq_len(d)
  loading <- matrix(0, 2 * d + 2, 2 * d + 4)
  loading[1, 1] <- 2 * 1
  loading[lengths, 2] <- 0.6 + 0.4 * straightness
  loading[slopes, 3] <- 2 * 0.7
  loading[2 * d + 2, 4] <- 2 * 1.2
  loading[cbind(lengths, 4 + seq_len(d))] <- 0.7
  loading[cbind(slopes, 4 + seq_len(d))] <- 2 * 1.1
  loading[cbind(lengths, 4 + d + seq_len(d))] <- 0.5
  breadth <- log(sum(exp(2 * relevance))) / 2
  list(
    dimension = d, loading = loading,
    offset = c(
      2 * -0.9, -1 - breadth + 0.6 * relevance - straightness,
      2 * (-0.9 - breadth + relevance), 2 * if (complete) -4 else -2.3
    )
  )
}

prior_logs <- function(prior, u) drop(prior$offset + prior$loading %*% u)

# The floor keeps a deterministic simulator's matrix well conditioned.
nugget_of <- function(logs) exp(logs[length(logs)]) + 1e-9

posterior_objective <- function(name, prior, data, noise) {
  function(u) {
    logs <- prior_logs(prior, u)
    nugget <- nugget_of(logs)
    found <- .Call(
      C_gp_likelihood, new_kernel(name, logs, prior$dimension), data,
      noise + nugget, NULL, FALSE
    )
    if (!is.null(found)) {
      by_logs <- c(found$kernel, (nugget - 1e-9) * sum(found$noise))
      list(value = found$value - sum(u^2) / 2,
           gradient = drop(by_logs %*% prior$loading) - u)
    }
  }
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
