#' Read the result of an analysis
#'
#' Methods for what [uq()] returns.
#'
#' There are three intervals. `"total"` counts the error of the data and of the
#' runs, and is the one to report (CI+ in the papers). `"input"` counts the
#' data's alone (CI0). `"simulation"` counts the runs' alone, at the fitted
#' inputs. Any level can be read without new runs.
#'
#' The `estimate` is the expected output at the fitted inputs, and the `"simulation"`
#' interval is for that value. The published direct method gives the mean over the draws.
#'
#' `input_sd` and `simulation_sd` split the uncertainty: their squares add up.
#' The calibrated preset takes them with the far tails of small samples cut
#' back, because those tails have no finite variance.
#'
#' @param x,object A result of [uq()].
#' @param parm A character vector of outputs (`"scenario:output"` with
#'   scenarios), or their positions. By default, all.
#' @param level,conf.level A number between 0 and 1. By default, that of the analysis.
#' @param type `"total"`, `"input"` or `"simulation"`.
#' @param row.names,optional Unused.
#' @param ... Unused.
#' @return
#' * `confint()`: a matrix with a row for each output and a column for each
#'   limit.
#' * `as.data.frame()`: a data frame with the columns `output`, `estimate`,
#'   `lower`, `upper`, `input_sd`, `simulation_sd` and `runs`, and `scenario` if
#'   there are any. `tidy()` gives the same, and the limits again as `conf.low`
#'   and `conf.high`.
#' * `glance()`: a data frame of one row that describes the analysis.
#' * `summary()`: an object that prints all three intervals with the Monte Carlo
#'   error of their limits, which are in its `intervals`. Its `doubts` is a data
#'   frame of the [warnings][simtrust-diagnostics].
#' * `ggplot2::autoplot()`: a ggplot. `plot()` draws it and returns it invisibly.
#' @name simtrust-result
#' @examples
#' inputs <- list(demand = input_fit(c(12, 9, 15, 11, 8, 14), "gamma"))
#' fit <- uq(function(x) sum(x$demand(7)), inputs, budget = 200, seed = 1)
#' confint(fit, level = 0.8)
#' as.data.frame(fit)
#' summary(fit)
NULL

interval_types <- c("total", "input", "simulation")

check_fit <- function(fit, arg = rlang::caller_arg(fit), call = caller_env()) {
  check_format(fit, "simtrust_uq", "a result of uq()", arg, call,
               parts = c("level", "method", "targets", "study"))
}

# The analysis has already warned about its own level.
check_level <- function(fit, level, arg = rlang::caller_arg(level), call = caller_env()) {
  check_probability(level, arg = arg, call = call)
  if (level != fit$level) signal_doubts(level_doubt(fit$study, level))
}

target_labels <- function(fit) vapply(fit$targets, target_label, "")

select_targets <- function(fit, wanted, arg, call) {
  outputs <- vapply(fit$targets, `[[`, "", "output")
  fit$targets[
    select_labels(wanted, target_labels(fit), "output", arg, call, outputs)
  ]
}

#' @rdname simtrust-result
#' @export
confint.simtrust_uq <- function(object, parm = NULL, level = object$level,
                                type = "total", ...) {
  check_fit(object)
  check_no_dots(...)
  check_level(object, level)
  check_choice(type, interval_types)
  targets <- select_targets(object, parm, "parm", current_env())
  limits <- vapply(targets, function(target) {
    target_limits(target, level, type)$value
  }, c(0, 0))
  dimnames(limits) <- list(limit_names(level), vapply(targets, target_label, ""))
  t(limits)
}

# The columns that name a target, followed by `...`.
target_table <- function(target, ...) {
  new_table(c(Filter(length, target[c("scenario", "output")]), list(...)))
}

#' @rdname simtrust-result
#' @export
as.data.frame.simtrust_uq <- function(x, row.names = NULL, optional = FALSE,
                                      ..., level = x$level) {
  check_fit(x)
  check_no_level(..., remedy = "Use `level`.")
  check_level(x, level)
  stack_tables(lapply(x$targets, function(target) {
    limits <- target_limits(target, level)$value
    target_table(
      target, estimate = target$estimate, lower = limits[1], upper = limits[2],
      input_sd = target$input_sd, simulation_sd = target$simulation_sd,
      runs = target$runs
    )
  }))
}

#' @rdname simtrust-result
#' @export
tidy.simtrust_uq <- function(x, ..., level = x$level, conf.level = level) {
  check_fit(x)
  check_probability(level)
  check_probability(conf.level)
  table <- as.data.frame(x, level = conf.level)
  new_table(table, conf.low = table$lower, conf.high = table$upper)
}

#' @rdname simtrust-result
#' @export
glance.simtrust_uq <- function(x, ...) {
  check_fit(x)
  study <- x$study
  new_table(
    method = x$method, preset = study$control$preset, level = x$level,
    inputs = length(study$inputs), coordinates = dimension_of(study),
    draws = count_states(study$draws),
    design_points = length(unique(study$runs$site)), budget = study$budget,
    runs = length(study$runs$site), failed = sum(!is.na(study$runs$error)),
    unstable = mean(!study$draw_stable), rejected = study$rejected,
    warnings = length(x$doubts), seed = study$seed
  )
}

#' @rdname simtrust-result
#' @export
summary.simtrust_uq <- function(object, ..., level = object$level) {
  check_fit(object)
  check_no_level(..., remedy = "Use `level`.")
  check_level(object, level)
  object$level <- level
  intervals <- lapply(object$targets, function(target) {
    found <- lapply(interval_types, target_limits, target = target,
                    level = object$level)
    part <- function(name, end) vapply(found, function(f) f[[name]][end], 0)
    target_table(
      target, type = interval_types, lower = part("value", 1),
      upper = part("value", 2), lower_error = part("error", 1),
      upper_error = part("error", 2)
    )
  })
  field <- function(name) vapply(object$doubts, `[[`, "", name)
  structure(
    list(
      estimates = as.data.frame(object), intervals = stack_tables(intervals),
      analysis = glance(object), fit = object,
      doubts = new_table(kind = field("kind"), problem = field("problem"),
                         remedy = field("remedy"))
    ),
    class = "simtrust_uq_summary"
  )
}

#' @export
runs.simtrust_uq <- function(fit) {
  check_fit(fit)
  runs_table(study_source(fit$study), fit$study$runs, fit$study$scenarios)
}

#' @export
replay_record.simtrust_uq <- function(fit, call) {
  check_fit(fit, call = call)
  study <- fit$study
  c(study[intersect(c("scenarios", "root", "by", "timeout"), names(study))],
    study$runs[c("site", "stream", "scenario")],
    list(source = study_source(study), simulator = fit$simulator))
}
