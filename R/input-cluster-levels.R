# How much clusters differ: a one-way random-effects model for their means.

level_tuning <- list(
  # The grid of spreads: its cells, and how many times the means' own spread it reaches. It is made
  # again over the part within `depth` of the highest log density.
  cells = 100, reach = 200, depth = 12,
  # Near zero the spread's prior is this power of it. More would narrow the intervals of clusters
  # that do not differ, and those of a few that differ a little would then miss.
  power = -0.25,
  # Censored data: the rounds of fitting, and Newton's steps for the levels in each.
  rounds = 5, steps = 2,
  # The chance with which a check of the clusters raises a false alarm.
  false_alarm = 0.005,
  # What is left within clusters is doubted if its means vary this many times as much as they
  # should, or neighbours are this correlated. So many clusters are needed to check the levels' law.
  excess = 2, correlation = 0.3, fewest = 8
)

# `means` ~ Normal(centre, spread^2 + `variances`). On a grid of the `spread`: the `centre` and its
# variance `error` given that, and the cumulative `chance`. `best` is the row of the REML estimate.
# Far from zero the prior is flat in the logarithm, which gives Student's t over clusters that
# clearly differ.
level_posterior <- function(means, variances) {
  tuning <- level_tuning
  total <- stats::var(means) + stats::median(variances)
  variances <- pmax(variances, 1e-12 * total)
  noise <- 1 / mean(1 / variances)
  ends <- c(0, asinh(tuning$reach * sqrt(total / noise)))
  for (pass in 1:2) {
    steps <- ends[1] + diff(ends) * midpoints(tuning$cells)
    spread <- sqrt(noise) * sinh(steps)
    found <- vapply(spread, function(sd) {
      weights <- total / (sd^2 + variances)
      centre <- sum(weights * means) / sum(weights)
      c(sum(log(weights) - weights * (means - centre)^2 / total) / 2 - log(sum(weights)) / 2,
        centre, total / sum(weights))
    }, numeric(3))
    logs <- snap(found[1, ] - max(found[1, ]), 7)
    ends <- pmax(range(steps[logs > -tuning$depth]) + c(-1, 1) * diff(steps[1:2]), 0)
  }
  list(spread = spread, centre = found[2, ], error = found[3, ], noise = noise,
       chance = cumsum(prop.table(exp(logs) * tanh(steps)^tuning$power)),
       best = which.max(logs),
       # The model within clusters has this part of the error already.
       within_error = 1 / sum(1 / variances))
}

at_best <- function(posterior, name) posterior[[name]][posterior$best]

# The share of each cluster's departure to leave in its data, so that they look independent
# (Fuller and Battese, 1973). Taking it all out would leave small clusters too alike.
kept_share <- function(posterior, variances) {
  sqrt(variances / (at_best(posterior, "spread")^2 + variances))
}

# The clusters' `means`, with the `variances` that the `scatter` within clusters gives them.
cluster_means <- function(x, index) {
  sizes <- tabulate(index)
  means <- group_sums(x, index) / sizes
  within <- sum((x - means[index])^2) / (length(x) - length(sizes))
  list(means = means, variances = within / sizes, sizes = sizes, scatter = within)
}

# Censored data have no means. Their levels come from the likelihood, which is taken as normal about
# each shrunken level (Breslow and Clayton, 1993), in turn with the fit `within` clusters.
censored_levels <- function(within, index, scale, refit) {
  spans <- within$spans
  levels <- numeric(max(index))
  for (round in 0:level_tuning$rounds) {
    if (round > 0) {
      centre <- at_best(posterior, "centre")
      taken <- (1 - kept_share(posterior, found$variances)) * (found$means - centre)
      within <- refit(moved_spans(spans, scale, -taken[index]))
      levels <- levels - centre
    }
    for (step in seq_len(level_tuning$steps)) {
      found <- working_levels(within, spans, index, scale, levels)
      posterior <- level_posterior(found$means, found$variances)
      centre <- at_best(posterior, "centre")
      shrunk <- centre + (1 - kept_share(posterior, found$variances)^2) * (found$means - centre)
      levels <- levels + clamp(shrunk - levels, -found$unit, found$unit)
    }
  }
  c(found, list(within = within, posterior = posterior))
}

moved_spans <- function(spans, scale, levels) {
  ends <- c("left", "right", "entry", "exit")
  spans[ends] <- lapply(spans[ends], move_values, scale, levels)
  spans
}

# One step of Newton's method from `levels` for each cluster, and its variance.
working_levels <- function(within, spans, index, scale, levels) {
  law <- function(prefix) law_function(prefix, family_of(within)$stem, coef(within))
  exact <- is_exact(spans)
  height <- function(levels) {
    moved <- moved_spans(spans, scale, -levels[index])
    logs <- -(scale$link == "log") * levels[index] + law("d")(moved$left, log = TRUE)
    logs[!exact] <- log_between(law("p"), moved$left[!exact], moved$right[!exact])
    if (any(is_truncated(spans))) logs <- logs - log_between(law("p"), moved$entry, moved$exit)
    group_sums(spans$weight * logs, index)
  }
  unit <- diff(links[[scale$link]]$to(law("q")(c(0.1, 0.9))))
  step <- unit / 100
  heights <- vapply(c(-step, 0, step), function(by) height(levels + by), levels)
  slope <- (heights[, 3] - heights[, 1]) / (2 * step)
  information <- drop(heights %*% c(-1, 2, -1)) / step^2
  # A cluster that is wholly censored may say next to nothing.
  information <- pmax(information, abs(slope) / (3 * unit), 1e-4 / unit^2, na.rm = TRUE)
  list(means = snap((levels + replace(slope, !is.finite(slope), 0) / information) / unit, 6) * unit,
       variances = signif(unit^-2 / information, 6) * unit^2, unit = unit,
       sizes = group_sums(spans$weight, index))
}

# Hausman's test. A run draws a typical cluster, and knows nothing of its size.
cluster_size_doubt <- function(found, posterior) {
  shares <- prop.table(found$sizes)
  gap <- sum(shares * found$means) - at_best(posterior, "centre")
  error <- at_best(posterior, "error")
  variance <- sum(shares^2 * (at_best(posterior, "spread")^2 + found$variances)) - error
  limit <- stats::qnorm(level_tuning$false_alarm / 2)^2
  if (gap^2 > max(limit * variance, error / 4)) {
    new_doubt(
      "cluster_size",
      sprintf("The larger clusters of <input> have %s values, and a run takes a typical cluster.",
              if (gap > 0) "higher" else "lower"),
      "That is off for a total over all observations: input_trace() keeps size and level together."
    )
  }
}

# Clusters may differ in more than a normal level. `x` is the data with the levels taken out.
cluster_shape_doubt <- function(x, index, found, scale) {
  tuning <- level_tuning
  scores <- stats::qnorm((rank(x) - 0.5) / length(x))
  # With ranks for an effect nothing is taken out, and the levels themselves move such things.
  left <- scale$effect != "ranks"
  signs <- c(
    "differ in their share of the least value" =
      left && scale$effect == "values" && differs_by_cluster(x == min(x), index),
    "differ in spread" = left && differs_by_cluster(abs(scores), index),
    "hold runs of alike values" = within_correlation(scores, index) > tuning$correlation,
    "have levels that are far from a normal law" = has_odd_levels(found, scale)
  )
  if (any(signs)) {
    new_doubt(
      "cluster_shape",
      sprintf("The clusters of <input> %s, which the model leaves out.",
              listed(names(which(signs)))),
      "An average of its values is safe. For a queue, a tail or a spread, use input_trace()."
    )
  }
}

differs_by_cluster <- function(x, index) {
  found <- cluster_means(as.double(x), index)
  freedom <- length(found$means) - 1
  excess <- sum((found$means - mean(x))^2 / found$variances) / freedom
  # A few rare values in one cluster would fail the F test by chance.
  common <- sum(x != stats::median(x)) > level_tuning$excess * freedom
  isTRUE(common && excess > level_tuning$excess &&
           stats::pf(excess, freedom, length(x) - freedom - 1) > 1 - level_tuning$false_alarm)
}

# That of neighbours in a cluster, less what chance could give. Sorted data have no order.
within_correlation <- function(scores, index) {
  rows <- order(index)
  pairs <- which(diff(index[rows]) == 0)
  steps <- diff(scores[rows])[pairs]
  if (all(steps >= 0) || all(steps <= 0)) {
    return(0)
  }
  gaps <- drop(centre_groups(cbind(scores), index))
  1 - sum(steps^2) / 2 / sum(gaps^2) +
    stats::qnorm(level_tuning$false_alarm) / sqrt(length(pairs))
}

# Where levels stand out from the noise, the clusters' means show their law.
has_odd_levels <- function(found, scale) {
  clear <- found$means[found$variances < at_best(found$posterior, "spread")^2 / 4]
  if (length(clear) < level_tuning$fewest) {
    return(FALSE)
  }
  levels <- offset_between(scale, mean(clear), pmax(clear, scale$base %||% -Inf))
  levels <- levels[evenly(length(levels), 5000)]
  !all(is.finite(levels)) || stats::shapiro.test(levels)$p.value < level_tuning$false_alarm
}
