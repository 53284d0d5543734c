# Families fixed by their mean alone, which is their state.

fit_rate <- function(x, family, call) {
  x <- as_data_vector(x, "x", call, counts = family == "poisson")
  rules <- lookup("family_", family)
  rules$check(x, family, call)
  worth <- if (isTRUE(rules$discrete)) count_worth(length(x), sum(x), sum(x != 1)) else length(x)
  with_misfit_doubt(new_input(
    "rate", family, length(x), family = family, data = x,
    doubts = data_doubts(x), oversample = 3, worth = worth
  ))
}

# The data's variance over the family's. Leaning on the family keeps small
# samples exact, and large ones agree with the bootstrap.
dispersion <- function(x, relative_sd) {
  reliance <- family_reliance(length(x))
  if (is_constant(x)) 1 else reliance + (1 - reliance) * relative_sd^2
}

family_exponential <- list(
  fit = fit_rate, stem = "exp", link = "log", misfit = 1.6,
  check = check_not_negative,
  parameters = function(mean) cbind(rate = 1 / mean),
  range = function(x) c(1e-4 * mean(x), Inf),
  posterior = function(x, n) {
    size <- length(x) / dispersion(x, safe_sd(x) / mean(x))
    mean(x) * size / stats::rgamma(n, size)
  }
)

family_poisson <- list(
  fit = fit_rate, stem = "pois", link = "identity", discrete = TRUE,
  check = function(x, family, call) {
    check_support(
      x, x < 0 | x != round(x),
      "A Poisson input holds whole numbers of zero or more.",
      "For measurements use family = \"gamma\" or input_empirical().", call
    )
  },
  parameters = function(mean) cbind(lambda = mean),
  range = function(x) c(0, Inf),
  posterior = function(x, n) {
    size <- length(x) / dispersion(x, safe_sd(x) / sqrt(mean(x)))
    stats::rgamma(n, mean(x) * size + 0.5, size)
  }
)

family_bernoulli <- list(
  fit = fit_rate, stem = "binom", link = "identity", discrete = TRUE,
  fixed = c(size = 1),
  check = function(x, family, call) {
    check_support(
      x, x != 0 & x != 1, "A Bernoulli input holds only 0 and 1.",
      "For more outcomes use family = \"categorical\".", call
    )
  },
  parameters = function(mean) cbind(prob = mean),
  range = function(x) c(0, 1),
  posterior = function(x, n) stats::rbeta(n, sum(x) + 0.5, sum(1 - x) + 0.5),
  # Resampling zeros and ones is a binomial draw, at any sample size.
  resample = function(x, n) stats::rbinom(n, length(x), mean(x)) / length(x)
)

#' @export
fitted_state.simtrust_input_rate <- function(input) {
  cbind(mean = mean(input$data))
}

#' @export
legal_states.simtrust_input_rate <- function(input, states) {
  range <- family_of(input)$range(input$data)
  states[, 1] >= range[1] & states[, 1] <= range[2]
}

#' @export
draw_states.simtrust_input_rate <- function(input, n) {
  rate_states(input, family_of(input)$posterior(input$data, n))
}

#' @export
resample_states.simtrust_input_rate <- function(input, n) {
  resample <- family_of(input)$resample %||% function(x, n) resample_moments(x, n)[, "mean"]
  rate_states(input, resample(input$data, n))
}

rate_states <- function(input, mean) {
  range <- family_of(input)$range(input$data)
  cbind(mean = clamp(mean, range[1], range[2]))
}

#' @export
state_coordinates.simtrust_input_rate <- function(input, states) {
  links[[family_of(input)$link]]$to(states)
}

#' @export
state_parameters.simtrust_input_rate <- function(input, states) {
  family_of(input)$parameters(unname(states[, 1]))
}

#' @export
state_value.simtrust_input_rate <- function(input, state, tap) {
  parameters <- first_row(family_of(input)$parameters(state[[1]]))
  parametric_distribution(input$family, parameters, state[[1]], tap)
}
