test_that("rows stay together and blocks stay in order", {
  inputs <- list(pair = data.frame(u = 1:30, v = 2 * (1:30)), series = input_empirical(1:40, 5))
  simulator <- function(x) {
    pair <- x$pair(10)
    series <- matrix(x$series(20), 5)
    c(paired = all(pair[, "v"] == 2 * pair[, "u"]), ordered = all(diff(series) == 1),
      sum = sum(pair, series))
  }
  for (preset in c("calibrated", "published")) {
    made <-
      runs(quietly(uq(simulator, inputs, budget = 120, seed = 1, control = uq_control(preset))))
    expect_true(all(made$paired == 1 & made$ordered == 1))
  }
})

test_that("a draw's summaries are those of the distribution handed out", {
  model <- input_empirical(gamma_data(25))
  states <- seeded(1, draw_states(model, 5))
  for (i in 1:5) {
    drawn <- state_value(model, states[i, ], new_tap())
    variates <- seeded(i, drawn(40000))
    expect_equal(coef(drawn), c(mean = mean(variates), sd = sd(variates)), tolerance = 0.02)
    expect_equal(mean(drawn), coef(drawn)[["mean"]])
  }
  expect_equal(quantile(model, c(0.2, 0.9)), quantile(model$data, c(0.2, 0.9), type = 1))
})

test_that("blocks carry the extra uncertainty of correlated data", {
  x <- seeded(1, as.vector(arima.sim(list(ar = 0.8), 1000)))
  spread <- function(block) {
    model <- input_empirical(x, block)
    sd(state_parameters(model, seeded(1, resample_states(model, 1000)))[, "mean"])
  }
  expect_equal(spread(1) * sqrt(1000), sd(x), tolerance = 0.06)
  expect_equal(spread(50) * sqrt(1000), 1 / (1 - 0.8), tolerance = 0.25)
  expect_refusal(input_empirical(x, 600), "argument", "block")
})

test_that("a draw's coordinates are those of the weights that the simulator gets", {
  withr::local_seed(1)
  for (units in c(2, 7, 1000)) {
    features <- cbind(1, rnorm(units))
    draws <- cbind(runif(15), c(1e-4, 0.3 / units, 0.7, 1, 6), c(0, 1, units))
    sums <- .Call(C_resample_sums, draws, features)
    means <- apply(draws, 1, function(draw) {
      weighted.mean(features[, 2], .Call(C_resample_weights, draw, units))
    })
    expect_equal(sums[, 2] / sums[, 1], means, tolerance = 1e-12)
  }
})
