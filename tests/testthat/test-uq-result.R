test_that("the result has the documented shapes", {
  simulator <- function(x, extra) c(first = mean(x$a(5)) + extra, second = mean(x$b(5)))
  fit <- uq(simulator, small_inputs(), budget = 200, seed = 1,
            scenarios = list(low = list(extra = 0), high = list(extra = 1)))
  expect_identical(dimnames(confint(fit, level = 0.9)), list(
    c("low:first", "low:second", "high:first", "high:second"), c("5 %", "95 %")
  ))
  expect_identical(rownames(confint(fit, "second")), c("low:second", "high:second"))
  expect_named(as.data.frame(fit), c("scenario", "output", "estimate", "lower", "upper", "input_sd",
                                     "simulation_sd", "runs", "mean"))
  expect_named(runs(fit), c("run", "scenario", "a.shape", "a.rate", "b.shape", "b.rate", "first",
                            "second", "error"))
  expect_equal(tidy(fit)$conf.low, unname(confint(fit)[, 1]))
  expect_equal(glance(fit)$runs, 400)
  expect_lt(width_of(fit, type = "simulation"), width_of(fit, type = "input"))
  expect_output(print(summary(fit)), "Monte Carlo error")
  expect_refusal(confint(fit, "third"), "argument", "third")
  expect_draws(fit)
  expect_identical(replay_run(fit, 77), unlist(runs(fit)[77, c("first", "second")]))
})

test_that("the printed result names the culprit and the next step", {
  inputs <- list(small = normal_input(40, 0.1), large = normal_input(12, 5, seed = 2))
  fit <- uq(function(x) 50 + mean(x$small(50) + x$large(50)), inputs, budget = 1000, seed = 1)
  expect_match(
    paste(format(fit), collapse = "\n"),
    paste0("^Expected output: 50.0, 95% interval 4[67].. to 5[23]..\nCounting simulation error.*",
           "\n  large +>?99% +12 observations\n.*would barely narrow it. Twice the large data")
  )
  expect_draws(fit)
})

test_that("the print cautions when the runs are too noisy to show the output's shape", {
  printed <- function(sd) {
    simulator <- function(x) mean(x$a) + mean(x$b) + rnorm(1, sd = sd)
    paste(format(uq(simulator, small_inputs(), budget = 100, seed = 1)), collapse = " ")
  }
  expect_match(printed(10), "runs are noisy")
  expect_no_match(printed(0.1), "runs are noisy")
})

test_that("tables take another level, and doubt one that the draws cannot show", {
  fit <- uq(sum_of_means, small_inputs(), budget = 60, seed = 1)
  expected <- unname(confint(fit, level = 0.5)[1, 1])
  expect_equal(tidy(fit, conf.level = 0.5)$conf.low, expected)
  expect_equal(as.data.frame(fit, level = 0.5)$lower, expected)
  expect_equal(summary(fit, level = 0.5)$intervals$lower[1], expected)
  expect_no_warning(confint(fit, level = 0.998))
  expect_warning(confint(fit, level = 0.9999), class = "simtrust_warning_few_draws")
  expect_warning(uq(sum_of_means, small_inputs(), budget = 60, level = 0.9999),
                 class = "simtrust_warning_few_draws")
})

test_that("a far quantile of a short empirical input is doubted", {
  tail_of <- function(m) {
    uq(function(x) x$a(), list(a = gamma_data(m)), prob = 0.9, budget = 300, seed = 1)
  }
  expect_warning(tail_of(20), class = "simtrust_warning_few_observations")
  expect_no_warning(tail_of(60))
})

test_that("a level is honoured or refused, never ignored", {
  fit <- uq(function(x, k) k * x$a(), list(a = normal_input(30)), budget = 60, seed = 1,
            scenarios = list(one = list(k = 1), two = list(k = 2)))
  expect_equal(tidy(fit, level = 0.5)$lower, unname(confint(fit, level = 0.5)[, 1]))
  expect_refusal(as.data.frame(fit, conf.level = 0.5), "argument", "conf.level")
  expect_refusal(summary(fit, conf.level = 0.5), "argument", "conf.level")
  expect_refusal(tidy(shapley(fit), conf.level = 0.5), "argument", "shapley")
  expect_refusal(tidy(quietly(differences(fit)), level = 0.5), "argument", "differences")
  line <- quietly(calibrate_model(function(x) stats::rnorm(1, x$slope * x$dose, 0.1),
                                  data.frame(dose = 1:3, y = c(0.6, 0.9, 1.6)), "y",
                                  list(slope = c(0, 1)), "least_squares", budget = 40, seed = 1))
  expect_equal(tidy(line, conf.level = 0.5)$upper, confint(line, level = 0.5)[[2]])
  expect_equal(as.data.frame(line, level = 0.5), tidy(line, conf.level = 0.5))
  expect_refusal(confint(line, conf.level = 0.5), "argument", "conf.level")
})

test_that("an input cannot take the name of the runs' own error", {
  expect_refusal(uq(function(x) 1, list(simulation = 1:20)), "argument", "simulation")
})

test_that("of many outputs, those that are printed are shown in every scenario", {
  fit <- quietly(uq(function(x, k) setNames(k * x$a(16), letters[1:16]), small_inputs()["a"],
                    budget = 10, method = "conditional", seed = 1,
                    scenarios = list(old = list(k = 1), new = list(k = 2))))
  expect_output(print(fit), "old:a .*old:f .*new:a .*new:f ")
})

test_that("a result that may have missed a rare cost does not call more runs useless", {
  fit <- uq(function(x) mean(x$a(20)) + 1000 * (runif(1) < 1e-4), small_inputs()["a"],
            seed = 1) |> quietly()
  printed <- paste(format(fit), collapse = " ")
  expect_match(printed, "More runs would barely narrow it.*event rarer than 1 run in")
  expect_no_match(printed, "will not help")
})

test_that("an event that no run showed is nowhere certain", {
  inputs <- small_inputs()["a"]
  fit <- expect_doubt(uq(function(x) 100 * (x$a() > 1e3), inputs, budget = 60, seed = 1),
                      "constant_output", "3 of 60 runs")
  for (result in list(fit, shapley(fit), advise(fit))) {
    expect_match(paste(capture.output(result), collapse = " "),
                 "as far as the runs show.*3\\s+of\\s+60\\s+runs")
  }
  plan <- uq_plan(inputs, budget = 60, seed = 1)
  never <- quietly(uq_finish(plan, data.frame(run = as.data.frame(plan)$run, lost = FALSE)))
  expect_equal(as.vector(confint(never)), c(0, qbeta(0.975, 0.5, 60.5)), tolerance = 0.01)
})
