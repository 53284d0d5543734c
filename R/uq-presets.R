# A preset is a list of parts, which a study looks up by the name in its `control`.
# Its way with the inputs is `sampling_<name>`, in input-model.R.
#
#   scores(study): whether runs keep the sums of their variates.
#   adapts: whether runs stop short of an unset budget, and go to new draws if they have no noise.
#   prefers_direct(d, budget): what `method = "auto"` does.
#   kriging_needs(study): the fewest design `points` and runs at `each`, and most `coordinates`.
#   plan_kriging(study, call), surface(study, runs, sites), direct_points(most),
#     estimate_direct(study, sites, x, surface): the steps of the two methods.
#   winsorise(x): a coordinate's draws as they count in variances.
#   correct(study, target, stable), restrict(target, runs): what is done to the limits.
#   tail_ratio(observations, growth, level): how the draws' tails shorten with more data.
#   errors(study, target, parts): the emulator's error as a forecast sees it.
#   doubt(study, target, runs, label): what else may mislead it.
#   title: what the printed result adds to the method's name.

preset_of <- function(study) lookup("preset_", study$control$preset)

preset_calibrated <- list(
  adapts = TRUE, title = NULL,
  scores = function(study) study$method == "kriging" && worth_recording(study),
  prefers_direct = function(d, budget) {
    budget >= direct_budget || (d > most_kriging_coordinates && budget >= 4 * d)
  },
  kriging_needs = function(study) {
    d <- dimension_of(study)
    each <- fewest_at_site(study)
    fewest <- if (each == 1) min(fewest_runs, 2 * d + 6) else min(d + 3, fewest_runs / 2)
    list(points = study$control$design_points %||% fewest, fewest = min(fewest, d + 3),
         each = each, coordinates = Inf)
  },
  plan_kriging = function(study, call) plan_spread(study, call),
  surface = function(study, runs, sites) {
    default_surface(study, runs, sites, surface_tuning$hyperparameter_draws)
  },
  direct_points = function(most) max(most %/% 2, min(most, 250)),
  estimate_direct = function(...) estimate_direct_calibrated(...),
  winsorise = function(x) bound_tails(x),
  correct = function(study, target, stable) correct_bias(study, target, stable),
  restrict = function(target, runs) keep_in_support(target, runs),
  tail_ratio = function(observations, growth, level) {
    known <- ifelse(is.na(observations), Inf, pmax(observations, 2))
    stats::qt((1 + level) / 2, known * growth - 1) / stats::qt((1 + level) / 2, known - 1)
  },
  errors = function(study, target, parts) parts,
  doubt = function(study, target, runs, label) NULL
)

preset_published <- list(
  adapts = FALSE, title = ", as published",
  scores = function(study) FALSE,
  prefers_direct = function(d, budget) d > 100 || budget < 4 * d || budget >= direct_budget,
  kriging_needs = function(study) {
    fewest <- dimension_of(study) + 3
    list(points = study$control$design_points %||% fewest, fewest = fewest,
         each = max(fewest_replications(study), study$control$replicates),
         coordinates = most_kriging_coordinates)
  },
  plan_kriging = function(study, call) plan_ellipsoid(study, call),
  surface = function(study, runs, sites) published_surface(study, sites),
  direct_points = identity,
  estimate_direct = function(...) estimate_direct_published(...),
  winsorise = identity,
  correct = function(study, target, stable) target,
  restrict = function(target, runs) target,
  tail_ratio = function(observations, growth, level) 1,
  errors = function(study, target, parts) published_errors(study, target, parts),
  doubt = function(study, target, runs, label) published_doubt(study, target, runs, label)
)

# From this many runs on, an emulator has nothing to add.
direct_budget <- 50000

fewest_runs <- 10
