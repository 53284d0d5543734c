# Families given by a minimum, a mode and a maximum. The state is the mean, the sd, and the
# `peak`: where the mode lies, from 0 to 1. An inner normal input, `moments`, draws the first two.

# `standard(peak)` gives the mean, sd and skewness of the law on 0 to 1.
three_point_family <- function(stem, standard, recipe) {
  list(
    fit = function(...) fit_three_point(...), stem = stem, standard = standard, untied = TRUE,
    distribution = function(parameters, facts, tap) {
      width <- parameters[["max"]] - parameters[["min"]]
      peak <- (parameters[["mode"]] - parameters[["min"]]) / width
      new_distribution(recipe(peak, shift = parameters[["min"]], stretch = width), tap, facts,
                       features = power_features(facts$mean(), width * standard(peak)[, "sd"]))
    }
  )
}

family_triangular <- three_point_family(
  "triangle",
  function(peak) {
    square <- 1 - peak + peak^2
    cbind(mean = (1 + peak) / 3, sd = sqrt(square / 18),
          skewness = sqrt(2) * (1 - 2 * peak) * (1 + peak) * (2 - peak) / 5 / square^1.5)
  },
  function(peak, ...) law_recipe("triangular", peak, ...)
)

family_pert <- three_point_family(
  "pert",
  function(peak) {
    product <- (1 + 4 * peak) * (5 - 4 * peak)
    cbind(mean = (1 + 4 * peak) / 6, sd = sqrt(product / 252),
          skewness = (1 - 2 * peak) * sqrt(7 / product))
  },
  function(peak, ...) law_recipe("beta", 1 + 4 * peak, 5 - 4 * peak, ...)
)

# `positive`: no draw may reach below zero.
new_three_point <- function(family, moments, peak, positive, ..., class = NULL) {
  new_input(c(class, "three_point"), family_label(family), moments$observations, family = family,
            moments = moments, peak = unname(peak), positive = positive, leading = 1,
            oversample = moments$oversample, ...)
}

fit_three_point <- function(x, family, call) {
  x <- as_data_vector(x, "x", call)
  if (is_constant(x)) {
    abort(c("A {family_label(family)} input needs values that differ.",
            i = "For an expert's three points use {.fn input_summary}."), "data", call)
  }
  skewness <- snap(mean(standardise_columns(cbind(x))^3), 9)
  with_misfit_doubt(new_three_point(
    family, new_moments(x, "normal"), peak_with(lookup("family_", family), skewness), all(x >= 0),
    data = x, doubts = data_doubts(x)
  ))
}

peak_with <- function(family, skewness) {
  snap(bisect(function(peak) -family$standard(peak)[, "skewness"], -skewness, c(0, 1)), 12)
}

three_point_states <- function(input, moments, peak) {
  mean <- moments[, 1]
  sd <- moments[, 2]
  if (input$positive) {
    # Student's t would put a long tail of means at or below zero.
    knee <- fitted_state(input$moments)[1] / 2
    mean <- ifelse(mean < knee, knee^2 / (2 * knee - mean), mean)
    standard <- family_of(input)$standard(peak)
    sd <- pmin(sd, mean * standard[, "sd"] / standard[, "mean"])
  }
  unname(cbind(mean, sd, peak))
}

#' @export
fitted_state.simtrust_input_three_point <- function(input) {
  three_point_states(input, fitted_state(input$moments), input$peak)
}

#' @export
draw_states.simtrust_input_three_point <- function(input, n) {
  with_peaks(input, draw_states(input$moments, n))
}

#' @export
resample_states.simtrust_input_three_point <- function(input, n) {
  with_peaks(input, resample_states(input$moments, n))
}

skewness_scores <- function(z, squares, cubes, count, skewness) {
  cubes - 3 * z - skewness * (1.5 * squares - 0.5 * count)
}

# The skewness errs with the mean and sd as its influence function says, and on its own besides.
with_peaks <- function(input, moments) {
  family <- family_of(input)
  standard <- family$standard(input$peak)
  z <- (law_function("q", family$stem, c(0, input$peak, 1))(midpoints(400)) - standard[1]) /
    standard[2]
  line <- stats::lm.fit(cbind(z, (z^2 - 1) / 2), skewness_scores(z, z^2, z^3, 1, standard[3]))
  fitted <- fitted_state(input$moments)
  moved <- cbind((moments[, 1] - fitted[1]) / fitted[2], log(moments[, 2] / fitted[2]))
  skewness <- standard[3] + moved %*% line$coefficients +
    sqrt(mean(line$residuals^2) / input$observations) * stats::rnorm(nrow(moments))
  three_point_states(input, moments, peak_with(family, snap(drop(skewness), 9)))
}

#' @export
state_coordinates.simtrust_input_three_point <- function(input, states) {
  cbind(states[, 1], log(states[, 2]), family_of(input)$standard(states[, 3])[, "skewness"])
}

#' @export
state_parameters.simtrust_input_three_point <- function(input, states) {
  standard <- family_of(input)$standard(states[, 3])
  width <- unname(states[, 2] / standard[, "sd"])
  min <- pmax(states[, 1] - width * unname(standard[, "mean"]), if (input$positive) 0 else -Inf)
  cbind(min = min, mode = min + width * states[, 3], max = min + width)
}

#' @export
state_value.simtrust_input_three_point <- function(input, state, tap) {
  parametric_distribution(input$family, first_row(state_parameters(input, t(state))), state[[1]],
                          tap)
}

#' @export
total_scores.simtrust_input_three_point <- function(input, states, sums, count) {
  skewness <- family_of(input)$standard(states[, 3])[, "skewness"]
  cbind(states[, 2] * sums[, 1], (sums[, 2] - count) / 2,
        skewness_scores(sums[, 1], sums[, 2], sums[, 3], count, skewness))
}
