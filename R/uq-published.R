# The papers' design: equal replications over the ellipsoid, perhaps increased
# until Barton, Nelson and Xie's test (their steps 6 and 7) is passed.

plan_kriging_published <- function(study, call) {
  control <- study$control
  if (study$batches == 0) {
    points <- control$design_points %||% published_points(study)
    each <- control$replicates %||% (study$budget %/% points)
    return(list(states = ellipsoid_states(study, points, call),
                counts = rep(each, points)))
  }
  points <- count_sites(study)
  each <- runs_left(study) %/% points
  if (!is.null(control$replicates)) {
    if (each < control$replicate_step || enough_replications(study)) {
      return(NULL)
    }
    each <- control$replicate_step
  }
  if (each > 0) list(counts = rep(each, points))
}

# Ten points for each coordinate and ten runs at each, as far as they go.
published_points <- function(study) {
  d <- dimension_of(study)
  each <- max(study$control$replicates %||% 10, 2 * fewest_replications(study))
  clamp(min(10 * d, study$budget %/% each), d + 3, most_kriging_sites)
}

ellipsoid_states <- function(study, points, call) {
  x <- study_coordinates(study)
  ellipsoid <- fit_ellipsoid(x, function(n) {
    study_coordinates(study, draw_defined(study, n, call)$states)
  })
  targets <- fill_ellipsoid(ellipsoid, points)
  states <- states_at(study$frame, study$inputs, study$draws, x, targets)
  admit_sites(study, states, call)
}

enough_replications <- function(study) {
  targets <- study_targets(study)
  all(mapply(function(scenario, output) {
    runs <- target_runs(study, scenario, output)
    sites <- summarise_sites(runs$y, runs$site, study$prob)
    is_flat(sites) || passes_replication_test(
      study, fit_surface(study, sites, 0), study$draw_stable[, scenario]
    )
  }, targets$scenario, targets$output))
}

# Would the interval still hold its share of the draws, to within 0.005, if the
# same means had come from one more step of replications?
passes_replication_test <- function(study, surface, stable) {
  gp <- surface$gp
  n <- surface$sites$n
  noise <- surface$noise * n / (n + study$control$replicate_step)
  adjusted <- gp_condition(gp$kernel, gp[c("x", "y", "basis", "restricted")],
                           noise + surface$nugget)
  x <- study_coordinates(study)[stable, , drop = FALSE]
  before <- gp_predict(gp, x, variance = FALSE)$mean
  after <- gp_predict(adjusted, x, variance = FALSE)$mean
  limits <- percentiles(before, tail_probabilities(study$level))$value
  held <- function(values) mean(values >= limits[1] & values <= limits[2])
  abs(held(after) - held(before)) <= 0.005 + 1e-12
}
