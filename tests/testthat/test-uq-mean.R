test_that("the mean is over the uncertainty, and every choice is made on it", {
  fit <- uq(function(x, treat) treat * (10 - 900 * x$risk^2),
            list(risk = input_prior("beta", shape1 = 2, shape2 = 18)), budget = 40, seed = 1,
            scenarios = list(wait = list(treat = 0), treat = list(treat = 1))) |> quietly()
  exact <- 10 - 900 * 2 * 3 / (20 * 21)
  expect_within(unlist(as.data.frame(fit)[2, c("estimate", "mean")]), c(1, exact), 0.1)
  expect_identical(tidy(fit)$mean, as.data.frame(fit)$mean)
  gap <- quietly(differences(fit, maximize = TRUE))
  expect_within(gap$mean, exact, 0.1)
  for (result in list(fit, gap)) expect_output(print(result), "-2.[89].*choose\\s+by\\s+it")
  expect_identical(attr(quietly(value_of_information(fit, maximize = TRUE)), "best"), "wait")
})

test_that("a limit that was moved out does not move the mean", {
  priors <- list(a = input_prior("normal", mean = 0, sd = 1),
                 b = input_prior("normal", mean = 0, sd = 1))
  fit <- uq(function(x) x$a^2 + x$b^2, priors, budget = 60, seed = 1)
  expect_lt(fit$targets[[1]]$shift, 0)
  expect_within(as.data.frame(fit)$mean, 2, 0.1)
  expect_output(print(fit), "mean over their uncertainty is (1.9|2.0)")
  expect_no_match(format(uq(sum_of_means, small_inputs(), budget = 30, seed = 1)), "mean over")
})

test_that("a mean that does not exist is not given", {
  priors <- list(a = input_prior("normal", mean = 1, sd = 1))
  ratio <- quietly(derive(uq(function(x) c(y = x$a), priors, budget = 20, seed = 1), r = 1 / y))
  expect_identical(is.na(as.data.frame(ratio)$mean), c(FALSE, TRUE))
  expect_output(print(ratio), "there\\s+may\\s+be\\s+none")
  unstable <- quietly(uq(function(x) x$a, priors, budget = 20, seed = 1,
                         stable = function(x) x$a < 2))
  expect_identical(as.data.frame(unstable)$mean, Inf)
  # Pareto laws of shape 1/2 and 3.
  means <- vapply(c(2, 1 / 3), function(power) {
    target_mean(list(input = midpoints(2000)^-power, unstable = 0))
  }, 0)
  expect_equal(means, c(NA, 1.5), tolerance = 0.01)
})

test_that("acceptability and searches choose on the mean too", {
  priors <- list(a = input_prior("normal", mean = 0, sd = 1),
                 b = input_prior("normal", mean = 0, sd = 1))
  # The cost has a mean of 2, and a lower limit that is moved out.
  fit <- quietly(uq(function(x, new) new * c(cost = x$a^2 + x$b^2 - 5, qaly = 1), priors, seed = 1,
                    budget = 60, scenarios = list(old = list(new = 0), new = list(new = 1))))
  curve <- acceptability(fit, c(-3.1, -2.9))
  expect_equal(curve$scenario[curve$best], c("old", "new"))
  expect_output(print(curve), "Choose by `best`")

  risk <- list(risk = input_prior("beta", shape1 = 2, shape2 = 18))
  search <- function(otherwise) {
    quietly(minimize(function(x) if (x$treat == "yes") 10 - 900 * x$risk^2 else otherwise,
                     list(treat = c("no", "yes")), 30, inputs = risk, maximize = TRUE, seed = 1,
                     batch = 10))
  }
  expect_equal(search(0)$par$treat, "no")
  treated <- search(-6)
  expect_within(treated$mean, 10 - 900 * 6 / 420, 0.15)
  expect_output(print(treated), "choice\\s+is\\s+made\\s+on\\s+its\\s+mean")
})

test_that("a scenario that mostly wins is not called better if it loses on average", {
  part <- new_table(scenario = "new", versus = "old", estimate = 1, mean = -4, lower = 0.5,
                    upper = 2, chance_best = 0.99, versus_chance_best = 0.01)
  expect_match(choice_lines(part, "gain", "highest", 0.95, TRUE)[3], "not settled")
})

test_that("a bounded output has a mean, however far its rare values lie", {
  draws <- c(qnorm(ppoints(1980)), 1000 + qnorm(ppoints(20)))
  expect_equal(target_mean(list(input = draws, unstable = 0)), 10)
  expect_equal(target_mean(list(input = 3, unstable = 0)), 3)
})

test_that("whatever prints a mean or a choice doubts one that rests on extreme draws", {
  prior <- list(a = input_prior("normal", mean = 0, sd = 1))
  model <- function(x, k) c(cost = exp(k * x$a), qaly = k + x$a)
  doubted <- function(code, label) {
    result <- expect_doubt(code, "extremes", paste("spread of", label))
    expect_output(print(result), "! 1% of the draws")
    result
  }
  fit <- doubted(uq(model, prior, budget = 20, seed = 1,
                    scenarios = list(old = list(k = 0.1), new = list(k = 2))), "`new:cost`")
  expect_identical(doubt_kinds(fit), "extremes")
  doubted(differences(fit, "cost"), "`new minus old:cost`")
  expect_no_doubt(differences(fit, "qaly"))
  doubted(acceptability(fit, 20), "`new minus old.price=20.`")
  doubted(derive(fit, wild = exp(2 * qaly)), "`old:wild`")
})
