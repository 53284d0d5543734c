# The law of one more real run, made from the runs themselves. The design spreads them more widely
# than the inputs are uncertain, so each draw of the inputs borrows a run made at a similar expected
# output, and moves it by the gap that is left.

predictive_tuning <- list(
  draws = 8000,
  # How far a draw reaches for a run, in standard deviations of the draws.
  reach = 0.5,
  # Where the runs follow their expected output more closely than this, their ranks would only tell
  # the sites apart, so they are moved on their own scale.
  close = 0.97,
  # Values within this many steps of a lattice lie on it.
  rounding = 1e-6
)

# Equally weighted draws, those of unstable systems last. NA if one run has no value.
predictive_draws <- function(study, target) {
  runs <- own_runs(study, target)
  if (is_noise_free(study) || target$unstable == 1) {
    return(limit_draws(target$total))
  }
  if (is_of_expectations(study, target) || all(is.na(runs$y))) {
    return(NA_real_)
  }
  y <- runs$y[!is.na(runs$y)]
  draws <- if (study$method == "kriging" && !is.null(target$surface)) {
    with_step(study, "joint", borrowed_runs(study, target, y, runs$site[!is.na(runs$y)]))
  } else {
    value_at_score(y, stats::qnorm(midpoints(predictive_tuning$draws)))
  }
  support <- output_support(runs$y, runs$site)
  unstable <- round(length(draws) * target$unstable / (1 - target$unstable))
  c(clamp(on_lattice(draws, y), support[1], support[2]),
    rep(unlist(utils::tail(target$total, 1)), unstable))
}

# A derived output has runs of its own only if it is a weighted sum of means.
is_of_expectations <- function(study, target) {
  !is_noise_free(study) && target$output %in% names(study$formulas) &&
    !is.null(c(target$in_step, study$prob))
}

borrowed_runs <- function(study, target, y, site) {
  size <- predictive_tuning$draws
  surface <- target$surface
  x <- study_coordinates(study)[target_stable(study, target), , drop = FALSE]
  wanted <- surface_output(surface, gp_predict(surface$gp, x, variance = FALSE)$mean)
  wanted <- rep_len(shift_tail(wanted, target$shift %||% 0), size)
  expected <- held_out_outputs(study, surface)[site]
  # Scores of the runs and of their expected outputs. Ties are spread at random.
  ranks <- rank(y, ties.method = "random")
  places <- rank(expected, ties.method = "random")
  slope <- stats::cor(normal_scores(ranks), normal_scores(places))
  nearest <- function(score) order(places)[pmax(ceiling(length(y) * stats::pnorm(score)), 1)]
  goal <- score_of_value(expected, wanted)
  if (slope > predictive_tuning$close) {
    run <- nearest(goal + stratified_normals(size) * safe_sd(goal) / sqrt(length(y)))
    return(y[run] + (wanted - expected[run]) * !y[run] %in% output_support(y, site))
  }
  reach <- predictive_tuning$reach
  from <- mean(goal) + sqrt(1 - reach^2) * (goal - mean(goal)) +
    reach * safe_sd(goal) * stratified_normals(size)
  score <- stats::qnorm((ranks[nearest(from)] - stratified_uniforms(size)) / length(y))
  value_at_score(y, score + max(slope, 0) * (goal - from))
}

# The expected output at each site, without the pull of that site's own runs. Unlike a leave-one-out
# prediction, it leaves out what their variates explain, which is noise to a real run.
held_out_outputs <- function(study, surface) {
  found <- gp_predict(surface$gp, study_coordinates(study, study$sites))
  own <- surface$sites$id
  leverage <- pmin(found$variance[own] / surface$gp$noise, 1, na.rm = TRUE)
  found$mean[own] <- found$mean[own] - leverage * gp_leave_one_out(surface$gp)$residual
  surface_output(surface, found$mean)
}

# One more value is as likely to fall in each of the n + 1 gaps that n values leave. The outer two
# go on as the last unit of normal score did.
score_knots <- function(values) {
  values <- sort(values)
  scores <- stats::qnorm(seq_along(values) / (length(values) + 1))
  ends <- range(scores)
  inner <- stats::approx(c(scores, ends[2] + 1), c(values, max(values)), ends + c(1, -1), rule = 2)
  far <- links$log$reach
  list(scores = c(ends[1] - far, scores, ends[2] + far),
       values = append(range(values) + far * (range(values) - inner$y), values, 1))
}

value_at_score <- function(values, score) {
  knots <- score_knots(values)
  stats::approx(knots$scores, knots$values, score, rule = 2, ties = "ordered")$y
}

score_of_value <- function(values, value) {
  knots <- score_knots(values)
  if (is_constant(values)) 0 * value else
    stats::approx(knots$values, knots$scores, value, rule = 2, ties = mean)$y
}

# Counts stay counts, and so do their multiples, such as a share of twenty.
on_lattice <- function(draws, y) {
  seen <- sort(unique(y))
  fits <- function(step) {
    all(abs((seen - seen[1]) / step - round((seen - seen[1]) / step)) < predictive_tuning$rounding)
  }
  step <- Find(fits, c(if (anyDuplicated(y) && length(seen) > 1) min(diff(seen)),
                       if (all(seen == round(seen))) 1))
  if (is.null(step)) {
    return(draws)
  }
  steps <- round((draws - seen[1]) / step)
  same <- match(steps, round((seen - seen[1]) / step))
  ifelse(is.na(same), seen[1] + step * steps, seen[same])
}

# Each tail gets half of the risk. Where many draws share a limit, as at zero, that tail cannot use
# its half, and the other takes what is left.
run_limits <- function(draws, level) {
  if (anyNA(draws)) {
    return(c(NA_real_, NA_real_))
  }
  sorted <- sort(draws)
  n <- length(sorted)
  outside <- floor(n * (1 - level))
  even <- sorted[c(1 + outside %/% 2, n - outside %/% 2)]
  used <- c(sum(sorted < even[1]), sum(sorted > even[2]))
  if (used[1] <= used[2]) c(even[1], sorted[n - outside + used[1]]) else
    c(sorted[1 + outside - used[2]], even[2])
}

# The target that `y` would be, were it the mean output of the same runs.
as_target_of <- function(study, target, y, logical = FALSE) {
  runs <- own_runs(study, target)
  runs[c("y", "logical", "averaged")] <- list(as.double(y), logical, TRUE)
  study$control$preset <- "calibrated"
  keep_in_support(estimate_target(study, runs, target_stable(study, target)), runs)
}
