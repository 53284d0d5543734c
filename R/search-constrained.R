# A search with constraints on other outputs, or with uncertain inputs. Each output has one surface
# over the inputs' coordinates and then the settings'. Runs go where Thompson sampling sends them.

constrained_tuning <- list(
  # A setting's range, in the sds of an input's coordinate.
  span = 8,
  # Without a `batch`, the runs after the first design come in this many.
  batches = 12,
  # Candidate settings; and draws of the inputs to average over while searching, and at the end.
  candidates = 150, draws = c(search = 24, answer = 200),
  # Past this many sites, runs are replicated.
  sites = 250,
  # A wait can span many powers of ten over the settings, and its limit lies far down. A round of
  # quasi-likelihood lowers a log mean by 1 at most, so it needs more of them. It keeps its link,
  # since on its own scale the settings where it soars could pass for noisy ones.
  constraint = list(rounds = rep(c(TRUE, FALSE, FALSE, FALSE), 2), keep_link = TRUE)
)

# NULL if there are neither `constraints` nor `inputs`.
constrained_problem <- function(options, constraints, inputs, assurance, prob, call) {
  check_probability(assurance, call = call)
  if (is.null(constraints) && is.null(inputs)) {
    return(NULL)
  }
  if (!is.null(prob)) {
    abort(c("{.arg prob} cannot be used with {.arg constraints} or {.arg inputs}.",
            i = "Let each run return the quantile of many cases."), "argument", call)
  }
  if (!is.null(inputs)) inputs <- as_inputs(inputs, call)
  check_names(c(inputs, options$bounds), "c(inputs, bounds)", call)
  problem <- list(constraints = as_constraints(constraints, call), inputs = inputs,
                  assurance = assurance)
  c(problem, list(identity = list(problem$constraints, as.list(inputs), assurance)))
}

as_constraints <- function(constraints, call) {
  check_named_list(constraints %||% list(), "list(wait = c(-Inf, 20))", empty = TRUE, "constraints",
                   call)
  Map(function(limits, name) {
    if (!is.numeric(limits) || length(limits) != 2 || !isTRUE(limits[1] < limits[2]) ||
          all(is.infinite(limits))) {
      abort_argument(paste0("constraints$", name), "a range such as c(-Inf, 20) or c(0.9, Inf)",
                     limits, call)
    }
    as.double(limits)
  }, constraints, names(constraints))
}

# As much of a study as gives draws and their coordinates. With no inputs it has none of those.
draws_study <- function(inputs, root, call) {
  study <- list(inputs = inputs %||% list(none = input_summary("bernoulli", prob = 1, n = Inf)),
                root = root, control = uq_control(), scenarios = list(list()), method = "kriging")
  study$fitted <- lapply(study$inputs, fitted_state)
  check_draws_fit(study, call)
  with_step(study, "draws", {
    study$inputs <- deal_periods(study$inputs)
    add_frame(add_draws(study, study$control$draws, call))
  })
}

setting_coordinates <- function(points, bounds) {
  snap(constrained_tuning$span * (encode_columns(bounds, points) - 0.5), 6)
}

constrained_optimum <- function(job, options, problem, level, call) {
  study <- draws_study(problem$inputs, stream_root(job$root[2]), call)
  search <- c(problem, options, list(study = study, x = study_coordinates(study)))
  job$seeks_feasible <- TRUE
  with_inputs <- function(points, states) {
    rows <- utils::head(rep(seq_len(nrow(points)), each = search$each), job_left(job))
    structure(points[rows, , drop = FALSE], inputs = if (!is.null(problem$inputs)) {
      input_source(study$inputs, take_states(states, rows), job$budget <= most_recorded[["runs"]])
    })
  }
  search$each <- max(options$replicates, ceiling(job$budget / constrained_tuning$sites))
  picks <- job$budget %/% search$each
  first <- min(max(picks %/% 3, length(coordinate_spans(options$bounds)) + 3), picks)
  run_points(job, function() {
    with_inputs(first_points(options$bounds, first,
                             sites = first)[sample.int(first), , drop = FALSE],
                some_states(search, first))
  })
  while (job_left(job) > 0) {
    run_points(job, function() {
      n <- options$batch %||% ceiling((picks - first) / constrained_tuning$batches)
      search$bounds <- with_tried(options$bounds, job, NULL)
      fits <- search_surfaces(job, search, 0, call)
      states <- some_states(search, max(n, 1))
      with_inputs(thompson_points(fits, search, job, study_coordinates(study, states)), states)
    })
  }
  search$bounds <- with_tried(options$bounds, job, NULL)
  with_stream(job$root, 1, {
    fits <- search_surfaces(job, search, surface_tuning$hyperparameter_draws, call)
    if (is.null(fits)) abort_infeasible(job, sum(is.na(job$error)), length(options$bounds) + 3,
                                        call)
    constrained_answer(fits, search, job, level)
  })
}

some_states <- function(search, n) {
  study <- search$study
  if (ncol(search$x) == 0 || n < 3) take_states(study$draws, sample.int(nrow(search$x), n)) else
    spread_states(study$frame, study$draws, search$x, n)
}

# A fit for the objective and then for each constraint: its `runs`, and its `surface` or else its
# constant `estimate`. NULL while too few runs have worked.
search_surfaces <- function(job, search, draws, call) {
  outputs <- job$shape$outputs
  if (sum(is.na(job$error)) < length(search$bounds) + 3) {
    return(NULL)
  }
  check_known(names(search$constraints), outputs, "output", "constraints", call)
  free <- setdiff(outputs, names(search$constraints))
  objective <- colnames(one_output(job_runs(job), search$output %||% if (length(free) == 1) free,
                                   call)$y)
  study <- search$study
  study$runs <- runner_runs(job)
  states <- job$source$given$states %||% take_states(study$draws, rep(1, length(job$site)))
  x <- cbind(study_coordinates(study, states),
             setting_coordinates(job$source$points, search$bounds))
  site <- find_sites(x)
  study$sites <- take_states(states, !duplicated(site))
  x <- x[!duplicated(site), , drop = FALSE]
  settings <- ncol(x) - dimension_of(study)
  prior <- shrinkage_prior(c(study$frame$leading, rep(TRUE, settings)),
                           c(study$frame$worth, rep(NA, settings)),
                           study$frame$complete)
  lapply(rlang::set_names(c(objective, names(search$constraints))), function(output) {
    runs <- list(site = site, stream = job$stream, sums = study$runs$sums[seq_along(site)],
                 y = job$values[, match(output, outputs)])
    sites <- summarise_sites(runs$y, site, noisy = isTRUE(job$drew) || has_trace(study))
    own <- x[sites$id, , drop = FALSE]
    model <- list(kernel = "matern52", families = Filter(length, list(bounded_family(sites))),
                  prior = prior)
    if (output %in% names(search$constraints)) model <- c(model, constrained_tuning$constraint)
    list(runs = runs, x = x, exact = exact_values(runs$y, job$source$points, search$bounds),
         estimate = mean(sites$y), surface = if (!is_flat(sites)) {
      fit_surface(own, sites, model, draws, control_variates(study, runs, sites, own))
    })
  })
}

# For an output that the settings alone fix, such as a head count: its value `y` at each `x` that
# was run.
exact_values <- function(y, points, bounds) {
  x <- setting_coordinates(points, bounds)[!is.na(y), , drop = FALSE]
  y <- y[!is.na(y)]
  site <- find_sites(x)
  if (sum(duplicated(site)) >= 10 && all(y == y[match(site, site)]) &&
        length(unique(y)) > 2) list(x = x, y = y)
}

# Every allowed setting if they are few; otherwise a sample, and ever closer neighbours of the best.
candidate_settings <- function(fits, search, job, draws) {
  bounds <- search$bounds
  most <- constrained_tuning$candidates
  if (count_settings(bounds) <= 2 * most) {
    grid <- expand.grid(lapply(bounds,
                               function(limits) {
                                 if (is.character(limits)) in_order(limits) else
                                   allowed_values(limits)
                               }))
    return(usable_points(known_feasible(new_table(grid), bounds), bounds))
  }
  tried <- unique(job$source$points[is.na(job$error), , drop = FALSE])
  few <- utils::head(draws, 8)
  found <- search_candidates(tried, bounds,
                             function(points) {
                               merit_of(assess_settings(fits, search, points, few), search)
                             })
  distinct <- !duplicated(found$points)
  points <- found$points[distinct, , drop = FALSE]
  ranked <- order(-found$values[distinct])
  # The best few, thinning out down the ranks, and some from anywhere.
  new_table(points[unique(c(ranked[unique(round(length(ranked)^midpoints(most)))],
                            sample.int(nrow(points), min(nrow(points), most)))), , drop = FALSE])
}

# `fit`'s latent mean with a row for each setting and a column for each draw `u`.
latent_grid <- function(fit, settings, u) {
  x <- cbind(u[by_row(seq_len(nrow(u)), nrow(settings)), , drop = FALSE],
             settings[rep(seq_len(nrow(settings)), nrow(u)), , drop = FALSE])
  matrix(gp_predict(fit$surface$gp, x, variance = FALSE)$mean, nrow(settings))
}

# For each output, its `latent` grid, the `sd` of its error at each setting, and the `output()` of a
# latent value.
assess_settings <- function(fits, search, points, u) {
  settings <- setting_coordinates(points, search$bounds)
  if (ncol(u) == 0) u <- u[1, , drop = FALSE]
  lapply(fits, function(fit) {
    surface <- fit$surface
    if (is.null(surface)) {
      return(list(latent = matrix(fit$estimate, nrow(points), nrow(u)), sd = numeric(nrow(points)),
                  output = identity,
                  to_latent = identity))
    }
    variance <- gp_predict(surface$gp, cbind(matrix(0, nrow(points), ncol(u)), settings))$variance
    list(latent = latent_grid(fit, settings, u),
         sd = sqrt(variance + surface$nugget + surface$level_variance),
         output = function(latent) surface_output(surface, latent),
         to_latent = function(y) latent_of(surface, y))
  })
}

# The latent value of an output, which is infinite beyond its support.
latent_of <- function(surface, y) {
  link <- links[[surface$link$name]]
  ends <- link$from(c(-Inf, Inf))
  (link$to(clamp((y - surface$link$offset) / surface$link$width, ends[1], ends[2])) -
     surface$centre) / surface$scale
}

# The chance that an output is within `limits`, at each of its latent values.
chance_within <- function(own, limits, latent = own$latent) {
  ends <- own$to_latent(limits)
  sd <- own$sd + 1e-300
  stats::pnorm((ends[2] - latent) / sd + (latent == ends[2]) * 9) -
    stats::pnorm((ends[1] - latent) / sd - (latent == ends[1]) * 9)
}

# How far an output lies outside `limits`, in its latent units.
breach_of <- function(own, limits, latent) {
  ends <- own$to_latent(limits)
  # A bound beyond the support cannot be met, but one setting still comes nearest.
  ends <- c(min(ends[1], max(latent) + 1), max(ends[2], min(latent) - 1))
  pmax(latent - ends[2], ends[1] - latent, 0)
}

# The higher the better: settings with the assurance by their objective, then the others by how near
# they are.
merit_of <- function(found, search) {
  objective <- found[[1]]
  loss <- search$worse *
    rowMeans(objective$output(objective$latent + search$worse * 0.3 * objective$sd))
  chance <- 1
  breach <- 0
  for (i in seq_along(search$constraints)) {
    own <- found[[i + 1]]
    chance <- pmin(chance, rowMeans(chance_within(own, search$constraints[[i]])))
    breach <- breach + rowMeans(breach_of(own, search$constraints[[i]], own$latent))
  }
  ifelse(rep_len(chance, length(loss)) >= search$assurance,
         2 + stats::plogis(-asinh((loss - search$middle) / search$spread) / 10),
         snap(chance, 1) + 0.05 / (1 + breach))
}

# For each row of `u` and one draw of the emulators: each setting's `loss`, and the `best` of them.
drawn_optima <- function(fits, search, points, u) {
  found <- assess_settings(fits, search, points, u)
  x <- cbind(matrix(0, nrow(points), ncol(u)), setting_coordinates(points, search$bounds))
  drawn <- Map(function(fit, own) {
    gp <- fit$surface$gp
    errors <- if (is.null(gp)) 0 else correlated_normals(gp_covariance(gp, gp_project(gp, x)),
                                                         nrow(u))
    matrix(own$latent, nrow(points), nrow(u)) + errors
  }, fits, found)
  breach <- Reduce(`+`, Map(breach_of, found[-1], search$constraints, drawn[-1]), 0 * drawn[[1]])
  loss <- search$worse * found[[1]]$output(drawn[[1]])
  list(found = found, loss = loss, breach = breach,
       best = vapply(seq_len(nrow(u)), function(b) order(breach[, b], loss[, b])[1], 0L))
}

with_objective_scale <- function(search, fits) {
  y <- search$worse * stats::na.omit(fits[[1]]$runs$y)
  replace(search, c("middle", "spread"), list(stats::median(y), safe_sd(y) + 1e-300))
}

# A setting for each row of `u`.
thompson_points <- function(fits, search, job, u) {
  if (is.null(fits)) {
    return(gap_points(job$source$points, search$bounds, nrow(u)))
  }
  search <- with_objective_scale(search, fits)
  points <- candidate_settings(fits, search, job,
                               search$x[sample.int(nrow(search$x),
                                                   constrained_tuning$draws[["search"]]), ,
                                          drop = FALSE])
  new_table(points[drawn_optima(fits, search, points, u)$best, , drop = FALSE])
}
