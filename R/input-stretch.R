# Student's t tails for an estimator's resamples, without leaving the range that
# the resamples show each parameter to have.

#' @export
resample_states.simtrust_input_estimator <- function(input, n) given_states(input, n)

#' @export
draw_states.simtrust_input_estimator <- function(input, n) {
  states <- given_states(input, n)
  m <- input$observations
  stretch <- pmin(sqrt(m / stats::rchisq(n, m - 1)), 30)
  seen <- rbind(input$estimate, input$draws)
  # A parameter that is never positive is stretched as its negative.
  signs <- ifelse(colSums(seen > 0) == 0, -1, 1)
  seen <- seen * by_row(signs, nrow(seen))
  states <- states * by_row(signs, n)
  bounded <- !colnames(seen) %in% input$unbounded
  range <- rbind(
    ifelse(bounded & colSums(seen < 0) == 0, 0, -Inf),
    ifelse(bounded & colSums(seen < 0 | seen > 1) == 0, 1, Inf)
  )
  # With hardly more units than parameters, linear relations arise by chance.
  stretched <- if (m > ncol(seen) + 2 && tied_linearly(seen)) {
    stretch_together(states, seen[1, ], stretch, range)
  } else {
    stretch_each(states, seen[1, ], stretch, range)
  }
  whole <- bounded & colSums(seen != round(seen)) == 0
  stretched[, whole] <- round(stretched[, whole])
  stretched * by_row(signs, n)
}

# TRUE if a linear relation holds between the parameters clearly more tightly
# than any between their logarithms: only a linear stretch would keep it.
tied_linearly <- function(draws) {
  draws <- draws[, column_sds(draws) > 0, drop = FALSE]
  if (ncol(draws) < 2) {
    return(FALSE)
  }
  slack <- function(x) {
    min(eigen(stats::cor(standardise_columns(x)), TRUE, TRUE)$values)
  }
  logged <- apply(draws, 2, function(x) if (all(x > 0)) log(x) else x)
  slack(draws) < 0.01 && slack(draws) < slack(logged) / 2 + 1e-12
}

# One factor for the whole row, cut short where it would leave the range.
stretch_together <- function(states, estimate, stretch, range) {
  n <- nrow(states)
  centre <- by_row(estimate, n)
  gap <- states - centre
  edge <- ifelse(gap > 0, by_row(range[2, ], n), by_row(range[1, ], n))
  room <- ifelse(gap == 0, Inf, (edge - centre) / gap)
  centre + gap * pmin(stretch, pmax(0.95 * apply(room, 1, min), 1))
}

# Stretches the logarithm of a positive parameter. A ceiling is approached
# through the logarithm of the distance to it, which leaves values far below it
# alone, so that a change of unit changes nothing there.
stretch_each <- function(states, estimate, stretch, range) {
  for (j in seq_along(estimate)) {
    x <- states[, j]
    centre <- estimate[[j]]
    stretched <- if (range[1, j] == 0 && centre > 0) {
      logs <- clamp(stretch * log(x / centre), -log(1000), log(1000))
      ifelse(x == 0, 0, centre * exp(logs))
    } else {
      pmax(centre + stretch * (x - centre), range[1, j])
    }
    knee <- (max(x, centre) + range[2, j]) / 2
    if (is.finite(knee)) {
      over <- stretched > knee
      stretched[over] <- 1 - (1 - knee) *
        exp((knee - stretched[over]) / (1 - knee))
    }
    states[, j] <- stretched
  }
  states
}
