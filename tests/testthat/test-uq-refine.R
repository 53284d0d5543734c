test_that("refine() keeps the runs, and says why it stopped", {
  inputs <- list(a = normal_input(400))
  fit <- uq(function(x) x$a(), inputs, budget = 40, seed = 1)
  more <- refine(fit, 300)
  expect_equal(runs(more)[1:40, ], runs(fit))
  expect_equal(nrow(runs(more)), 340)
  expect_message(reached <- refine(fit, 1e5, width = 0.35), "was reached")
  expect_lte(width_of(reached), 0.35)
  expect_lt(nrow(runs(reached)), 2000)
  expect_message(floored <- refine(fit, 1e5, width = 0.05), "only more data")
  expect_lt(nrow(runs(floored)), 2e4)
  expect_equal(width_of(floored), 2 * 1.96 / 20, tolerance = 0.15)
})

test_that("refine() warns when the simulator has changed, and only then", {
  inputs <- list(a = normal_input(50))
  simulator <- function(x) mean(x$a(20)) + offset
  cases <- list(list(), list(method = "direct"), list(method = "conditional"), list(prob = 0.8),
                list(control = uq_control("published")))
  for (settings in cases) {
    offset <- 0
    fit <- do.call(uq, c(list(simulator, inputs, budget = 600, seed = 1), settings))
    expect_no_warning(refine(fit, 600))
    for (offset in c(-1, 1)) {
      suppressWarnings(classes = "simtrust_warning_emulator", expect_warning(
        mixed <- refine(fit, 600), class = "simtrust_warning_drift"
      ))
    }
    expect_true("drift" %in% doubt_kinds(quietly(refine(mixed, 20))))
  }
})

test_that("refine() stops early when the simulator no longer runs", {
  broken <- FALSE
  fit <- uq(function(x) if (broken) stop("lost") else x$a(), list(a = normal_input(50)),
            budget = 60, seed = 1)
  broken <- TRUE
  expect_refusal(refine(fit, 200), "simulator", "lost")
  expect_equal(nrow(last_runs()), 68)
})
