# The answer of a search with constraints or uncertain inputs, and how sure it is.

constrained_answer <- function(fits, search, job, level) {
  search <- with_objective_scale(search, fits)
  u <- even_rows(search$x, constrained_tuning$draws[["answer"]])
  points <- candidate_settings(fits, search, job, u)
  optima <- drawn_optima(fits, search, points, u)
  ranked <- order(!is_safe(points, search$bounds), -merit_of(optima$found, search))
  chosen <- confirmed_setting(fits, search, points, ranked, level)
  objective <- c(chosen$targets[[1]], unstable = 0)
  limits <- target_limits(objective, level)$value
  worse <- (3 + search$worse) / 2
  limits[worse] <- limits[worse] + search$worse * optimism * objective$simulation_sd^2 /
    max(sqrt(objective$simulation_sd^2 + objective$input_sd^2), 1e-300)
  runs <- one_output(job_runs(job), names(fits)[1], NULL)
  runs$x <- runs$x[names(search$bounds)]
  shares <- tabulate(optima$best[colSums(optima$breach == 0) > 0], nrow(points)) / nrow(u)
  list(
    point = points[chosen$row, , drop = FALSE], value = objective$estimate, lower = limits[1],
    upper = limits[2], mean = if (!is.null(search$inputs)) target_mean(objective),
    emulator = emulate_silently(runs, list()), constraints = chosen$constraints,
    feasible = chosen$assured,
    contenders = new_table(points, name_apart(list(chance = shares),
                                              names(points)))[utils::head(order(-shares),
                                                                          sum(shares > 0)), ],
    regret = mean(pmax(optima$loss[chosen$row, ] -
                         optima$loss[cbind(optima$best, seq_len(nrow(u)))], 0)),
    information = information_by_input(fits, search, points, u, optima$found),
    doubts = c(infeasible_doubt(chosen, search), input_doubts(search$inputs),
               if (!is.null(search$inputs)) mean_doubt(objective, names(fits)[1]),
               contradiction_doubt(fits, chosen$targets,
                                   setting_coordinates(points[chosen$row, , drop = FALSE],
                                                       search$bounds)),
               unused_doubt(list(inputs = search$inputs, runs = job)),
               do.call(c, unname(Map(function(target, name) {
                 emulator_doubt(c(target, output = name), "Raise `budget`, or narrow `bounds`.")
               }, chosen$targets, names(fits)))))
  )
}

# `n` of the rows of `x`, drawn so that their means and spreads are near those of all.
even_rows <- function(x, n) {
  tries <- replicate(50, sample.int(nrow(x), n))
  terms <- centre_columns(cbind(x, x^2 / sqrt(2)))
  gaps <- apply(tries, 2, function(rows) sum(colMeans(terms[rows, , drop = FALSE])^2))
  x[tries[, which.min(gaps)], , drop = FALSE]
}

# The first of the `ranked` settings that has the assurance when it is analysed in full, trying
# ever further down. Failing that, the nearest of those tried.
confirmed_setting <- function(fits, search, points, ranked, level) {
  best <- NULL
  for (row in ranked[unique(pmin(c(1:4, 6, 8, 12, 16, 24, 32), length(ranked)))]) {
    targets <- lapply(fits, target_at, search, points[row, , drop = FALSE])
    table <- constraint_table(targets[-1], search$constraints, level)
    found <- list(row = row, targets = targets, constraints = table, chance = min(table$chance, 1))
    found$assured <- found$chance >= search$assurance
    if (is.null(best) || found$assured || found$chance > best$chance + 0.01) best <- found
    if (best$assured || best$chance < 0.5) break
  }
  best
}

# An output at one setting, as uq() would give it.
target_at <- function(fit, search, point) {
  study <- search$study
  study$setting <- setting_coordinates(point, search$bounds)
  known <- if (is.null(fit$surface)) fit$estimate else if (!is.null(fit$exact)) {
    fit$exact$y[colSums(t(fit$exact$x) != c(study$setting)) == 0]
  }
  if (length(known) > 1 || is.null(fit$surface)) {
    return(list(estimate = known[1], total = known[1], input_sd = 0, simulation_sd = 0))
  }
  stable <- rep(TRUE, nrow(search$x))
  target <- estimate_from_surface(study, fit$surface, stable)
  if (ncol(search$x) > 0) target <- correct_bias(study, target, stable)
  keep_in_support(with_nearby_periods(target, study, fit, stable), fit$runs)
}

# A period's effect depends on the setting, so it is read from the nearest half of the runs.
with_nearby_periods <- function(target, study, fit, stable) {
  if (!has_trace(study)) {
    return(target)
  }
  x <- fit$x[fit$runs$site, , drop = FALSE]
  settings <- x[, dimension_of(study) + seq_along(study$setting), drop = FALSE]
  distances <- colSums((t(settings) - c(study$setting))^2)
  fit$runs$y[distances > stats::median(distances)] <- NA
  with_periods(target, study, fit$runs, stable, x)
}

constraint_table <- function(targets, constraints, level) {
  limits <- vapply(targets, function(target) target_limits(target, level)$value, c(0, 0))
  bounds <- vapply(constraints, identity, c(0, 0))
  new_table(
    output = as.character(names(constraints)), min = bounds[1, ], max = bounds[2, ],
    estimate = vapply(targets, `[[`, 0, "estimate"), lower = limits[1, ], upper = limits[2, ],
    chance = vapply(seq_along(targets), function(i) {
      range <- targets[[i]]$range %||% c(-Inf, Inf)
      draws <- clamp(targets[[i]]$total, range[1], range[2])
      mean(draws >= bounds[1, i] & draws <= bounds[2, i])
    }, 0)
  )
}

# An emulator can put what it fails to follow down to noise. The runs nearest the answer's `setting`
# then miss it to one side, by far more than their own scatter and its stated error.
contradiction_doubt <- function(fits, targets, setting) {
  missed <- unlist(Map(function(fit, target) {
    if (is.null(fit$surface) || target$simulation_sd == 0) {
      return(FALSE)
    }
    x <- fit$x[fit$runs$site, , drop = FALSE]
    distance <- colSums((utils::tail(t(x), length(setting)) - c(setting))^2)
    near <- which(rank(ifelse(is.na(fit$runs$y), Inf, distance), ties.method = "min") <= 10)
    gaps <- stats::na.omit(fit$runs$y[near] - expected_at(fit, x[near, , drop = FALSE]))
    abs(mean(gaps)) > 4 * sqrt(safe_sd(gaps)^2 / length(gaps) + target$simulation_sd^2)
  }, fits, targets))
  if (any(missed)) {
    new_doubt(
      "emulator",
      sprintf("The runs nearest the answer contradict the emulator of %s.",
              listed(quoted(names(fits)[missed]))),
      "Do not rely on it: narrow `bounds` to leave out settings where the output soars."
    )
  }
}

infeasible_doubt <- function(chosen, search) {
  if (!chosen$assured) {
    worst <- chosen$constraints[which.min(chosen$constraints$chance), ]
    new_doubt(
      "infeasible",
      sprintf("%s The nearest is given, where %s is %s with a chance of %s.",
              if (chosen$chance < 0.5) "No setting seems to be feasible." else
                sprintf("No setting meets the constraints with a chance of %s.",
                        format_level(search$assurance)),
              quoted(worst$output), describe_bounds(worst$min, worst$max),
              format_percent(worst$chance)),
      if (chosen$chance < 0.5) "Widen `bounds`, or loosen `constraints`." else
        "Widen `bounds`, add runs or data, or lower `assurance`."
    )
  }
}

# What choosing again would save if an input were known. Its own effect at one draw is put in
# place of its effect at each of the others, which takes no new predictions. Both choices are made
# on the same few draws, so that an input with no effect saves nothing.
information_by_input <- function(fits, search, points, u, found) {
  inner <- evenly(ncol(found[[1]]$latent), 40)
  chosen <- which.max(merit_of(lapply(found, function(own) {
    replace(own, "latent", list(own$latent[, inner, drop = FALSE]))
  }), search))
  owner <- search$study$frame$owner
  settings <- setting_coordinates(points, search$bounds)
  values <- vapply(seq_along(search$inputs), function(input) {
    if (!input %in% owner) {
      return(if (is_trace(search$inputs[[input]])) NA_real_ else 0)
    }
    alone <- u * by_row(owner == input, nrow(u))
    effects <- lapply(fits,
                      function(fit) {
                        if (is.null(fit$surface)) 0 * found[[1]]$latent else
                          latent_grid(fit, settings, alone)
                      })
    mean(vapply(evenly(nrow(u), 100), function(known) {
      given <- Map(function(own, effect) {
        replace(own, "latent", list((own$latent - effect)[, inner, drop = FALSE] + effect[, known]))
      }, found, effects)
      loss <- search$worse * rowMeans(given[[1]]$output(given[[1]]$latent))
      max(loss[chosen] - loss[which.max(merit_of(given, search))], 0)
    }, 0))
  }, 0)
  new_table(input = as.character(names(search$inputs)), value = values)
}
