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
#' @return A list of class `simtrust_optimum`: the best setting `par` (a named
#'   numeric vector, or a list if there are factors), its predicted `value` with
#'   the limits `lower` and `upper`, and the `emulator`. It has `print()`, `plot()`,
#'   `coef()` and [runs()] methods. `tidy()` and `as.data.frame()` give one row: the
#'   setting, `estimate`, `lower` and `upper`. An input of one of those names gets `.1`.
#' @examples
#' cost <- function(x) (x$stock - 12)^2 + rnorm(1, sd = 3)
#' best <- minimize(cost, list(stock = c(0, 30)), budget = 40, seed = 1)
#' best
#' plot(best)
#' @export
minimize <- function(simulator, bounds, budget, ..., maximize = FALSE, criterion = "augmented",
                     prob = NULL, batch = NULL, replicates = 1, output = NULL, level = 0.95,
                     args = list(), seed = NULL, checkpoint = NULL, timeout = NULL) {
  call <- current_env()
  check_no_dots(...)
  options <- search_options(bounds, budget, batch, replicates, output, call)
  check_flag(maximize)
  check_choice(criterion, c("augmented", "improvement", "bound"))
  check_probability(prob, optional = TRUE)
  check_probability(level)
  direction <- if (maximize) -1 else 1
  identity <- list("minimize", options, maximize, criterion, prob)
  with_point_job(simulator, budget, args, seed, checkpoint, timeout, identity, call, function(job) {
    search <- run_search(job, c(options, worse = direction), function(emulator) {
      optimum_scorer(emulator, objective_moments(emulator, prob, direction), criterion, replicates)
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
    par <- site_values(point_source(point), 1)
    result <- list(
      format = format_version, par = if (all(vapply(par, is.numeric, NA))) unlist(par) else par,
      value = value, lower = limits[1], upper = limits[2], level = level,
      maximize = maximize, prob = prob, emulator = emulator, doubts = search$doubts
    )
    finish_job(structure(result, class = "simtrust_optimum"), job)
  })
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
  found <- search_candidates(emulator, bounds, function(points) {
    own <- moments(points)
    -own$mean - 0.3 * sqrt(own$variance)
  })
  safe <- which(is_safe(found$points, bounds))
  found$points[safe[which.max(found$values[safe])], , drop = FALSE]
}

check_optimum <- function(x, arg = rlang::caller_arg(x), call = caller_env()) {
  check_format(x, "simtrust_optimum", "a result of minimize()", arg, call)
}

objective_name <- function(x) {
  paste(if (is.null(x$prob)) "mean" else paste(format_level(x$prob), "quantile"), "of",
        with_unit_name(quoted(colnames(x$emulator$y)), x$emulator$units[colnames(x$emulator$y)]))
}

#' @export
print.simtrust_optimum <- function(x, ...) print_lines(x)

#' @export
format.simtrust_optimum <- function(x, ...) {
  check_optimum(x)
  c(
    sprintf("%s %s: %s, %s interval %s", if (x$maximize) "Highest" else "Lowest", objective_name(x),
            format_within(x$value, x$upper - x$lower), format_level(x$level),
            format_range(c(x$lower, x$upper))),
    sprintf("Predicted from %s, at", counted(nrow(x$emulator$y), "run")),
    format_table(list(names(x$par), mapply(function(value, known) {
      if (is.character(value)) value else format_within(value, diff(known) / 100)
    }, x$par, x$emulator$columns)), left = 1:2),
    format_doubts(x$doubts)
  )
}

#' @export
tidy.simtrust_optimum <- function(x, ...) {
  check_optimum(x)
  check_no_level(..., remedy = level_is_set_in("minimize"))
  found <- list(estimate = x$value, lower = x$lower, upper = x$upper)
  new_table(c(name_apart(as.list(x$par), names(found)), found))
}

#' @export
as.data.frame.simtrust_optimum <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x, ...)

#' @export
coef.simtrust_optimum <- function(object, ...) {
  check_optimum(object)
  object$par
}

#' @export
plot.simtrust_optimum <- function(x, ...) draw_plot(x, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_optimum <- function(object, ...) {
  y <- object$emulator$y
  ggplot2::ggplot(new_table(run = seq_len(nrow(y)), y = y[, 1]), ggplot2::aes(.data$run, .data$y)) +
    ggplot2::annotate("rect", xmin = -Inf, xmax = Inf, ymin = object$lower, ymax = object$upper,
                      fill = plot_colours[["sky"]], alpha = 0.5) +
    ggplot2::geom_hline(yintercept = object$value, colour = plot_colours[["blue"]]) +
    ggplot2::geom_point(alpha = 0.6) +
    ggplot2::labs(x = "Run", y = colnames(y), title = "The runs of the search",
                  subtitle = paste0("Blue: the best predicted ", objective_name(object), ".")) +
    plot_theme()
}
