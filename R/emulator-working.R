# Linear approximations that the default emulator starts from and is scaled by.

site_averages <- function(values, sites) {
  snap(group_sums(values, sites$runs$site) / sites$n, 6)
}

# A ridge regression of the working values on the coordinates, moved by the
# scores, and on the controls. `shape` is each site's relative noise.
linear_fit <- function(z, shape, data) {
  weights <- 1 / shape
  prior <- data$model$prior$typical
  prior <- c(prior, prior[data$variates$owner])
  terms <- cbind(data$x + data$scores, data$controls)
  centred <- sqrt(weights) * centre_columns(cbind(z, terms * by_row(prior, length(z))), weights)
  fit <- ridge_regression(centred[, -1, drop = FALSE], centred[, 1])
  own <- seq_len(ncol(data$x))
  coefficients <- prior * fit$coefficients
  list(
    slopes = coefficients[own], coefficients = coefficients[-own], noise = fit$noise * shape,
    centre = stats::weighted.mean(z, weights),
    variance = sum((prior^2 * fit$squares)[own] * colMeans(centre_columns(data$x)^2))
  )
}

score_share <- function(data) sum(data$scores^2) / sum(data$x^2, data$scores^2)

# The centre of the working values, and how much the mean varies over the sites:
# its linear part, and any spread that is left beyond the noise, or that
# spread's own error. Single runs keep a part of the line's misfit as their `least_noise`,
# or a gradient that changes from site to site could pass for all of it.
working_scale <- function(working, data) {
  z <- working$z
  noise <- working$noise
  shape <- noise + max(stats::mad(z)^2 - stats::median(noise), stats::median(noise))
  if (!all(shape > 0)) shape[] <- 1
  fit <- linear_fit(z, shape / mean(shape), data)
  typical <- stats::weighted.mean(noise, 1 / shape)
  left <- stats::weighted.mean(fit$noise, 1 / shape) - typical
  error <- typical * sqrt(2 / length(z))
  # Of what a line leaves, the part along the scores is no variation of the mean.
  along <- score_share(data)
  list(centre = fit$centre, scale = sqrt(fit$variance + (1 - along) * (max(left, 0) + error)),
       least_noise = surface_tuning$least_noise * along * fit$noise / data$sites$n^2)
}

# What the scores and controls leave of each run's distance from its site's mean.
# `slopes` has a row for each site, and `unit` takes them to the output's scale.
within_residuals <- function(data, unit, slopes, coefficients) {
  runs <- data$sites$runs
  variates <- data$variates
  explained <- rowSums(variates$scores * slopes[runs$site, , drop = FALSE]) +
    variates$controls %*% coefficients[seq_along(variates$owner)]
  list(within = runs$deviation - unit[runs$site] * drop(centre_groups(explained, runs$site)),
       site = runs$site)
}

starting_residuals <- function(fit, data) {
  sites <- data$sites
  working <- working_values(sites, fit$family, fit$mu, variance_function(fit$family, fit$mu))
  linear <- linear_fit(working$z, working$noise / mean(working$noise), data)
  slopes <- matrix(linear$slopes, nrow(data$x), ncol(data$x), byrow = TRUE)
  # A line's misfit is the only clue to the noise until there are replicates.
  leverage <- rep(1 / sum(sites$n - 1, 1), length(sites$n))
  c(within_residuals(data, working$slope, slopes, linear$coefficients),
    list(between = leverage * sites$n * working$slope^2 * linear$noise, leverage = leverage))
}

# A gradient that varies gives less weight to runs with large scores, though those
# are often the high ones. Scores whose coefficients come from the other sites leave
# the level unbiased: it moves by their mean residual, and `variance` is what their
# spread adds to the process's own error in it.
jackknife_level <- function(gp, data, precision) {
  along <- score_share(data)
  weights <- prop.table(1 / gp$noise)
  residuals <- drop(gp$weights) / pmax.int(precision, 1e-300)
  shift <- sum(weights * residuals)
  list(shift = along * shift, variance = function() {
    own <- drop(weights %*% gp_covariance(gp, gp_project(gp, data$x)) %*% weights)
    along * max(sum((weights * (residuals - shift))^2) - own, 0)
  })
}
