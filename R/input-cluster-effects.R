# How a cluster's level acts on its variates.
#
# A `scale` has a `link`. A level is `offset` + `sd` x a standard normal on it, less what keeps the
# mean over clusters from depending on `sd`. With "identity" it is added to values. With "log" it
# multiplies their part above `origin`, where `base` is the mean of the rest. With "probit" it is
# added to their normal scores, and the mean rises by `sizes` at the scores `cuts`.

scale_tuning <- list(
  # Data with at most so many distinct values, each seen this often on average, keep those values.
  distinct = 20, repeats = 4,
  # Beyond this skewness within clusters, data of either sign have a long upper tail.
  skewness = 1,
  # Steps that stand for a bounded law, and the largest sd of levels on its scale.
  steps = 100, widest = 6
)

# Normal nodes and their weights, for averages over clusters.
level_nodes <- seq(-5, 5, 0.1)
level_weights <- prop.table(stats::dnorm(level_nodes))

added_scale <- function() list(link = "identity", effect = "values")

multiplied_scale <- function(x, origin = 0, effect = "values") {
  list(link = "log", effect = effect, origin = origin, base = mean(pmin(x, origin)))
}

ranked_scale <- function(x) {
  count <- scale_tuning$steps
  tally <- rle(sort(x))
  reached <- cumsum(tally$lengths) / length(x)
  group <- if (length(reached) <= count) seq_along(reached) else ceiling(reached * count)
  sums <- rowsum(tally$lengths * cbind(1, tally$values), group)
  values <- unname(sums[, 2] / sums[, 1])
  list(link = "probit", effect = "ranks", least = values[1], sizes = diff(values),
       cuts = stats::qnorm(utils::head(cumsum(unname(sums[, 1])), -1) / length(x)))
}

family_scale <- function(pooled, x) {
  link <- family_of(pooled)$link %||% if (pooled$positive) "log" else "identity"
  switch(
    pooled$family,
    poisson = , negative_binomial = multiplied_scale(x, effect = "counts"),
    binomial = list(link = "probit", effect = "counts", least = 0, sizes = pooled$size,
                    cuts = -stats::qnorm(mean(x) / pooled$size)),
    bernoulli = , beta = ranked_scale(x),
    if (link == "log" || (pooled$family == "uniform" && all(x >= 0))) multiplied_scale(x) else
      added_scale()
  )
}

# For data with no family, whose `support` may be known.
data_scale <- function(x, index, support = NULL) {
  tuning <- scale_tuning
  if (is.null(support)) {
    few <- length(unique(x)) <= min(tuning$distinct, length(x) / tuning$repeats)
    support <- if (few) range(x) else output_support(x, index)
    # A ceiling that the data stay well clear of is only a guess.
    if (support[2] - max(x) > safe_sd(x)) support[2] <- Inf
  }
  gaps <- centre_groups(cbind(x), index)
  skewness <- mean(standardise_columns(gaps)^3)
  if (is.finite(support[2])) {
    ranked_scale(x)
  } else if (is.finite(support[1])) {
    multiplied_scale(x, support[1])
  } else if (skewness > tuning$skewness) {
    # Where a gamma law of that skewness would begin.
    multiplied_scale(x, max(mean(x) - 2 * safe_sd(gaps) / skewness, min(x)))
  } else {
    added_scale()
  }
}

middle_level <- function(scale, offset, sd) {
  switch(scale$link, identity = offset, log = offset - sd^2 / 2, probit = offset * sqrt(1 + sd^2))
}

move_values <- function(values, scale, level) {
  if (scale$link == "identity") values + level else
    pmin.int(values, scale$origin) + exp(level) * pmax.int(values - scale$origin, 0)
}

probit_means <- function(scale, level, sd = 0) {
  scale$least + drop(stats::pnorm(outer(level, scale$cuts * sqrt(1 + sd^2), "-")) %*% scale$sizes)
}

# The mean over all clusters, if that of the model within them is `mean`.
moved_mean <- function(scale, mean, offset) {
  switch(scale$link, identity = mean + offset,
         log = scale$base + (mean - scale$base) * exp(offset),
         probit = probit_means(scale, offset + offset_between(scale, NULL, mean)))
}

# The offset that takes one mean to another. On the probit scale NULL is that of the steps.
offset_between <- function(scale, from, to) {
  switch(scale$link, identity = to - from, log = log((to - scale$base) / (from - scale$base)),
         probit = {
           at <- function(mean) stats::approx(scale$means, scale$offsets, mean, rule = 2)$y
           at(to) - if (is.null(from)) 0 else at(from)
         })
}

# The probit scale has no closed forms, so it is given tables: of the `means` at some `offsets`, and
# of the `spreads` of the clusters' means at some `sds`.
with_probit_tables <- function(scale) {
  if (scale$link == "probit") {
    offsets <- seq(-1, 1, 0.002) * scale_tuning$widest
    means <- probit_means(scale, offsets)
    distinct <- !duplicated(means)
    sds <- scale_tuning$widest * seq(0, 1, 0.05)^2
    spreads <- vapply(sds, function(sd) {
      own <- probit_means(scale, sd * level_nodes, sd)
      sqrt(sum(level_weights * (own - sum(level_weights * own))^2))
    }, 0)
    scale <- c(scale, list(offsets = offsets[distinct], means = means[distinct], sds = sds,
                           spreads = spreads))
  }
  scale
}

# The sd of levels at which clusters' means have that `spread` about their `mean`.
level_sd <- function(scale, mean, spread) {
  switch(scale$link, identity = spread, log = sqrt(log1p((spread / (mean - scale$base))^2)),
         probit = stats::approx(scale$spreads, scale$sds, spread, rule = 2, ties = min)$y)
}

# An effect is a list `effect_<name>`:
#   without(x, kept, index, scale, pooled): the data, with only the share `kept` of each cluster's
#     departure.
#   at(input, facts, sd): given the model within clusters, how to `move(variates, level)`, and the
#     `cdf(q, level)`.
#   uniform: whether the variates that it moves are uniform, and not that model's own.

effect_values <- list(
  uniform = FALSE,
  without = function(x, kept, index, scale, pooled) {
    part <- if (scale$link == "log") pmax(x - scale$origin, 0) else x
    own <- group_sums(part, index) / tabulate(index)
    wanted <- mean(own) + kept * (own - mean(own))
    level <- if (scale$link == "log") ifelse(own > 0, log(wanted / own), 0) else wanted - own
    move_values(x, scale, level[index])
  },
  at = function(input, facts, sd) {
    scale <- input$scale
    list(move = function(values, level) move_values(values, scale, level),
         cdf = function(q, level) facts$cdf(move_values(q, scale, -level)))
  }
)

effect_counts <- list(
  uniform = TRUE,
  # Each count keeps its rank in its cluster's law.
  without = function(x, kept, index, scale, pooled) {
    found <- cluster_means(x, index)
    wanted <- mean(found$means) + kept * (found$means - mean(found$means))
    excess <- max(found$scatter - mean(x), 0) / mean(found$means[index]^2)
    law <- function(prefix, means) {
      means <- means[index]
      law_function(prefix, family_of(pooled)$stem, switch(
        pooled$family, poisson = list(lambda = means),
        binomial = list(size = pooled$size, prob = means / pooled$size),
        list(size = 1 / max(excess, 1e-8), mu = means)
      ))
    }
    places <- law("p", found$means)(x) -
      with_private_seed(stats::runif(length(x))) * law("d", found$means)(x)
    law("q", wanted)(clamp(places, 1e-12, 1 - 1e-12))
  },
  at = function(input, facts, sd) {
    parameters <- as.list(facts$coef())
    last <- length(parameters)
    law <- function(prefix, level) {
      parameters[[last]] <- if (input$scale$link == "log") parameters[[last]] * exp(level) else
        stats::pnorm(stats::qnorm(parameters[[last]]) * sqrt(1 + sd^2) + level)
      law_function(prefix, family_of(input$within)$stem, parameters)
    }
    list(move = function(uniforms, level) law("q", level)(uniforms),
         cdf = function(q, level) law("p", level)(q))
  }
)

# A normal copula. Its law over all clusters is the model's own, so nothing is taken out.
effect_ranks <- list(
  uniform = TRUE,
  without = function(x, kept, index, scale, pooled) x,
  at = function(input, facts, sd) {
    delayedAssign("inverse", quick_quantiles(input, facts))
    list(
      move = function(uniforms, level) {
        inverse(stats::pnorm((level + stats::qnorm(uniforms)) / sqrt(1 + sd^2)))
      },
      cdf = function(q, level) stats::pnorm(stats::qnorm(facts$cdf(q)) * sqrt(1 + sd^2) - level)
    )
  }
)

# A mixture's own quantiles take a search each, and an empirical input's a sort.
quick_quantiles <- function(input, facts) {
  within <- input$within
  if (!is.null(within$family)) {
    return(facts$quantile)
  }
  values <- input$values
  reached <- pmin(cummax(facts$cdf(values)), 1)
  if (is.null(within$support)) {
    return(function(p) values[pmin.int(findInterval(p, reached) + 1, length(values))])
  }
  stats::approxfun(reached, values, rule = 2, ties = "ordered")
}
