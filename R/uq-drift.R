# Whether later runs agree with what the earlier ones predicted. If not, the
# simulator has probably changed in between, and pooling them mixes two models.

check_same_model <- function(fit, simulator, call) {
  changed <- differing(fit$study$context, context_fingerprints(simulator))
  runs <- fit$study$runs
  if (length(changed) > 0 &&
        !repeats_runs(simulator, replay_record(fit, call), runs, which(is.na(runs$error)))) {
    abort(
      c("The simulator no longer gives its earlier results, so new runs would mix two models.",
        x = "Changed or missing since the analysis: {listed(quoted(changed))}.",
        i = "Define what it reads as it was, or start again with {.fn uq}."),
      "simulator", call
    )
  }
}

drift_doubt <- function(fit, study) {
  grid <- study_targets(fit$study)
  drifted <- mapply(function(target, scenario, output) {
    runs <- target_runs(study, scenario, output)
    later <- runs$stream > runs_spent(fit$study)
    summarise <- function(rows) summarise_sites(runs$y[rows], runs$site[rows], study$prob)
    has_drifted(study, target, summarise(!later), summarise(later))
  }, fit$targets, grid$scenario, grid$output)
  if (any(drifted)) {
    new_doubt(
      "drift",
      sprintf("Later runs of %s are far from what the earlier ones predicted.",
              listed(quoted(target_labels(fit)[drifted]))),
      "If the simulator or anything that it reads has changed, start again with uq()."
    )
  }
}

# Both the prediction and the later runs are allowed four of their errors, since
# neither is normal and a false alarm tells the user to throw runs away.
has_drifted <- function(study, target, earlier, later) {
  if (!is.null(study$prob)) later <- subset_sites(later, later$n >= fewest_replications(study))
  if (sum(later$n) < 10 || !is.null(target$flat) || is.na(target$simulation_sd)) {
    return(FALSE)
  }
  weights <- later$n / sum(later$n)
  noise <- max(pooled_variance(earlier), pooled_variance(later)) *
    (1 / sum(earlier$n) + 1 / sum(later$n))
  is_clear <- function(gap) {
    mean <- sum(weights * gap)
    mean > 4 * sqrt(max(noise, sum(weights^2 * (gap - mean)^2)))
  }
  predicted <- predicted_range(study, target, later, 4)
  isTRUE(is_clear(predicted$lower - later$y) || is_clear(later$y - predicted$upper))
}

predicted_range <- function(study, target, sites, errors) {
  sides <- c(lower = -errors, upper = errors)
  surface <- target$surface
  if (is.null(surface)) {
    return(as.list(target$estimate + sides * target$simulation_sd))
  }
  found <- gp_predict(surface$gp, site_coordinates(study, sites))
  lapply(sides, function(side) {
    surface_output(surface, found$mean + side * sqrt(found$variance + surface$nugget))
  })
}
