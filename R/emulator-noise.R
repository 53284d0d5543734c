# Noise models for the one Gaussian process.
#
# A problem holds, for each site, its coordinates `x`, trend `basis`, number of
# runs `n`, their total `weight`, weighted mean `y` and sum of `squares` about
# it, all in standard units. A noise model is a list `noise_<name>` whose
# `fit(problem, start)` gives the `kernel` and the `noise`: one run's variance is
# its `level`, times exp(`surface`) if it has one.

noise_at <- function(noise, x) {
  if (is.null(noise$surface)) {
    return(rep(noise$level, nrow(x)))
  }
  found <- gp_predict(noise$surface, x)
  noise$level * exp(found$mean + pmin(found$variance, 2) / 2)
}

problem_data <- function(problem) gp_data(problem$x, problem$y, problem$basis)

problem_rows <- function(problem, rows) {
  for (name in c("x", "basis")) problem[[name]] <- problem[[name]][rows, , drop = FALSE]
  for (name in c("n", "weight", "y", "squares")) problem[[name]] <- problem[[name]][rows]
  problem
}

# One run's variance is a free level times `shape`. Only the sites' sums enter,
# so the cost does not depend on the number of runs. With `profiled`, the kernel
# has variance 1 and the overall scale is solved for.
scaled_noise <- function(problem, shape, profiled, level = NULL) {
  replicates <- sum(problem$n - 1)
  squares <- sum(problem$squares / shape)
  rule <- list(at = function(point) {
    own <- level %||% exp(point)
    noise <- own * shape / problem$weight
    list(
      noise = noise, tails = if (profiled) c(sum(problem$n), squares / own),
      value = -replicates * log(own) / 2 - (!profiled) * squares / own / 2,
      pull = function(by, weight) {
        if (is.null(level)) sum(by * noise) + (weight * squares / own - replicates) / 2
      }
    )
  })
  if (is.null(level)) {
    rule$start <- log(if (replicates > 5) clamp(squares / replicates, 1e-3, 10) else 0.1)
    rule[c("lower", "upper")] <- log(c(1e-9, 1e6))
  }
  rule
}

# Hyperparameters are learnt from at most this many sites.
most_fitting_sites <- 1000

fit_scaled_noise <- function(problem, shape, start = NULL) {
  fixed <- problem$fixed
  profiled <- is.null(fixed$variance) && is.null(fixed$noise)
  space <- kernel_space(problem$x, fixed$lengthscale, if (profiled) 1 else fixed$variance)
  fit_rows <- function(most, start) {
    rows <- evenly(length(shape), most)
    own <- problem_rows(problem, rows)
    rule <- scaled_noise(own, shape[rows], profiled, fixed$noise)
    fit_kernel(problem$kernel, space, problem_data(own), rule, start,
               tolerance = if (length(rows) > 300) 3e-6 else 1e-7)
  }
  # Where sites are dense, a third of them points the way at a fraction of the cost.
  if (is.null(start) && length(shape) > max(300, 60 * ncol(problem$x))) {
    start <- fit_rows(min(length(shape) %/% 3, 300), NULL)$point
  }
  fitted <- fit_rows(most_fitting_sites, start)
  level <- fixed$noise %||% exp(fitted$noise_point)
  scale <- 1
  if (profiled) {
    unit <- gp_condition(fitted$kernel, problem_data(problem), level * shape / problem$weight)
    scale <- max((unit$misfit + sum(problem$squares / shape) / level) / sum(problem$n), 1e-30)
    fitted$kernel$variance <- scale
  }
  list(kernel = fitted$kernel, noise = list(level = scale * level), start = fitted$point,
       parameters = length(fitted$point) + profiled)
}

noise_constant <- list(fit = function(problem, start = NULL) {
  fit_scaled_noise(problem, rep(1, length(problem$n)), start$start)
})

# Stochastic kriging. The likelihood is that of the sites' means.
fit_known_noise <- function(problem, variance, start) {
  space <- kernel_space(problem$x, problem$fixed$lengthscale, problem$fixed$variance)
  rows <- evenly(length(variance), most_fitting_sites)
  rule <- known_noise(pmax(variance / problem$weight, 1e-10)[rows])
  fitted <- fit_kernel(problem$kernel, space, problem_data(problem_rows(problem, rows)),
                       rule, start$start, tolerance = 1e-7)
  list(kernel = fitted$kernel, start = fitted$point, parameters = length(fitted$point),
       of_means = TRUE)
}

# A few equal runs of a noisy simulator do not show that it has no noise there.
site_variances <- function(problem) {
  pooled <- sum(problem$squares) / sum(problem$n - 1)
  ifelse(problem$squares > 0, problem$squares / (problem$n - 1), pooled)
}

noise_sample <- list(replicated = TRUE, fit = function(problem, start = NULL) {
  c(fit_known_noise(problem, site_variances(problem), start), list(sample = TRUE))
})

noise_smoothed <- list(replicated = TRUE, fit = function(problem, start = NULL) {
  noise <- smooth_squares(problem$x, problem$squares, problem$n - 1, problem$kernel)
  c(fit_known_noise(problem, noise_at(noise, problem$x), start), list(noise = noise))
})

# A Gaussian process for working values of the log variance, each with its
# Fisher `information`. Its `evidence` is the gain in log likelihood over a flat
# one. The nugget absorbs tails that are longer than normal.
fit_log_variance <- function(x, working, information, kernel, start = NULL) {
  noise <- 1 / pmax(information, 1e-3)
  rows <- evenly(nrow(x), 300)
  part <- gp_data(x[rows, , drop = FALSE], working[rows], restricted = TRUE)
  fit <- function(space, start) {
    fit_kernel(kernel, space, part, known_noise_and_nugget(noise[rows]), start,
               tolerance = 1e-4, longest = 10)
  }
  # A few noisy values would otherwise give length scales that only fit the noise.
  space <- kernel_space(x)
  start <- start %||% c(log(0.3), rep(log(2), sum(space$free[-1])), log(0.05))
  fitted <- fit(space, start)
  fitted$kernel$inverse_length <- pmin(fitted$kernel$inverse_length, 20)
  flat <- fit(kernel_space(x, rep(1, ncol(x)), 1e-12), NULL)
  nugget <- exp(fitted$noise_point)
  list(
    kernel = fitted$kernel, nugget = nugget, start = fitted$point,
    evidence = fitted$value - flat$value - sum(space$free) / 2
  )
}

condition_log_variance <- function(fitted, x, working, information) {
  gp_condition(fitted$kernel, gp_data(x, working),
               1 / pmax(information, 1e-3) + fitted$nugget)
}

# Fisher scoring for a smooth log variance. `scores(variance)` gives, for each
# site, the log likelihood's `gradient` in its log variance and the
# `information`. Hyperparameters are tuned in the steps where `tune` is TRUE.
score_log_variance <- function(x, level, scores, kernel, tune, noise = NULL) {
  logs <- if (is.null(noise)) numeric(nrow(x)) else noise$logs
  fitted <- noise$fitted
  for (tuning in tune) {
    found <- scores(level * exp(logs))
    working <- logs + clamp(found$gradient / pmax(found$information, 1e-3), -6, 12)
    if (tuning) fitted <- fit_log_variance(x, working, found$information, kernel, fitted$start)
    surface <- condition_log_variance(fitted, x, working, found$information)
    logs <- clamp(surface$y - surface$noise * drop(surface$weights), -12, 12)
  }
  list(level = level, surface = surface, logs = logs, fitted = fitted)
}

smooth_squares <- function(x, squares, freedom, kernel) {
  level <- sum(squares) / sum(freedom)
  if (level == 0) {
    return(list(level = 0))
  }
  rows <- which(freedom > 0)
  rows <- rows[evenly(length(rows), most_fitting_sites)]
  score_log_variance(x[rows, , drop = FALSE], level, function(variance) {
    list(gradient = (squares[rows] / variance - freedom[rows]) / 2,
         information = freedom[rows] / 2)
  }, kernel, c(TRUE, FALSE, TRUE, FALSE))
}

# The scores of the whole likelihood, with the mean process integrated out. The
# residuals of the means count too, so this needs no replicates.
joint_scores <- function(problem, kernel) {
  function(variance) {
    noise <- variance / problem$weight
    gp <- gp_condition(kernel, problem_data(problem), noise)
    leverage <- noise * gp_precision(gp)
    list(
      gradient = (noise * drop(gp$weights)^2 - leverage +
                    problem$squares / variance - (problem$n - 1)) / 2,
      information = (leverage^2 + problem$n - 1) / 2
    )
  }
}

# Climbs the joint posterior by turns: the latent log variance given the mean's
# kernel, then that kernel given the variance. With `least` evidence required,
# returns the constant fit if the variance shows no pattern.
fit_varying_noise <- function(problem, start, least = -Inf) {
  whole <- problem
  problem <- problem_rows(problem, evenly(length(problem$n), most_fitting_sites))
  fitted <- constant <- noise_constant$fit(whole, start)
  if (constant$noise$level < 1e-7 || length(problem$n) < 4) {
    return(constant)
  }
  noise <- NULL
  for (tune in list(TRUE, c(FALSE, TRUE), c(FALSE, FALSE))) {
    noise <- score_log_variance(
      problem$x, constant$noise$level, joint_scores(problem, fitted$kernel),
      problem$kernel, tune, noise
    )
    if (identical(tune, TRUE)) {
      if (noise$fitted$evidence < least) {
        return(constant)
      }
      next
    }
    fitted <- fit_scaled_noise(problem, noise_at(noise, problem$x) / noise$level, fitted$start)
  }
  # Where one region has no noise at all, the noise elsewhere can swallow a real signal.
  if (fitted$kernel$variance < constant$kernel$variance / 1000) {
    fitted[c("kernel", "noise")] <- constant[c("kernel", "noise")]
  }
  fitted$noise$surface <- noise$surface
  fitted$parameters <- fitted$parameters + length(noise$fitted$start)
  fitted
}

noise_varying <- list(fit = function(problem, start = NULL) fit_varying_noise(problem, start))

noise_auto <- list(fit = function(problem, start = NULL) {
  if (is.null(problem$fixed$noise)) fit_varying_noise(problem, start, least = 3) else
    noise_constant$fit(problem, start)
})
