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

test_that("a dead worker costs one retry, and a run that kills twice fails", {
  skip_unless_installed()
  skip_on_os("windows")
  withr::local_options(simtrust.repeat_runs = FALSE)
  expected <- runs(uq(function(x) x$a(), small_inputs()["a"], budget = 100, seed = 1))$value
  dying <- function(x, always, once, mark) {
    value <- x$a()
    if (value == always || (value == once && dir.create(mark, FALSE))) tools::pskill(Sys.getpid(),
                                                                                     tools::SIGKILL)
    value
  }
  analyse <- function(always, once) {
    args <- list(always = always, once = once, mark = withr::local_tempfile())
    runs(quietly(uq(dying, small_inputs()["a"], budget = 100, args = args, seed = 1)))
  }
  local_plan(future::multisession, workers = 2)
  expect_equal(analyse(0, expected[20])$value, expected)
  found <- analyse(expected[45], 0)
  expect_equal(found$value, replace(expected, 45, NA))
  expect_match(found$error[45], "twice")
  nodes <- parallelly::makeClusterPSOCK(2)
  withr::defer(for (i in 1:2) try(parallel::stopCluster(nodes[i]), silent = TRUE))
  future::plan(future::cluster, workers = nodes)
  expect_equal(analyse(0, expected[20])$value, expected)
})

test_that("timeouts, gaps and curves are the same on workers", {
  skip_unless_installed()
  skip_on_os("windows")
  model <- function(x) {
    if (mean(x$a) > 3.7) Sys.sleep(600)
    data.frame(hour = 1:3, y = x$a(3))[x$b(3) > 1.5, ]
  }
  analyse <- function() {
    quietly(uq(model, small_inputs(), budget = 20, by = "hour", timeout = 1, seed = 1))
  }
  here <- analyse()
  expect_match(runs(here)$error, "timeout", all = FALSE)
  local_plan(future::multisession, workers = 2)
  there <- analyse()
  expect_identical(runs(there), runs(here))
  expect_identical(confint(there), confint(here))
})

# Runs `code` as a script would, and clears up after it.
local_script <- function(code, envir = parent.frame()) {
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()), envir)
  eval(code, globalenv())
}

test_that("workers get the right variable of a name, the script's methods and the options", {
  skip_unless_installed()
  withr::local_options(simtrust_test_factor = 7)
  simulator <- local_script(quote({
    k <- 100
    by_name <- 2
    scale_up <- function(y) k * y
    mean.tripled <- function(x, ...) thrice * mean(unclass(x))
    thrice <- 3
    model <- list2env(list(step = function(y) scale_up(y)))
    (function(k) {
      function(x) {
        k * model$step(mean(structure(mean(x$a), class = "tripled"))) * get("by_name") *
          getOption(paste0("simtrust_test", "_factor"), 1)
      }
    })(1)
  }))
  inputs <- small_inputs()["a"]
  local_plan(future::multisession, workers = 2)
  found <- runs(quietly(uq(simulator, inputs, budget = 20, method = "conditional", seed = 1)))
  expect_equal(found$value, rep(4200 * mean(inputs$a), 20))
})

test_that("what workers still lack is found by repeating runs, and named", {
  skip_unless_installed()
  local_plan(future::multisession, workers = 2)
  withr::local_envvar(SIMTRUST_TEST = "3")
  factor <- function() as.double(Sys.getenv("SIMTRUST_TEST", "1"))
  analyse <- function(simulator) uq(simulator, small_inputs()["a"], budget = 30, seed = 1)
  expect_refusal(analyse(function(x) factor() * x$a()), "worker", "on a worker, but gave")
  expect_refusal(analyse(function(x) min(x$a(), 5 * factor())), "worker", "in this session")
  expect_refusal(analyse(function(x) if (factor() > 1) x$a() else stop("unset")), "worker", "unset")
  expect_warning(analyse(function(x) c(y = x$a(), process = Sys.getpid())), "`process`",
                 class = "simtrust_warning_worker") |> quietly()
  expect_refusal(minimize(function(x) factor() + x$a, list(a = 0:1), 10), "worker")
  expect_refusal(coverage_study(function(x) factor() * x$a(), function() list(a = rexp(20)), 1,
                                budget = 30, repeats = 2), "worker")
  withr::local_options(simtrust.repeat_runs = FALSE)
  expect_equal(nrow(runs(analyse(function(x) factor() * x$a()))), 30)
})

test_that("a simmer trajectory that cannot travel is named", {
  skip_unless_installed()
  skip_if_not_installed("simmer")
  visit <- simmer::timeout(simmer::trajectory(), 1)
  simulator <- function(x) {
    clinic <- simmer::add_generator(simmer::simmer(), "patient", visit, x$a)
    nrow(simmer::get_mon_arrivals(simmer::run(clinic, 50)))
  }
  local_plan(future::multisession, workers = 2)
  expect_refusal(uq(simulator, small_inputs()["a"], budget = 30, seed = 1), "worker", "`visit`")
})
