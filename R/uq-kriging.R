# The interval read from an emulator: CI0 and CI+ of Xie, Nelson and Barton.

most_kriging_sites <- 1000
most_kriging_coordinates <- 300

method_kriging <- list(
  problem = function(study) {
    d <- dimension_of(study)
    points <- study$control$design_points %||% (d + 3)
    if (d > most_kriging_coordinates || points > most_kriging_sites) {
      return(c(
        sprintf("Kriging takes at most %d coordinates and %s design points.",
                most_kriging_coordinates, format_count(most_kriging_sites)),
        "Use `method = \"direct\"` with a `budget` of some thousands."
      ))
    }
    if (points < d + 3) {
      return(c(
        sprintf("%d `design_points` are too few for %d coordinates.", points, d),
        sprintf("Use at least %d.", d + 3)
      ))
    }
    each <- max(fewest_replications(study), study$control$replicates)
    too_small(study, points * each,
              sprintf("for %d design points with %d runs each", points, each))
  },
  prepare = function(study, call) study,
  plan = function(study, call) {
    if (any(study$draw_stable)) {
      lookup("plan_kriging_", study$control$preset)(study, call)
    }
  },
  estimate = function(study, runs, stable) {
    sites <- summarise_sites(runs$y, runs$site, study$prob)
    if (is_flat(sites)) {
      return(estimate_flat(study, runs))
    }
    surface <- fit_surface(study, sites, members = 20)
    estimate_from_surface(study, surface, stable)
  }
)

# Nothing for an emulator to fit: too few sites, or no variation at all.
is_flat <- function(sites) {
  length(sites$id) < 3 || (is_constant(sites$y) && pooled_variance(sites) == 0)
}

surface_model <- function(study) {
  c(study$control[c("kernel", "transform")],
    study$frame[c("leading", "worth", "complete")],
    unstable = study$control$preset == "calibrated" && !all(study$draw_stable))
}

site_coordinates <- function(study, sites) {
  study_coordinates(study, take_states(study$sites, sites$id))
}

fit_surface <- function(study, sites, members) {
  x <- site_coordinates(study, sites)
  if (study$control$preset == "published") {
    fit_plain_surface(x, sites, surface_model(study))
  } else {
    fit_calibrated_surface(x, sites, surface_model(study), members)
  }
}

# The stable draws from which variances and shares are taken.
variance_draws <- function(study, stable, x = study_coordinates(study)) {
  if (study$control$preset == "calibrated") x[] <- apply(x, 2, bound_tails)
  x[stable, , drop = FALSE]
}

estimate_from_surface <- function(study, surface, stable) {
  all <- study_coordinates(study)
  x <- all[stable, , drop = FALSE]
  n <- nrow(x)
  bounded <- variance_draws(study, stable, all)
  moved <- which(rowSums(bounded != x) > 0)
  members <- ncol(surface$members) %||% 1
  fitted <- study_coordinates(study, study$fitted)[rep(1, members), , drop = FALSE]
  found <- predict_surface(
    surface, rbind(x, bounded[moved, , drop = FALSE], fitted),
    c(seq_len(n), moved, seq_len(members))
  )
  # The nugget is input error if the coordinates miss part of an input, and
  # otherwise the emulator's own.
  unseen <- if (study$frame$complete) 0 * found$nugget else found$nugget
  error <- found$variance + found$nugget - unseen
  own <- seq_len(n)
  detail <- sqrt(unseen[own]) * stratified_normals(n)
  output <- function(latent) surface_output(surface, latent)
  surface$steady <- steady_range(surface, found$mean[own], mean(!stable))
  steady <- function(latent) output(steady_latent(surface, latent))
  variance_over <- function(rows, variance) {
    mean(((steady(found$mean[rows] + sqrt(variance[rows])) -
             steady(found$mean[rows] - sqrt(variance[rows]))) / 2)^2)
  }
  within <- replace(own, moved, n + seq_along(moved))
  at_fit <- n + length(moved) + seq_len(members)
  unseen_variance <- variance_over(within, unseen)
  error_in_all <- error + (found$mixed - found$mean)^2
  centre <- mean(found$mixed[at_fit])
  list(
    estimate = output(centre),
    input = output(found$mean[own] + detail),
    total = output(
      found$mixed[own] + detail + sqrt(error[own]) * stratified_normals(n)
    ),
    simulation = student_limits(
      surface$centre + surface$scale * centre,
      surface$scale * sqrt(mean(error[at_fit] + (found$mixed[at_fit] - centre)^2)),
      link = surface$link
    ),
    input_sd = sqrt(safe_sd(steady(found$mean[within]))^2 + unseen_variance),
    simulation_sd = sqrt(variance_over(within, error_in_all)),
    unseen_variance = unseen_variance, surface = surface,
    check = check_surface(surface)
  )
}
