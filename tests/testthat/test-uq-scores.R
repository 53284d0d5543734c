ten_inputs <- function() {
  setNames(lapply(1:10, function(i) normal_input(50, seed = i)), letters[1:10])
}

# For sum(weights * mean): each mean's posterior is Student's t.
linear_width <- function(weights) 2 * qt(0.975, 49) * sqrt(sum(weights^2) / 50)

test_that("a row with scores observes the process plus its gradient along them", {
  x <- matrix(sin(1:18), 6)
  scores <- matrix(cos(1:18), 6)
  y <- sin(2:7)
  for (name in kernel_names) {
    kernel_at <- function(logs) new_kernel(name, logs, 3)
    logs <- c(0.2, -0.3, 0.1, -0.6, -1, -2, -0.5)
    kernel <- kernel_at(logs)
    step <- 1e-5
    moves <- cbind((1 + 1 / step) * diag(6), (1 - 1 / step) * diag(6)) / 2
    points <- rbind(x + step * scores, x - step * scores)
    expect_equal(kernel_matrix(kernel, with_scores(x, scores)),
                 moves %*% kernel_matrix(kernel, points) %*% t(moves), tolerance = 1e-3)
    data <- gp_data(with_scores(x, scores), y, restricted = TRUE)
    likelihood <- function(logs) {
      .Call(C_gp_likelihood, kernel_at(logs), data, rep(0.1, 6), NULL, FALSE)
    }
    expect_equal(likelihood(logs)$kernel, apply(1e-5 * diag(7), 1, function(by) {
      (likelihood(logs + by)$value - likelihood(logs - by)$value) / 2e-5
    }), tolerance = 1e-6)
  }
})

test_that("the hyperparameters' posterior, and the mean, have the gradients claimed", {
  rows <- seeded(1, list(
    x = matrix(rnorm(24), 8), y = rnorm(8), noise = rep(0.2, 8), least_noise = 0.05,
    scores = matrix(rnorm(24), 8),
    controls = matrix(rnorm(16), 8), owner = c(2, 0), bowl = c(0.1, 0.2, 0.1),
    replicates = list(freedom = 5, ratio = 0.8)
  ))
  model <- list(kernel = "matern52",
                prior = shrinkage_prior(c(TRUE, FALSE, TRUE), c(20, 20, 500), TRUE))
  posterior <- rows_posterior(model, rows)
  u <- sin(1:11) / 2
  expect_equal(posterior$objective(u)$gradient, apply(1e-5 * diag(11), 1, function(by) {
    (posterior$objective(u + by)$value - posterior$objective(u - by)$value) / 2e-5
  }), tolerance = 1e-6)
  gp <- condition_rows("matern52", posterior$logs(u), rows)
  expect_equal(gp_slopes(gp), apply(1e-6 * diag(3), 1, function(by) {
    at <- function(side) gp_predict(gp, rows$x + side * by_row(by, 8))$mean
    (at(1) - at(-1)) / 2e-6
  }), tolerance = 1e-5)
})

test_that("30 runs give a linear model's interval and shares, even if it draws far more", {
  weights <- c(5, 4, 3, rep(1, 7))
  for (drawn in c(2, 40)) {
    simulator <- function(x) sum(weights * vapply(x, function(input) mean(input(drawn)[1:2]), 0))
    fit <- quietly(uq(simulator, ten_inputs(), budget = 30, seed = 1))
    expect_equal(width_of(fit), linear_width(weights), tolerance = 0.12)
    expect_within(fit$targets[[1]]$estimate, 0, 0.3)
    expect_within(shapley(fit)$share, weights^2 / sum(weights^2), 0.06)
  }
})

test_that("a simulator that also reads an input is not judged by its variates alone", {
  inputs <- list(a = normal_input(50))
  fit <- uq(function(x) mean(x$a(4)) + 2 * mean(x$a), inputs, budget = 40, seed = 1)
  expect_equal(width_of(fit), linear_width(3), tolerance = 0.1)
})

test_that("a number of variates that depends on them does not bias the result", {
  # Arrivals of a Poisson process in 20 mean gaps; the rate's posterior is gamma.
  input <- input_fit(qexp(ppoints(100)) / mean(qexp(ppoints(100))), "exponential")
  arrivals <- function(x) {
    count <- time <- 0
    while ((time <- time + x$gap()) <= 20) count <- count + 1
    count
  }
  fit <- uq(arrivals, list(gap = input), budget = 60, seed = 1)
  expect_equal(unname(confint(fit)[1, ]), 20 * qgamma(c(0.025, 0.975), 100, 100), tolerance = 0.03)
})

test_that("ten runs are accepted for any number of coordinates, and are said to be few", {
  inputs <- setNames(rep(ten_inputs(), 16), paste0("x", 1:160))
  total <- function(x) sum(vapply(x, function(input) input(), 0))
  expect_warning(fit <- uq(total, inputs, budget = 10, seed = 1, control = uq_control(draws = 300)),
                 class = "simtrust_warning_few_runs")
  expect_gt(width_of(fit), linear_width(rep(1, 160)))
})

test_that("with no budget, runs stop once more would barely help", {
  inputs <- list(a = normal_input(50))
  calm <- quietly(uq(function(x) mean(x$a(5)), inputs, seed = 1))
  expect_equal(nrow(runs(calm)), 50)
  expect_equal(width_of(calm), linear_width(1), tolerance = 0.05)
  expect_output(print(calm), "stopped\\s+early")
  path <- withr::local_tempfile()
  noisy <- function() {
    quietly(uq(function(x) x$a() + rnorm(1, sd = 5), inputs, seed = 1, checkpoint = path))
  }
  expect_equal(nrow(runs(noisy())), 800)
  expect_identical(confint(noisy()), confint(noisy()))
})

test_that("a simulator with no noise is seldom run twice at a setting, and is not called noisy", {
  exact <- function(x) mean(x$a) + 2 * mean(x$b)
  for (method in c("kriging", "direct")) {
    fit <- uq(exact, ten_inputs()[1:2], budget = 1000, method = method, seed = 1)
    expect_equal(nrow(runs(fit)), 1000)
    expect_gt(nrow(unique(runs(fit)[-1])), 985)
    expect_equal(width_of(fit), linear_width(1:2), tolerance = 0.1)
    expect_no_match(format(fit), "simulation|noisy")
  }
  seeded_outside <- function(x) exact(x) + sin(run_seed())
  expect_equal(nrow(runs(uq(seeded_outside, ten_inputs()[1:2], budget = 300, seed = 1))), 300)
})

test_that("the estimate is the output at the fitted inputs, though it is convex in all of them", {
  inputs <- setNames(lapply(1:15, function(i) normal_input(30, seed = i)), letters[1:15])
  congestion <- function(x) sum(exp(3 * vapply(x, mean, 0))) + rnorm(1, sd = 0.5)
  for (seed in 1:3) {
    fit <- quietly(uq(congestion, inputs, budget = 70, seed = seed))
    expect_within(fit$targets[[1]]$estimate, 15, 0.8)
  }
})

test_that("a cost that few runs draw stays in the mean", {
  inputs <- list(repair = input_fit(gamma_data(200), "gamma"))
  breakdowns <- function(x) sum(x$repair(rpois(1, 0.3)))
  ratios <- vapply(1:8, function(seed) {
    fit <- quietly(uq(breakdowns, inputs, budget = 60, seed = seed))
    fit$targets[[1]]$estimate / mean(runs(fit)$value)
  }, 0)
  expect_between(ratios, 0.5, 2)
})
