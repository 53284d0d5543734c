# Saves the fixtures of the current format for the tests. Run it once, when a new
# format is introduced: the fixtures of a released format never change.

library(simtrust)
source("tests/testthat/helper-formats.R")

path <- function(name) {
  sprintf("tests/testthat/fixtures/format-%d-%s", simtrust:::format_version, name)
}
if (file.exists(path("objects.rds"))) stop("This format already has fixtures.")

inputs <- fixture_inputs()
inputs$c <- suppressWarnings(input_dpm(c(0, 2, 3, 3, 4, 9), chains = 1, draws = 20))
emulator <- emulate(rep(1:6, 2), c(1.1, 2, 2.9, 4.2, 5, 6.1, 0.9, 2.1, 3, 3.9, 5.2, 5.8))
objects <- suppressWarnings(list(
  fit = fixture_analysis(path("checkpoint")),
  plan = uq_plan(inputs, 40, seed = 1, control = uq_control(draws = 100)),
  emulator = emulator,
  calibration = calibrate_model(emulator, data.frame(y = 3), "y", list(x = c(1, 6)), chains = 1,
                                draws = 20, seed = 1),
  optimum = minimize(function(x) x$a^2, list(a = c(-1, 1)), 8, seed = 1),
  level_set = level_set(function(x) x$a, list(a = c(-1, 1)), 0.5, 8, seed = 1),
  sobol = sobol_effects(emulator)
))
saveRDS(list(objects = objects, readings = fixture_readings(objects)), path("objects.rds"),
        compress = "xz")
