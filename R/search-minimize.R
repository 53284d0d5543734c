#' Optimise a noisy simulator
#'
#' Bayesian optimisation: an emulator chooses each run where the output is likely
#' to be best or is still uncertain. The answer is the best predicted mean, never
#' the luckiest run. Even that is a little too hopeful, so its interval is longer on
#' the worse side. The interval assumes roughly normal noise, and a warning says
#' when the runs show otherwise.
#'
#' For an infeasible setting return `NA`, or a penalty far beyond any real value.
#' The search avoids settings near those, even if they are most of the space, and
#' answers with one that it has run or that lies well among such.
#'
#' With `prob` the objective is that quantile of a run, modelled as the mean plus
#' the noise's standard deviation times a quantile of the standardised residuals.
#' So the noise may vary in size over the inputs, but not in shape.
#'
#' # Constraints and uncertain inputs
#'
#' `feasible` rules settings out without a run. `constraints` bound the means of other
#' outputs, which must be learnt: the answer is the best setting at which each holds with at least
#' the chance `assurance`. If there is none, a warning says so and the nearest is given.
#'
#' With `inputs`, the answer is the setting that is best on average over their uncertainty. `x` then
#' holds both settings and inputs, by name. The interval is for the real system's output there,
#' and chances count the inputs' error too.
#'
#' With `constraints` or `inputs`, each output has the emulator of [uq()], over settings and
#' inputs together. Each run is made at the best setting for one draw of the emulators and
#' inputs (Thompson sampling), so `criterion` has no effect, and a penalty is taken as a real value.
#'
#' @inheritParams run_design
#' @param ... Must be empty.
#' @param maximize `TRUE` to seek the highest output, `FALSE` the lowest.
#' @param criterion `"improvement"` for plug-in expected improvement; `"augmented"`
#'   for the same, discounted where one more run would add little to what is known;
#'   or `"bound"` for a confidence bound two standard deviations from the mean.
#' @param prob `NULL` for the mean, or a number between 0 and 1.
#' @param batch `NULL` to choose, or a whole number: how many settings to run
#'   between fits, say one for each parallel worker.
#' @param replicates A whole number: how many runs to make at each setting chosen.
#' @param output `NULL`, or the name of one of several outputs.
#' @param level A number between 0 and 1: the level of the interval.
#' @param constraints `NULL`, or a list of ranges named by output, such as `list(wait = c(-Inf,
#'   20))`.
#' @param feasible `NULL`, or a function that takes a named list of the settings and returns `TRUE`
#'   or `FALSE`.
#' @param inputs `NULL`, or a named list of input models, as for [uq()].
#' @param assurance A number between 0 and 1: the chance with which each constraint must hold.
#' @return A list of class `simtrust_optimum`: the best setting `par` (a named
#'   numeric vector, or a list if there are factors), its predicted `value` with
#'   the limits `lower` and `upper`, and the `emulator`. It has `print()`, `plot()`,
#'   `coef()`, `confint()` and [runs()] methods. `tidy()` and `as.data.frame()` give one row: the
#'   setting, `estimate`, `lower` and `upper`. An input of one of those names gets `.1`.
#'
#'   With `constraints` or `inputs` it also has:
#'   * `constraints`, a data frame of each `output`, its bounds `min` and `max`, its `estimate`
#'     with `lower` and `upper`, and the `chance` that it holds. `tidy()` adds those chances.
#'   * `mean`, with `inputs`: the output's mean over their uncertainty, on which the choice is
#'     made. `value` is at the fitted inputs.
#'   * `feasible`: `FALSE` if no setting has the `assurance`.
#'   * `contenders`, a data frame of settings that could be the best, with their `chance`.
#'   * `regret`: how much better the best setting is expected to be, were the inputs and the
#'     means known. It includes the price of the `assurance`.
#'   * `information`, a data frame of each `input` and the `value` of knowing it: the regret
#'     that this would remove.
#' @examples
#' cost <- function(x) (x$stock - 12)^2 + rnorm(1, sd = 3)
#' best <- minimize(cost, list(stock = c(0, 30)), budget = 40, seed = 1)
#' best
#' plot(best)
#'
#' # The least stock that meets nine tenths of an uncertain demand.
#' demand <- input_summary("gamma", mean = 20, sd = 8, n = 30)
#' week <- function(x) list(stock = x$stock, met = mean(x$demand(7) <= x$stock))
#' minimize(week, list(stock = 15:50), budget = 40, output = "stock", seed = 1,
#'          constraints = list(met = c(0.9, Inf)), inputs = list(demand = demand))
#' @export
minimize <- function(simulator, bounds, budget, ..., maximize = FALSE, criterion = "augmented",
                     prob = NULL, batch = NULL, replicates = 1, output = NULL, level = 0.95,
                     args = list(), seed = NULL, checkpoint = NULL, timeout = NULL,
                     constraints = NULL, feasible = NULL, inputs = NULL, assurance = 0.9) {
  call <- current_env()
  check_no_dots(...)
  options <- search_options(bounds, budget, batch, replicates, output, call)
  check_flag(maximize)
  check_choice(criterion, c("augmented", "improvement", "bound"))
  check_probability(prob, optional = TRUE)
  check_probability(level)
  check_function(feasible, optional = TRUE)
  problem <- constrained_problem(options, constraints, inputs, assurance, prob, call)
  identity <- c(list("minimize", options, maximize, criterion, prob), feasible, problem$identity)
  options <- with_feasible(options, feasible, call)
  options$worse <- if (maximize) -1 else 1
  with_point_job(simulator, budget, args, seed, checkpoint, timeout, identity, call, function(job) {
    found <- if (is.null(problem)) {
      plain_optimum(job, options, criterion, prob, level, call)
    } else {
      constrained_optimum(job, options, problem, level, call)
    }
    par <- site_values(point_source(found$point), 1)
    result <- c(
      list(format = format_version, par = if (all(vapply(par, is.numeric, NA))) unlist(par) else
             par),
      found[c("value", "lower", "upper")], list(level = level, maximize = maximize, prob = prob),
      found[setdiff(names(found), c("point", "value", "lower", "upper"))],
      list(whole = !vapply(lapply(options$bounds, allowed_values), is.null, NA))
    )
    finish_job(structure(result, class = "simtrust_optimum"), job)
  })
}

# `settings` counts those that the rule allows, as far as a sample shows.
with_feasible <- function(options, feasible, call) {
  if (!is.null(feasible)) {
    attr(options$bounds, "feasible") <- feasible
    options$settings <- nrow(unique(with_seed(1, random_points(options$bounds, 1000))))
    if (options$settings < 2) {
      abort(c("{.arg feasible} leaves {options$settings} of the settings: nothing to choose from.",
              i = "Check the rule, or narrow {.arg bounds} to where it holds."), "argument", call)
    }
  }
  options
}

plain_optimum <- function(job, options, criterion, prob, level, call) {
  direction <- options$worse
  search <- run_search(job, options, function(emulator) {
    optimum_scorer(emulator, objective_moments(emulator, prob, direction), criterion,
                   options$replicates)
  }, call, noise = if (is.null(prob)) "auto" else "varying")
  emulator <- search$emulator
  moments <- objective_moments(emulator, prob, direction)
  point <- with_stream(job$root, 1, best_point(emulator, search$bounds, moments))
  found <- moments(point)
  freedom <- max(nrow(emulator$y) - emulator$parts[[1]]$model$parameters - 1, 2)
  steps <- stats::qt(tail_probabilities(level), freedom) + c(0, optimism)
  support <- output_support(emulator$y[, 1], emulator$parts[[1]]$problem$site)
  value <- clamp(direction * found$mean, support[1], support[2])
  limits <- sort(clamp(value + direction * steps * sqrt(found$variance), support[1], support[2]))
  list(point = point, value = value, lower = limits[1], upper = limits[2], emulator = emulator,
       doubts = search$doubts)
}

# The best of many predictions is too good by about this many standard errors.
optimism <- 0.8

# The objective's mean and variance, signed so that lower is better.
objective_moments <- function(emulator, prob, direction) {
  part <- emulator$parts[[1]]
  step <- step_variance <- 0
  if (!is.null(prob)) {
    at_runs <- predict_part(part, emulator$x)
    residuals <- (emulator$y[, 1] - at_runs$mean) / sqrt(pmax(at_runs$noise, 1e-300))
    residuals <- residuals / max(sqrt(mean(residuals^2)), 1e-300)
    step <- quantile(residuals, prob, type = 5, names = FALSE)
    step_variance <- percentiles(residuals, prob)$error^2
  }
  surface <- if (!is.null(prob)) part$model$noise$surface
  function(points) {
    found <- predict_part(part, points)
    log_noise <- if (is.null(surface)) 2 / nrow(emulator$y) else
      gp_predict(surface, encode_columns(part$columns, points))$variance
    list(mean = direction * (found$mean + step * sqrt(found$noise)),
         variance = found$variance + found$noise * (step_variance + step^2 * log_noise / 4))
  }
}

optimum_scorer <- function(emulator, moments, criterion, replicates) {
  sites <- emulator_sites(emulator)
  means <- moments(sites)$mean
  best <- min(means)
  noise <- predict_part(emulator$parts[[1]], sites[which.min(means), , drop = FALSE])$noise /
    replicates
  list(moments = moments, score = function(mean, variance) {
    sd <- sqrt(variance) + 1e-300
    if (criterion == "bound") {
      return(2 * sd - mean)
    }
    z <- (best - mean) / sd
    improvement <- (best - mean) * stats::pnorm(z) + sd * stats::dnorm(z)
    if (criterion == "improvement") improvement else improvement * novelty(variance, noise)
  })
}

# Augmented expected improvement's discount. Cubed, it spreads runs round
# the optimum, which places it better than repeating the best point does.
novelty <- function(variance, noise) (1 - sqrt(noise / (noise + variance + 1e-300)))^3

# A small charge for uncertainty keeps the answer where the runs support it.
best_point <- function(emulator, bounds, moments) {
  found <- search_candidates(emulator_sites(emulator), bounds, function(points) {
    own <- moments(points)
    -own$mean - 0.3 * sqrt(own$variance)
  })
  safe <- which(is_safe(found$points, bounds))
  found$points[safe[which.max(found$values[safe])], , drop = FALSE]
}
