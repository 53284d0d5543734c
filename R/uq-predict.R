#' What will one more real run be like?
#'
#' [uq()] gives an interval for the average of many runs. This gives one for a single run of the
#' real system, such as tomorrow, and the chance that it passes a limit. It counts the error of the
#' fitted inputs and the run's own noise, assumes that the model is right, and needs no new runs.
#'
#' The limits are read from the runs, reweighted to match the uncertainty of the inputs, so they
#' keep the noise's skew, bounds, zeros and whole numbers. Each tail gets half of the risk. If one
#' cannot use its half, as when a cost is often zero, the other takes the rest. A 95% interval needs
#' 39 runs and a 99% one 199; with fewer there is a [warning][simtrust-diagnostics].
#'
#' Each point of a curve has its own interval. A draw of the inputs that is not `stable` counts as
#' `Inf`, or as set in [uq_control()]. An output from [derive()] is `NA` unless it is a weighted sum
#' of means that are always stable, or the simulator has no noise.
#'
#' @param object A result of [uq()].
#' @param level A number between 0 and 1: the chance that the run falls within the limits.
#' @param over `NULL`; or a number, in the outputs' unit; or numbers named by output.
#' @param ... Must be empty.
#' @return A data frame of class `simtrust_prediction`. Each `output` (with its `scenario` and `by`
#'   columns, if any) has its expected value, `estimate`, and the limits `lower` and `upper`, which
#'   are included. With `over` it also has `over`, the `chance` that the run is above that, and the
#'   interval for the real system's chance, `chance_lower` to `chance_upper`.
#' @examples
#' inputs <- list(demand = input_fit(c(12, 9, 15, 11, 8, 14), "gamma"))
#' fit <- uq(function(x) c(week = sum(x$demand(7))), inputs, budget = 100, seed = 1)
#' predict(fit, over = 100)
#' @export
predict.simtrust_uq <- function(object, level = 0.95, over = NULL, ...) {
  check_fit(object)
  check_no_dots(...)
  check_level(object, level)
  study <- object$study
  found <- with_blas_for(study, Map(predict_target, object$targets, list(study), level,
                                    limits_by_target(object, over, current_env())))
  table <- do.call(targets_table, c(list(object$targets),
                                    matrix_columns(do.call(rbind, lapply(found, `[[`, "row")))))
  doubts <- merge_point_doubts(do.call(c, lapply(found, `[[`, "doubts")))
  signal_doubts(doubts)
  structure(new_table(table, class = "simtrust_prediction"), level = level, by = study[["by"]],
            conditional = ignores_inputs(study), doubts = c(doubts, object$doubts))
}

limits_by_target <- function(fit, over, call) {
  if (is.null(over)) {
    return(list(NULL))
  }
  if (!is.numeric(over) || !all(is.finite(over)) || (length(over) != 1 && !rlang::is_named(over))) {
    abort_argument("over", "one finite number, or several named by output", over, call)
  }
  # quantile() and coef() name a number in passing, but a slip in an output's name must not pass.
  if (is.null(names(over)) || all(endsWith(names(over), "%"))) {
    return(over[[1]])
  }
  check_names(over, "over", call)
  check_known(names(over), output_names(fit), "output", "over", call)
  unname(over[vapply(fit$targets, `[[`, "", "output")])
}

predict_target <- function(target, study, level, over) {
  draws <- predictive_draws(study, target)
  limits <- run_limits(draws, level)
  # The estimate of a quantile is not what to expect.
  estimate <- if (is.null(study$prob)) target$estimate else mean(draws)
  list(row = c(estimate = if (anyNA(draws)) NA else estimate, lower = limits[1], upper = limits[2],
               if (!is.null(over)) chance_over(study, target, draws, over, level)),
       doubts = prediction_doubt(study, target, level))
}

# The real system's chance is the mean of an output that is TRUE when a run is over.
chance_over <- function(study, target, draws, over, level) {
  chance <- mean(draws > over)
  limits <- if (is.na(chance) || target$unstable == 1) {
    chance
  } else if (is_noise_free(study)) {
    run_limits(draws, level) > over
  } else {
    event <- as_target_of(study, target, own_runs(study, target)$y > over, logical = TRUE)
    event <- add_unstable(event, target_stable(study, target), TRUE, draws[length(draws)] > over)
    clamp(target_limits(event, level)$value, 0, 1)
  }
  c(over = over, chance = chance, chance_lower = min(limits, chance),
    chance_upper = max(limits, chance))
}

prediction_doubt <- function(study, target, level) {
  label <- quoted(target_label(target))
  needed <- ceiling(2 / (1 - level) - 1 - predictive_tuning$rounding)
  if (is_of_expectations(study, target)) {
    new_doubt("derived", sprintf("%s is derived from averages or quantiles, not one run.", label),
              "To predict it, return it from the simulator.")
  } else if (target$runs < needed && target$unstable < 1 && !is_noise_free(study)) {
    new_doubt("few_runs",
              sprintf("With %s of %s, the ends of a %s prediction interval are a guess.",
                      counted(target$runs, "run"), label, format_level(level)),
              sprintf("Add %s with refine(), or lower `level`.",
                      counted(needed - target$runs, "run")))
  }
}

#' @export
print.simtrust_prediction <- function(x, ...) {
  print_table(x, c("output", "estimate", "lower", "upper"), function(x) {
    rows <- evenly(nrow(x), most_printed_targets)
    columns <- list(output = row_labels(x),
                    expected = mapply(format_within, x$estimate, x$upper - x$lower),
                    interval = mapply(format_run_range, x$lower, x$upper))
    if (!is.null(x[["chance_upper"]])) {
      columns$over <- ifelse(is.na(x$chance), "", as.character(x$over))
      columns$chance <- ifelse(is.na(x$chance), "", sprintf(
        "%s (%s to %s)", format_percent(x$chance), format_percent(x$chance_lower),
        format_percent(x$chance_upper)
      ))
    }
    c(sprintf("One more real run, with %s prediction intervals", format_level(attr(x, "level"))),
      format_table(lapply(columns, `[`, rows), left = c(1, 3, 5)),
      if (length(rows) < nrow(x)) sprintf("See as.data.frame() for all %d rows.", nrow(x)),
      if (attr(x, "conditional")) wrap(conditional_note), format_doubts(attr(x, "doubts")))
  })
}

# Whole numbers are shown as they are.
format_run_range <- function(...) {
  limits <- c(...)
  whole <- isTRUE(all(limits == round(limits) & abs(limits) < .Machine$integer.max))
  if (whole) paste(format_count(limits), collapse = " to ") else format_range(limits)
}

#' @export
tidy.simtrust_prediction <- function(x, ...) {
  check_no_level(..., remedy = level_is_set_in("predict"))
  plain_table(x)
}
