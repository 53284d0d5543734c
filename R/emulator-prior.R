# Priors of an emulator's hyperparameters, their posterior and its sampler.

# The hyperparameters' logs are `centre` + `loadings` u, for standard normals u.
new_hyperprior <- function(centre, loadings, ...) list(centre = centre, loadings = loadings, ...)

prior_logs <- function(prior, u) prior$centre + prior$loadings %*% u

# The objective in u, given the `likelihood` in the logs.
hyperposterior <- function(likelihood, prior) {
  function(u) {
    found <- likelihood(drop(prior_logs(prior, u)))
    if (!is.null(found)) {
      list(value = found$value - sum(u^2) / 2,
           gradient = drop(found$gradient %*% prior$loadings) - u)
    }
  }
}

# For the variance, the inverse length scales, the slope variances and the nugget. One
# relevance for each coordinate raises its slope and shortens its length scale together:
# what does not matter linearly seldom matters otherwise.
shrinkage_prior <- function(leading, sample_size, complete) {
  tuning <- surface_tuning
  d <- length(leading)
  sample_size[is.na(sample_size)] <- tuning$straightness[["from"]]
  size <- sample_size / tuning$straightness[["from"]]
  straightness <- log(clamp(size, 1, tuning$straightness[["most"]])) * tuning$straightness[["rate"]]
  relevance <- as.list(tuning$relevance)
  typical <- ifelse(leading, 0, relevance$lesser)
  breadth <- log(sum(exp(2 * typical))) / 2
  shared <- tuning$inverse_length[2] + tuning$straightness[["sd"]] * straightness
  new_hyperprior(
    c(2 * tuning$curve[1],
      tuning$inverse_length[1] - breadth + relevance$in_length * typical - straightness,
      2 * (tuning$slope[1] - breadth + typical), 2 * tuning$nugget[[2 - complete]]),
    rbind(
      c(2 * tuning$curve[2], numeric(2 * d + 3)),
      cbind(0, unname(shared), 0, 0, diag(relevance$length, d), diag(relevance$own_length, d)),
      cbind(0, 0, 2 * tuning$slope[2], 0, diag(2 * relevance$slope, d), diag(0, d)),
      c(0, 0, 0, 2 * tuning$nugget[["sd"]], numeric(2 * d))
    ),
    typical = exp(typical), bowl = bowl_weights(exp(2 * typical), sample_size)
  )
}

# For the variance, the inverse length scales and the noise, over sites of unit range.
vague_prior <- function(space, with_noise) {
  lengths <- sum(space$free[-1])
  by_kind <- function(variance, length, noise) {
    c(if (space$free[1]) variance, rep(length, lengths), if (with_noise) noise)
  }
  sds <- by_kind(2, 1.2, 3)
  new_hyperprior(by_kind(0, log(2 / sqrt(max(lengths, 1))), -2), diag(sds, length(sds)))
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
