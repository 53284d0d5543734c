constant_doubt <- function(data) {
  if (any(apply(data, 2, is_constant))) {
    new_doubt(
      "constant",
      "All observations of <input> are equal, so they show no variability.",
      "The interval rests on assumptions here: collect more, or more digits."
    )
  }
}

# The Kolmogorov-Smirnov distance. For a continuous family, ties count as
# rounding: the cdf need only pass through each step of the data's.
misfit_distance <- function(x, cdf, discrete = FALSE) {
  steps <- rle(sort(x))
  above <- cumsum(steps$lengths) / length(x)
  below <- above - steps$lengths / length(x)
  fitted <- cdf(steps$values)
  if (discrete) {
    max(abs(fitted - above), abs(cdf(steps$values - 1) - below))
  } else {
    max(below - fitted, fitted - above, 0)
  }
}

# Zeros, or a cap, that are too many to come from rounding to the data's finest step.
point_mass_doubt <- function(x, cdf, family) {
  values <- sort(unique(x))
  step <- min(diff(values))
  ends <- range(values)
  counts <- c(sum(x == ends[1]), sum(x == ends[2]))
  chance <- cdf(ends + step) - cdf(ends - step)
  # An end is there because it was seen once, unless it is zero.
  surprise <- stats::pbinom(counts - 1 - (ends != 0), length(x), chance, lower.tail = FALSE)
  heaped <- which(surprise < 1e-4 & (counts - 1) / length(x) - chance > 0.01 &
                    (ends == 0 | counts > 2))[1]
  if (!is.na(heaped)) {
    new_doubt(
      "misfit",
      sprintf("%s of <input> are exactly %s, a value that the %s family never gives.",
              format_percent(counts[heaped] / length(x)),
              if (ends[heaped] == 0) "zero" else format_signif(ends[heaped]), family),
      if (ends[heaped] == 0) "Give input_fit() `zeros = TRUE`, or use input_empirical()." else
        "If it is a cap, give input_fit() such values as censored. If not, use input_empirical()."
    )
  }
}

# R picks a difftime's unit by its size, so two of them easily differ.
mixed_units_doubt <- function(inputs) {
  units <- unlist(lapply(inputs, `[[`, "measured_in"))
  units <- units[units %in% names(seconds_in)]
  if (length(unique(seconds_in[units])) > 1) {
    new_doubt(
      "units",
      sprintf("The inputs' times are in different units: %s.",
              listed(paste(quoted(names(units)), "in", units))),
      "The simulator gets plain numbers. Convert them with as.numeric(x, units = \"mins\")."
    )
  }
}

misfit_doubt <- function(distance, observations, family, threshold = 1.3,
                         remedy = "Compare models with rank_inputs(), or use input_dpm().") {
  if (distance > max(threshold / sqrt(observations), 0.04)) {
    new_doubt(
      "misfit",
      sprintf(
        "The %s family does not fit <input>: its cdf is off by up to %.2f.",
        family, distance
      ),
      remedy
    )
  }
}

shape_tuning <- list(
  # Bins: this multiple of the observations to the power 2/5, with at least so many in each.
  bins = 2, fewest = 8,
  # The chance of a false alarm, and the gap between the cdfs below which a misfit hardly matters.
  false_alarm = 0.005, gap = 0.015
)

# A misfit that no values of the parameters would mend, so that no interval allows for it. Pearson's
# test, with the directions in which the parameters move the bins' chances taken out (Dzhaparidze
# and Nikulin, 1974). Bins end between the values seen, so rounding is no misfit.
shape_doubt <- function(input) {
  tuning <- shape_tuning
  n <- length(input$data)
  steps <- rle(sort(input$data))
  reached <- cumsum(steps$lengths)
  bins <- floor(min(tuning$bins * n^0.4, n / tuning$fewest))
  last <- unique(findInterval(n * seq_len(max(bins - 1, 0)) / bins, reached))
  last <- last[last > 0 & reached[pmax(last, 1)] <= n - tuning$fewest / 2]
  state <- fitted_state(input)[1, ]
  if (length(last) <= length(state)) {
    return(NULL)
  }
  edges <- if (isTRUE(family_of(input)$discrete)) steps$values[last] else
    (steps$values[last] + steps$values[last + 1]) / 2
  chances_at <- function(state) {
    diff(c(0, facts_of(state_value(input, state, new_tap()))$cdf(edges), 1))
  }
  chances <- pmax(chances_at(state), 1 / n)
  moves <- diag(1e-5 * (abs(state) + if (is.null(input$placement)) safe_sd(input$data) else 1),
                length(state))
  slopes <- apply(moves, 1, function(move) chances_at(state + move) - chances_at(state))
  gaps <- diff(c(0, reached[last], n)) / n - chances
  left <- stats::lm.fit(cbind(chances, replace(slopes, is.na(slopes), 0)) / sqrt(chances),
                        gaps / sqrt(chances))$residuals
  distance <- max(abs(cumsum(left * sqrt(chances))))
  surprise <- stats::pchisq(n * sum(left^2), length(last) - length(state), lower.tail = FALSE)
  if (isTRUE(surprise < tuning$false_alarm && distance > tuning$gap)) {
    new_doubt(
      "misfit",
      sprintf("The %s family nearly fits <input>, but its cdf is off by %.2f, %s.", input$label,
              distance, "which the interval does not allow for"),
      "Unless the output rests on the mean alone, use input_empirical() or input_dpm()."
    )
  }
}

fewest_empirical <- 10

short_sample_doubt <- function(data, units) {
  if (units < fewest_empirical && !is_constant(data)) {
    new_doubt(
      "few_observations",
      sprintf(
        "With only %d values or blocks, <input> says little of its tails.",
        units
      ),
      "The interval may be too narrow: fit a family with input_fit()."
    )
  }
}
