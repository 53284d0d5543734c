# A fit is taken apart by reading its formula, and its data may have changed or gone since. So the
# input must give back the fit's own predictions, case by case, and the mean of its response.

most_replayed_cases <- 200

own_predictor <- function(fit) as.vector(fit$linear.predictors %||% fit$fitted.values)

own_response <- function(fit) {
  slope <- if (inherits(fit, "glm")) fit$family$mu.eta(fit$linear.predictors) else 1
  if (inherits(fit, "survreg")) fit$y[, 1] else as.vector(fit$fitted.values + fit$residuals * slope)
}

take_cases <- function(values, rows) {
  lapply(values, function(x) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE])
}

# Those of `found` that still have a value for each of the fit's cases. Its model frame is surer.
own_cases <- function(fit, found, names) {
  size <- max(vapply(found, NROW, 0), 0)
  rows <- tryCatch(error = function(error) NULL, {
    chosen <- eval(fit$call$subset, fitted_data(fit), formula_home(fit))
    rows <- seq_len(size)[chosen %||% TRUE]
    rows[!seq_along(rows) %in% fit$na.action]
  })
  whole <- length(rows) == length(own_predictor(fit))
  found <- if (whole) take_cases(found[vapply(found, NROW, 0) == size], rows)
  own <- c(as.list(fit[["model"]]), found)
  own[intersect(names, names(own))]
}

# Some of all, and those at which a term that caps or trims would differ.
telling_rows <- function(own, n) {
  numbers <- Filter(function(x) is.numeric(x) && is.null(dim(x)), own)
  sort(unique(c(evenly(n, most_replayed_cases),
                unlist(lapply(numbers, function(x) c(which.min(x), which.max(x)))))))
}

# Whether two sets of numbers are the same but for rounding.
reproduces <- function(values, wanted, slack = replay_slack(wanted)) {
  length(values) == length(wanted) && isTRUE(all(abs(values - wanted) <= slack))
}

replay_slack <- function(wanted) 1e-4 * safe_sd(wanted) + 1e-7 * max(abs(wanted)) + 1e-300

#' @export
given_back.simtrust_input_regression <- function(input, given, ...) {
  found <- found_variables(given)
  response <- response_expression(given)
  known <- own_cases(given, found, all.vars(response))
  rebuilt <- quiet_or_null(as.double(eval(response, c(known, found), formula_home(given))))
  y <- if (!is.null(given$y) || !inherits(given, "survreg")) own_response(given)
  # Whether the data that can be found are still the fit's.
  intact <- reproduces(rebuilt, y) || (isTRUE(input$model$logged) && reproduces(rebuilt, exp(y)))
  rbind(predictions_given_back(input$cases, given, found, intact),
        response_given_back(input, given, known, y, intact))
}

predictions_given_back <- function(cases, fit, found, intact) {
  if (names_its_data(cases, fit)) {
    warn_ambiguous("Write the formula with bare names, and give the fit `data`.",
                   "The terms of <input> name their data frame, so each new case needs that too.")
    return(NULL)
  }
  own <- own_cases(fit, found, cases$columns)
  wanted <- own_predictor(fit)
  rows <- telling_rows(own, length(wanted))
  replayed <- quiet_or_null(vapply(rows, function(row) {
    one <- case_design(cases, if (length(cases$columns) > 0) take_cases(own, row) else 1)
    drop(one$design %*% fit$coefficients) + one$offset
  }, 0))
  # lm() takes its predictions from its residuals, and with them their rounding.
  slack <- replay_slack(wanted) + 1e-9 * safe_sd(fit$residuals %||% 0)
  if (reproduces(replayed, wanted[rows], slack)) {
    return(NULL)
  }
  # The formula alone then decides what a case gets, unless it reads the user's own objects.
  tested <- check_case_by_case(cases, take_cases(own, rows), length(rows))
  read <- names(Filter(is_users_own, cases$context[names(cases$context) != "pi"]))
  if (all(cases$columns %in% names(fit[["model"]])) || (length(read) > 0 && intact)) {
    remedy <- sprintf("One of %s has changed since the fit: fit it again.",
                      listed(quoted(c(read, cases$columns, "fit"))))
    return(agreement(paste("The fit's prediction for its case", rows), wanted[rows],
                     replayed %||% NA, slack, remedy))
  }
  if (length(read) > 0 || !tested) {
    warn_ambiguous("Make the input while the data are as they were when it was fitted.",
                   "The data of <input> have changed or gone, so its terms could not be checked.")
  }
  NULL
}

names_its_data <- function(cases, fit) {
  names <- setdiff(cases$columns, names(fit[["model"]]))
  "$" %in% all.names(cases$variables) &&
    any(vapply(mget(names, formula_home(fit), "list", NA, TRUE), is.data.frame, NA))
}

is_users_own <- function(value) {
  !is.null(value) && !(is.function(value) && isNamespace(environment(value) %||% .BaseNamespaceEnv))
}

# A term such as `age - mean(age)` would mean something else for each `newdata`. Made-up numbers
# stand in for the columns that are gone. FALSE if the terms will not take them.
check_case_by_case <- function(cases, own, n) {
  for (name in setdiff(cases$columns, names(own))) {
    own[[name]] <- 0.05 + (seq_len(n) * sqrt(length(own) + 2.5)) %% 0.9
  }
  term_at <- function(j, rows) {
    value <- quiet_or_null(eval(cases$variables[[j + 1]], c(take_cases(own, rows), cases$context),
                                baseenv()))
    if (is.factor(value)) value <- as.character(value)
    if (!is.null(value)) unname(as.matrix(unclass(value)))
  }
  tested <- TRUE
  for (j in seq_len(length(cases$variables) - 1)) {
    together <- term_at(j, seq_len(n))
    tested <- tested && !is.null(together)
    same <- function(row) {
      alone <- term_at(j, c(row, row))
      NROW(alone) %in% 1:2 && isTRUE(all.equal(alone[1, ], together[min(row, nrow(together)), ]))
    }
    if (!is.null(together) && !all(vapply(seq_len(n), same, NA))) {
      abort(
        c("A term of {.arg fit} depends on the other cases, so a new one cannot be placed.",
          x = "That is {quoted(strtrim(deparse1(cases$variables[[j + 1]]), 60))}.",
          i = "Work it out as a column of the data, and fit the model again. Write an offset in the
               formula, as {.code offset(log(days))}."),
        "argument", NULL
      )
    }
  }
  tested
}

response_given_back <- function(input, fit, known, y, intact) {
  cases <- input$cases
  model <- input$model
  linear <- own_predictor(fit)[evenly(length(own_predictor(fit)), 1000)]
  back <- function(y) suppressWarnings(eval(cases$inverse, list(y = y), baseenv()))
  if (!identical(cases$inverse, quote(y))) {
    check_pole(back, model, linear, response_expression(fit))
    check_inverse(cases, fit, known, y, intact, back)
  }
  if (inherits(fit, "survreg")) {
    return(NULL)
  }
  trials <- fit$prior.weights %||% rep(1, length(y))
  observed <- input$mean_response
  means <- model$link$linkinv(own_predictor(fit))
  remedy <- "Fit it with an intercept, on another scale, or with a Gamma glm()."
  if (identical(cases$inverse, quote(y))) {
    # Only a canonical link and an intercept make them equal.
    return(agreement("The mean response", observed, stats::weighted.mean(means, trials),
                     abs(observed) / 2 + 5 * safe_sd(y) / sqrt(length(y)), remedy))
  }
  # The data's mean must be one that so many of the model's variates could have.
  drawn <- with_private_seed(case_variates(model, rep(linear, 200)))
  typical <- quantile(colMeans(matrix(back(drawn), length(linear))), tails_of_95, na.rm = TRUE)
  agreement(paste("The mean of", quoted(cases$response)), observed,
            clamp(observed, typical[1], typical[2]),
            abs(observed) / 4 + 3 * safe_sd(back(y)) / sqrt(length(y)), remedy)
}

# The response, undone, must be the column that it was made from.
check_inverse <- function(cases, fit, known, y, intact, back) {
  inner <- quiet_or_null(as.double(eval(str2lang(cases$response), known, baseenv())))
  expression <- response_expression(fit)
  constants <- setdiff(all.vars(expression), c(all.vars(str2lang(cases$response)), "pi"))
  if (intact && (is.null(inner) || inherits(fit, "survreg") || reproduces(back(y), inner))) {
    return(invisible())
  }
  if (intact) abort_response(expression, "cannot be transformed back", NULL)
  if (length(constants) > 0) {
    abort_response(expression, "no longer gives what was fitted, so it cannot be undone", NULL)
  }
}

# A reciprocal has a pole, past which a normal variate would be infinite or change its sign.
check_pole <- function(back, model, linear, expression) {
  if (model$outcome != "normal" || isTRUE(model$logged)) {
    return(invisible())
  }
  means <- model$link$linkinv(linear)
  grid <- outer(stats::qnorm(c(1e-5, 1e-4, midpoints(50), 1 - 1e-4, 1 - 1e-5)) * model$spread,
                means, "+")
  steps <- apply(matrix(back(as.vector(grid)), nrow(grid)), 2, diff)
  broken <- !is.finite(colSums(steps)) | (colSums(steps > 0) > 0 & colSums(steps < 0) > 0)
  if (mean(broken) > 0.1) {
    abort_response(expression, "would give infinite or impossible variates when undone", NULL)
  }
  if (any(broken)) {
    raise_doubt("heavy_tail", "Undoing the response of <input> can give vast or wrong values.",
                "Fit its log() instead, or use a Gamma glm().")
  }
}
