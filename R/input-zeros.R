# A point mass at zero beside a family for the `positive` values. The state is the chance of
# a zero, drawn by the Bernoulli input `zero`, and then that family's state.

fit_zeros <- function(x, family, call) {
  rules <- lookup("family_", family)
  if (!isTRUE(rules$link %in% c("log", "logit")) || isTRUE(rules$discrete)) {
    abort(
      c("{.code zeros = TRUE} needs a continuous family of positive values, such as \"gamma\".",
        i = "For counts with many zeros use {.code family = \"negative_binomial\"}."),
      "argument", call
    )
  }
  x <- as_data_vector(x, "x", call)
  check_not_negative(x, family, call)
  check_sample_size(sum(x > 0), "x[x > 0]", call)
  positive <- rules$fit(x[x > 0], family, call)
  zero <- fit_rate(x == 0, "bernoulli", call)
  new_input("zeros", paste(positive$label, "with zeros"), length(x), family = family, data = x,
            given = "zeros", zero = zero, positive = positive, doubts = positive$doubts,
            leading = 2, oversample = positive$oversample, worth = positive$worth)
}

positive_states <- function(states) states[, -1, drop = FALSE]

# The chance of a zero is as telling as the positive values' mean, so it comes next.
second_column <- function(others, zero) cbind(others[, 1], zero, others[, -1, drop = FALSE])

#' @export
fitted_state.simtrust_input_zeros <- function(input) {
  cbind(fitted_state(input$zero), fitted_state(input$positive))
}

#' @export
draw_states.simtrust_input_zeros <- function(input, n) {
  cbind(draw_states(input$zero, n), draw_states(input$positive, n))
}

#' @export
resample_states.simtrust_input_zeros <- function(input, n) {
  cbind(resample_states(input$zero, n), resample_states(input$positive, n))
}

#' @export
state_coordinates.simtrust_input_zeros <- function(input, states) {
  second_column(state_coordinates(input$positive, positive_states(states)), states[, 1])
}

#' @export
state_parameters.simtrust_input_zeros <- function(input, states) {
  cbind(state_parameters(input$positive, positive_states(states)), zero = unname(states[, 1]))
}

#' @export
state_value.simtrust_input_zeros <- function(input, state, tap) {
  zero <- state[[1]]
  own <- facts_of(state_value(input$positive, state[-1], new_tap()))
  parameters <- own$coef()
  new_distribution(
    law_recipe(c("constant", input$family), c(0, parameters[[1]]),
               c(0, parameters[[length(parameters)]]), c(zero, 1 - zero)),
    tap,
    list(
      mean = function() (1 - zero) * own$mean(), coef = function() c(parameters, zero = zero),
      cdf = function(q) zero * (q >= 0) + (1 - zero) * own$cdf(q),
      density = function(x) (1 - zero) * own$density(x),
      quantile = function(p) own$quantile(pmax(p - zero, 0) / max(1 - zero, 1e-300))
    ),
    features = law_features(input$family, parameters, "hurdle")
  )
}

#' @export
total_scores.simtrust_input_zeros <- function(input, states, sums, count) {
  own <- total_scores(input$positive, positive_states(states), sums, count - sums[, 3])
  second_column(own / (1 - states[, 1]), sums[, 3] - count * states[, 1])
}
