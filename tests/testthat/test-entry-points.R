# TRUE if the routine returns, or raises one of our own errors.
survives <- function(routine, arguments) {
  outcome <- tryCatch(suppressWarnings(do.call(.Call, c(list(routine), arguments))),
                      error = identity)
  !inherits(outcome, "error") ||
    grepl("simtrust cannot use|input|non-function|could not find", conditionMessage(outcome))
}

# Spoils one value somewhere inside a list.
damage <- function(value) {
  if (is.list(value) && length(value) > 0 && runif(1) < 0.85) {
    index <- sample.int(length(value), 1)
    value[index] <- list(damage(value[[index]]))
    return(value)
  }
  spoilt <- list(NULL, "text", list(), NA, -1, numeric(), matrix(0, 0, 0))
  if (is.numeric(value) && length(value) > 0) {
    first <- lapply(list(NA, -5L, 0L, NaN, Inf), function(bad) replace(value, 1, bad))
    spoilt <- c(spoilt, first, list(value[-1], t(value), c(value, value)))
  }
  spoilt[[sample.int(length(spoilt), 1)]]
}

test_that("every entry point is exercised", {
  expect_setequal(names(entry_calls()), names(getDLLRegisteredRoutines("simtrust")$.Call))
})

test_that("entry points take any size and scale", {
  withr::local_preserve_seed()
  cases <- expand.grid(n = c(1, 2, 131), d = c(1, 3, 8), scale = c(1e-150, 1, 1e100))
  for (i in seq_len(nrow(cases))) {
    entries <- do.call(entry_calls, cases[i, ])
    expect_no_error(keeping_stream(for (entry in entries) do.call(.Call, c(list(entry$routine),
                                                                           entry$arguments))))
  }
})

test_that("a damaged argument gives an R error, never a crash", {
  withr::local_seed(1)
  for (entry in Filter(function(entry) length(entry$arguments) > 0, entry_calls())) {
    calls <- replicate(60, simplify = FALSE, {
      index <- sample.int(length(entry$arguments), 1)
      replace(entry$arguments, index, list(damage(entry$arguments[[index]])))
    })
    outcomes <- vapply(unique(calls), function(call) {
      keeping_stream(survives(entry$routine, call))
    }, NA)
    expect_true(all(outcomes), label = entry$routine$name)
  }
})

test_that("long loops answer a time limit, as they would an interrupt", {
  stops <- function(code) {
    setTimeLimit(elapsed = 0.1, transient = TRUE)
    on.exit(setTimeLimit())
    expect_error(code, "time limit")
  }
  skip_on_cran()
  x <- gamma_data(2e4)
  stops(.Call(C_resample_moments, x, 0, c(0, 0, 0, 0, 1), 1e6))
  stops(.Call(C_mixture, 0, c(1, 1, 3, 1), c(1, 1), cbind(x, x), c(100000L, 1L, 1L, 1L)))
  stops(.Call(C_maximin, 2000, 10, 1e7))
  stops(.Call(C_resample_sums, cbind(1:1e5 / 1e6, 1, 0), cbind(x)))
})

# Work large enough to be shared among threads.
threaded_results <- function() {
  x <- matrix(sin(seq_len(3000)^2), 600)
  gp <- gp_condition(new_kernel("matern52", numeric(11), 5), gp_data(x[1:200, ], 1:200), 1:200 / 9)
  pic <- gp_condition(gp$kernel, approximate_data(x, x[, 1], most_inducing = 50), 1:600 / 900)
  # Only long jobs are shared.
  list(gp_predict(gp, x[rep(1:600, 25), ], variance = FALSE), gp_predict(pic, x),
       gp_likelihood(pic$kernel, pic, pic$noise, NULL, FALSE),
       .Call(C_resample_sums, cbind(1:3000 / 3001, c(0, 0.5), 1), x[, rep(1:5, 9)]))
}

test_that("results do not depend on the number of threads", {
  before <- .Call(C_allow_threads, 1)
  withr::defer(.Call(C_allow_threads, before))
  alone <- threaded_results()
  .Call(C_allow_threads, 2)
  expect_identical(threaded_results(), alone)
})

test_that("a fork of a threaded process finishes, with the same results", {
  skip_on_cran()
  skip_on_os("windows")
  expected <- threaded_results()
  child <- parallel::mcparallel(threaded_results())
  withr::defer(tools::pskill(child$pid))
  expect_identical(parallel::mccollect(child, wait = FALSE, timeout = 60)[[1]], expected)
})

test_that("a fork that loads the package late uses one thread", {
  skip_unless_installed()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  threads <- callr::r(function() {
    child <- parallel::mcparallel(.Call(asNamespace("simtrust")$C_allow_threads, 1))
    parallel::mccollect(child)[[1]]
  })
  expect_identical(threads, 1L)
})
