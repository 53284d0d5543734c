test_that("the interval for the mean holds the truth with few noisy runs", {
  wave <- function(x) sin(5 * x$a) * x$b
  bounds <- list(a = c(0, 1), b = c(0, 1))
  found <- seeded(1, replicate(40, {
    x <- design_latin(bounds, 20)
    new <- design_latin(bounds, 50)
    own <- quietly(predict(emulate(x, stats::rnorm(20, wave(x), 0.5)), new, interval = "mean"))
    c(mean(own$lower <= wave(new) & wave(new) <= own$upper),
      mean(abs(own$mean - wave(new)) <= 1.96 * own$mean_sd))
  }))
  expect_between(mean(found[1, ]), 0.9, 0.995)
  expect_gt(mean(found[1, ]), mean(found[2, ]) + 0.05)
})

test_that("with every hyperparameter fixed, that interval is the normal one", {
  emulator <- emulate(y ~ a + b, wavy_runs(), "constant",
                      fixed = list(lengthscale = c(1, 10), variance = 1, noise = 0.04))
  found <- predict(emulator, interval = "mean")
  expect_equal(found$upper - found$mean, stats::qnorm(0.975) * found$mean_sd)
})

test_that("that interval is repeatable, and fits every kind of emulator", {
  runs <- transform(wavy_runs(replicates = 6), z = 2 * y + a, exact = sin(3 * a))
  new <- data.frame(a = c(0.5, 1.5), b = c(12, 17))
  emulators <- quietly(list(
    emulate(exact ~ a + b, runs), emulate(y ~ a + b, runs, "sample"),
    emulate(y ~ a + b, runs, "smoothed"), emulate(y ~ a + b, runs, "varying"),
    emulate(y ~ a + b, runs, family = "student"), emulate(y ~ a + b, runs, trend = "linear"),
    emulate(y ~ a + b, runs, family = "student_process"),
    emulate(y ~ a + b, runs, quantiles = c(0.25, 0.75)),
    emulate(cbind(y, z) ~ a + b, runs, layout = "components"),
    emulate(cbind(y, z) ~ a + b, runs, layout = "index")
  ))
  withr::local_seed(1)
  stream <- .Random.seed
  for (emulator in emulators) {
    found <- predict(emulator, new, interval = "mean")
    expect_identical(predict(emulator, new, interval = "mean"), found)
    expect_between((found$upper - found$mean) / found$mean_sd, 1.9, 12)
  }
  expect_identical(.Random.seed, stream)
})
