# The usual interval: every run at the fitted inputs.

method_conditional <- list(
  problem = function(study) {
    too_small(study, fewest_replications(study), "to show the runs' error")
  },
  prepare = function(study, call) {
    if (!is_defined(study, study$fitted, call)) {
      abort(
        c("{.arg defined} is FALSE at the fitted inputs.",
          i = "Check the rule, or use another {.arg method}."),
        "argument", call
      )
    }
    study$draws <- study$fitted
    study
  },
  plan = function(study, call) {
    list(states = if (study$batches == 0) study$fitted, counts = runs_left(study))
  },
  estimate = function(study, runs, stable) {
    constant <- is_constant(runs$y[!is.na(runs$y)])
    if (constant) estimate_flat(study, runs) else estimate_pooled(study, runs)
  }
)

# Limits that follow from Student's t on a link's scale, at any level.
student_limits <- function(centre, error, freedom = Inf,
                           link = new_family("identity")) {
  list(centre = centre, error = error, freedom = freedom, link = link)
}

# All runs as one sample.
estimate_pooled <- function(study, runs) {
  y <- runs$y[!is.na(runs$y)]
  n <- length(y)
  if (is.null(study$prob)) {
    estimate <- mean(y)
    error <- safe_sd(y) / sqrt(n)
    limits <- student_limits(estimate, error, max(n - 1, 1))
  } else {
    estimate <- quantile(y, study$prob, type = 5, names = FALSE)
    # The number of runs below the true quantile is binomial.
    grid <- midpoints(2000)
    below <- stats::qbinom(grid, n, study$prob)
    limits <- sort(y)[clamp(below + (grid > 0.5), 1, n)]
    error <- safe_sd(limits)
  }
  list(
    estimate = estimate, total = limits, simulation = limits,
    input = student_limits(estimate, 0), input_sd = 0, simulation_sd = error
  )
}

# An event that never or always happened may still have another outcome, so a
# logical output gets its Jeffreys interval.
estimate_flat <- function(study, runs) {
  found <- estimate_pooled(study, runs)
  y <- runs$y[!is.na(runs$y)]
  if (isTRUE(runs$logical) && is.null(study$prob) && is_constant(y)) {
    chance <- unseen_chances(independent_runs(study, length(y)))
    found$total <- found$simulation <- abs(y[1] - chance)
    found$simulation_sd <- safe_sd(chance)
  }
  found$trials <- independent_runs(study, length(y))
  found$flat <- if (is_constant(y)) "constant" else "sparse"
  found
}

# Draws of the chance of what `n` runs never showed.
unseen_chances <- function(n) stats::qbeta(midpoints(2000), 0.5, n + 0.5) * (midpoints(2000) > 0.25)
