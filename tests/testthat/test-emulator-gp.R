test_that("gradients match finite differences", {
  withr::local_seed(1)
  x <- matrix(runif(36), 12)
  noise <- runif(12, 0.05, 0.2)
  point <- c(rnorm(7, sd = 0.4), log(noise))
  for (name in kernel_names) {
    for (restricted in c(FALSE, TRUE)) {
      data <- gp_data(x, sin(1:12), cbind(1, x[, 1]), restricted)
      tails <- if (restricted) c(15, 2)
      at <- function(p) {
        .Call(C_gp_likelihood, new_kernel(name, p[1:7], 3), data, exp(p[-(1:7)]), tails, FALSE)
      }
      numeric <- vapply(seq_along(point), function(i) {
        step <- 1e-5 * (seq_along(point) == i)
        (at(point + step)$value - at(point - step)$value) / 2e-5
      }, 0)
      expect_equal(c(at(point)$kernel, at(point)$noise * noise), numeric, tolerance = 1e-7)
    }
  }
})

test_that("stochastic kriging equals DiceKriging, and its likelihood is no worse", {
  skip_if_not_installed("DiceKriging")
  runs <- wavy_runs()
  sites <- aggregate(y ~ a + b, runs, function(y) c(mean(y), var(y) / 4))
  new <- design_latin(list(a = c(0, 2), b = c(10, 20)), 200, seed = 2)
  kernels <- c(gaussian = "gauss", matern32 = "matern3_2", matern52 = "matern5_2")
  for (kernel in names(kernels)) {
    for (trend in c("constant", "linear")) {
      peer <- function(...) {
        DiceKriging::km(if (trend == "linear") ~. else ~1, sites[1:2], sites$y[, 1],
                        kernels[[kernel]],
                        noise.var = sites$y[, 2], control = list(trace = FALSE), ...)
      }
      ours <- function(...) emulate(y ~ a + b, runs, "sample", kernel, trend, ...)
      expected <- DiceKriging::predict(peer(coef.cov = c(0.6, 7), coef.var = 1.3), new, "UK")
      found <- predict(ours(fixed = list(lengthscale = c(0.6, 7), variance = 1.3)), new)
      expect_within(found$mean, expected$mean, 1e-8)
      expect_within(found$mean_sd^2, expected$sd^2, 1e-8)
      expect_gte(as.double(logLik(ours())), seeded(1, peer())@logLik - 1e-4)
    }
  }
})

test_that("constant noise equals hetGP, and its likelihood is no worse", {
  skip_if_not_installed("hetGP")
  runs <- wavy_runs()
  x <- as.matrix(runs[1:2])
  peer <- hetGP::mleHomGP(x, runs$y, covtype = "Matern5_2", eps = 1e-14)
  ours <- emulate(x, runs$y, "constant", fixed = list(
    lengthscale = unname(peer$theta), variance = peer$nu_hat, noise = peer$nu_hat * peer$g
  ))
  expected <- predict(peer, x[1:9, ] + 0.05)
  found <- predict(ours, x[1:9, ] + 0.05)
  expect_equal(found$mean, expected$mean, tolerance = 1e-7)
  expect_equal(found$mean_sd^2, expected$sd2, tolerance = 1e-6)
  expect_gte(as.double(logLik(emulate(x, runs$y, "constant"))), peer$ll - 1e-4)
})

test_that("the fit by sites equals the fit by runs", {
  runs <- wavy_runs()[-c(1, 2, 7), ]
  emulator <- emulate(y ~ ., runs, "constant", "gaussian",
                      fixed = list(lengthscale = c(0.5, 6), variance = 2, noise = 0.1))
  new <- data.frame(a = c(0.4, 0.5), b = c(12, 13))
  all <- 2 * exp(-as.matrix(dist(t(t(rbind(runs[1:2], new)) / c(0.5, 6))))^2 / 2)
  own <- seq_len(nrow(runs))
  inverse <- solve(all[own, own] + diag(0.1, nrow(runs)))
  level <- sum(inverse %*% runs$y) / sum(inverse)
  gain <- all[-own, own] %*% inverse
  found <- predict(emulator, new, covariance = TRUE)
  expect_within(found$mean, level + gain %*% (runs$y - level), 1e-8)
  expect_within(attr(found, "covariance"), all[-own, -own] - gain %*% all[own, -own] +
                  tcrossprod(1 - rowSums(gain)) / sum(inverse), 1e-8)
  expect_within(logLik(emulator), (determinant(inverse / 2 / pi)$modulus -
                                     sum((runs$y - level) * inverse %*% (runs$y - level))) / 2,
                                     1e-7)
})

test_that("leave-one-out equals refitting without the site", {
  runs <- wavy_runs()
  fixed <- list(lengthscale = c(0.5, 6), variance = 2, noise = 0.1)
  left_out <- leave_one_out(emulate(y ~ ., runs, fixed = fixed))[1, ]
  expected <- predict(emulate(y ~ ., runs[-(1:4), ], fixed = fixed), runs[1, ])
  expect_equal(left_out$predicted, expected$mean)
  expect_equal(left_out$sd^2, expected$mean_sd^2 + 0.1 / 4)
})

test_that("drawn functions have the posterior's mean and variance", {
  gp <- emulate(y ~ ., wavy_runs(), trend = "linear")$parts[[1]]$gp
  values <- evaluate_functions(gp, seeded(1, gp_functions(gp, 4000)), gp$x, gp$basis)
  expected <- gp_predict(gp, gp$x, gp$basis)
  expect_equal(values[, 1], expected$mean)
  expect_equal(apply(values[, -1], 1, var), expected$variance, tolerance = 0.05)
})

test_that("the average information equals its matrix formula", {
  withr::local_seed(1)
  data <- gp_data(matrix(runif(36), 12), sin(1:12))
  logs <- c(rnorm(4, sd = 0.4), rep(-Inf, 3))
  noise <- rep(0.1, 12)
  for (name in kernel_names) {
    covariance <- function(logs) kernel_matrix(new_kernel(name, logs, 3), data$x) + diag(noise)
    weights <- gp_condition(new_kernel(name, logs, 3), data, noise)$weights
    moved <- vapply(1:4, function(i) {
      step <- 1e-5 * (seq_along(logs) == i)
      (covariance(logs + step) - covariance(logs - step)) %*% weights / 2e-5
    }, noise)
    found <- .Call(C_gp_likelihood, new_kernel(name, logs, 3), data, noise, NULL, TRUE)
    expect_equal(found$information, crossprod(moved, solve(covariance(logs), moved)) / 2,
                 tolerance = 1e-7)
  }
})

test_that("scoring climbs as high as a slow search, on smooth, wavy and flat outputs", {
  withr::local_seed(1)
  outputs <- list(function(x) exp(x[, 1]) + x[, 2], function(x) sin(25 * x[, 1]) * x[, 2],
                  function(x) 0 * x[, 1])
  for (n in c(70, 260)) {
    for (output in outputs) {
      x <- matrix(runif(3 * n), n)
      data <- gp_data(x, output(x) + rnorm(n, sd = 0.1))
      rule <- known_noise(rep(0.01, n))
      fit <- function(rule) fit_kernel("matern52", kernel_space(x), data, rule, NULL, 1e-7)$value
      expect_gte(fit(rule), fit(rule["at"]) - 0.05)
    }
  }
})

test_that("scoring finds a wave in two of many inputs as often as a slow search", {
  skip_on_cran()
  gaps <- vapply(1:4, function(seed) {
    x <- seeded(seed, matrix(runif(130 * 13), 130))
    data <- gp_data(x, 2 * sin(14 * x[, 1]) * cos(9 * x[, 2]) + seeded(seed, rnorm(130, sd = 0.4)))
    rule <- known_noise(rep(0.16, 130))
    fit <- function(rule) fit_kernel("gaussian", kernel_space(x), data, rule, NULL, 1e-7)$value
    fit(rule) - fit(rule["at"])
  }, 0)
  expect_gte(min(gaps), -2)
})
