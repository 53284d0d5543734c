# From the sums of a run's variates to its scores.
#
# A variate's score is the derivative of its log density in the input's
# coordinates, times the inverse of its Fisher information: how far that variate
# alone would move the coordinates' estimates. It has mean zero.

# In the order of `feature_kind` in C, which says what each sums.
feature_kinds <- c("none", "law", "powers", "table", "products", "hurdle", "own")

new_features <- function(kind, count, numbers = numeric(3), law = 0, width = 1, table = NULL) {
  list(layout = as.integer(c(match(kind, feature_kinds) - 1, count, law, width)),
       numbers = as.double(numbers), table = table)
}

law_features <- function(law, parameters, kind = "law") {
  new_features(kind, 2 + (kind == "hurdle"),
               c(parameters[[1]], parameters[[length(parameters)]], 0), law_code(law))
}

power_features <- function(centre, scale, cut = 0) new_features("powers", 4, c(centre, scale, cut))

# `table` has a row for each part of the recipe.
table_features <- function(table) new_features("table", ncol(table), table = t(table))

product_features <- function(width) {
  new_features("products", width * (width + 3) / 2, width = width)
}

is_single_column <- function(input) ncol(input$data) == 1 && input$units == nrow(input$data)

empirical_features <- function(input) {
  if (!is_single_column(input)) {
    return(table_features(unit_features(input)))
  }
  sd <- safe_sd(input$data)
  power_features(mean(input$data), if (sd > 0) sd else 1)
}

# The total score of `count` variates whose features add up to `sums`, drawn at
# `states`, in the calibrated preset's coordinates. Each has a row for each total.
# For a `pooled` input one variate's information depends on what the simulator asks for, and
# is taken from all the rows together.
total_scores <- function(input, states, sums, count) UseMethod("total_scores")

# A part of a pooled input that all runs together met fewer times than this gets no score.
fewest_pooled <- 10

# Whether an input's variates show the gradient. A uniform's do not, since their range
# moves with the coordinates, though their scores still have mean zero.
has_scores <- function(input) {
  untied <- input$untied %||% if (!is.null(input$family)) family_of(input)$untied
  !inherits(input, "simtrust_input_parameters") && !isTRUE(untied)
}

#' @export
total_scores.simtrust_input_moments <- function(input, states, sums, count) {
  scores <- family_of(input)$scores(state_parameters(input, states), sums[, 1], sums[, 2], count)
  if (isTRUE(family_of(input)$by_likelihood)) from_family_frame(input, states, scores) else scores
}

# From the coordinates of the family's own scores to the input's, by the chain rule.
from_family_frame <- function(input, states, scores) {
  slopes <- function(map) {
    lapply(seq_len(ncol(states)), function(j) {
      step <- 0 * states
      step[, j] <- 1e-4 * if (inherits(input, "simtrust_input_moments")) states[, j] else 1
      map(states + step) - map(states - step)
    })
  }
  from <- slopes(function(states) likelihood_of(input)$frame(state_parameters(input, states)))
  to <- slopes(function(states) state_coordinates(input, states))
  if (length(from) == 1) {
    return(scores * to[[1]] / from[[1]])
  }
  cross <- function(a, b) a[, 1] * b[, 2] - a[, 2] * b[, 1]
  (to[[1]] * cross(scores, from[[2]]) + to[[2]] * cross(from[[1]], scores)) /
    cross(from[[1]], from[[2]])
}

# Each takes the family's parameters and the sums of its two features.
gaussian_scores <- function(p, z, squares, count) cbind(p[, "sd"] * z, (squares - count) / 2)

uniform_scores <- function(p, centred, squares, count) {
  cbind((p[, "max"] - p[, "min"]) * centred, (12 * squares - count) / 2)
}

gamma_scores <- function(p, ratios, logs, count) {
  shape <- p[, "shape"]
  # Rows are many and shapes few, and these functions are slow.
  by_shape <- function(fun) fun(unique(shape))[match(shape, unique(shape))]
  gaps <- logs - count * (by_shape(digamma) - log(shape))
  cbind(ratios - count, -gaps / (by_shape(trigamma) - 1 / shape) / shape / 2)
}

lognormal_scores <- function(p, z, squares, count) {
  variance <- p[, "sdlog"]^2
  spread <- variance * (squares - count) / 2
  cbind(p[, "sdlog"] * z + spread, spread / -expm1(-variance))
}

weibull_scores <- function(p, powers, logs, count) {
  inverse <- 1 / p[, "shape"]
  tilt <- digamma(2)
  log_shape <- (logs + count + tilt * (powers - count)) / trigamma(1)
  log_scale <- inverse * (powers - count + tilt * log_shape)
  # The variance's share of the mean square.
  share <- -expm1(2 * lgamma(1 + inverse) - lgamma(1 + 2 * inverse))
  cbind(log_scale - inverse * digamma(1 + inverse) * log_shape,
        inverse * (digamma(1 + inverse) - digamma(1 + 2 * inverse)) / share * log_shape)
}

beta_scores <- function(p, logs, other_logs, count) {
  a <- p[, "shape1"]
  b <- p[, "shape2"]
  by_a <- logs - count * (digamma(a) - digamma(a + b))
  by_b <- other_logs - count * (digamma(b) - digamma(a + b))
  shared <- trigamma(a + b)
  determinant <- trigamma(a) * trigamma(b) - shared * (trigamma(a) + trigamma(b))
  to_a <- ((trigamma(b) - shared) * by_a + shared * by_b) / determinant
  to_b <- ((trigamma(a) - shared) * by_b + shared * by_a) / determinant
  cbind(to_a / a - to_b / b,
        ((to_a + to_b) * (2 / (a + b) - 1 / (a + b + 1)) - to_a / a - to_b / b) / 2)
}

#' @export
total_scores.simtrust_input_rate <- function(input, states, sums, count) {
  cbind((sums[, 1] - count * states[, 1]) / links[[family_of(input)$link]]$slope(states[, 1]))
}

#' @export
total_scores.simtrust_input_categorical <- function(input, states, sums, count) {
  sums - count * states
}

# A position is a block of observations, and its first feature is its length.
#' @export
total_scores.simtrust_input_empirical <- function(input, states, sums, count) {
  if (is_single_column(input)) sums <- cbind(count, sums[, 1:3, drop = FALSE])
  (sums[, -1, drop = FALSE] - sums[, 1] * state_coordinates(input, states)) /
    (input$observations / input$units)
}

#' @export
total_scores.simtrust_input_dpm <- function(input, states, sums, count) {
  mean <- states[, 3]
  variance <- states[, 4]^2
  moved <- sums[, 1] - count * mean
  cbind(moved / (if (input$kernel == "gamma") mean else 1),
        (sums[, 2] - count * (variance + mean^2) - 2 * mean * moved) / variance / 2,
        sums[, 4] - count * states[, 5])
}

#' @export
total_scores.simtrust_input_mvnormal <- function(input, states, sums, count) {
  p <- ncol(input$data)
  lower <- lower.tri(diag(p), diag = TRUE)
  t(vapply(seq_along(count), function(row) {
    correlation <- correlation_of(states[row, ], p)
    root <- covariance_root(correlation)
    products <- replace(diag(p), lower, sums[row, -seq_len(p)])
    products <- products + t(products) - diag(diag(products) + count[row], p)
    moved <- root %*% products %*% root
    spreads <- diag(moved) / 2
    sds <- states[row, p + seq_len(p)]
    c(sds * drop(sums[row, seq_len(p)] %*% root), sds * spreads,
      (moved - correlation * outer(spreads, spreads, "+"))[lower.tri(moved)])
  }, numeric(ncol(states))))
}
