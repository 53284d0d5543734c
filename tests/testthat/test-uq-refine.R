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

test_that("refine() warns when runs that it cannot repeat have drifted, and only then", {
  withr::local_options(simtrust.repeat_runs = FALSE)
  inputs <- list(a = normal_input(50))
  unseen <- new.env()
  simulator <- function(x) mean(x$a(20)) + unseen$offset
  cases <- list(list(), list(method = "direct"), list(method = "conditional"), list(prob = 0.8),
                list(control = uq_control("published")))
  for (settings in cases) {
    unseen$offset <- 0
    fit <- do.call(uq, c(list(simulator, inputs, budget = 600, seed = 1), settings))
    expect_no_warning(refine(fit, 600))
    for (offset in c(-1, 1)) {
      unseen$offset <- offset
      others <- paste0("simtrust_warning_", c("emulator", "checkpoint"))
      suppressWarnings(classes = others, expect_warning(
        mixed <- refine(fit, 600), class = "simtrust_warning_drift"
      ))
    }
    expect_true("drift" %in% doubt_kinds(quietly(refine(mixed, 20))))
  }
})

test_that("refine() stops early when the simulator no longer runs", {
  unseen <- list2env(list(broken = FALSE))
  fit <- uq(function(x) if (unseen$broken) stop("lost") else x$a(), list(a = normal_input(50)),
            budget = 60, seed = 1)
  unseen$broken <- TRUE
  expect_refusal(refine(fit, 200), "simulator", "lost")
  expect_equal(nrow(last_runs()), 60)
})

test_that("refine() refuses a model whose constants or helpers have changed, however little", {
  calls <- 0
  scale <- 2
  label <- "first"
  helper <- function(y) y
  simulator <- function(x) {
    calls <<- calls + 1
    helper(scale * x$a()) + 0 * nchar(label)
  }
  fit <- uq(simulator, list(a = normal_input(50)), budget = 60, seed = 1)
  before <- refine(fit, 40)
  expect_equal(calls, 100 + 3)
  label <- "second"
  expect_warning(after <- refine(fit, 40), "`label`", class = "simtrust_warning_checkpoint")
  expect_equal(runs(after), runs(before))
  scale <- 2.001
  expect_refusal(refine(fit, 40), "simulator", "`scale`")
  scale <- 2
  rm(helper)
  expect_refusal(refine(fit, 40), "simulator", "`helper`")
})

test_that("refine() refuses a rule that now judges the draws otherwise", {
  limit <- 50
  fit <- uq(function(x) x$a(), list(a = normal_input(50)), budget = 30, seed = 1,
            stable = function(x) mean(x$a) < limit)
  limit <- 0.2
  expect_refusal(refine(fit, 20), "simulator", "`limit`")
})

test_that("further runs can go to further design points", {
  fit <- quietly(uq(function(x) x$a + rnorm(1), list(a = input_prior("normal", mean = 0, sd = 1)),
                    budget = 20, seed = 1))
  expect_equal(glance(quietly(refine(fit, 40, design_points = 25)))$design_points, 25)
  expect_refusal(refine(fit, 40, design_points = 5), "argument", "design_points")
})
