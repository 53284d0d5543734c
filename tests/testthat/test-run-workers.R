local_plan <- function(strategy, ..., envir = parent.frame()) {
  withr::local_options(parallelly.maxWorkers.localhost = Inf, .local_envir = envir)
  future::plan(strategy, ...)
  withr::defer(future::plan(future::sequential), envir)
}

# A simulator as a script would define it: with a global and an attached package.
local_script_simulator <- function(envir = parent.frame()) {
  withr::local_package("tools", .local_envir = envir)
  eval(str2expression(c(
    "simtrust_test_size <- 10",
    "simtrust_test_mean <- function(draw) mean(draw(simtrust_test_size))",
    "simtrust_test_model <- list(step = function(draw) simtrust_test_mean(draw))"
  )), globalenv())
  withr::defer(rm(list = ls(globalenv(), pattern = "^simtrust_test_"), envir = globalenv()), envir)
  eval(str2lang(
    "function(x) simtrust_test_model$step(x$a) + x$b() + runif(nchar(file_ext('a.b')))"
  ), globalenv())
}

test_that("results are identical on any workers", {
  skip_unless_installed()
  simulator <- local_script_simulator()
  analyse <- function() uq(simulator, small_inputs(), budget = 150, seed = 1)
  study <- function() {
    coverage_study(simulator, eval(quote(function() list(a = rexp(20), b = rexp(20))), globalenv()),
                   2.5, budget = 30, repeats = 3, seed = 1)
  }
  here <- list(analyse(), study())
  local_plan(future::multisession, workers = 2)
  expect_identical(list(analyse(), study()), here)
  cluster <- parallel::makeCluster(2)
  withr::defer(parallel::stopCluster(cluster))
  local_plan(future::cluster, workers = cluster)
  expect_identical(analyse(), here[[1]])
})

test_that("a batchtools backend gives the same runs", {
  skip_unless_installed()
  skip_if_not_installed("future.batchtools")
  withr::local_dir(withr::local_tempdir())
  simulator <- local_script_simulator()
  analyse <- function() uq(simulator, small_inputs(), budget = 30, method = "conditional", seed = 1)
  here <- analyse()
  local_plan(future.batchtools::batchtools_local)
  expect_true(uses_workers())
  expect_identical(analyse(), here)
})

test_that("a dead worker leaves the finished runs", {
  skip_unless_installed()
  skip_on_os("windows")
  expected <- runs(uq(function(x) x$a(), small_inputs()["a"], budget = 100, seed = 1))
  dying <- function(x, fatal) {
    value <- x$a()
    if (value == fatal) tools::pskill(Sys.getpid(), tools::SIGKILL)
    value
  }
  local_plan(future::multisession, workers = 2)
  expect_refusal(uq(dying, small_inputs()["a"], budget = 100,
                    args = list(fatal = expected$value[45]),
                    seed = 1), "worker")
  kept <- last_runs()
  expect_gt(nrow(kept), 0)
  expect_equal(kept$value, expected$value[kept$run])
})
