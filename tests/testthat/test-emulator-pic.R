# The approximate process is an exact one under a kernel of its own, so dense algebra is its oracle.
small_pic <- function(name = "matern52", restricted = FALSE) {
  x <- seeded(1, cbind(matrix(runif(2 * 611), 611), rbinom(611, 1, 0.3)))
  data <- approximate_data(x, sin(5 * x[, 1]) + x[, 2] + cos(1:611) / 9, cbind(1, x[, 3]),
                           restricted, most_inducing = 21)
  gp_condition(new_kernel(name, c(0.3, 1, 0.5, 0.2, rep(-Inf, 3)), 3), data, 0.1 + x[, 2] / 9)
}

pic_covariance <- function(gp, x, y = x) {
  between <- kernel_matrix(gp$kernel, x, gp$inducing) %*%
    solve(kernel_matrix(gp$kernel, gp$inducing), kernel_matrix(gp$kernel, gp$inducing, y))
  block <- function(x) gp_predict(gp, x, cbind(1, x[, 3]), FALSE)$block
  ifelse(outer(block(x), block(y), "=="), kernel_matrix(gp$kernel, x, y), between)
}

test_that("means, covariances and the likelihood are those of the approximate kernel", {
  gp <- small_pic()
  expect_gt(length(gp$tree$cut), 2)
  new <- seeded(2, cbind(matrix(runif(2 * 1300), 1300), 0:1))
  basis <- cbind(1, new[, 3])
  inverse <- solve(pic_covariance(gp, gp$x) + diag(gp$noise))
  trend_covariance <- solve(crossprod(gp$basis, inverse %*% gp$basis))
  trend <- trend_covariance %*% crossprod(gp$basis, inverse %*% gp$y)
  residuals <- gp$y - gp$basis %*% trend
  cross <- pic_covariance(gp, new, gp$x)
  gain <- cross %*% inverse
  gap <- basis - gain %*% gp$basis
  prior <- pic_covariance(gp, new) + gap %*% trend_covariance %*% t(gap)
  some <- evenly(1300, 260)
  found <- gp_predict(gp, new, basis)
  expect_within(found$mean, drop(basis %*% trend + gain %*% residuals), 1e-6)
  expect_within(found$variance, diag(prior) - rowSums(gain * cross), 1e-6)
  expect_within(gp_covariance(gp, gp_project(gp, new[some, ], basis[some, ])),
                prior[some, some] - tcrossprod(gain[some, ], cross[some, ]), 1e-6)
  expect_equal(gp$misfit, sum(residuals * inverse %*% residuals), tolerance = 1e-6)
  expect_equal(gp$log_determinant, -c(determinant(inverse)$modulus), tolerance = 1e-6)
  along <- inverse %*% gp$basis
  expect_within(gp_precision(gp), diag(inverse - along %*% trend_covariance %*% t(along)), 1e-6)
})

test_that("the gradient is that of the likelihood, for each kernel", {
  for (name in kernel_names) {
    gp <- small_pic(name, restricted = name == "matern32")
    logs <- log(with(gp$kernel, c(variance, inverse_length, slope_variance)))
    at <- function(step) {
      gp_likelihood(new_kernel(name, logs + c(step[1:4], 0, 0, 0), 3), gp,
                    gp$noise + step[5] * (1:611 == 7), if (name != "gaussian") c(611, 1), FALSE)
    }
    slopes <- apply(diag(1e-5, 5), 1, function(step) (at(step)$value - at(-step)$value) / 2e-5)
    found <- at(numeric(5))
    expect_equal(c(found$kernel[1:4], found$noise[7]), slopes, tolerance = 1e-4)
  }
})

test_that("each site of a grid lies in the block that holds it", {
  x <- as.matrix(expand.grid(0:9 / 9, 0:1, 0:29 / 29))
  gp <- gp_condition(new_kernel("matern52", c(0, 1, 2, 1, rep(-Inf, 3)), 3),
                     approximate_data(x, x[, 1], most_inducing = 5), rep(9, 600))
  blocks <- gp_predict(gp, x, variance = FALSE)$block
  for (block in unique(blocks)) expect_setequal(block_sites(gp, block), which(blocks == block))
})

test_that("the quasi-Newton climb finds a peak that lies on a bound", {
  curvature <- 200 * (diag(3) + 2)
  objective <- function(point) {
    gradient <- -drop(curvature %*% (point - 1:3))
    list(value = sum(gradient * (point - 1:3)) / 2, gradient = gradient)
  }
  found <- maximise_quasi_newton(objective, numeric(3), rep(-9, 3), c(9, 9, 2), 1e-4)
  expect_within(found$point, c(1.4, 2.4, 2), 0.01)
})

many_runs <- function(n, seed, sd = function(runs) 0.3) {
  seeded(seed, {
    runs <- data.frame(a = runif(n), b = runif(n), kind = sample(c("low", "high"), n, TRUE))
    runs$truth <- sin(6 * runs$a) + runs$b + (runs$kind == "high")
    runs$y <- rnorm(n, runs$truth, sd(runs))
    runs
  })
}

test_that("past 5,000 sites the emulator is approximate, honest, and serves every method", {
  skip_on_cran()
  emulator <- emulate(y ~ a + b + kind, many_runs(8000, 1))
  expect_output(print(emulator), "It is approximate.*Noise: constant")
  new <- many_runs(500, 2)
  found <- predict(emulator, new, interval = "mean")
  expect_lt(sqrt(mean((found$mean - new$truth)^2)), 0.025)
  expect_gt(mean(found$lower < new$truth & new$truth < found$upper), 0.85)
  expect_within(found$noise_sd, 0.3, 0.01)
  expect_equal(sd(leave_one_out(emulator)$score), 1, tolerance = 0.03)
  expect_equal(c(logLik(emulator)) / 8000, -log(2 * pi * exp(1) * 0.09) / 2, tolerance = 0.15)
  draws <- simulate(emulator, 400, seed = 1, newdata = new[1:20, ], noise = FALSE)
  expect_within(apply(draws, 1, sd) / found$mean_sd[1:20], 1, 0.15)
  updated <- update(emulator, many_runs(8000, 3))
  expect_between(mean(predict(updated, new)$mean_sd / found$mean_sd), 0.65, 0.85)
  expect_equal(predict(unserialize(serialize(emulator, NULL)), new), found[1:3])
  expect_draws(emulator)
})

test_that("varying noise is found among many single runs", {
  skip_on_cran()
  sd <- function(runs) exp(2 * runs$b - 2)
  emulator <- emulate(y ~ a + b + kind, many_runs(7000, 1, sd))
  new <- many_runs(200, 2)
  expect_within(predict(emulator, new)$noise_sd / sd(new), 1, 0.12)
})

test_that("many sites show a wave that is far fainter than their noise", {
  skip_on_cran()
  x <- seeded(1, matrix(runif(1.2e5), ncol = 3))
  wave <- sin(10 * x[, 1]) / 15
  emulator <- emulate(x, seeded(2, rnorm(4e4, wave)), noise = "constant")
  expect_gt(cor(predict(emulator, x[1:500, ])$mean, wave[1:500]), 0.85)
})

test_that("many sites with no noise are interpolated, and a constant is a constant", {
  skip_on_cran()
  x <- 0:most_sites / most_sites
  between <- midpoints(most_sites)
  expect_within(predict(emulate(x, sin(10 * x)), between)$mean, sin(10 * between), 1e-5)
  expect_within(predict(emulate(x, 0 * x + 3), 0.5)$mean, 3, 1e-9)
  expect_within(predict(emulate(x, 2 * x, trend = "linear"), 0.31)$mean, 0.62, 1e-6)
})

test_that("an emulator of many sites gives Sobol effects, and calibrates", {
  skip_on_cran()
  runs <- seeded(1, data.frame(a = runif(6000), b = runif(6000)))
  runs$y <- seeded(2, rnorm(6000, 2 * runs$a + runs$b, 0.1))
  emulator <- emulate(y ~ a + b, runs, noise = "constant")
  effects <- tidy(sobol_effects(emulator, samples = 4000, seed = 1))
  expect_within(effects$first, c(0.8, 0.2), 0.04)
  field <- data.frame(a = 1:12 / 13, y = seeded(3, rnorm(12, 2 * 1:12 / 13 + 0.3, 0.1)))
  fit <- calibrate_model(emulator, field, "y", list(b = c(0, 1)), "least_squares", seed = 1)
  expect_within(coef(fit), mean(field$y - 2 * field$a), 0.02)
})
