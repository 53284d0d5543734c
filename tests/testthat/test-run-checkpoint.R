counting_job <- function(envir = parent.frame()) {
  calls <- 0
  simulator <- function(x) {
    calls <<- calls + 1
    mean(x$a(10)) + mean(x$b(10))
  }
  path <- withr::local_tempfile(.local_envir = envir)
  list(path = path, calls = function() calls,
       run = function(budget = 100, inputs = small_inputs(), ...) {
    uq(simulator, inputs, budget = budget, checkpoint = path, ...)
  })
}

test_that("a killed process resumes to the identical result", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  path <- withr::local_tempfile()
  job <- function(inputs, path) {
    calls <- 0
    simulator <- function(x) {
      calls <<- calls + 1
      if (calls == Sys.getenv("KILL_AT")) tools::pskill(Sys.getpid(), tools::SIGKILL)
      x$a() + x$b()
    }
    fit <- simtrust::uq(simulator, inputs, budget = 200, seed = 1, checkpoint = path)
    list(fit = fit[c("targets", "study", "doubts")], calls = calls)
  }
  expect_error(callr::r(job, list(small_inputs(), path), env = c(KILL_AT = "131")))
  expect_equal(nrow(checkpoint_runs(path)), 130)
  resumed <- callr::r(job, list(small_inputs(), path))
  expect_equal(resumed$calls, 70)
  expect_identical(resumed$fit, job(small_inputs(), NULL)$fit)
})

test_that("a damaged record costs only that record", {
  job <- counting_job()
  first <- job$run(seed = 1)
  bytes <- readBin(job$path, "raw", 1e7)
  writeBin(head(bytes, -25), job$path)
  expect_identical(confint(job$run()), confint(first))
  expect_equal(job$calls(), 101)
  bytes[length(bytes) - 5000] <- !bytes[length(bytes) - 5000]
  writeBin(bytes, job$path)
  expect_identical(confint(job$run()), confint(first))
  expect_equal(job$calls(), 102)
})

test_that("a larger budget reuses every run", {
  job <- counting_job()
  first <- job$run(seed = 1)
  larger <- job$run(250)
  expect_equal(job$calls(), 250)
  expect_equal(runs(larger)[1:100, ], runs(first))
  expect_equal(checkpoint_runs(job$path), runs(larger))
})

test_that("another job's checkpoint is refused and left alone", {
  job <- counting_job()
  job$run(seed = 1)
  before <- tools::md5sum(job$path)
  expect_refusal(job$run(inputs = rev(small_inputs())), "checkpoint", "different data")
  expect_refusal(job$run(seed = 2), "checkpoint", "seed")
  expect_refusal(job$run(control = uq_control("published")), "checkpoint", "settings")
  expect_refusal(job$run(50), "checkpoint", "larger budget")
  expect_refusal(uq(sum_of_means, small_inputs(), budget = 100, checkpoint = job$path),
                 "checkpoint", "code")
  expect_identical(tools::md5sum(job$path), before)
  expect_refusal(uq(sum_of_means, small_inputs(), checkpoint = text_file("my notes")), "checkpoint",
                 "not a")
})

test_that("a changed variable is refused only if it changes the results", {
  path <- withr::local_tempfile()
  analyse <- function(factor, label) {
    uq(function(x) factor * x$a() + 0 * nchar(label), small_inputs()["a"], budget = 30, seed = 1,
       checkpoint = path)
  }
  first <- analyse(1, "first")
  expect_warning(second <- analyse(1, "second"), "`label`", class = "simtrust_warning_checkpoint")
  expect_identical(confint(second), confint(first))
  expect_refusal(analyse(2, "first"), "checkpoint", "`factor`")
})

test_that("a changed helper is noticed when it is reached through a list", {
  path <- withr::local_tempfile()
  shift <- function(value) value
  model <- list(steps = list(total = function(x) shift(x$a() + x$b())))
  simulator <- function(x) model$steps$total(x)
  analyse <- function() uq(simulator, small_inputs(), budget = 30, checkpoint = path)
  expect_equal(runs(analyse()), runs(analyse()))
  shift <- function(value) value + 100
  expect_refusal(analyse(), "checkpoint", "simulator code")
})
