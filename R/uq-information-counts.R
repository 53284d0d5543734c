# A small study of a rare event has few outcomes, most of them "none". No shrunken copy of the prior
# looks like that, so they are enumerated, and the posterior after each is found from the draws.

count_tuning <- list(
  # The most outcomes to enumerate, beyond which counts are smooth; and the chance left out.
  outcomes = 200, beyond = 1e-6,
  # The draws' likelihoods are taken in this many groups.
  groups = 500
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

# What enumerating adds to an `effect` in which column `j` has been shrunk, by `linear` in its slope
# and by `curved` in the rest. Each draw gets the outcome of the same rank as its rate.
counted_change <- function(effect, j, law, n, linear, curved) {
  rate <- utils::head(law$rate, nrow(effect$x))
  n <- ceiling(n)
  tails <- c(count_tuning$beyond, 1 - count_tuning$beyond)
  ends <- if (all(is.finite(rate))) law$quantile(tails, n, range(rate))
  if (!isTRUE(diff(ends) < count_tuning$outcomes)) {
    return(0)
  }
  places <- (rank(rate, ties.method = "first") - 0.5) / length(rate)
  group <- ceiling(places * min(count_tuning$groups, length(rate)))
  x <- effect$x[, j, drop = FALSE]
  bends <- centre_columns(outer(stats::qnorm(places), 1:5, `^`))
  terms <- cbind(x, bends - x %*% least_squares(x, bends))
  sums <- rowsum(cbind(1, rate, terms), group)
  posterior <- outer(ends[1]:ends[2], sums[, 2] / sums[, 1], function(k, rate) {
    law$density(k, n, rate)
  }) %*% sums
  outcome <- findInterval(places, cumsum(prop.table(posterior[, 1]))) + 1
  after <- centre_columns(posterior[outcome, -(1:2)] / posterior[outcome, 1])
  (after - terms * by_row(c(linear, rep(curved, ncol(bends))), length(rate))) %*%
    rbind(effect$slopes[j, ], least_squares(terms[, -1], effect$rest))
}
