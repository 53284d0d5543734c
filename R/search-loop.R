# The loop that minimize() and level_set() share: emulate, score, run.

search_options <- function(bounds, budget, batch, replicates, output, call) {
  bounds <- as_bounds(bounds, call = call)
  check_count(replicates, 1, 1e5, call = call)
  fewest <- (length(coordinate_spans(bounds)) + 4) * replicates
  check_count(budget, fewest, most_points(bounds), call = call)
  check_count(batch, 1, 1000, optional = TRUE, call = call)
  check_string(output, optional = TRUE, call = call)
  list(bounds = bounds, batch = batch, replicates = replicates, output = output)
}

# `scorer(emulator)` gives the `mean` and `variance` that are searched, as
# `moments(points)`, and their `score(mean, variance)`: the higher, the better.
# `options$worse` holds the signs that a penalty may have. Returns the `emulator`,
# the `bounds` within which it holds, and any `doubts`.
run_search <- function(job, options, scorer, call, noise = "auto") {
  bounds <- options$bounds
  picks <- job$budget %/% options$replicates
  job$seeks_feasible <- TRUE
  run_points(job, function() {
    d <- length(coordinate_spans(bounds))
    sites <- clamp(picks %/% 3, d + 3, min(max(10 * d, 20), 200))
    first_points(bounds, sites * options$replicates, sites = sites)
  })
  job$first_design <- length(job$site)
  state <- list(fitted_at = 0)
  repeat {
    seek_feasible(job, options, call)
    # Hyperparameters are learnt afresh only when the runs have grown by a tenth.
    relearn <- job_left(job) == 0 || length(job$site) > 1.1 * state$fitted_at
    if (relearn) state$fitted_at <- length(job$site)
    runs <- search_runs(job, options, call, relearn)
    state$emulator <- refresh_search(state$emulator, runs, noise, relearn)
    working <- working_bounds(bounds, state$emulator, job, runs$avoided)
    if (job_left(job) == 0) break
    run_points(job, function() {
      n <- options$batch %||% ceiling(length(job$site) / options$replicates / 80)
      points <- pick_batch(state$emulator, working, scorer(state$emulator), n, options$replicates)
      utils::head(repeat_rows(points, options$replicates), job_left(job))
    })
  }
  list(emulator = state$emulator, bounds = working,
       doubts = c(penalty_doubt(runs), search_doubts(state$emulator)))
}

refresh_search <- function(emulator, runs, noise, relearn) {
  known <- NROW(emulator$y)
  if (relearn || !identical(utils::head(runs$y[, 1], known), emulator$y[, 1])) {
    return(emulate_silently(runs, list(noise = noise)))
  }
  new <- seq_len(nrow(runs$y))[-seq_len(known)]
  if (length(new) == 0) {
    return(emulator)
  }
  update(emulator, runs$x[new, , drop = FALSE], runs$y[new, , drop = FALSE])
}

# Past this many sites a search only replicates, to keep the emulator cheap.
most_search_sites <- 400

# Old sites and random points, then ever closer neighbours of the best of them.
search_candidates <- function(sites, bounds, value) {
  points <- rbind(sites, random_points(bounds, 200 + 100 * length(bounds)))
  values <- value(points)
  for (reach in c(0.1, 0.03, 0.01, 0.003)) {
    near <- points[rep(utils::head(order(-values), 5), 10 + 4 * length(bounds)), , drop = FALSE]
    near <- nearby_points(near, bounds, reach)
    if (nrow(near) == 0) next
    points <- rbind(points, near, make.row.names = FALSE)
    values <- c(values, value(near))
  }
  list(points = points, values = values)
}

# Each pick lowers the variance near it, which sends the next one elsewhere.
pick_batch <- function(emulator, bounds, scorer, n, replicates) {
  points <- emulator_sites(emulator)
  if (nrow(points) < most_search_sites) {
    points <- search_candidates(points, bounds, function(points) {
      do.call(scorer$score, scorer$moments(points))
    })$points
  }
  moments <- scorer$moments(points)
  part <- emulator$parts[[1]]
  projected <- part_project(part, points)
  tracker <- new_tracker(
    part$gp, part_project(part, points[1, , drop = FALSE]), projected,
    part_noise(part, projected$x) / replicates + 1e-8 * part$gp$kernel$variance, 1
  )
  before <- pmax(tracker$variance, 1e-300)
  picks <- integer(n)
  for (i in seq_len(n)) {
    left <- clamp(tracker$variance / before, 0, 1)
    picks[i] <- which.max(scorer$score(moments$mean, moments$variance * left))
    tracker <- after_pick(tracker, picks[i])
  }
  points[picks, , drop = FALSE]
}

# What makes the normal intervals of a search's emulator doubtful.
search_doubts <- function(emulator) {
  y <- emulator$y[, 1]
  if (is_constant(y)) {
    return(constant_output_doubt(colnames(emulator$y), length(y)))
  }
  if (length(y) < 10 + 2 * length(emulator$columns)) {
    return(new_doubt("few_runs", sprintf("%d runs say little about the noise.", length(y)),
                     "The result is less sure than it looks: raise the `budget`."))
  }
  found <- predict_part(emulator$parts[[1]], emulator$x)
  noisy <- stats::median(found$noise) > 1e-4 * stats::var(y)
  residuals <- (y - found$mean) / sqrt(pmax(found$noise, 1e-300))
  skewness <- mean(residuals^3) / max(mean(residuals^2)^1.5, 1e-300)
  if (length(unique(y)) <= 4 || (noisy && abs(skewness) > max(0.6, 2.3 * sqrt(6 / length(y))))) {
    new_doubt(
      "noise_shape", "The runs' noise is far from normal, so the result may be too sure.",
      "Make each run an average of several, or check the answer with fresh runs."
    )
  }
}
