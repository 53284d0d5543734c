test_that("integer64 values count as the numbers that they are", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64
  numbers <- c(1, 9, 20, -3, 2^31, -2^40, 2^52 + 1, NA)
  expect_identical(plain_numbers(long(numbers)), numbers)
  x <- c(1, 9, 20, 4, 13, 7)
  expect_equal(time_gaps(long(1.7e9 + x)), c(3, 3, 2, 4, 7))
  for (family in c("gamma", "poisson", "categorical")) {
    expect_identical(input_fit(long(x), family), input_fit(x, family))
    expect_equal(input_fit(data.frame(a = long(x), n = 2:7), family, freq = "n")$observations, 27)
  }
  expect_identical(input_empirical(data.frame(a = long(x), b = x)),
                   input_empirical(data.frame(a = x, b = x)))
  expect_equal(coef(input_estimator(long(x), function(x) c(sd = sd(x)), 100)), c(sd = sd(x)))
  fitted <- function(as) {
    emulator <- quietly(emulate(y ~ log(a), data.frame(a = as(x), y = as(2 * x))))
    calibration <- quietly(calibrate_model(
      function(x) x$k * x$a, data.frame(a = as(x), y = as(2 * x + 0:1)), "y", list(k = as(c(1, 3))),
      budget = 20, chains = 1, draws = 20, seed = 1
    ))
    fit <- quietly(uq(function(x) as(round(x$a())), list(a = as(x)), budget = 20, seed = 1))
    list(predict(emulator, data.frame(a = as(5)))$mean, confint(calibration), runs(fit),
         predict(quietly(emulate(as(x), as(2 * x))), as(5))$mean)
  }
  expect_equal(fitted(long), fitted(identity))
  expect_refusal(uq(sum_of_means, small_inputs(), budget = long(50)), "argument", "integer64")
})

test_that("tables, named counts and shares give their own categories", {
  counts <- c(home = 24, ward = 13, icu = 63)
  route <- rep(names(counts), counts)
  expect_equal(coef(input_fit(table(route), "categorical")), coef(input_fit(route, "categorical")))
  expect_message(input_fit(2 * counts, "categorical"), "counts")
  named <- expect_doubt(input_fit(counts, "categorical"), "ambiguous", "percentages")
  expect_equal(coef(named), counts / 100)
  expect_equal(named$observations, 100)
  expect_warning(shares <- input_fit(counts / 100, "categorical"),
                 class = "simtrust_warning_shares")
  expect_equal(coef(shares), counts / 100)
  expect_equal(mean(input_fit(table(c(2, 2, 5)), "categorical")), 3)
  codes <- setNames(rep(1:2, 5), letters[1:10])
  expect_equal(coef(expect_doubt(input_fit(codes, "categorical"), "ambiguous", "unname")),
               c("1" = 0.5, "2" = 0.5))
  expect_refusal(quietly(input_fit(c(a = 2.5, b = 1), "categorical")), "data", "counts")
  expect_refusal(input_empirical(table(route)), "data", "categorical")
  expect_equal(mean(quietly(input_fit(table(c(0, 0, 0, 1, 4)), "poisson"))), 1)
  expect_equal(mean(expect_doubt(input_fit(table(route), "poisson"), "ambiguous", "as.vector")),
               100 / 3)
})

test_that("summaries are not taken for observations", {
  x <- gamma_data(30)
  summaries <- list(c(mean = 7.4, sd = 8.61), summary(x), quantile(x), c(shape = 2, rate = 1),
                    data.frame(Min = 1, Mode = 2, Max = 5), list(mean = 7.4, sd = 8.61, n = 20))
  for (given in summaries) {
    expect_refusal(input_fit(given, "lognormal"), "data", "summar")
    expect_refusal(uq(function(x) x$a(), list(a = given), budget = 30), "data", "summar")
  }
  expect_equal(mean(input_fit(c(max = 3, anna = 5, min = 4, tom = 8), "normal")), 5)
})

test_that("exact zeros and caps are doubted, and rounding is not", {
  doubted <- function(x, family) any(grepl("exactly", format(input_fit(x, family))))
  for (seed in 1:5) {
    x <- seeded(seed, rlnorm(80, 2, 0.5))
    for (family in c("lognormal", "gamma", "weibull")) {
      for (zeros in c(8, 24)) expect_true(doubted(replace(x, seq_len(zeros), 0), family))
      expect_true(doubted(pmin(x, 10), family))
      expect_false(doubted(round(x), family))
    }
    expect_false(doubted(round(seeded(seed, rexp(200, 0.5))), "exponential"))
  }
})

test_that("times keep their unit, and mixed units are doubted", {
  x <- gamma_data(20)
  minutes <- as.difftime(x, units = "mins")
  expect_message(input <- input_fit(minutes, "gamma"), "mins")
  expect_equal(mean(input), mean(x))
  expect_output(print(input), "in mins")
  inputs <- list(a = minutes, b = as.difftime(x, units = "hours"))
  expect_true("units" %in% doubt_kinds(quietly(uq(sum_of_means, inputs, budget = 30))))
  expect_equal(time_gaps(as.difftime(c(1, 3), units = "hours"), "mins"), 120)
  emulator <- quietly(emulate(data.frame(wait = minutes), 2 * x))
  expect_equal(predict(emulator, data.frame(wait = as.difftime(180, units = "secs")))$mean, 6,
               tolerance = 0.01)
  skip_if_not_installed("units")
  expect_equal(mean(quietly(input_fit(units::as_units(x, "kg"), "gamma"))), mean(x))
  expect_equal(time_gaps(units::as_units(c(1, 3), "h"), "mins"), 120)
})

test_that("a fitdist gives its data and its family", {
  x <- gamma_data(30)
  fit <- structure(list(estimate = c(meanlog = 1, sdlog = 0.5), n = 30, data = x,
                        distname = "lnorm"), class = "fitdist")
  expect_identical(quietly(input_fit(fit)), input_fit(x, "lognormal"))
  expect_identical(input_empirical(fit), input_empirical(x))
  fit$fix.arg <- list(sdlog = 0.5)
  expect_doubt(input_fit(fit), "left_out", "`sdlog` fixed")
  fit$n <- 5000
  expect_refusal(quietly(input_fit(fit)), "data", "30 of its 5,000.*keepdata")
  expect_refusal(input_empirical(fit), "data", "keepdata")
  censored <- structure(list(censdata = data.frame(left = x, right = x), n = 5000,
                             distname = "lnorm"), class = "fitdistcens")
  expect_refusal(quietly(input_fit(censored)), "data", "keepdata")
})
