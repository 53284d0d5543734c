# What would narrow the intervals of shares and of the value of information.

# An error spoils a table when it spans more than this share of the whole.
widest_error <- 0.2

# A sentence, with the `runs` or `draws` that it asks for; or NULL. `emulator` and `sampling` are
# the widths of those errors as shares of the whole, the latter from `sampled` draws. It is NULL
# where the runs cannot stand in for the emulator. Widths are rough, so it asks for twice the least.
# The whole may itself be too high by the emulator's error, and will then `shrink` by that factor.
narrowing_advice <- function(study, emulator, sampling = NULL, sampled = NULL, shrink = 1) {
  needed <- function(now, width, power = 2) {
    signif(2 * now * (shrink * width / widest_error)^power, 2)
  }
  draws <- min(needed(sampled, sampling), most_draws)
  spent <- runs_spent(study)
  if (!isTRUE(emulator > widest_error) || !preset_of(study)$adapts) {
    return(if (isTRUE(emulator == 0 & sampling > widest_error)) ask_for_draws(draws))
  }
  if (!is_noise_free(study)) {
    # A smoother's error falls as the runs to the power 2/5, provided that its sites grow too.
    runs <- min(needed(spent, emulator, 5 / 2), most_budget(study$scenarios))
    sites <- min(floor(count_sites(study) * runs / spent), most_direct_sites)
    grows <- can_add_sites(study) && sites > count_sites(study)
    return(ask_for_runs(runs - spent, if (grows) sites, emulator > 3 * widest_error))
  }
  # Without noise the error falls faster.
  noise_free_advice(study, needed(spent, emulator, 1), if (!is.null(sampling)) draws)
}

# The emulator would need so many `runs`. If it has no room, plain Monte Carlo needs `draws`.
noise_free_advice <- function(study, runs, draws) {
  spent <- runs_spent(study)
  room <- runs_at_draws(study) && spent < min(most_direct_sites, count_states(study$draws))
  if (room && (runs <= most_direct_sites || is.null(draws))) {
    ask_for_runs(min(runs, most_direct_sites) - spent)
  } else if (is.null(draws)) {
    "The emulator limits these intervals. To give it more runs, raise `design_points`."
  } else if (runs_at_draws(study) && draws <= count_states(study$draws)) {
    ask_for_runs(length(open_draws(study)) + design_tuning$repeats)
  } else {
    ask_for_draws(max(draws, study$control$draws))
  }
}

# An error that spans most of the whole says only how many runs are the `least`.
ask_for_runs <- function(runs, sites = NULL, least = FALSE) {
  structure(runs = runs, design_points = sites, sprintf(
    "The emulator limits these intervals. %s %s would narrow them: refine(fit, %s).",
    if (least) "At least" else "About", counted(runs, "more run"),
    toString(c(sprintf("%.0f", runs), sprintf("design_points = %.0f", sites)))
  ))
}

ask_for_draws <- function(draws) {
  structure(draws = draws, sprintf(
    "A run at each of %s would narrow these intervals: %s.", counted(draws, "draw"),
    sprintf("uq(budget = %1$.0f, control = uq_control(draws = %1$.0f))", draws)
  ))
}
