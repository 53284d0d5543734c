# The interval read from an emulator: CI0 and CI+ of Xie, Nelson and Barton.

most_kriging_sites <- 1000
most_kriging_coordinates <- 300

method_kriging <- list(
  problem = function(study) {
    d <- dimension_of(study)
    needs <- preset_of(study)$kriging_needs(study)
    if (d > needs$coordinates || needs$points > most_kriging_sites) {
      return(c(
        sprintf("Kriging takes at most %s design points, and as published %d coordinates.",
                format_count(most_kriging_sites), most_kriging_coordinates),
        "Use `method = \"direct\"` with a `budget` of some thousands."
      ))
    }
    if (needs$points < needs$fewest) {
      return(c(
        sprintf("%d `design_points` are too few for %d coordinates.", needs$points, d),
        sprintf("Use at least %d.", needs$fewest)
      ))
    }
    too_small(study, needs$points * needs$each,
              sprintf("for %d design points with %s each", needs$points,
                      counted(needs$each, "run")))
  },
  prepare = function(study, call) study,
  plan = function(study, call) {
    if (any(study$draw_stable)) preset_of(study)$plan_kriging(study, call)
  },
  estimate = function(study, runs, stable) {
    sites <- study_sites(study, runs)
    if (is_flat(sites)) {
      return(estimate_flat(study, runs))
    }
    estimate_from_surface(study, preset_of(study)$surface(study, runs, sites), stable)
  }
)

study_sites <- function(study, runs) {
  size <- max(abs(runs$y), 0, na.rm = TRUE)
  if (size > 0 && abs(log10(size)) > 140) {
    abort(c("Outputs as large or small as {format_signif(size)} cannot be squared.",
            i = "Use another unit. {.fn last_runs} has the runs."), "simulator", NULL)
  }
  summarise_sites(runs$y, runs$site, study$prob, !is_noise_free(study))
}

site_coordinates <- function(study, sites) {
  shared(study, "sites", study_coordinates(study, study$sites))[sites$id, , drop = FALSE]
}

default_surface <- function(study, runs, sites, draws) {
  x <- site_coordinates(study, sites)
  # A mean only nears its bound, but a quantile can lie on it, which no link allows.
  on_bound <- !is.null(study$prob) && any(sites$y %in% sites$support)
  families <- if (study$control$transform && !on_bound) {
    list(bounded_family(sites), saturating_family(sites),
         if (!all(study$draw_stable)) reciprocal_family(sites))
  }
  frame <- study$frame
  # Sites of two runs show too little to overrule a link.
  model <- list(kernel = study$control$kernel, families = Filter(length, families),
                keep_link = study$method == "direct" && sites$noisy,
                prior = shared(study, "prior",
                               shrinkage_prior(frame$leading, frame$worth, frame$complete)))
  fit_surface(x, sites, model, draws, control_variates(study, runs, sites, x))
}

# The stable draws from which variances and shares are taken.
variance_draws <- function(study, stable, x = study_coordinates(study)) {
  for (j in seq_len(ncol(x))) x[, j] <- preset_of(study)$winsorise(x[, j])
  x[stable, , drop = FALSE]
}

estimate_from_surface <- function(study, surface, stable) {
  all <- study_coordinates(study)
  x <- all[stable, , drop = FALSE]
  n <- nrow(x)
  bounded <- shared(study, "bounded", variance_draws(study, stable, all))
  moved <- which(rowSums(bounded != x) > 0)
  draws <- max(length(surface$draws), 1)
  fitted <- shared(study, "fitted",
                   study_coordinates(study, study$fitted))[rep(1, draws), , drop = FALSE]
  found <- predict_surface(
    surface, rbind(x, bounded[moved, , drop = FALSE], fitted),
    c(seq_len(n), moved, seq_len(draws))
  )
  # The nugget is input error if the coordinates miss part of an input, and
  # otherwise the emulator's own.
  unseen <- if (study$frame$complete) 0 * found$nugget else found$nugget
  error <- found$variance + found$nugget - unseen
  own <- seq_len(n)
  detail <- sqrt(unseen[own]) * stratified_normals(n)
  output <- function(latent) surface_output(surface, latent)
  surface$steady <- winsorising_range(surface, found$mean[own], mean(!stable))
  winsorised <- function(latent) output(winsorise(surface, latent))
  variance_over <- function(rows, variance) {
    mean(((winsorised(found$mean[rows] + sqrt(variance[rows])) -
             winsorised(found$mean[rows] - sqrt(variance[rows]))) / 2)^2)
  }
  within <- replace(own, moved, n + seq_along(moved))
  at_fit <- n + length(moved) + seq_len(draws)
  unseen_variance <- variance_over(within, unseen)
  error_in_all <- error + (found$mixed - found$mean)^2
  centre <- mean(found$mixed[at_fit])
  fit_error <- mean(error[at_fit] + (found$mixed[at_fit] - centre)^2)
  list(
    estimate = output(centre),
    input = output(found$mean[own] + detail),
    total = with_error(surface, found$mixed[own] + detail,
                       sqrt(error[own]) * stratified_normals(n)),
    simulation = student_limits(
      surface$centre + surface$scale * centre,
      surface$scale * (1 + abs(surface$stretch %||% 0) / 2) * sqrt(fit_error),
      link = surface$link
    ),
    input_sd = sqrt(safe_sd(winsorised(found$mean[within]))^2 + unseen_variance),
    simulation_sd = sqrt(variance_over(within, error_in_all)),
    unseen_variance = unseen_variance, surface = surface[names(surface) != "draws"],
    check = check_surface(surface), latent = found$mean[own]
  )
}
