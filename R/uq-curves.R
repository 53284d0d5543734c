# The points of a curve share their work. One typical point is fitted in full, as a `guide`. Each
# then has its own link, noise and hyperparameters, from a short climb that starts at its
# neighbour's, and takes from the guide only how unsure such hyperparameters are.

curve_tuning <- list(
  # Fewer points than this are each fitted in full.
  fewest = 6,
  # A point's rounds of quasi-likelihood, the steps of its climb, and those that fit its noise.
  rounds = c(FALSE, TRUE), iterations = 5, scoring_steps = 3,
  # A point whose runs follow those at the last climb this closely needs none of its own.
  alike = 0.9
)

# A target for each of `points`, which are runs as from `target_runs()` of the same tasks.
estimate_points <- function(study, points, stable) {
  varying <- Filter(function(runs) !is_constant(runs$y[!is.na(runs$y)]), points)
  if (length(varying) >= curve_tuning$fewest) study$guide <- new_guide(study, varying, stable)
  lapply(points, function(runs) {
    if (!is.null(study$guide)) {
      near <- suppressWarnings(stats::cor(runs$y, study$guide$climbed, "pairwise.complete.obs"))
      study$guide$climbs <- !isTRUE(near > curve_tuning$alike)
      if (study$guide$climbs) study$guide$climbed <- runs$y
    }
    with_rare_departures(estimate_target(study, runs, stable), runs, varying, study)
  })
}

new_guide <- function(study, points, stable) {
  y <- vapply(points[evenly(length(points), 50)], function(runs) {
    scores <- runs$y
    scores[!is.na(scores)] <- normal_scores(scores[!is.na(scores)])
    replace(scores, is.na(scores), 0)
  }, points[[1]]$y)
  typical <- points[evenly(length(points), 50)][[which.max(colSums(crossprod(y)^2))]]
  guide <- list2env(list(climbed = typical$y, points = points[evenly(length(points), 3)]))
  study$guide <- guide
  found <- estimate_target(study, typical, stable)$surface$guide
  if (!is.null(found)) list2env(found, guide)
}

# `value`, which is the same for all points of a curve.
shared <- function(study, name, value) {
  if (is.null(study$guide)) value else study$guide[[name]] <- study$guide[[name]] %||% value
}

# Points use a run's variates up to different places, and the latest of them serves all.
shared_variates <- function(study, runs) {
  found <- shared(study, "variates", {
    all <- replace(runs, "y", list(numeric(length(runs$y))))
    at <- function(runs, ...) {
      sites <- summarise_sites(runs$y, runs$site)
      control_variates(study, runs, sites, site_coordinates(study, sites), ...)
    }
    stops <- lapply(study$guide$points, function(point) at(point)$stops)
    stops <- Filter(function(own) length(own) == max(lengths(stops)), stops)
    at(all, Reduce(function(one, other) {
      Map(function(a, b) if (a$early + a$late >= b$early + b$late) a else b, one, other)
    }, stops))
  })
  kept <- !is.na(runs$y)
  found[c("scores", "controls")] <- lapply(found[c("scores", "controls")], function(x) {
    x[kept, , drop = FALSE]
  })
  found$scored <- found$scored[kept]
  found
}

# Where every run gave the same value, as in a curve's tail, the next may not. It would depart as
# runs do at the point that is most nearly so.
with_rare_departures <- function(target, runs, varying, study) {
  if (!identical(target$flat, "constant") || is.numeric(target$total) || !is.null(study$prob) ||
        is_noise_free(study)) {
    return(target)
  }
  shares <- vapply(varying, function(other) mean(other$y == target$estimate, na.rm = TRUE), 0)
  if (max(shares, 0) > 0.5) {
    departures <- varying[[which.max(shares)]]$y - target$estimate
    moved <- unseen_chances(sum(!is.na(runs$y))) * mean(departures[departures != 0], na.rm = TRUE)
    target[c("total", "simulation", "simulation_sd")] <-
      list(target$estimate + moved, target$estimate + moved, safe_sd(moved))
  }
  target
}

# One doubt of each kind speaks for all the points that share it.
merge_point_doubts <- function(doubts) {
  kinds <- vapply(doubts, `[[`, "", "kind")
  unname(lapply(split(as.list(doubts), in_order(kinds)), function(alike) {
    first <- alike[[1]]
    if (length(alike) > 1) {
      first$problem <- sprintf("%s The like holds for %s.", first$problem,
                               counted(length(alike) - 1, "other"))
    }
    first
  }))
}
