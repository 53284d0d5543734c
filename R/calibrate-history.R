calibration_history <- list(
  budget = emulator_budget, takes = "discrepancy_sd",
  from_emulator = function(problem, emulator, budget, call) {
    problem <- with_observation_sd(problem, emulator)
    history_result(problem, list(emulator), list(plausible_region(problem, list(emulator))))
  },
  from_simulator = function(problem, job, call) {
    p <- length(problem$parameters)
    emulators <- regions <- list()
    region <- list(unit = maximin_points(design_sites(job$budget %/% problem$waves), p))
    while (job_left(job) > 0 && nrow(region$unit) > 0) {
      run_points(job, function() {
        runs <- max(job_left(job) %/% max(problem$waves - length(regions), 1),
                    min(job_left(job), 4 * (p + ncol(problem$sites)) + 8))
        chosen <- rep_len(seq_len(nrow(region$unit)), design_sites(runs))
        design_at_field(problem, from_unit(region$unit[chosen, ], problem), runs)
      })
      runs <- runs_near(job_runs(job), problem, region$unit)
      emulators <- c(emulators, list(emulate_responses(problem, runs, call)))
      problem <- with_observation_sd(problem, emulators[[1]])
      region <- plausible_region(problem, emulators)
      regions <- c(regions, list(region))
    }
    history_result(problem, emulators, regions)
  }
)

# The runs in and around a region, where a later emulator need only be right.
runs_near <- function(runs, problem, unit) {
  box <- from_unit(padded_box(unit, 0.25), problem)
  kept <- within_bounds(new_table(runs$x, .run = seq_along(runs$run)), matrix_columns(box))$.run
  if (nrow(unique(runs$x[kept, , drop = FALSE])) < 5) {
    return(runs)
  }
  list(x = runs$x[kept, , drop = FALSE], y = runs$y[kept, , drop = FALSE])
}

padded_box <- function(unit, padding) {
  box <- apply(unit, 2, range)
  clamp(box + c(-1, 1) * by_row(padding * (box[2, ] - box[1, ]) + 1e-9, 2), 0, 1)
}

# Unless given, from the scatter of the field data about their own smooth trend,
# which does not depend on whether the model fits.
with_observation_sd <- function(problem, emulator) {
  if (!is.null(problem$observation_sd)) {
    return(problem)
  }
  scatter <- if (any(problem$n > 1)) {
    colSums(problem$squares) / sum(problem$n - 1)
  } else if (nrow(problem$sites) >= 5) {
    smooth <- emulate(problem$sites, problem$means, noise = "constant")
    vapply(smooth$parts, function(part) part$scale^2 * part$model$noise$level, 0)
  } else {
    numeric(ncol(problem$y))
  }
  middle <- from_unit(rep(0.5, length(problem$parameters)), problem)
  noise <- colMeans(matrix(model_moments(problem, emulator, middle)$noise, nrow(problem$sites)))
  problem$observation_sd <- sqrt(pmax(scatter - (problem$field_is == "run") * noise, 0))
  problem
}

# Each candidate's implausibility, under the emulator that finds it least likely.
implausibility <- function(problem, emulators, unit) {
  count <- length(problem$means)
  # So many may exceed the cut-off by chance, if the tails are a little long.
  forgiven <- stats::qbinom(0.97, count, 0.008)
  observation <- by_row(rep_len(problem$observation_sd, ncol(problem$y))^2, nrow(problem$sites))
  scores <- lapply(emulators, function(emulator) {
    moments <- model_moments(problem, emulator, from_unit(unit, problem))
    variance <- moments$variance + (problem$discrepancy_sd %||% 0)^2 +
      (observation + (problem$field_is == "run") * moments$noise) / problem$n
    each <- abs(as.vector(problem$means) - moments$mean) / sqrt(variance + 1e-300)
    matrix(each[order(col(each), -each)], count)[min(forgiven + 1, count), ]
  })
  do.call(pmax, scores)
}

# Points that are not ruled out, and their `share` of the space. A small region
# is found by zooming in on the least implausible points.
plausible_region <- function(problem, emulators) {
  p <- length(problem$parameters)
  n <- clamp(4e4 %/% length(problem$means), 400, 4000)
  box <- matrix(0:1, 2, p)
  for (zoom in 1:4) {
    sides <- box[2, ] - box[1, ]
    unit <- by_row(box[1, ], n) + random_cube(n, p) * by_row(sides, n)
    scores <- implausibility(problem, emulators, unit)
    kept <- scores < problem$cutoff
    if (sum(kept) >= n / 20) break
    box <- padded_box(unit[order(scores)[seq_len(n / 20)], , drop = FALSE], 0.1)
  }
  list(unit = unit[kept, , drop = FALSE], share = prod(sides) * mean(kept), least = min(scores),
       best = if (any(kept)) unit[which.min(scores), ] else rep(NA, p))
}

history_result <- function(problem, emulators, regions) {
  last <- regions[[length(regions)]]
  draws <- from_unit(last$unit, problem)
  list(
    estimate = first_row(from_unit(last$best, problem)), draws = draws,
    emulator = emulators[[length(emulators)]],
    nuisance = cbind(observation_sd = sqrt(mean(problem$observation_sd^2))),
    waves = new_table(wave = seq_along(regions), share_left = vapply(regions, `[[`, 0, "share")),
    doubts = if (nrow(draws) == 0) {
      new_doubt(
        "ruled_out",
        sprintf("No parameters are left: the least implausible scores %s, against a cut-off of %s.",
                format_signif(last$least), problem$cutoff),
        "Widen the ranges, or allow more `observation_sd` or `discrepancy_sd`."
      )
    }
  )
}
