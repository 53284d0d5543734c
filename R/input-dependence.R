# Signs that observations, or whole inputs, are not independent.

dependence_tuning <- list(
  # The chance of a false alarm from each check of one input, and from all pairs of inputs together.
  false_alarm = 1e-3, pairs_alarm = 0.01,
  # A smaller correlation, or excess of variance between stretches, would change little.
  correlation = 0.1, excess = 1.5,
  # The fewest stretches, and the fewest observations in each.
  stretches = 3, length = 8,
  # A block should be this many times as long as the dependence lasts, but leave so many blocks.
  block = 5, blocks = 10
)

# `times`: the data could be gaps between arrivals, or counts of them.
data_doubts <- function(data, block = 1, times = TRUE) {
  data <- as.matrix(data)
  times <- times && ncol(data) == 1 && all(data >= 0) && any(data != 0 & data != 1)
  found <- lapply(matrix_columns(data), find_dependence, block)
  worst <- found[[which.max(vapply(found, function(own) abs(log(own$inflation %||% 1)), 0))]]
  c(constant_doubt(data), serial_doubt(worst, nrow(data), block, times))
}

# NULL, or whether `x` has a `trend`, and the `inflation` of its mean's variance beyond what its
# `block`s allow for.
find_dependence <- function(x, block = 1) {
  # Sorted data no longer say in which order they were observed.
  if (!is.unsorted(x) || !is.unsorted(-x)) {
    return(NULL)
  }
  ranks <- rank(x) - (length(x) + 1) / 2
  means <- if (block == 1) ranks else colMeans(matrix(ranks[seq_len(length(x) %/% block * block)],
                                                      block))
  trend <- has_trend(means - mean(means))
  correlation <- clear_correlation(ranks, block)
  if (correlation == 0 && block > 1) correlation <- clear_correlation(means - mean(means), 1)
  if (trend || correlation != 0) {
    inflation <- (1 + correlation) / (1 - min(correlation, 0.99))
    list(trend = trend, inflation = if (!trend && correlation < 0) inflation else
      max(inflation, stretch_excesses(means)$excess))
  }
}

autocorrelation <- function(x, lag) sum(utils::head(x, -lag) * utils::tail(x, -lag)) / sum(x^2)

clear_correlation <- function(ranks, lag) {
  tuning <- dependence_tuning
  n <- length(ranks)
  found <- if (n >= lag + tuning$length) autocorrelation(ranks, lag) else 0
  # One neighbouring pair of rare values looks like correlation; it is not.
  informative <- n - max(tabulate(match(ranks, ranks)))
  limit <- max(stats::qnorm(1 - tuning$false_alarm / 2) / sqrt(n), tuning$correlation,
               2.5 / informative)
  found * (abs(found) > limit)
}

# For ever more stretches of `x`, how many times as much their means vary as chance would have it.
stretch_excesses <- function(x) {
  tuning <- dependence_tuning
  doublings <- log2(length(x) / tuning$stretches / tuning$length)
  counts <- if (doublings >= 0) tuning$stretches * 2^(0:doublings) else numeric()
  sums <- cumsum(c(0, x - mean(x)))
  list(freedom = counts - 1, excess = vapply(counts, function(count) {
    edges <- evenly(length(x) + 1, count + 1)
    sum(diff(sums[edges])^2 / diff(edges)) / stats::var(x) / (count - 1)
  }, 0))
}

# Stretches differ more than the dependence between neighbours explains.
has_trend <- function(x) {
  found <- stretch_excesses(x[-1] - max(autocorrelation(x, 1), 0) * x[-length(x)])
  chances <- stats::pchisq(found$excess * found$freedom, found$freedom, lower.tail = FALSE)
  any(found$excess > dependence_tuning$excess &
        chances * length(chances) < dependence_tuning$false_alarm, na.rm = TRUE)
}

how_narrow <- function(count, noun, inflation) {
  sprintf("its %s are worth about %s independent ones, so the interval may be %s times too %s",
          counted(count, noun), format_count(max(signif(count / inflation, 2), 1)),
          format_signif(sqrt(max(inflation, 1 / inflation)), 2),
          if (inflation > 1) "narrow" else "wide")
}

serial_doubt <- function(found, n, block, times) {
  if (is.null(found)) {
    return(NULL)
  }
  tuning <- dependence_tuning
  longer <- ceiling(block * tuning$block * max(found$inflation, 1 / found$inflation))
  new_doubt(
    "serial",
    sprintf("The observations of <input> %s: %s.",
            if (found$trend) "show a trend or a cycle" else "are serially correlated",
            how_narrow(n %/% block, if (block == 1) "value" else "block", found$inflation)),
    paste(collapse = " ", c(
      "If they came by day or lot, give its labels as `cluster = day`; to keep their order too,",
      "replay whole periods with input_trace(data, day).",
      if (!found$trend && longer <= n / tuning$blocks) {
        sprintf("From one steady stream, use input_empirical(x, block = %d).", longer)
      },
      if (times && found$inflation > 1) {
        "For arrivals with a rush, even the estimate may be far off: use input_arrivals()."
      }
    ))
  )
}

# For the clusters' `means`, in the order of their labels.
neighbours_doubt <- function(means) {
  found <- find_dependence(means)
  if (isTRUE(found$inflation > 1)) {
    new_doubt(
      "serial",
      sprintf("Neighbouring clusters of <input> are alike: %s.",
              how_narrow(length(means), "cluster", found$inflation)),
      "Unless they were drawn at random, use longer clusters, such as weeks in place of days."
    )
  }
}

# Each input is drawn on its own, so a tie between two of them is lost.
tied_inputs_doubt <- function(inputs) {
  tuning <- dependence_tuning
  series <- lapply(inputs, comparable_series)
  series <- Filter(length, stats::setNames(do.call(c, series), rep(names(inputs), lengths(series))))
  if (length(series) < 2) {
    return(NULL)
  }
  pairs <- utils::combn(length(series), 2)
  ties <- apply(pairs, 2, function(pair) series_tie(series[[pair[1]]], series[[pair[2]]]))
  tested <- !is.na(ties["chance", ])
  clear <- which(tested & ties["chance", ] * sum(tested) < tuning$pairs_alarm &
                   abs(ties["correlation", ]) > tuning$correlation)
  if (length(clear) > 0) {
    worst <- clear[which.max(abs(ties["correlation", clear]))]
    new_doubt(
      "tied_inputs",
      sprintf("%s %s (rank correlation %.2f), but each is drawn on its own.",
              listed(quoted(names(series)[pairs[, worst]])),
              if (ties["clustered", worst] == 1) "share their clusters' effects" else
                "look like columns of one table that move together", ties["correlation", worst]),
      paste("Even the estimate may be far off. Replay the table's periods with",
            "input_trace(data, day), or if only rows matter give it whole to input_empirical().")
    )
  }
}

# Series that other inputs may follow: the ranks of an input's `rows` in their order, and its
# clusters' `levels` by label. A trace has levels for each of its columns.
comparable_series <- function(input) {
  if (is_trace(input)) {
    return(lapply(period_means(input), function(means) {
      list(levels = stats::setNames(means, as.character(input$labels))[is.finite(means)], trace = 1)
    }))
  }
  x <- input[["data"]]
  ordered <- is.numeric(x) && NCOL(x) == 1 && !isTRUE(input$summarised) && is.unsorted(x) &&
    is.unsorted(-x)
  list(Filter(length, list(
    rows = if (ordered) rank(x),
    levels = if (!is.null(input$clusters)) {
      stats::setNames(input$means, as.character(input$clusters$labels))
    }
  )))
}

# Gaps between times are one fewer than the rows, and may go with the row before or after.
series_tie <- function(first, second) {
  # Traces are replayed together, and one sample may serve two inputs.
  shared <- if (length(c(first$trace, second$trace)) < 2 && !identical(first, second)) {
    intersect(names(first$levels), names(second$levels))
  }
  n <- min(length(first$rows), length(second$rows))
  beside <- abs(length(first$rows) - length(second$rows))
  ends <- if (beside <= 1 && is.null(first$levels %||% second$levels) && !identical(first,
                                                                                    second)) {
    list(utils::head, utils::tail)[seq_len(1 + beside)]
  }
  tests <- rbind(
    correlation_test(first$levels[shared], second$levels[shared], 1),
    do.call(rbind, lapply(ends, function(end) {
      correlation_test(end(first$rows, n), end(second$rows, n), 0)
    })),
    c(chance = NA, correlation = 0, clustered = 0)
  )
  tests[order(tests[, "chance"])[1], ] * c(nrow(tests) - 1, 1, 1)
}

correlation_test <- function(x, y, clustered) {
  freedom <- length(x) - 2
  if (freedom > 1 && !is_constant(x) && !is_constant(y)) {
    r <- stats::cor(x, y)
    # A few rare values that coincide are as unlikely as their permutations say, not as t does.
    terms <- (x - mean(x)) * (y - mean(y))
    lopsided <- clustered == 0 && max(terms^2) > sum(terms^2) / 2
    score <- if (lopsided) 0 else abs(r) * sqrt(freedom / max(1 - r^2, 1e-12))
    c(chance = 2 * stats::pt(-score, freedom), correlation = stats::cor(rank(x), rank(y)),
      clustered = clustered)
  }
}
