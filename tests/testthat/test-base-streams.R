test_that("jumps agree with the parallel package's streams and substreams", {
  root <- stream_root(7)
  expected <- Reduce(function(seed, i) parallel::nextRNGStream(seed), 1:5, root)
  expected <- parallel::nextRNGSubStream(parallel::nextRNGSubStream(expected))
  expect_identical(with_stream(root, 2, .Random.seed, stream = 5), expected)
})

test_that("an input's uniforms are those of R's generator on its substream", {
  unit <- input_fit(0.5 + c(-1, 1) / sqrt(24), "uniform")
  fit <- uq(function(x) x$u(3)[3], list(u = unit), budget = 2, method = "conditional", seed = 4)
  expected <- vapply(1:2, function(run) with_stream(stream_root(4), 1, runif(3)[3], run), 0)
  expect_equal(runs(fit)$value, expected, tolerance = 1e-12)
})

test_that("with no seed, one job after another has other runs", {
  jobs <- list(
    function() runs(run_design(function(x) rnorm(1), list(a = c(0, 1)), 6, "latin"))$value,
    function() design_latin(list(a = c(0, 1)), 5),
    function() input_estimator(gamma_data(9), function(x) c(m = mean(x)), 100, seed = NULL)$draws
  )
  for (job in jobs) {
    twice <- seeded(1, quietly(list(job(), job())))
    expect_false(identical(twice[[1]], twice[[2]]))
  }
})

test_that("a seed leaves the caller's stream and generator alone", {
  # An older withr leaves this generator, which is slow to seed, to all later tests.
  kind <- RNGkind()[1]
  withr::defer(RNGkind(kind))
  withr::local_seed(1, .rng_kind = "Knuth-TAOCP")
  before <- .Random.seed
  uq(sum_of_means, small_inputs(), budget = 60, seed = 1)
  expect_identical(.Random.seed, before)
  expect_identical(RNGkind()[1], "Knuth-TAOCP")
  rm(".Random.seed", envir = globalenv())
  stream_root(1)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1], "Knuth-TAOCP")
})

test_that("set.seed() fixes the result", {
  analyse <- function(seed) seeded(seed, confint(uq(sum_of_means, small_inputs(), budget = 60)))
  expect_identical(analyse(1), analyse(1))
  expect_false(identical(analyse(1), analyse(2)))
})

test_that("variates depend neither on other draws nor on how they are asked for", {
  value <- function(simulator) {
    runs(quietly(uq(simulator, small_inputs(), budget = 40, method = "conditional",
                    seed = 1)))$value
  }
  expect_equal(
    value(function(x) sum(x$a(300))),
    value(function(x) {
      x$b(7)
      runif(2)
      x$a() + sum(x$a(298)) + x$a()
    })
  )
})
