# The law of one more real run. The design spreads the runs more widely than the inputs' draws, so
# each draw borrows a run made at a similar expected output, and moves it by the gap that is left.

predictive_tuning <- list(
  # How far a draw reaches for a run, in the draws' sds, and the outer gaps, in normal scores.
  draws = 8000, reach = 0.5, far = 30, rounding = 1e-6,
  # Beyond this correlation with their expected output, the runs' ranks only tell sites apart.
  close = 0.97,
  # A run that draws no more variates of an input than this can be driven by one of them.
  few_variates = 5
)

# Equally weighted draws, the unstable last, or NA. With `at`, for inputs with that expected output.
predictive_draws <- function(study, target, at = NULL) {
  runs <- own_runs(study, target)
  y <- runs$y[!is.na(runs$y)]
  if (is_read_from_draws(study, target, runs)) {
    return(clamp(limit_draws(target$total), target$range[1] %||% -Inf, target$range[2] %||% Inf))
  }
  if (length(y) < 2 || is_of_expectations(study, target)) {
    return(NA_real_)
  }
  draws <- if (is_noise_free(study) && !is.null(target$surface)) {
    nearest_runs(study, target, y, runs$site[!is.na(runs$y)])
  } else if (study$method == "kriging" && !is.null(target$surface)) {
    with_step(study, "joint", borrowed_runs(study, target, y, runs$site[!is.na(runs$y)], at))
  } else {
    # Replaying a period again shows no further day.
    count <- independent_runs(study, length(y))
    value_at_score(quantile(y, midpoints(max(count, 2)), type = 5, names = FALSE),
                   stats::qnorm(midpoints(predictive_tuning$draws)))
  }
  support <- output_support(runs$y, runs$site)
  unstable <- round(length(draws) * target$unstable / (1 - target$unstable))
  c(clamp(on_lattice(draws, y), support[1], support[2]),
    if (unstable > 0) rep(utils::tail(target$total, 1), unstable))
}

# With no noise a run is its expected value. But an emulator smooths over the values that several
# settings share, such as a count or a zero, so those are borrowed from the runs.
is_read_from_draws <- function(study, target, runs) {
  tied <- anyDuplicated(runs$y[!duplicated(runs$site)], incomparables = NA) > 0
  target$unstable == 1 ||
    (is_noise_free(study) && (!tied || is_all_run(target) || !is.null(target$in_step)))
}

# A derived output has runs of its own only if it is a weighted sum of means.
is_of_expectations <- function(study, target) {
  !is_noise_free(study) && target$output %in% names(study$formulas) &&
    !is.null(c(target$in_step, study$prob))
}

# Each draw takes the run that the emulator finds most like it, and is moved unless that is on a
# bound.
nearest_runs <- function(study, target, y, site) {
  surface <- target$surface
  latent <- function(states) {
    gp_predict(surface$gp, study_coordinates(study, states), variance = FALSE)$mean
  }
  wanted <- latent(study$draws)[target_stable(study, target)]
  own <- latent(study$sites)[site]
  sorted <- sort(own)
  run <- order(own)[findInterval(wanted, (sorted[-1] + sorted[-length(y)]) / 2) + 1]
  y[run] + (surface_output(surface, wanted) - surface_output(surface, own[run])) *
    !y[run] %in% output_support(y, site)
}

borrowed_runs <- function(study, target, y, site, at) {
  size <- predictive_tuning$draws
  latent <- gp_predict(target$surface$gp, study_coordinates(study), variance = FALSE)$mean
  wanted <- surface_output(target$surface, latent[target_stable(study, target)])
  wanted <- rep_len(at %||% shift_tail(wanted, target$shift %||% 0), size)
  expected <- held_out_outputs(study, target$surface)[site]
  ranks <- rank(y, ties.method = "random")
  places <- rank(expected, ties.method = "random")
  slope <- stats::cor(normal_scores(ranks), normal_scores(places))
  nearest <- function(score) order(places)[pmax(ceiling(length(y) * stats::pnorm(score)), 1)]
  knots <- score_knots(expected)
  goal <- if (is_constant(expected)) numeric(size) else
    stats::approx(knots$y, knots$x, wanted, rule = 2, ties = mean)$y
  reach <- predictive_tuning$reach
  steps <- max(safe_sd(goal), reach) * stratified_normals(size)
  if (slope > predictive_tuning$close) {
    run <- nearest(goal + steps / sqrt(length(y)))
    return(y[run] + (wanted - expected[run]) * !y[run] %in% output_support(y, site))
  }
  from <- mean(goal) + sqrt(1 - reach^2) * (goal - mean(goal)) + reach * steps
  score <- stats::qnorm((ranks[nearest(from)] - stratified_uniforms(size)) / length(y))
  value_at_score(y, score + max(slope, 0) * (goal - from))
}

# Each site's expected output, without the pull of its own runs or what their variates explain.
held_out_outputs <- function(study, surface) {
  found <- gp_predict(surface$gp, study_coordinates(study, study$sites))
  own <- surface$sites$id
  leverage <- pmin(found$variance[own] / surface$gp$noise, 1, na.rm = TRUE)
  found$mean[own] <- found$mean[own] - leverage * gp_leave_one_out(surface$gp)$residual
  surface_output(surface, found$mean)
}

# A new value is as likely in each of the n + 1 gaps. The outer two keep the last score's slope.
score_knots <- function(values) {
  values <- sort(values)
  scores <- stats::qnorm(seq_along(values) / (length(values) + 1))
  ends <- range(scores)
  inner <- stats::approx(c(scores, ends[2] + 1), c(values, max(values)), ends + c(1, -1), rule = 2)
  far <- predictive_tuning$far
  list(x = c(ends[1] - far, scores, ends[2] + far),
       y = append(range(values) + far * (range(values) - inner$y), values, 1))
}

value_at_score <- function(values, score) {
  stats::approx(score_knots(values), xout = score, rule = 2, ties = "ordered")$y
}

# Counts stay counts, and so do their multiples, such as a share of twenty.
on_lattice <- function(draws, y) {
  seen <- sort(unique(y))
  step <- min(diff(seen), Inf)
  places <- (seen - seen[1]) / step
  if (!anyDuplicated(y) || any(abs(places - round(places)) > predictive_tuning$rounding)) {
    return(if (all(seen == round(seen))) round(draws) else draws)
  }
  steps <- round((draws - seen[1]) / step)
  ifelse(steps %in% round(places), seen[match(steps, round(places))], seen[1] + step * steps)
}

# Where many draws share a limit, that tail cannot use its half of the risk, and the other does.
one_run_limits <- function(draws, level) {
  sorted <- sort(draws, na.last = TRUE)
  n <- length(sorted)
  outside <- floor(n * (1 - level))
  even <- sorted[c(1 + outside %/% 2, n - outside %/% 2)]
  used <- c(sum(sorted < even[1]), sum(sorted > even[2]))
  if (isTRUE(used[1] <= used[2])) c(even[1], sorted[n - outside + used[1]]) else
    c(sorted[1 + outside - used[2]], even[2])
}

# The target that `y` would be, were it the mean output of the same runs.
as_target_of <- function(study, target, y) {
  runs <- own_runs(study, target)
  runs[c("y", "logical", "averaged")] <- list(as.double(y), is.logical(y), TRUE)
  study$control$preset <- "calibrated"
  keep_in_support(estimate_target(study, runs, target_stable(study, target)), runs)
}
