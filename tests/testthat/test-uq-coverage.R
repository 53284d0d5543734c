test_that("the summary follows from the intervals, and a study resumes", {
  made <- 0
  data <- function() {
    made <<- made + 1
    list(a = input_fit(rnorm(30), "normal"))
  }
  path <- withr::local_tempfile()
  study <- function(repeats, checkpoint = NULL) {
    coverage_study(function(x) x$a(), data, 0, budget = 30, method = "conditional", level = 0.8,
                   repeats = repeats, seed = 1, checkpoint = checkpoint)
  }
  study(5, path)
  resumed <- study(20, path)
  # Each call also draws one data set, to see that the study is still the same.
  expect_equal(made, 20 + 2)
  expect_identical(resumed, study(20))
  with(attr(resumed, "intervals"), {
    expect_equal(c(resumed$below, resumed$above), c(mean(upper < 0), mean(lower > 0)))
    expect_equal(resumed$score, mean(upper - lower + 10 * pmax(lower, -upper, 0)))
  })
  expect_output(print(resumed), "20 data sets")
})

test_that("a mistake in the call stops a study at once", {
  data <- function() small_inputs()
  expect_refusal(coverage_study(sum_of_means, data, 6, budget = 3), "study", "too small")
  expect_refusal(coverage_study(sum_of_means, data, c(cost = 6), budget = 30), "argument", "cost")
})

test_that("a repeated level counts once, and its checkpoint holds no runs", {
  path <- withr::local_tempfile()
  study <- quietly(coverage_study(sum_of_means, small_inputs, 6, budget = 30, repeats = 3,
                                  level = c(0.5, 0.5), checkpoint = path))
  expect_equal(study$analyses, 3)
  expect_refusal(checkpoint_runs(path), "checkpoint", "coverage_study")
})
