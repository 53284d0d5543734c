# The mean of an output over the uncertainty of the inputs. Choices are made on it, since the value
# at the fitted inputs ignores how an output curves. It is read from a target's draws, so results
# of every format have it.

# Infinite if unstable draws are, and NA if it does not exist.
target_mean <- function(target) {
  draws <- target$input
  # A difference that is made from its sides brings its own.
  if (!is.null(target[["mean"]]) || !is.numeric(draws)) {
    mean <- target[["mean"]] %||% target$estimate
    return(replace(mean, is.nan(mean), NA))
  }
  # A draw in which a denominator changes sign is NaN.
  if (!all(is.finite(draws))) {
    return(if (is.na(sum(draws))) NA_real_ else sum(draws))
  }
  stable <- seq_along(stable_draws(target, draws))
  # A limit that was moved out for its coverage is no part of the law.
  draws[stable] <- 2 * draws[stable] - shift_tail(draws[stable], target$shift %||% 0)
  range <- target$range %||% c(-Inf, Inf)
  draws <- clamp(draws, range[1], range[2])
  if (tail_index(draws) >= 1) NA_real_ else mean(draws)
}

near_tie <- 1.1

# Hill's estimate, from the root of the number of draws. From 1 up, a law has no mean. A tail whose
# last three draws nearly tie is bounded.
tail_index <- function(draws) {
  gaps <- sort(abs(draws - stats::median(draws)), decreasing = TRUE)
  count <- floor(sqrt(length(draws)))
  if (count < 2 || gaps[1] <= near_tie * gaps[3] || gaps[count + 1] == 0) 0 else
    mean(log(gaps[seq_len(count)] / gaps[count + 1]))
}

# What a choice is made on: the mean, or where there is none the estimate.
choice_value <- function(target) {
  mean <- target_mean(target)
  if (is.na(mean)) target$estimate else mean
}

# A mean is shown if it is further than this share of the interval's width from the estimate.
least_mean_gap <- 0.1

# Whether each `mean` says something that its `estimate` does not. One that is infinite has its
# own warning.
mean_matters <- function(mean, estimate, lower, upper) {
  gap <- abs(mean - estimate) / (upper - lower)
  is.finite(upper - lower) & upper > lower &
    (is.na(mean) | gap > least_mean_gap | (mean * estimate < 0 & gap > least_mean_gap / 10))
}

# A prior has no fit, so its centre is only one of its values.
has_priors <- function(study) {
  !ignores_inputs(study) && any(vapply(study$inputs, inherits, NA, "simtrust_input_prior"))
}

shows_mean <- function(target, fit) {
  limits <- target_limits(target, fit$level)$value
  has_priors(fit$study) ||
    isTRUE(mean_matters(target_mean(target), target$estimate, limits[1], limits[2]))
}

format_mean <- function(mean, width) if (is.na(mean)) "none" else format_within(mean, width)

mean_note <- function(means) {
  wrap(paste(
    "An estimate is at the fitted inputs. A mean is over their uncertainty: choose by it.",
    if (anyNA(means)) "With tails so long, there may be none."
  ))
}

# For a result with one target.
mean_line <- function(target, limits) {
  mean <- target_mean(target)
  wrap(paste("That is at the fitted inputs.", if (is.na(mean)) {
    "Its tail is too long for a mean over their uncertainty."
  } else {
    sprintf("Its mean over their uncertainty is %s.", format_within(mean, diff(limits)))
  }))
}

# The share of the mean deviation, and of the variance, that the farthest 1% of draws may carry.
# A normal law's are 4% and 8%, and those of a lognormal with an sdlog of 1 are 13% and 50%.
most_carried <- c(mean = 0.16, variance = 0.4)

# What the farthest 1% of `draws` add to their mean or variance, and its `share` of the whole.
carried_by_extremes <- function(draws, moment) {
  gaps <- sort(abs(draws - stats::median(draws)), TRUE)
  count <- length(gaps) %/% 100
  sizes <- gaps^match(moment, names(most_carried))
  # Draws that are all about as far out are a plateau, with nothing beyond.
  part <- if (isTRUE(gaps[1] > 2 * gaps[count + 1])) sum(sizes[seq_len(count)]) else 0
  c(part = part / length(sizes), share = part / sum(sizes))
}

extremes_doubt <- function(draws, moment, label) {
  carried <- carried_by_extremes(draws, moment)
  share <- carried[["share"]]
  # Rounding may be all of a spread, and leave the mean's first three digits alone.
  slight <- moment == "mean" && carried[["part"]] < 1e-3 * abs(mean(draws))
  if (isTRUE(share > most_carried[[moment]] && !slight)) {
    new_doubt(
      "extremes",
      sprintf("1%% of the draws carry %s of the %s of %s, so %s unsure.", format_percent(share),
              if (moment == "mean") "spread" else moment, quoted(label),
              if (moment == "mean") "its mean and any choice by it are" else "its shares are"),
      paste("If such values cannot occur, bound the inputs or the output. If they can, raise",
            "`draws` in uq_control() and `budget` until the figures settle.")
    )
  }
}

# A mean that is infinite or undefined in some draws has its own warning.
mean_doubt <- function(target, label = target_label(target)) {
  draws <- if (is.null(target[["mean"]])) target$input else target$total
  if (is.numeric(draws) && all(is.finite(draws))) extremes_doubt(draws, "mean", label)
}

shown_mean_doubt <- function(target, fit) if (shows_mean(target, fit)) mean_doubt(target)
