# What the interval would be with more data or more runs.
#
# More data draws an input's coordinates towards their estimates, and the
# emulator says what that does to the output. Its error has two parts. The error
# in its overall level falls with more runs. The rest is input variance that it
# has not yet resolved, so that part falls mainly with more data.

forecast_draws <- 1000

# Returns the present `width`, the variance `parts` of the inputs and then the
# runs, the `shrink` that a growth of each gives, `width_after(growth)`, and for a clustered input
# `width_with_longer(index, growth)`.
new_forecast <- function(fit, target, shares) {
  study <- fit$study
  observations <- vapply(study$inputs, `[[`, 0, "observations")
  shrink <- function(growth) {
    last <- length(growth)
    c(preset_of(study)$tail_ratio(observations, growth[-last], fit$level) / sqrt(growth[-last]),
      1 / sqrt(growth[last]))
  }
  parts <- c(shares * target$input_sd^2, target$simulation_sd^2)
  model <- if (!is.null(target$periods)) {
    function(factors, ...) sqrt(sum(parts * factors^2))
  } else if (is.null(target$surface)) {
    function(factors, ...) factors[length(factors)]
  } else {
    with_step(study, "advice", width_model(study, target, shares, fit$level))
  }
  width <- stable_width(target, fit$level)
  now <- max(model(rep(1, length(observations) + 1)), 1e-300)
  list(
    width = width, shrink = shrink, sizes = c(observations, target$runs),
    parts = parts, width_after = function(growth) width * model(shrink(growth)) / now,
    width_with_longer = function(index, growth) {
      own <- longer_clusters(study$inputs[[index]], sum(study$frame$owner == index), growth)
      factors <- replace(rep(1, length(parts)), index, own[1])
      each <- replace(factors[study$frame$owner], study$frame$owner == index, own)
      min(width * model(factors, each) / now, width)
    }
  )
}

# How the draws of a clustered input's coordinates shrink if each cluster is `growth` times as long.
# The first and last are those of its levels.
longer_clusters <- function(input, coordinates, growth) {
  levels <- sqrt(1 - within_share(input) * (1 - 1 / growth))
  replace(rep(1 / sqrt(growth), coordinates), c(1, coordinates), levels)
}

stable_width <- function(target, level) {
  if (target$unstable > 0 && target$unstable < 1) {
    kept <- round(length(target$total) * (1 - target$unstable))
    target$total <- target$total[seq_len(kept)]
  }
  diff(target_limits(target, level)$value)
}

width_model <- function(study, target, shares, level) {
  surface <- target$surface
  stable <- which(target_stable(study, target))
  x <- study_coordinates(study)[stable, , drop = FALSE]
  x <- x[rep_len(seq_len(nrow(x)), forecast_draws), , drop = FALSE]
  centre <- by_row(study_coordinates(study, study$fitted), nrow(x))
  error <- error_parts(study, target, x[1:150, , drop = FALSE])
  normals <- stratified_normals(nrow(x))
  function(factors, each = factors[study$frame$owner]) {
    by_runs <- factors[length(factors)]^2
    by_data <- sum(shares * factors[-length(factors)]^2)
    shrunk <- centre + (x - centre) * by_row(each, nrow(x))
    variance <- error$level * by_runs + error$unseen * by_data +
      error$unresolved * by_data * by_runs^0.25
    latent <- gp_predict(surface$gp, shrunk, variance = FALSE)$mean +
      sqrt(variance) * normals
    ends <- quantile(latent, tail_probabilities(level), names = FALSE)
    # A pole magnifies the least error in an end without limit.
    diff(if (is.null(surface$steady)) surface_output(surface, ends) else ends)
  }
}

error_parts <- function(study, target, x) {
  surface <- target$surface
  covariance <- gp_covariance(surface$gp, gp_project(surface$gp, x))
  level <- max(mean(covariance), 0)
  rest <- max(stats::median(diag(covariance)) - level, 0)
  parts <- preset_of(study)$errors(study, target, list(level = level, unresolved = rest))
  # Where the coordinates say everything, a nugget is the emulator's own misfit.
  misfit <- surface$nugget * (study$frame$complete && study$method == "kriging")
  emulated <- target$emulated %||% 1
  list(level = emulated * (parts$level + misfit + (surface$level_variance %||% 0)),
       unresolved = emulated * parts$unresolved, unseen = surface$nugget - misfit)
}

grown <- function(forecast, which, growth) {
  replace(rep(1, length(forecast$parts)), which, growth)
}

# The share of the width that unlimited runs would remove.
gain_from_runs <- function(forecast) {
  runs <- length(forecast$parts)
  1 - forecast$width_after(grown(forecast, runs, 1e12)) / forecast$width
}
