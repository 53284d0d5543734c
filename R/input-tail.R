# Long tails in data with no family: the sign of one, and a generalised Pareto law for it.
#
# A tailed input reweights its observations as an empirical one does, and gives a value beyond its
# `threshold` in place of each that lies there. The state is the reweighting; the tail's share; the
# mean of the data cut off at the threshold; and the Lomax `shape` and `scale` of the excesses.

tail_tuning <- list(
  fewest = 20,
  # The values that are looked at: at most this `share`, and this multiple of the root of all.
  fitted = c(share = 0.5, root = 3), checked = c(share = 0.75, root = 5),
  # A tail is doubted if the second index, from which there is no variance, fits it better.
  indices = c(0.1, 0.5),
  # The tail is taken to have a mean, unless the chance of that is below the first.
  # From the second chance down, that is doubted.
  mean = c(denied = 0.025, doubted = 0.5),
  # The tail is no Pareto's if this share of its values tie, or their cv is under 1 by so many
  # errors.
  ties = 0.2, errors = 2,
  # The emulator sees the mean of the tail up to this far out, as far as runs might go.
  reach = 1e-4
)

tail_threshold <- function(x, rule) {
  count <- floor(min(rule[["share"]] * length(x), rule[["root"]] * sqrt(length(x))))
  sort(x, partial = length(x) - count)[length(x) - count]
}

# For each of a grid of Lomax `scale`s, the sum of log(1 + excess / scale).
lomax_sums <- function(excesses) {
  scale <- stats::median(excesses) * exp(seq(-8, 8, 0.05))
  list(scale = scale, count = length(excesses),
       sums = signif(vapply(scale, function(own) sum(log1p(excesses / own)), 0), 9))
}

is_long_tailed <- function(x) {
  threshold <- tail_threshold(x, tail_tuning$checked)
  excesses <- x[x > threshold] - threshold
  if (length(excesses) < tail_tuning$fewest / 2) {
    return(FALSE)
  }
  grid <- lomax_sums(excesses)
  fits <- vapply(1 / tail_tuning$indices, function(shape) {
    max(grid$count * log(shape / grid$scale) - (shape + 1) * grid$sums)
  }, 0)
  fits[2] > fits[1]
}

long_tail_doubt <- function(data) {
  columns <- if (NROW(data) >= tail_tuning$fewest) matrix_columns(as.matrix(data))
  upper <- any(vapply(columns, is_long_tailed, NA))
  if (upper || any(vapply(columns, function(x) min(x) < 0 && is_long_tailed(-x), NA))) {
    new_doubt(
      "heavy_tail",
      "The tail of <input> is so long that values beyond any seen may rule the output.",
      paste0("If they can, the interval is too narrow: ",
             if (length(columns) > 1) "give that column alone to" else "use", " input_empirical(",
             if (!upper) "-", "x, tail = \"pareto\").")
    )
  }
}

# The prior is flat in the tail's index and its log scale. Given the scale, the shape is then gamma.
fit_tailed <- function(x, call) {
  check_sample_size(length(x), "x", call, tail_tuning$fewest)
  threshold <- tail_threshold(x, tail_tuning$fitted)
  excesses <- x[x > threshold] - threshold
  if (length(unique(excesses)) < 3) {
    abort(c("The largest values of {.arg x} are too much alike to show a tail.",
            i = "Leave {.arg tail} out."), "data", call)
  }
  grid <- lomax_sums(excesses)
  logs <- -grid$count * log(grid$scale) - grid$sums - (grid$count - 1) * log(grid$sums)
  chances <- prop.table(exp(snap(logs - max(logs), 6)))
  finite <- stats::pgamma(1, grid$count - 1, grid$sums, lower.tail = FALSE)
  mean_chance <- sum(chances * finite)
  has_mean <- mean_chance > tail_tuning$mean[["denied"]]
  grid$allowed <- if (has_mean) finite else 1 + 0 * finite
  grid$chance <- cumsum(prop.table(chances * grid$allowed))
  body <- new_empirical(cbind(x), 1, call)
  new_input(
    "tailed", "empirical with a Pareto tail", length(x), data = x, given = "pareto", body = body,
    threshold = threshold, grid = grid, complete = FALSE, leading = 1, untied = TRUE, by_run = TRUE,
    oversample = body$oversample, worth = length(excesses),
    doubts = c(data_doubts(x), tail_fit_doubt(excesses, mean_chance)),
    caveat = if (has_mean) "The tail of <input> is taken to have a finite mean."
  )
}

tail_fit_doubt <- function(excesses, mean_chance) {
  tuning <- tail_tuning
  count <- length(excesses)
  tied <- max(tabulate(match(excesses, excesses))) > max(tuning$ties * count, 3)
  if (tied || safe_sd(excesses) / mean(excesses) < 1 - tuning$errors / sqrt(count)) {
    new_doubt("misfit",
              "The largest values of <input> tie or come to an end, unlike a Pareto tail.",
              "For counts, capped or bounded data, leave `tail` out.")
  } else if (mean_chance < tuning$mean[["doubted"]]) {
    new_doubt(
      "heavy_tail", "The tail of <input> is so long that it may have no finite mean.",
      "No runs can then bound an average of it: cap it in the simulator, or ask for a quantile."
    )
  }
}

# `places` and `shapes` are the probabilities at which the posterior is read.
tailed_states <- function(input, reweighted, places, shapes) {
  grid <- input$grid
  x <- input$data
  sums <- .Call(C_resample_sums, reweighted[, 1:3, drop = FALSE],
                cbind(1, x > input$threshold, pmin(x, input$threshold)))
  row <- pmin(findInterval(places, grid$chance) + 1, length(grid$chance))
  cbind(reweighted[, 1:3, drop = FALSE], sums[, -1, drop = FALSE] / sums[, 1],
        stats::qgamma(shapes * grid$allowed[row], grid$count - 1, grid$sums[row],
                      lower.tail = FALSE), grid$scale[row])
}

#' @export
fitted_state.simtrust_input_tailed <- function(input) {
  tailed_states(input, fitted_state(input$body), 0.5, 0.5)
}

#' @export
draw_states.simtrust_input_tailed <- function(input, n) {
  tailed_states(input, draw_states(input$body, n), stratified_uniforms(n), stratified_uniforms(n))
}

#' @export
resample_states.simtrust_input_tailed <- function(input, n) {
  tailed_states(input, resample_states(input$body, n), stratified_uniforms(n),
                stratified_uniforms(n))
}

# The mean, with the excesses capped where the chance of a greater one is `reach`.
tailed_mean <- function(states, reach = 0) {
  shape <- states[, 6]
  states[, 5] + states[, 4] * states[, 7] / (shape - 1) * (1 - reach^(1 - 1 / shape))
}

#' @export
state_coordinates.simtrust_input_tailed <- function(input, states) {
  least <- min(input$data) - (input$threshold - min(input$data)) / input$observations
  cbind(log(pmax(tailed_mean(states, tail_tuning$reach) - least, 1e-6 * input$grid$scale[1])),
        1 / states[, 6], states[, 4:5, drop = FALSE])
}

#' @export
state_parameters.simtrust_input_tailed <- function(input, states) {
  cbind(mean = ifelse(states[, 4] > 0, tailed_mean(states), states[, 5]),
        tail_share = states[, 4], tail_shape = states[, 6], tail_scale = states[, 7])
}

#' @export
state_value.simtrust_input_tailed <- function(input, state, tap) {
  threshold <- input$threshold
  beyond <- input$data > threshold
  body <- input$data[!beyond]
  weights <- prop.table(unit_weights(input$body, state))[!beyond]
  parameters <- first_row(state_parameters(input, t(state)))
  share <- state[[4]]
  tail <- function(prefix) law_function(prefix, "lomax", state[6:7])
  own <- weighted_facts(cbind(body), weights, NULL)
  new_distribution(
    law_recipe(rep(c("constant", "pareto"), c(length(body), 1)), c(body - threshold, state[[6]]),
               c(0 * body, state[[7]]), c(weights, share), threshold),
    tap,
    list(
      mean = function() parameters[["mean"]], coef = function() parameters,
      cdf = function(q) own$cdf(q) + share * tail("p")(q - threshold),
      quantile = function(p) {
        ifelse(p > 1 - share, threshold + tail("q")(pmax(1 - (1 - p) / share, 0)),
               own$quantile(pmin(p / (1 - share), 1)))
      }
    ),
    features = power_features(threshold, stats::median(input$grid$scale))
  )
}

#' @export
total_scores.simtrust_input_tailed <- function(input, states, sums, count) {
  moved <- stats::median(input$grid$scale) * sums[, 1] -
    count * (tailed_mean(states) - input$threshold)
  cbind(moved / exp(state_coordinates(input, states)[, 1]), 0, sums[, 4] - count * states[, 4], 0)
}

#' @export
given_back.simtrust_input_tailed <- function(input, given, ...) {
  middle <- stats::median(input$data[input$data <= input$threshold])
  agreement("The share up to a typical value", mean(input$data <= middle), input_cdf(input, middle))
}
