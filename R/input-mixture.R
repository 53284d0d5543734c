# A mixture input's draws as distributions. The state is the draw's number (0
# for the predictive distribution), whether it has the published weights, and
# its standardised mean, sd and chance of exceeding the data's upper decile.

# The predictive distribution pools about this many draws.
pooled_draws <- 400

component_function <- function(input, prefix) {
  getExportedValue("stats", paste0(prefix, kernel_of(input)$stem))
}

# Xie, Li and Zhang weight each component by its count alone.
component_weights <- function(input, components, published) {
  if (published) components[, "count"] / input$observations else
    components[, "weight"]
}

upper_decile <- function(input) {
  (quantile(input$data, 0.9, names = FALSE) - input$frame[1]) / input$frame[2]
}

mixture_summaries <- function(input, components, weights, draw) {
  first <- components[, "first"]
  second <- components[, "second"]
  atom <- is.na(second)
  moments <- kernel_of(input)$moments(first, second)
  moments[atom, ] <- cbind(first, 0)[atom, ]
  decile <- upper_decile(input)
  above <- component_function(input, "p")(decile, first, second, lower.tail = FALSE)
  above[atom] <- first[atom] > decile
  total <- function(values) as.vector(rowsum(weights * values, draw))
  mean <- total(moments[, 1])
  cbind(mean, sqrt(total(moments[, 2] + (moments[, 1] - mean[draw])^2)),
        total(above), deparse.level = 0)
}

add_summaries <- function(input) {
  components <- input$components
  draw <- components[, "draw"]
  input$ends <- cumsum(tabulate(draw))
  summarise <- function(components, published) {
    mixture_summaries(input, components, component_weights(input, components, published), draw)
  }
  posterior <- summarise(components, FALSE)
  input$moves <- widening_moves(input, posterior[, 1])
  pooled <- mixture_at(input, 0, FALSE)
  input$summaries <- list(
    posterior = posterior, published = summarise(components, TRUE),
    calibrated = summarise(move_components(input, components), FALSE),
    predictive = mixture_summaries(input, pooled, pooled[, "weight"], rep(1, nrow(pooled)))
  )
  input
}

# In a small sample the posterior of the mean has tails too short for a
# confidence interval. Each draw is moved two thirds of the way to the longer
# ones that input_empirical() gives the same data; all the way covers too often.
widening_moves <- function(input, means) {
  z <- (input$data - input$frame[1]) / input$frame[2]
  if (length(z) > most_weighted_units || is_constant(z)) {
    return(0 * means)
  }
  empirical <- new_empirical(cbind(z), 1, NULL)
  reference <- state_parameters(empirical, even_states(empirical, length(means)))
  link <- links[[kernel_of(input)$link]]
  inside <- function(x) clamp(x, min(means, (mean(z) + min(z)) / 2), max(means, z))
  own <- link$to(means) - link$to(mean(z))
  moves <- wider_of(own, link$to(inside(reference[, "mean"])) - link$to(mean(z))) - own
  snap(replace(2 / 3 * moves, !is.finite(moves), 0), 9)
}

# Point masses stay where they are.
move_components <- function(input, components) {
  smooth <- !is.na(components[, "second"])
  components[smooth, c("first", "second")] <- kernel_of(input)$move(
    components[smooth, "first"], components[smooth, "second"],
    input$moves[components[smooth, "draw"]]
  )
  components
}

mixture_at <- function(input, draw, published) {
  components <- input$components
  rows <- if (draw == 0) {
    step <- max(length(input$ends) %/% pooled_draws, 1)
    which(components[, "draw"] %% step == 0)
  } else {
    (c(0, input$ends)[draw] + 1):input$ends[draw]
  }
  mixture <- components[rows, , drop = FALSE]
  if (draw > 0 && !published) mixture <- move_components(input, mixture)
  weights <- component_weights(input, mixture, published)
  mixture[, "weight"] <- weights / sum(weights)
  mixture[weights > 0, , drop = FALSE]
}

#' @export
fitted_state.simtrust_input_dpm <- function(input) {
  cbind(0, 0, input$summaries$predictive)
}

#' @export
draw_states.simtrust_input_dpm <- function(input, n) {
  mixture_states(input, n, input$summaries$calibrated, FALSE)
}

#' @export
resample_states.simtrust_input_dpm <- function(input, n) {
  mixture_states(input, n, input$summaries$published, TRUE)
}

mixture_states <- function(input, n, summaries, unmoved) {
  draw <- rep_len(sample.int(length(input$ends)), n)
  cbind(draw, unmoved, summaries[draw, , drop = FALSE], deparse.level = 0)
}

#' @export
state_coordinates.simtrust_input_dpm <- function(input, states) {
  mean <- if (input$kernel == "gamma") log(states[, 3]) else states[, 3]
  cbind(mean, log(states[, 4]), states[, 5])
}

#' @export
state_parameters.simtrust_input_dpm <- function(input, states) {
  cbind(mean = input$frame[1] + input$frame[2] * states[, 3],
        sd = input$frame[2] * states[, 4])
}

#' @export
state_value.simtrust_input_dpm <- function(input, state, tap) {
  mixture <- mixture_at(input, state[[1]], state[[2]] == 1)
  law <- c(kernel_of(input)$law, "constant")[1 + is.na(mixture[, "second"])]
  delayedAssign("parameters", state_parameters(input, t(state))[1, ])
  new_distribution(
    law_recipe(law, mixture[, "first"], mixture[, "second"], mixture[, "weight"],
               input$frame[1], input$frame[2]),
    tap,
    list(
      mean = function() parameters[["mean"]], coef = function() parameters,
      cdf = function(q) mixture_function(input, mixture, "p", q),
      density = function(x) {
        mixture_function(input, mixture, "d", x) / input$frame[2]
      },
      quantile = function(probs) {
        vapply(probs, mixture_quantile, 0, input = input, mixture = mixture)
      }
    ),
    features = power_features(input$frame[1], input$frame[2], upper_decile(input))
  )
}

# The mixture's cdf ("p"), or the density of its continuous part ("d").
mixture_function <- function(input, mixture, prefix, x) {
  atom <- is.na(mixture[, "second"])
  smooth <- mixture[!atom, , drop = FALSE]
  fun <- component_function(input, prefix)
  z <- (x - input$frame[1]) / input$frame[2]
  values <- numeric(length(z))
  for (piece in blocks_of(length(z), ceiling(1e6 / max(nrow(smooth), 1)))) {
    each <- fun(by_row(z[piece], nrow(smooth)), smooth[, "first"], smooth[, "second"])
    values[piece] <- smooth[, "weight"] %*% matrix(each, nrow(smooth))
  }
  if (prefix == "p") {
    for (edge in unique(mixture[atom, "first"])) {
      mass <- sum(mixture[atom & mixture[, "first"] == edge, "weight"])
      values <- values + mass * (z >= edge)
    }
    values <- pmin(values, 1)
  }
  values
}

mixture_quantile <- function(p, input, mixture) {
  support <- input$support
  gap <- function(x) mixture_function(input, mixture, "p", x) - p
  if (p == 0 || (is.finite(support[1]) && gap(support[1]) >= 0)) {
    return(support[1])
  }
  if (p > 1 - 1e-12) {
    return(support[2])
  }
  scale <- typical_spread(input$data)
  found <- stats::uniroot(
    function(step) gap(input$data[1] + scale * step), c(-3, 3),
    extendInt = "upX", tol = 1e-11
  )
  clamp(input$data[1] + scale * found$root, support[1], support[2])
}
