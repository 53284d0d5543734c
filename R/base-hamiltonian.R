# Hamiltonian Monte Carlo, for a posterior whose prior is standard normal.

# The first and longest step, the range of its jitter, the acceptance that it is tuned to and how
# fast, and how far out a path is given up. The intervals of saved emulators depend on these.
hamiltonian_tuning <- list(step = c(0.15, 0.4), jitter = c(0.6, 1.2), acceptance = 0.75, gain = 1.2,
                           reach = 12)

# From the mode, a column for each draw kept. The step
# is tuned during the first `warm_up` paths only.
sample_hamiltonian <- function(objective, mode, n, warm_up, leaps = 6) {
  state <- c(list(point = mode), objective(mode))
  tuning <- hamiltonian_tuning
  step <- tuning$step[1]
  draws <- matrix(0, length(mode), n)
  for (path in seq_len(warm_up + n)) {
    momentum <- stats::rnorm(length(mode))
    proposal <- leapfrog(objective, state, momentum,
                         step * stats::runif(1, tuning$jitter[1], tuning$jitter[2]), leaps)
    gain <- proposal$energy - state$value + sum(momentum^2) / 2
    acceptance <- if (is.finite(gain)) round(min(exp(gain), 1), 4) else 0
    if (stats::runif(1) < acceptance) state <- proposal
    if (path <= warm_up) {
      step <- min(step * exp(tuning$gain * (acceptance - tuning$acceptance)), tuning$step[2])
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
    found <- if (isTRUE(max(abs(point)) < hamiltonian_tuning$reach)) objective(point)
    if (is.null(found)) {
      return(list(energy = -Inf))
    }
    state <- c(list(point = point), found)
    momentum <- momentum + step / 2 * state$gradient
  }
  state$energy <- state$value - sum(momentum^2) / 2
  state
}
