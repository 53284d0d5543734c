# Hangs, in another program, where `a` is large.
hanging <- function(x, log = NULL) {
  if (!is.null(log)) cat("run\n", file = log, append = TRUE)
  if (mean(x$a) > 3.9) system2("sleep", "61.7")
  x$a()
}

hanging_inputs <- function() list(a = input_summary("gamma", mean = 3, sd = 2, n = 30))

test_that("a run past the timeout fails, is not repeated on resuming, and is doubted", {
  skip_on_cran()
  skip_on_os("windows")
  path <- withr::local_tempfile()
  log <- withr::local_tempfile()
  analyse <- function() {
    quietly(uq(hanging, hanging_inputs(), budget = 30, seed = 1, timeout = 0.5, checkpoint = path,
               args = list(log = log)))
  }
  fit <- analyse()
  all <- runs(quietly(uq(function(x) x$a(), hanging_inputs(), budget = 30, seed = 1)))
  slow <- all$a.shape / all$a.rate > 3.9
  expect_between(sum(slow), 3, 8)
  expect_equal(runs(fit)$value, replace(all$value, slow, NA))
  expect_match(runs(fit)$error[slow], "timeout of 0.5")
  expect_true("timeout" %in% doubt_kinds(fit))
  expect_false("61.7" %in% unlist(lapply(ps::ps()$ps_handle, function(process) {
    tryCatch(ps::ps_cmdline(process), error = function(error) NULL)
  })))
  expect_identical(confint(analyse()), confint(fit))
  expect_length(readLines(log), 30 + 3)
})

test_that("a fresh process serves where a fork cannot, and in a search", {
  skip_unless_installed()
  withr::local_options(parallelly.fork.enable = FALSE)
  model <- function(x) if (x$a > 0.88) repeat NULL else x$a
  environment(model) <- globalenv()
  found <- runs(quietly(run_design(model, list(a = c(0, 1)), 8, "latin",
                                   start = data.frame(a = 2:9 / 10), seed = 1, timeout = 2)))
  expect_equal(found$value, c(2:8 / 10, NA))
})

test_that("a crash is tried once more, and a job of hangs stops", {
  skip_on_cran()
  skip_on_os("windows")
  log <- withr::local_tempfile()
  crashing <- function(x) {
    if (x$a %in% 2:3) cat(x$a, "\n", file = log, append = TRUE)
    if (x$a == 2 ||
          (x$a == 3 && sum(scan(log, quiet = TRUE) == 3) == 1)) tools::pskill(Sys.getpid(),
                                                                              tools::SIGKILL)
    x$a
  }
  found <- quietly(run_design(crashing, list(a = c(1, 6)), 6, "latin", start = data.frame(a = 1:6),
                              timeout = 60))
  expect_equal(runs(found)$value, c(1, NA, 3:6))
  expect_equal(scan(log, quiet = TRUE), c(2, 2, 3, 3))
  expect_refusal(uq(function(x) Sys.sleep(9), small_inputs(), budget = 20, timeout = 0.05),
                 "simulator", "timeout")
  expect_refusal(uq(sum_of_means, small_inputs(), timeout = "soon"), "argument", "timeout")
})
