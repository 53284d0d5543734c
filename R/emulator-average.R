# What an emulator's mean could be under other hyperparameters. Few sites leave
# those in doubt, and the fitted ones alone then give too narrow an interval.

most_averaged_sites <- 200
averaged_draws <- 24

# The mean square of the truth about `found$mean`, and at least `found$variance`.
averaged_variance <- function(emulator, x, prob, found) {
  members <- with_seed(1, lapply(emulator$parts, plausible_parts))
  if (all(vapply(members, is.null, NA))) {
    return(found$variance)
  }
  squares <- 0
  for (i in seq_len(averaged_draws)) {
    other <- emulator
    other$parts <- Map(function(part, drawn) if (is.null(drawn)) part else drawn(i),
                       emulator$parts, members)
    own <- predict_latent(other, x, prob)
    squares <- squares + own$variance + (own$mean - found$mean)^2
  }
  pmax(squares / averaged_draws, found$variance)
}

# A function that gives the part under draw `i` from the posterior, or NULL if
# there is nothing to average over. The noise keeps its shape and changes level.
plausible_parts <- function(part) {
  if (!inherits(part, "simtrust_part_gp") || nrow(part$problem$x) > most_averaged_sites) {
    return(NULL)
  }
  problem <- part$problem
  space <- kernel_space(problem$x, part$fixed$lengthscale, part$fixed$variance)
  level <- mean(part$run_variance)
  shape <- pmax(part$run_variance, 1e-300) / max(level, 1e-300)
  known <- isTRUE(part$model$of_means) || !is.null(part$fixed$noise) || level < 1e-7
  rule <- if (known) known_noise(part$gp$noise) else scaled_noise(problem, shape, FALSE)
  kernel <- part$model$kernel
  fitted <- c((log(c(kernel$variance, kernel$inverse_length, kernel$slope_variance)) -
                 space$offset)[space$free], if (!known) log(level))
  if (length(fitted) == 0) {
    return(NULL)
  }
  data <- gp_data(problem$x, problem$y, problem$basis, restricted = TRUE)
  points <- draw_hyperparameters(likelihood_objective(problem$kernel, space, data, rule),
                                 fitted, vague_prior(space, !known))
  if (is.null(points)) {
    return(NULL)
  }
  function(i) {
    noise <- rule$at(points[seq_len(nrow(points)) > sum(space$free), i])$noise
    part$gp <- gp_condition(space_kernel(problem$kernel, space, points[, i]), data, noise)
    part
  }
}

# Normal, for the logs of the variance, the inverse length scales and the noise,
# when the sites and outputs have unit scale.
vague_prior <- function(space, with_noise) {
  lengths <- sum(space$free[-1])
  by_kind <- function(variance, length, noise) {
    c(if (space$free[1]) variance, rep(length, lengths), if (with_noise) noise)
  }
  list(centre = by_kind(0, log(2 / sqrt(max(lengths, 1))), -2), sd = by_kind(2, 1.2, 3))
}

draw_hyperparameters <- function(likelihood, fitted, prior) {
  posterior <- function(u) {
    found <- likelihood(prior$centre + prior$sd * u)
    if (!is.null(found)) {
      list(value = found$value - sum(u^2) / 2, gradient = prior$sd * found$gradient - u)
    }
  }
  start <- round((fitted - prior$centre) / prior$sd, 6)
  if (is.null(posterior(start))) {
    return(NULL)
  }
  prior$centre + prior$sd * sample_hyperparameters(posterior, start, averaged_draws, warm_up = 16)
}
