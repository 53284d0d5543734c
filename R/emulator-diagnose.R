#' How good is an emulator?
#'
#' `emulator_accuracy()` judges an emulator on runs that it has not seen.
#' `leave_one_out()` predicts each site from all the others, in closed form and
#' with the hyperparameters held fixed. `summary()` shows both the
#' hyperparameters and that check.
#'
#' @param emulator,object,x An emulator from [emulate()].
#' @param newdata A data frame or matrix of test inputs.
#' @param y The test outputs, as in [emulate()], or `NULL` if they are columns of
#'   `newdata`.
#' @param level A number between 0 and 1: the level of the intervals to check.
#' @param type `"fit"` for the prediction along one or two `inputs`, with any
#'   others at their middle or first level; or `"residuals"`.
#' @param inputs `NULL` for the first two, or a character vector of one or two.
#' @param ... For `plot()`, `type` and `inputs`.
#' @return
#' * `emulator_accuracy()`: a data frame with a row for each `output`: the `rmse`
#'   of the mean; the `score` of Baker and others, the average of
#'   `-(y - mean)^2 / variance - log(variance)`, for which higher is better; and
#'   the `coverage` of the intervals for a run.
#' * `leave_one_out()`: a data frame with a row for each site of each Gaussian
#'   process (`part`), on the transformed scale: its number of `runs`, their
#'   `observed` mean, the `predicted` one, and the gap's `sd` and `score`.
#' * `plot()` draws a ggplot and returns it invisibly.
#' @examples
#' fish <- example_fish()
#' make_runs <- function(population) {
#'   recaptures <- sapply(population, function(n) fish$simulator(list(population = n)))
#'   data.frame(population, recaptures)
#' }
#' emulator <- emulate(recaptures ~ population, make_runs(rep(1:20 * 200, 5)),
#'                     transform = "sqrt")
#' emulator_accuracy(emulator, make_runs(sample(200:4000, 200)))
#' summary(emulator)
#' plot(emulator, type = "residuals")
#' @export
emulator_accuracy <- function(emulator, newdata, y = NULL, level = 0.9) {
  call <- current_env()
  check_emulator(emulator)
  if (!is.null(emulator$settings$quantiles)) {
    abort(
      c("An emulator of quantiles has no mean to score.",
        i = "Compare {.fn predict} with the share of test runs below it."),
      "argument", call
    )
  }
  test <- further_runs(emulator, newdata, y, "newdata", call)
  found <- predict(emulator, test$x, interval = "run", level = level)
  y <- as.vector(test$y)
  variance <- found$mean_sd^2 + found$noise_sd^2
  average <- function(values) colMeans(matrix(values, nrow(test$y)))
  new_table(
    output = colnames(emulator$y), rmse = sqrt(average((y - found$mean)^2)),
    score = average(-(y - found$mean)^2 / variance - log(variance)),
    coverage = average(y >= found$lower & y <= found$upper)
  )
}

#' @rdname emulator_accuracy
#' @export
leave_one_out <- function(emulator) {
  check_emulator(emulator)
  if (emulator$settings$engine != "gp") {
    abort(
      c("A tree engine has no closed-form leave-one-out check.",
        i = "Use {.fn emulator_accuracy} on other runs."),
      "argument", current_env()
    )
  }
  stack_tables(Map(function(part, name) {
    found <- gp_leave_one_out(part$gp)
    observed <- part$centre + part$scale * part$gp$y
    sd <- sqrt(found$variance * process_inflation(part))
    new_table(
      part = name, runs = tabulate(part$problem$site), observed = observed,
      predicted = observed - part$scale * found$residual, sd = part$scale * sd,
      score = found$residual / sd
    )
  }, emulator$parts, part_names(emulator)))
}

part_names <- function(emulator) {
  switch(emulator$settings$outputs,
    independent = colnames(emulator$y), index = "all outputs",
    paste("component", seq_along(emulator$parts))
  )
}

noise_name <- function(part) {
  asked <- part$settings$noise
  if (!asked %in% c("auto", "varying")) {
    return(asked)
  }
  if (is.null((part$model$noise %||% part$noise)$surface)) "constant" else "varying"
}

#' @export
print.simtrust_emulator <- function(x, ...) print_lines(x)

#' @export
format.simtrust_emulator <- function(x, ...) {
  check_emulator(x)
  settings <- x$settings
  engines <- c(gp = paste("Gaussian process with the", settings$kernel, "kernel"),
               tgp = "treed Gaussian process", bart = "additive regression trees")
  details <- c(
    if (!identical(settings$trend, "constant")) paste("trend", format(settings$trend)[1]),
    if (settings$transform != "none") paste("on the", settings$transform, "scale"),
    c(student = "Student-t noise", student_process = "Student-t process",
      gaussian = NA)[[settings$family]],
    if (!is.null(settings$quantiles)) paste("quantiles", toString(settings$quantiles)),
    if (settings$outputs == "index") "outputs indexed by an input",
    if (settings$outputs == "components") counted(length(x$parts), "principal component")
  )
  lines <- c(
    sprintf("Emulator of %s, from %s at %s", listed(quoted(colnames(x$y))),
            counted(nrow(x$y), "run"),
            counted(max(find_sites(encode_columns(x$columns, x$x))), "site")),
    paste("Inputs:", listed(quoted(names(x$columns)), 10)),
    paste("Model:", toString(c(engines[[settings$engine]], details[!is.na(details)]))),
    paste0("Noise: ", listed(unique(vapply(x$parts, noise_name, ""))),
           if (settings$noise == "auto") ", chosen on the evidence")
  )
  c(wrap(lines, exdent = 2), format_doubts(x$doubts))
}

#' @rdname emulator_accuracy
#' @export
summary.simtrust_emulator <- function(object, ...) {
  check_emulator(object)
  found <- list(emulator = object)
  if (object$settings$engine == "gp") {
    found$hyperparameters <- stack_tables(Map(part_parameters, object$parts, part_names(object)))
    found$leave_one_out <- leave_one_out(object)
    found$log_likelihood <- logLik(object)
  }
  structure(found, class = "simtrust_emulator_summary")
}

part_parameters <- function(part, name) {
  kernel <- part$gp$kernel
  new_table(
    part = name,
    term = c("process sd", "typical noise sd",
             paste("length scale of", coordinate_names(part$columns))),
    estimate = c(
      part$scale * sqrt(c(kernel$variance, stats::median(part$run_variance))),
      coordinate_spans(part$columns) / kernel$inverse_length
    )
  )
}

#' @export
tidy.simtrust_emulator <- function(x, ...) summary(x)$hyperparameters %||% new_table()

#' @export
print.simtrust_emulator_summary <- function(x, ...) {
  parts <- lapply(unique(x$hyperparameters$part), function(name) {
    own <- x$hyperparameters[x$hyperparameters$part == name, ]
    left_out <- x$leave_one_out[x$leave_one_out$part == name, ]
    c(
      "", quoted(name), format_table(list(own$term, format_signif(own$estimate))),
      sprintf("  Leaving out each site: RMSE %s; %s within their 90%% intervals.",
              format_signif(sqrt(mean((left_out$observed - left_out$predicted)^2))),
              format_percent(mean(abs(left_out$score) < stats::qnorm(0.95))))
    )
  })
  writeLines(c(
    format(x$emulator), sprintf("Log likelihood: %.1f", as.double(x$log_likelihood)),
    unlist(parts)
  ))
  invisible(x)
}
