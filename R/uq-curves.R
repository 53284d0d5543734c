# Each point of a curve is analysed as it would be alone. The points share only what does not depend
# on their runs, such as the coordinates of the draws.

# A target for each of `points`, which are runs as from `target_runs()` of the same tasks.
estimate_points <- function(study, points, stable) {
  varying <- Filter(function(runs) !is_constant(runs$y[!is.na(runs$y)]), points)
  study$common <- new.env(parent = emptyenv())
  lapply(points, function(runs) {
    with_rare_departures(estimate_target(study, runs, stable), runs, varying, study)
  })
}

# `value`, which is the same for all points of a curve.
shared <- function(study, name, value) {
  if (is.null(study$common)) value else study$common[[name]] <- study$common[[name]] %||% value
}

# Where every run gave the same value, as in a curve's tail, the next may not. It would depart as
# runs do at the points that are most nearly so.
with_rare_departures <- function(target, runs, varying, study) {
  if (!identical(target$flat, "constant") || is.numeric(target$total) || !is.null(study$prob) ||
        is_noise_free(study)) {
    return(target)
  }
  shares <- vapply(varying, function(other) mean(other$y == target$estimate, na.rm = TRUE), 0)
  if (max(shares, 0) > 0.5) {
    departures <- unlist(lapply(varying[shares == max(shares)], `[[`, "y")) - target$estimate
    moved <- unseen_chances(target$trials) * mean(departures[departures != 0], na.rm = TRUE)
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
