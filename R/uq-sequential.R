# The calibrated design: a spread of real draws first, then runs that steady the
# ends of the interval.

plan_kriging_calibrated <- function(study, call) {
  if (study$batches == 0) opening_batch(study, call) else ends_batch(study, call)
}

# Many sites with few runs each learn a surface best. The cost of fitting grows
# with their cube, and a site's quantile needs many runs.
site_allowance <- function(study) {
  d <- dimension_of(study)
  each <- if (is.null(study$prob)) 3 else 3 * fewest_replications(study)
  wanted <- min(24 + 3 * d + sqrt(study$budget) / 2, 130 + d)
  floor(max(min(wanted, study$budget / each), d + 3))
}

opening_batch <- function(study, call) {
  d <- dimension_of(study)
  points <- study$control$design_points %||% site_allowance(study)
  runs <- study$budget
  fewer <- max(ceiling(0.7 * points), d + 3)
  half <- max(runs %/% 2, fewer * 1.5 * fewest_replications(study))
  if (study$control$sequential && fewer < points && half < 0.8 * runs) {
    points <- fewer
    runs <- ceiling(half)
  }
  spread <- spread_states(study$frame, study$draws, study_coordinates(study),
                          points - 1)
  list(states = admit_sites(study, join_states(study$fitted, spread), call),
       counts = share_out(runs, points))
}

# How many outputs and scenarios steer the design.
most_steering_targets <- 8

# The stable draws near each end, as positions in `latent`. Of `count` draws, the
# unstable ones rank just above `below` of these, and no run can move an end that
# lies among them.
near_ends <- function(latent, below, count, level) {
  ranked <- append(order(latent), rep(NA, count - length(latent)), below)
  Filter(length, lapply(tail_probabilities(level), function(p) {
    ranks <- ceiling(count * (p + min(p, 1 - p) * seq(-0.8, 0.8, 0.04)))
    near <- ranked[unique(clamp(ranks, 1, count))]
    if (!is.na(ranked[clamp(ceiling(count * p), 1, count)])) near[!is.na(near)]
  }))
}

# For each target, its surface and the draws near each end of its interval.
interval_ends <- function(study, x, call) {
  unstable <- unstable_values(study$control$unstable, study_outputs(study), call)
  targets <- utils::head(study_targets(study), most_steering_targets)
  ends <- Map(function(scenario, output) {
    runs <- target_runs(study, scenario, output)
    sites <- summarise_sites(runs$y, runs$site, study$prob)
    stable <- which(study$draw_stable[, scenario])
    if (is_flat(sites) || length(stable) < 20) {
      return(NULL)
    }
    surface <- fit_surface(study, sites, 0)
    found <- predict_surface(surface, x[stable, , drop = FALSE])
    latent <- found$mean + sqrt(found$variance) * stratified_normals(length(stable))
    near <- near_ends(latent, sum(surface_output(surface, latent) < unstable[[output]]),
                      nrow(x), study$level)
    if (length(near) == 0) {
      return(NULL)
    }
    slopes <- vapply(near, function(rows) {
      abs(diff(surface_output(surface, mean(latent[rows]) + c(0, 0.01))))
    }, 0) + 1e-300
    # Near its bound a lumpy mean is small, but is easily wrong many times over.
    if (is_lumpy(sites)) slopes[] <- 1
    list(surface = surface, near = lapply(near, function(rows) stable[rows]),
         weights = signif(slopes / sum(slopes), 6))
  }, targets$scenario, targets$output)
  Filter(Negate(is.null), ends)
}

ends_batch <- function(study, call) {
  x <- study_coordinates(study)
  old <- count_sites(study)
  left <- runs_left(study)
  ends <- interval_ends(study, x, call)
  fewest <- if (is.null(study$prob)) 2 else 3 * fewest_replications(study)
  if (length(ends) == 0 || left < fewest) {
    return(list(counts = share_out(left, old)))
  }
  room <- max(site_allowance(study) - old, 0)
  if (!is.null(study$control$design_points)) {
    room <- max(study$control$design_points - old, 0)
  }
  n_picks <- min(left %/% fewest, max(room, 30))
  near <- unique(unlist(lapply(ends, `[[`, "near")))
  fresh <- join_states(
    take_states(study$draws, utils::head(near, 200)),
    admit_sites(study, spread_states(study$frame, study$draws, x, 100), call)
  )
  candidates <- study_coordinates(study, join_states(study$sites, fresh))
  trackers <- lapply(ends, function(end) {
    near <- lapply(end$near, function(rows) x[rows, , drop = FALSE])
    end_tracker(end$surface, near, end$weights, candidates, left / n_picks)
  })
  picks <- pick_for_ends(trackers, n_picks, seq_len(nrow(candidates)) > old, room)
  counts <- tabulate(rep(picks, share_out(left, n_picks)), nrow(candidates))
  added <- which(counts[-seq_len(old)] > 0)
  list(
    states = if (length(added) > 0) take_states(fresh, added),
    counts = counts[c(seq_len(old), old + added)]
  )
}
