# Each request would take many gigabytes, or hours.
absurd_requests <- function() {
  inputs <- list(a = input_fit(c(1, 3, 2, 5, 4), "gamma"))
  one <- function(x) x$a()
  named <- function(value, n) stats::setNames(rep(list(value), n), paste0("x", seq_len(n)))
  given <- list(
    many = function(x) stats::setNames(x$a(1000), paste0("y", 1:1000)), wide = named(c(0, 1), 100),
    fit = uq(one, inputs, budget = 30, seed = 1), emulator = emulate(1:6, c(1, 3, 2, 5, 4, 6))
  )
  requests <- expression(
    uq(one, inputs, budget = 1e12), uq(one, inputs, budget = Inf), uq_control(draws = 2^31),
    uq(one, inputs, budget = 1e7, scenarios = named(list(), 20)),
    uq(one, named(inputs$a, 200), control = uq_control(draws = 1e6)),
    uq(one, list(a = sin(1:2e5)), control = uq_control(draws = 1e6)),
    uq(one, inputs, budget = 1e6, method = "kriging", control = uq_control(design_points = 1e5)),
    uq(many, inputs, budget = 2e5), uq_plan(inputs, 1e10), refine(fit, 1e9),
    shapley(fit, permutations = 1e9), input_dpm(1:9, chains = 100, draws = 1e5),
    input_estimator(1:9, function(x) c(a = mean(x)), resamples = 1e9),
    emulate(gl(290, 6000), sin(1:1.74e6)), simulate(emulator, 1e9),
    predict(emulator, seq(1, 6, length.out = 1e5), covariance = TRUE),
    design_latin(wide, 1e5, 100), design_latin(wide, 2^31), design_two_stage(emulator, 1e9),
    run_design(one, wide, 1e7), minimize(one, wide, 1e7), level_set(one, wide, 0, 1e7),
    sobol_effects(one, wide, samples = 1e6), sobol_effects(one, wide, budget = 1e7),
    calibrate_model(one, data.frame(y = 1), "y", wide[1:30], budget = 1e7),
    coverage_study(one, function() inputs, 1, repeats = 1e9)
  )
  vapply(stats::setNames(requests, as.character(requests)), function(request) {
    outcome <- tryCatch(suppressWarnings(eval(request, given)), error = identity)
    class(outcome)[1]
  }, "")
}

# Runs `fun` in a new process that has 200 MB for all its vectors, C's included.
under_memory_cap <- function(fun) {
  skip_unless_installed()
  skip_if_not_installed("callr")
  environment(fun) <- globalenv()
  callr::r(function(fun) {
    library(simtrust)
    stopifnot(mem.maxVSize(200) == 200)
    fun()
  }, list(fun), timeout = 300)
}

test_that("absurd sizes are refused before the memory is taken", {
  classes <- under_memory_cap(absurd_requests)
  refused <- classes %in% paste0("simtrust_error_", c("argument", "size", "budget"))
  expect_identical(names(classes)[!refused], character())
})

test_that("prediction needs no table of points by sites", {
  worst <- under_memory_cap(function() {
    x <- seq(0, 1, length.out = 150)
    new <- seq(0, 1, length.out = 2e5)
    found <- predict(emulate(x, sin(6 * x), fixed = list(lengthscale = 0.5)), new)
    max(abs(found$mean - sin(6 * new)))
  })
  expect_lt(worst, 0.01)
})
