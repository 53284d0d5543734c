# Settings that are out of the question: those that fail, and those given a huge
# penalty. One penalty would drown every difference that a search is looking for.

# How many times the spread of the better runs a jump must be to mark a penalty.
penalty_jump <- 10

# The value of `y`, in which lower is better, above which lie only penalties.
# `first` marks the runs of the space-filling design.
jump_limit <- function(y, first, site) {
  values <- sort(unique(y))
  gaps <- diff(values)
  below <- utils::head(values, -1) - values[1]
  # Many settings with just the same value are a penalty at a smaller jump.
  plateau <- length(unique(site[y == max(y)])) >= 3 && length(values) > sum(y < max(y)) / 2
  needed <- replace(rep(penalty_jump, length(gaps)), length(gaps)[plateau], 1)
  # A search that closes in on its optimum leaves jumps too, but under all of its first design.
  jumps <- which(gaps > needed * below & below > 0 & values[-1] > min(y[first]) &
                   (seq_along(gaps) >= 3 | needed == 1))
  if (length(jumps) > 0) values[max(jumps)] else Inf
}

# A penalty that grows with the breach shows no jump, and neither does an output
# that soars. So ever more of the worst runs are left out, a third of the range
# being kept each time, to see whether the best are then predicted far better.
# Returns the highest limit at which they are predicted well.
helpful_limit <- function(x, y, first) {
  floor <- sort(y[first])[3]
  limits <- min(y) + diff(range(y)) / 3^(0:20)
  limits <- limits[limits >= floor & !duplicated(findInterval(limits, sort(y)))]
  enough <- vapply(limits, function(limit) {
    kept <- y <= limit
    min(nrow(unique(x[kept, , drop = FALSE])), length(unique(y[kept]))) > 2 * ncol(x) + 4
  }, NA)
  limits <- c(Inf, limits[enough %in% TRUE][-1])
  if (is.na(floor) || length(limits) < 2) {
    return(Inf)
  }
  errors <- vapply(limits, function(limit) {
    kept <- list(x = x[y <= limit, , drop = FALSE], y = y[y <= limit])
    part <- emulate_silently(kept, list(noise = "constant"))$parts[[1]]
    best <- kept$y[part$problem$first] <= min(limits)
    part$scale * mean(abs(gp_leave_one_out(part$gp)$residual[best]))
  }, 0)
  # A limit within the noise would only keep the lucky runs.
  errors[limits - min(y) < penalty_jump * errors] <- Inf
  limits[c(which(errors <= max(2 * min(errors), (min(limits) - min(y)) / 50)), 1)[1]]
}

# `runs` with the numbers of those `penalised`. A search for an optimum leaves
# them out. One for a level set needs their side of it, so they are moved in.
without_penalties <- function(runs, job, options, relearn) {
  # No share is a penalty.
  if (all(runs$y >= 0 & runs$y <= 1 & (runs$y == 0 | runs$y > 1e-4))) {
    return(runs)
  }
  y <- runs$y[, 1]
  site <- find_sites(encode_columns(options$bounds, runs$x))
  first <- runs$run <= max(job$first_design, runs$run[min(length(y), 3)])
  far <- Reduce(`|`, lapply(options$worse, function(side) {
    side * y > jump_limit(side * y, first, site)
  }))
  if (is.null(options$threshold)) {
    signed <- options$worse * y
    if (relearn) job$limit <- helpful_limit(runs$x[!far, , drop = FALSE], signed[!far], first[!far])
    far <- far | signed > (job$limit %||% Inf)
  }
  # A value that comes and goes at one setting is noise, and part of the mean.
  far <- far & !site %in% site[!far]
  runs$penalised <- runs$run[far]
  runs$penalty <- y[far][1]
  if (is.null(options$threshold)) {
    runs[c("x", "y")] <- lapply(runs[c("x", "y")], function(part) part[!far, , drop = FALSE])
    runs$avoided <- runs$penalised
  } else {
    edges <- range(y[!far], options$threshold)
    runs$y[far, 1] <- clamp(y[far], edges[1] - diff(edges) / 4, edges[2] + diff(edges) / 4)
  }
  runs
}

penalty_doubt <- function(runs) {
  if (length(runs$penalised) > 0) {
    new_doubt(
      "penalty",
      sprintf("%s gave values far beyond the rest, such as %s, and %s.",
              counted(length(runs$penalised), "run"), format_signif(runs$penalty),
              if (is.null(runs$avoided)) "were emulated as milder ones" else
                "their settings were avoided as infeasible"),
      "If such values can strike at any setting, the result is wrong: average several in each run."
    )
  }
}

# The runs that a search learns from.
search_runs <- function(job, options, call, relearn = FALSE) {
  runs <- job_runs(job)
  if (nrow(runs$y) > 0) runs <- one_output(runs, options$output, call)
  without_penalties(runs, job, options, relearn)
}

# Runs more settings until there are enough feasible ones to emulate: far from
# all that were tried, and once any has worked, nearer to it than to the others.
seek_feasible <- function(job, options, call) {
  needed <- min(length(coordinate_spans(options$bounds)) + 2,
                max(options$settings %||% count_settings(options$bounds), 2))
  repeat {
    runs <- search_runs(job, options, call)
    found <- nrow(unique(runs$x))
    if (found >= needed) break
    if (job_left(job) == 0) abort_infeasible(job, found, needed, call)
    run_points(job, function() {
      bounds <- if (found > 0) with_tried(options$bounds, job, runs$avoided) else options$bounds
      points <- random_points(bounds, 200 + 100 * length(bounds))
      x <- encode_columns(bounds, points)
      room <- nearest_squares(x, encode_columns(bounds, site_table(job$source, job$site)))
      # Most of a gap between a success and a failure is usually infeasible.
      pick <- order(room)[if (found > 0) ceiling(length(room) / 4) else length(room)]
      utils::head(repeat_rows(points[pick, , drop = FALSE], options$replicates), job_left(job))
    })
  }
}

abort_infeasible <- function(job, found, needed, call) {
  failures <- job$error[!is.na(job$error)]
  abort(
    c("Only {found} of the settings tried gave a usable result, and a search needs {needed}.",
      x = if (length(failures) > 0) "{length(failures)} runs failed: {commonest(failures)}",
      i = "Narrow {.arg bounds} or raise {.arg budget}. {.fn last_runs} shows what was tried."),
    "simulator", call
  )
}
