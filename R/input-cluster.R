# An input whose observations came in clusters: a model `within` them, and the law of their levels.
# The state is the levels' offset and sd (see input-cluster-effects.R), the spread of the clusters'
# means, and then the state within.

level_columns <- 1:3

check_cluster_options <- function(x, cluster, per, freq, call) {
  check_choice(per, c("run", "variate"), call = call)
  if (!is.null(cluster) && (is.table(x) || (is.character(freq) && !has_ends(x)))) {
    abort(c("A table of counts does not say which {.arg cluster} each observation came from.",
            i = "Give a value and a label for each observation."), "argument", call)
  }
}

abort_unclustered <- function(what, call) {
  abort(c("{what} cannot have a {.arg cluster}.",
          i = "{.fn input_trace} replays whole clusters, whatever their columns hold."),
        "argument", call)
}

# `pooled` is the fit that ignores the clusters, and `refit()` makes one like it from other data.
clustered_family <- function(pooled, cluster, per, refit, call) {
  if (pooled$family %in% c("categorical", "mvnormal")) {
    abort_unclustered("Categories and paired data", call)
  }
  x <- pooled$data %||% span_values(pooled$spans)
  clusters <- as_clusters(cluster, length(x), call)
  scale <- family_scale(pooled, x)
  if (is.null(pooled$data) && scale$effect != "values") {
    abort_unclustered("Censored or truncated counts and shares", call)
  }
  new_clustered(x, clusters, per, scale, refit, call, pooled, list(pooled$given))
}

# `pooled` is evaluated only if it is needed. `given` is whatever else a checkpoint must notice.
new_clustered <- function(x, clusters, per, scale, refit, call, pooled = refit(x), given = NULL) {
  count <- length(clusters$labels)
  if (count == 1 || is_constant(x)) {
    pooled$doubts <- c(if (count == 1) one_cluster_doubt(), pooled$doubts)
    return(pooled)
  }
  check_repeated_labels(count, length(x), call)
  censored <- !missing(pooled) && is.null(pooled$data)
  scale <- with_probit_tables(scale)
  found <- if (censored) censored_levels(pooled, clusters$index, scale, refit) else
    complete_levels(x, clusters$index, scale, refit, pooled)
  within <- found$within
  input <- new_input(
    "clustered", paste(within$label, "in clusters"), count, unit = "cluster", within = within,
    scale = scale, posterior = found$posterior, clusters = clusters, means = found$means, per = per,
    given = c(list(clusters$index, per, within$label), given),
    basis = paste(counted(count, "cluster"), "with", counted(within$observations, "observation")),
    doubts = c(Filter(function(doubt) doubt$kind != "serial", within$doubts), found$doubts,
               cluster_size_doubt(found, found$posterior), neighbours_doubt(found$means)),
    caveat = cluster_caveats[[per]], complete = within$complete, bayesian = within$bayesian,
    leading = 1 + within$leading, oversample = oversampling(count), untied = !has_scores(within),
    whole = all(x == round(x)) && (is.null(within$family) || is_count_family(within$family)),
    values = rank_values(x, scale, within),
    pooled = TRUE, tabled = TRUE, by_run = TRUE
  )
  if (censored) input$spans <- pooled$spans else input$data <- x
  if (!is.null(input$values)) {
    # Ranks give no value beyond those seen.
    input$doubts <- unique(c(input$doubts, few_ranked_doubt(independent_observations(input))))
  }
  input
}

cluster_caveats <- c(
  run = "A run is one cluster of <input>, until it calls next_cluster().",
  variate = "Each variate of <input> comes from a cluster of its own."
)

few_ranked_doubt <- function(worth) {
  if (worth < fewest_empirical) {
    new_doubt(
      "few_observations",
      sprintf("The clusters of <input> are worth only %s, and others may lie beyond them all.",
              counted(round(worth), "value")),
      "The interval may be too narrow: collect more clusters, or fit a family with input_fit()."
    )
  }
}

check_repeated_labels <- function(clusters, observations, call) {
  if (clusters == observations) {
    abort(c("Each label in {.arg cluster} is used once, so no two observations share a cluster.",
            i = "Label them by day or lot. With one observation from each, leave it out."),
          "data", call)
  }
  if (clusters > 0.8 * observations) {
    warn_ambiguous("If they are times or ids, give the day or lot that each belongs to.",
                   "Most labels of <input> are used once, and each is taken for a cluster.")
  }
}

complete_levels <- function(x, index, scale, refit, pooled) {
  found <- cluster_means(x, index)
  found$posterior <- level_posterior(found$means, found$variances)
  left <- lookup("effect_", scale$effect)$without(
    x, kept_share(found$posterior, found$variances), index, scale, pooled
  )
  c(found, list(within = refit(left), doubts = cluster_shape_doubt(left, index, found, scale)))
}

# The values among which ranks choose: those that were seen, or a grid over a mixture's support.
rank_values <- function(x, scale, within) {
  if (scale$effect == "ranks" && is.null(within$family)) {
    ends <- within$support
    grid <- if (!is.null(ends)) c(ends, ends[1] + diff(ends) * midpoints(scale_tuning$steps))
    sort(unique(c(grid, if (is.null(ends)) x else quantile(x, midpoints(scale_tuning$steps)))))
  }
}

#' @export
given_back.simtrust_input_clustered <- function(input, given, ...) {
  x <- input$data
  means <- if (!is.null(x)) tapply(x, input$clusters$index, mean)
  rbind(given_back(input$within, NULL), if (!is.null(x)) {
    agreement("The mean", mean(x), mean(input), abs(mean(x) - mean(means)) +
                2 * safe_sd(means) / sqrt(length(means)) + 1e-3 * safe_sd(x), misread_remedy)
  })
}

within_states <- function(states) states[, -level_columns, drop = FALSE]

# The first columns of the states at these `rows` of the posterior's grid, whose centres err by
# `normals`. Censored data's posterior is on the levels' own scale, and others' on the data's.
level_states <- function(input, rows, normals) {
  posterior <- input$posterior
  scale <- input$scale
  logged <- scale$link == "log"
  centre <- at_best(posterior, "centre")
  best <- at_best(posterior, "spread")
  spread <- posterior$spread[rows]
  moved <- posterior$centre[rows] - centre +
    normals * sqrt(pmax(posterior$error[rows] - posterior$within_error, 0))
  if (is.null(input$data)) {
    fitted <- centre + logged * best^2 / 2
    sds <- spread
    gain <- slope <- 1
  } else {
    fitted <- offset_between(scale, mean(input$within), centre)
    sds <- level_sd(scale, centre, spread)
    gain <- level_sd(scale, centre, best) / best
    slope <- level_sd(scale, centre, posterior$spread[1] / 1e3) / (posterior$spread[1] / 1e3)
  }
  moves <- slope * moved
  if (logged) {
    # Quiet days are alike as well as low, so a few of them must leave room for far higher ones. The
    # mean of lognormal levels does that, as far as they stand out from the noise, but is too sure
    # on its short side.
    skew <- gain^2 * (spread^2 - best^2) / 2 / (1 + posterior$noise / spread^2)
    moves <- wider_of(tempered_logs(gain * moved + skew), moves)
    moves <- clamp(moves, -log(1000), log(1000))
  }
  cbind(fitted + moves, sds, spread, deparse.level = 0)
}

#' @export
fitted_state.simtrust_input_clustered <- function(input) {
  cbind(level_states(input, input$posterior$best, 0), fitted_state(input$within))
}

drawn_levels <- function(input, n) {
  rows <- findInterval(stratified_uniforms(n), input$posterior$chance) + 1
  level_states(input, rows, stratified_normals(n))
}

#' @export
draw_states.simtrust_input_clustered <- function(input, n) {
  cbind(drawn_levels(input, n), draw_states(input$within, n))
}

#' @export
resample_states.simtrust_input_clustered <- function(input, n) {
  cbind(drawn_levels(input, n), resample_states(input$within, n))
}

# The variance of a typical cluster's observed level about its true one.
level_noise <- function(input) {
  posterior <- input$posterior
  if (is.null(input$data)) posterior$noise else
    level_sd(input$scale, at_best(posterior, "centre"), sqrt(posterior$noise))^2
}

# The last follows the levels' variance while that is small, and then its logarithm.
#' @export
state_coordinates.simtrust_input_clustered <- function(input, states) {
  cbind(states[, 1], state_coordinates(input$within, within_states(states)),
        log1p(states[, 2]^2 / level_noise(input)) / 2)
}

# A run's levels are further variates, whose scores count as much as all the others together.
#' @export
total_scores.simtrust_input_clustered <- function(input, states, sums, count) {
  last <- ncol(sums) - 2:0
  levels <- sums[, last, drop = FALSE] * sum(count) / sum(sums[, last[1]])
  within <- if (lookup("effect_", input$scale$effect)$uniform) {
    0 * state_coordinates(input$within, within_states(states))
  } else {
    total_scores(input$within, within_states(states), sums[, -last, drop = FALSE], count)
  }
  sd <- states[, 2]
  # On the probit scale the sd acts on the variates too, so its score would not be its gradient.
  square <- (input$scale$link != "probit") * sd^2 * (levels[, 3] - levels[, 1]) / 2
  cbind(sd * levels[, 2] / middle_level(input$scale, 1, sd * (input$scale$link == "probit")) +
          (input$scale$link == "log") * square,
        within, square / (sd^2 + level_noise(input)))
}

#' @export
state_parameters.simtrust_input_clustered <- function(input, states) {
  scale <- input$scale
  within <- state_parameters(input$within, within_states(states))
  means <- if ("mean" %in% colnames(within)) {
    within[, "mean"]
  } else {
    reader <- state_reader(input$within, within_states(states), new_tap())
    vapply(seq_len(nrow(states)), function(row) mean(reader(row)), 0)
  }
  means <- unname(moved_mean(scale, means, states[, 1]))
  colnames(within) <- paste0("within_", colnames(within))
  spreads <- if (scale$link == "log") (means - scale$base) * sqrt(expm1(states[, 2]^2)) else
    states[, 3]
  cbind(mean = means, cluster_sd = unname(spreads), within)
}

#' @export
state_value.simtrust_input_clustered <- function(input, state, tap) {
  effect <- lookup("effect_", input$scale$effect)
  within <- state_value(input$within, state[-level_columns], tap)
  acting <- effect$at(input, facts_of(within), state[[2]])
  draw <- if (effect$uniform) parametric_distribution("uniform", c(min = 0, max = 1), 0.5, tap) else
    within
  place <- tap_of(draw)
  clock <- tap$clock
  index <- tap$index
  apart <- input$per == "variate"
  rounded <- input$whole && input$scale$effect == "values"
  centre <- middle_level(input$scale, state[[1]], state[[2]])
  sd <- state[[2]]
  move <- acting$move
  # simmer's add_generator() assigns to each variable that a function reads.
  C_levels <- C_levels
  as_sampler(function(n = 1) {
    drawn <- .Call(C_levels, place, clock, index, n, apart)
    values <- move(draw(n), centre + sd * drawn[[1]])
    # Rounding at random keeps the mean.
    if (rounded) floor(values + drawn[[2]]) else values
  }, clustered_facts(input, state, acting$cdf, centre + sd * level_nodes))
}

clustered_facts <- function(input, state, cdf_at, levels) {
  delayedAssign("parameters", first_row(state_parameters(input, t(state))))
  cdf <- function(q) {
    each <- cdf_at(by_row(q, length(levels)), rep(levels, length(q)))
    drop(level_weights %*% matrix(each, length(levels)))
  }
  list(mean = function() parameters[["mean"]], coef = function() parameters, cdf = cdf,
       quantile = function(probs) {
         seen <- input$data %||% span_values(input$spans)
         at <- function(step) stats::median(seen) + safe_sd(seen) * sinh(step)
         found <- at(bisect(function(step) cdf(at(step)), clamp(probs - 1e-9, 1e-9, 1), c(-20, 20)))
         if (input$whole) round(found) else
           zapsmall(c(found, safe_sd(seen)), 10)[seq_along(probs)]
       })
}

#' @export
input_details.simtrust_input_clustered <- function(input) {
  fitted <- first_row(state_parameters(input, fitted_state(input)))
  sizes <- range(tabulate(input$clusters$index))
  wrap(c(
    sprintf("The mean is %s. Clusters' own means differ with a standard deviation of %s.",
            format_signif(fitted[[1]], 4), format_signif(fitted[[2]], 2)),
    sprintf("They hold %s observations each, and all are worth about %s independent ones.",
            paste(format_count(unique(sizes)), collapse = " to "),
            format_count(signif(independent_observations(input), 2))),
    paste("Within one:", format_parameters(first_row(
      state_parameters(input$within, fitted_state(input$within))
    ))),
    sub("<input>", "it", input$caveat, fixed = TRUE)
  ), exdent = 2)
}

# How many observations, each from a cluster of its own, would give the mean as well.
independent_observations <- function(input) {
  posterior <- input$posterior
  (at_best(posterior, "spread")^2 + posterior$within_error * input$within$observations) /
    at_best(posterior, "error")
}

# The share of the error in the mean that longer clusters could remove.
within_share <- function(input) {
  input$posterior$within_error / at_best(input$posterior, "error")
}
