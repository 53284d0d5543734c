kill_own_process <- function() ps::ps_kill(ps::ps_handle())

at_points <- function(simulator, points, ...) {
  runs(quietly(run_design(simulator, list(a = range(points)), length(points), "latin",
                          start = data.frame(a = points), seed = 1, ...)))
}

test_that("a run past the timeout fails, is not repeated on resuming, and is doubted", {
  skip_on_cran()
  skip_on_os("windows")
  hanging <- function(x, log) {
    cat("run\n", file = log, append = TRUE)
    if (mean(x$a) > 3.9) system2("sleep", "61.7")
    x$a()
  }
  inputs <- list(a = input_summary("gamma", mean = 3, sd = 2, n = 30))
  path <- withr::local_tempfile()
  log <- withr::local_tempfile()
  analyse <- function() {
    quietly(uq(hanging, inputs, budget = 30, seed = 1, timeout = 0.5, checkpoint = path,
               args = list(log = log)))
  }
  fit <- analyse()
  all <- runs(quietly(uq(function(x) x$a(), inputs, budget = 30, seed = 1)))
  slow <- all$a.shape / all$a.rate > 3.9
  expect_between(sum(slow), 3, 8)
  expect_equal(runs(fit)$value, replace(all$value, slow, NA))
  expect_match(runs(fit)$error[slow], "timeout of 0.5")
  expect_true("timeout" %in% doubt_kinds(fit))
  expect_false("61.7" %in% unlist(lapply(ps::ps()$ps_handle, function(process) {
    tryCatch(ps::ps_cmdline(process), error = function(error) NULL)
  })))
  expect_identical(confint(analyse()), confint(fit))
  # Four runs check the child and three the resume, each in the child and then here.
  expect_length(readLines(log), 30 + 2 * (4 + 3))
})

test_with_and_without_forks("a hang fails, and a crash is tried once more", function(forks) {
  log <- withr::local_tempfile()
  crashing <- function(x) {
    if (x$a %in% 2:3) cat(x$a, "\n", file = log, append = TRUE)
    if (x$a == 2 || (x$a == 3 && sum(scan(log, quiet = TRUE) == 3) == 1)) kill_own_process()
    if (x$a == 8) Sys.sleep(600)
    x$a
  }
  withr::local_options(simtrust.repeat_runs = FALSE)
  found <- at_points(crashing, 1:8, timeout = 2)
  expect_equal(found$value, c(1, NA, 3:7, NA))
  expect_match(found$error[8], "timeout")
  expect_equal(scan(log, quiet = TRUE), c(2, 2, 3, 3))
})

test_that("a job of hangs stops", {
  skip_on_cran()
  expect_refusal(quick_uq(function(x) Sys.sleep(9), timeout = 0.05), "simulator", "timeout")
  expect_refusal(uq(sum_of_means, small_inputs(), timeout = "soon"), "argument", "timeout")
})

test_with_and_without_forks("the child is checked against this session", function(forks) {
  local_child()
  expect_checked_against_session("that `timeout` needs", timeout = 60)

  # No code names these, so only a fork has them.
  local_script(quote(simtrust_test_k <- 10))
  registerS3method("mean", "simtrust_test", function(x, ...) 10 * unclass(x))
  withr::defer(rm("mean.simtrust_test", envir = baseenv()$.__S3MethodsTable__.))
  unseen <- list(function(x) mean(structure(x$a, class = "simtrust_test")),
                 function(x) x$a * get0(paste0("simtrust_test", "_k"), ifnotfound = 1))
  for (simulator in unseen) {
    analyse <- function() at_points(simulator, 1:6, timeout = 60)$value
    if (forks) expect_equal(analyse(), 10 * 1:6) else expect_refusal(analyse(), "worker", "fresh R")
  }

  # A child that is kept must not keep the variables of an earlier job.
  simulator <- local_script(quote(function(x) x$a * simtrust_test_k))
  expect_equal(at_points(simulator, 1:6, timeout = 60)$value, 10 * 1:6)
  eval(quote(simtrust_test_k <- 20), globalenv())
  expect_equal(at_points(simulator, 1:6, timeout = 60)$value, 20 * 1:6)

  if (!forks && rlang::is_installed("simmer")) expect_trajectory_named(timeout = 60)
})

test_with_and_without_forks("a search leaves nothing behind", function(forks) {
  log <- withr::local_tempfile()
  simulator <- function(x) {
    cat(Sys.getpid(), "\n", file = log, append = TRUE)
    (x$a - 0.3)^2 + rnorm(1, sd = 0.01)
  }
  search <- function(...) runs(quietly(minimize(simulator, list(a = c(0, 1)), 12, seed = 1, ...)))
  expected <- search()
  withr::local_seed(1)
  traces <- function() {
    list(getAllConnections(), list.files(tempdir(), "^simtrust"), .Random.seed)
  }
  before <- traces()
  expect_identical(search(timeout = 60), expected)
  expect_identical(traces(), before)
  children <- setdiff(scan(log, quiet = TRUE), Sys.getpid())
  expect_true(all(vapply(children, has_ended_soon, NA)))
  if (!forks) expect_length(children, 1)
})

test_that("a fresh R that left while it was idle is replaced", {
  skip_unless_installed()
  withr::local_options(parallelly.fork.enable = FALSE, simtrust.repeat_runs = FALSE)
  local_child(patience = 0)
  withr::defer(stop_fresh(take_spare()))
  found <- at_points(function(x) c(y = x$a, process = Sys.getpid()), 1:6, timeout = 60)
  expect_equal(found$y, 1:6)
  expect_true(all(vapply(unique(found$process), has_ended_soon, NA)))
})

test_that("a repeat that would hang does not hang this session", {
  skip_on_cran()
  skip_on_os("windows")
  job <- list(source = point_source(data.frame(a = 1)), scenarios = list(list()),
              root = stream_root(1), timeout = 0.1)
  again <- function(simulator) {
    repeat_task(simulator, job, list(run = 1L, site = 1L, stream = 1L, scenario = 1L))$error
  }
  own <- Sys.getpid()
  expect_match(again(function(x) Sys.sleep(600)), "timeout")
  expect_match(again(function(x) while (Sys.getpid() == own) Sys.sleep(0.01)), "time limit")
})

test_with_and_without_forks("a child ends when its session is killed", function(forks) {
  log <- withr::local_tempfile()
  expect_error(callr::r(args = list(forks, log), function(forks, log) {
    options(parallelly.fork.enable = forks)
    own <- Sys.getpid()
    simtrust::minimize(bounds = list(a = 0:1), budget = 10, timeout = 600, function(x) {
      cat(Sys.getpid(), "\n", file = log)
      ps::ps_kill(ps::ps_handle(own))
      Sys.sleep(60)
    })
  }, env = c(TMPDIR = withr::local_tempdir())))
  expect_true(has_ended_soon(scan(log, quiet = TRUE)))
})

test_that("a record that arrives in pieces is read once, when it is whole", {
  path <- withr::local_tempfile()
  file.create(path)
  read <- record_follower(path, withr::local_connection(file(path, "rb")))
  writer <- withr::local_connection(file(path, "ab"))
  bytes <- c(encode_record("one"), encode_record(2))
  found <- lapply(list(NULL, 1:20, 21:(length(bytes) - 1), length(bytes), NULL), function(part) {
    writeBin(bytes[part], writer)
    flush(writer)
    read()
  })
  expect_identical(found, list(list(), list(), list("one"), list(2), list()))
})

test_with_and_without_forks("a simulator that counts its runs keeps its answer", function(forks) {
  count <- 0
  late <- function(x) {
    count <<- count + 1
    x$a() + 100 * (count > 20)
  }
  fit <- expect_doubt(quick_uq(late, seed = 1, timeout = 60), "unrepeatable", "keep no state")
  expect_gte(sum(runs(fit)$value > 100), 10)
})

test_with_and_without_forks("a branch that fails only there is put down to that", function(forks) {
  own <- Sys.getpid()
  rare <- function(x) {
    value <- x$a()
    if (value > 5 && Sys.getpid() != own) stop("absent") else min(value, 5)
  }
  expect_doubt(quick_uq(rare, seed = 1, timeout = 60), "worker", "absent.* in this session")
})

test_that("a connection is named before any run in a fresh R", {
  skip_unless_installed()
  withr::local_options(parallelly.fork.enable = FALSE)
  log <- withr::local_connection(file(withr::local_tempfile(), "w"))
  logged <- function(x) if (x$a() < 0) writeLines("run", log) else x$a()
  expect_doubt(quick_uq(logged, seed = 1, timeout = 60), "worker", "connection `log`")
})
