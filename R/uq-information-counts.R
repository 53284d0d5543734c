# A small study of a rare event has few outcomes, most of them "none". No shrunken copy of the prior
# looks like that, so they are enumerated, and the posterior after each is found from the draws.

count_tuning <- list(
  # The most outcomes to enumerate, beyond which counts are smooth; and the chance left out.
  outcomes = 200, beyond = 1e-6,
  # The draws' likelihoods are taken in this many groups; without counts, in steps of a normal sd.
  groups = 500, steps = 16
)

# How `n` observations of a coordinate `x` are counted: its `rate` at each draw, and the law's
# `quantile` and `density`. For other data than events it is `guessed`: Poisson counts with a gamma
# prior as skewed as `x`, which gives the posterior mean about its true skewness.
count_law <- function(input, states, x) {
  size <- input$observations
  trials <- identical(input$family, "bernoulli") ||
    (inherits(input, "simtrust_input_prior") && input$family == "beta" &&
       is_worth(sum(input$parameters), size))
  guessed <- !trials && !identical(input$family, "poisson")
  if (!is.finite(size) || is_constant(x)) {
    return(NULL)
  }
  rate <- states[, 1]
  if (guessed) {
    x <- drop(standardise_columns(cbind(x)))
    skewness <- mean(x^3)
    rate <- pmax(4 / skewness^2 + 2 * x / skewness, 0) / size
  }
  c(list(rate = rate, guessed = guessed), if (trials) {
    list(quantile = stats::qbinom, density = stats::dbinom)
  } else {
    list(quantile = function(p, n, rate) stats::qpois(p, n * rate),
         density = function(k, n, rate) stats::dpois(k, n * rate))
  })
}

# What averaging over the posterior adds to an `effect` in which column `j` has been shrunk, by
# `linear` in its slope and by `curved` in the rest. Without counts, the data are a normal signal of
# the column's normal score.
posterior_change <- function(effect, j, law, n, linear, curved) {
  bends <- effect$bends[[j]]
  counts <- if (!is.null(law)) count_outcomes(law, utils::head(law$rate, nrow(effect$x)), n)
  if (is.null(counts) && bends$slight) {
    return(0)
  }
  own <- bends$terms %*% bends$weights
  if (!is.null(counts)) {
    line <- effect$x[, j] %o% effect$slopes[j, ]
    return(posterior_means(line + own, counts) - linear * line - curved * own)
  }
  cell <- as.integer(round(bends$scores * count_tuning$steps))
  scores <- unique(cell) / count_tuning$steps
  group <- match(cell, unique(cell))
  chances <- exp(-outer(scores, linear * scores, "-")^2 / max(2 - 2 * linear^2, 1e-12))
  posterior_means(own, list(group = group, chances = chances, outcome = group)) - curved * own
}

# The `chances` of each count in each `group` of draws; or NULL if there are too many. Each draw
# gets the `outcome` of the same rank as its `rate`.
count_outcomes <- function(law, rate, n) {
  n <- ceiling(n)
  tails <- c(count_tuning$beyond, 1 - count_tuning$beyond)
  ends <- if (all(is.finite(rate))) law$quantile(tails, n, range(rate))
  # Symmetric draws stand for counts so large that their ends round to one number.
  if (!isTRUE(diff(ends) < count_tuning$outcomes && ends[2] + 1 > ends[2])) {
    return(NULL)
  }
  places <- (rank(rate, ties.method = "first") - 0.5) / length(rate)
  group <- ceiling(places * min(count_tuning$groups, length(rate)))
  sums <- rowsum(cbind(1, rate), group)
  chances <- outer(ends[1]:ends[2], sums[, 2] / sums[, 1], function(k, rate) {
    law$density(k, n, rate)
  })
  list(group = group, chances = chances,
       outcome = findInterval(places, cumsum(prop.table(chances %*% sums[, 1]))) + 1)
}

posterior_means <- function(values, data) {
  sums <- data$chances %*% unname(rowsum(cbind(1, values), data$group))
  centre_columns(sums[data$outcome, -1, drop = FALSE] / sums[data$outcome, 1])
}
