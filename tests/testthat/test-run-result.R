outputs_of <- function(simulator, ..., budget = 20) {
  quietly(quick_uq(simulator, small_inputs(), budget = budget, seed = 1, ...))
}

test_that("lists, data frames and tables give what a named vector does, in any order", {
  values <- function(x) c(a = x$a(), b = x$b())
  expected <- confint(outputs_of(values))
  forms <- list(
    as.list, function(y) data.frame(label = "desk", as.list(y)), as.table,
    function(y) tapply(y, names(y), mean), function(y) t(y),
    function(y) list(a = quantile(y[["a"]], 0.5), b = y[["b"]])
  )
  for (form in forms) expect_identical(confint(outputs_of(function(x) form(values(x)))), expected)
  shuffled <- outputs_of(function(x) sample(values(x)))
  expect_identical(confint(shuffled, c("a", "b")), expected)
})

test_that("a NULL or an absent name is a missing value, even in the first run", {
  calls <- 0
  sometimes <- function(x) {
    calls <<- calls + 1
    if (calls != 7) list(a = x$a(), b = if (calls %% 5 != 1) x$b())
  }
  fit <- outputs_of(sometimes)
  expect_equal(lapply(runs(fit)[c("a", "b")], function(y) which(is.na(y))),
               list(a = 7, b = c(1, 6, 7, 11, 16)))
  expect_equal(glance(fit)$failed, 5)
  expect_match(runs(fit)$error[1], "`b` is missing")
  expect_true("failures" %in% doubt_kinds(fit))
})

test_that("a difftime keeps its unit, though R picks another for some runs", {
  start <- as.POSIXct("2025-01-01", tz = "UTC")
  fit <- outputs_of(function(x) list(stay = (start + 1200 * x$a()) - start))
  unit <- as.data.frame(fit)$unit
  seconds <- runs(outputs_of(function(x) 1200 * x$a()))$value
  expect_true(min(seconds) < 3600 && max(seconds) > 3600)
  expect_equal(as.double(runs(fit)$stay, units = "secs"), seconds)
  expect_output(print(fit), sprintf("stay (%s)", unit), fixed = TRUE)
})

test_that("functions of settings take such results too", {
  model <- function(x) {
    data.frame(cost = (x$a - 2)^2 + rnorm(1, sd = 0.05), time = as.difftime(x$a, units = "mins"))
  }
  expect_within(coef(minimize(model, list(a = c(0, 5)), 25, output = "cost", seed = 1)), 2, 0.2)
  expect_equal(run_design(model, list(a = c(0, 5)), 20, "latin", seed = 1)$units, c(time = "mins"))
})

test_that("results that are not summaries say what to do", {
  refused <- function(result, pattern, ...) {
    expect_refusal(outputs_of(function(x) result, ...), "simulator", pattern)
  }
  refused(data.frame(ward = c("a", "b"), y = 1:2), "by = \"ward\"")
  refused(list(waits = 1:3), "`waits` holds several")
  refused(table(1:2, 1:2), "as.data.frame")
  refused(data.frame(hour = c(1, 1), y = 1:2), "several rows for hour=1", by = "hour")
  refused(data.frame(hour = 1:2, y = 1:2), "no column `day`", by = "day")
  refused(data.frame(hour = 1:10001, y = 1), "10,000", by = "hour")
})

test_that("a matrix column from aggregate() gives an output for each statistic", {
  fit <- outputs_of(by = "ward", function(x) {
    stays <- data.frame(ward = c("a", "b"), stay = x$a(8))
    aggregate(stay ~ ward, stays, function(stay) c(mean = mean(stay), max = max(stay)))
  })
  expect_equal(as.data.frame(fit)$output, rep(c("stay.mean", "stay.max"), each = 2))
})

test_that("an output that is empty in every run is reported, not dropped", {
  inputs <- list(a = input_fit(gamma_data(20), "gamma"))
  fit <- quietly(uq(function(x) list(cost = x$a() * x$misspelt, sold = x$a()), inputs, budget = 10))
  expect_identical(as.data.frame(fit)$output, c("cost", "sold"))
  expect_match(summary(fit)$doubts$problem, "`cost` is missing", all = FALSE)
})

test_that("integer64 keys are the numbers that they stand for, and longer ones are text", {
  keys_of <- function(id) {
    fit <- uq(function(x) list2DF(list(id = id, y = x$a() + 1:3)), small_inputs()["a"], by = "id",
              budget = 10, seed = 1, method = "conditional")
    table <- as.data.frame(fit)
    list(table$id, table$estimate - min(table$estimate))
  }
  # Such a double has the bits of the integer.
  expect_equal(keys_of(structure(c(30, 10, 20) * 2^-1074, class = "integer64")),
               list(c(10, 20, 30), c(1, 2, 0)))
  skip_if_not_installed("bit64")
  expect_identical(keys_of(bit64::as.integer64(c(30, -10, -20)))[[1]], c(-20, -10, 30))
  codes <- c("9007199254740993", "9007199254740992", "1")
  expect_identical(keys_of(bit64::as.integer64(codes))[[1]], codes)
})
