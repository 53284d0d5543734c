test_that("single yes-or-no runs give their chance, and Bernoulli's noise", {
  chance <- function(x) plogis(-2.5 + 3 * sin(3 * x$a) * x$b)
  new <- expand.grid(a = 1:5 / 6, b = 1:5 / 6)
  found <- vapply(9:12, function(seed) {
    runs <- design_latin(list(a = c(0, 1), b = c(0, 1)), 150, seed = seed)
    runs$y <- seeded(seed, rbinom(150, 1, chance(runs)))
    predicted <- predict(emulate(y ~ a + b, runs, engine = "quasi"), new, interval = "mean")
    expect_between(c(predicted$lower, predicted$upper), 0, 1)
    expect_within(predicted$noise_sd^2 / predicted$mean / (1 - predicted$mean), 1, 1e-6)
    peer <- glm(y ~ poly(a, b, degree = 2, raw = TRUE), binomial, runs)
    c(sqrt(mean((predicted$mean - chance(new))^2) /
             mean((predict(peer, new, type = "response") - chance(new))^2)),
      mean(predicted$lower < chance(new) & chance(new) < predicted$upper))
  }, c(0, 0))
  expect_lt(mean(found[1, ]), 1.25)
  expect_gt(mean(found[2, ]), 0.85)
})

test_that("the quasi engine agrees with glm() on counts, and serves the other methods", {
  runs <- data.frame(x = rep(1:30 / 10, 5))
  runs$y <- seeded(1, rpois(150, exp(runs$x - 1)))
  emulator <- emulate(y ~ x, runs, engine = "quasi")
  peer <- glm(y ~ x, poisson, runs)
  expect_lt(sqrt(mean((predict(emulator)$mean / fitted(peer) - 1)^2)), 0.25)
  expect_equal(mean(predict(emulator)$noise_sd^2), mean(tapply(runs$y, runs$x, var)),
               tolerance = 0.2)
  expect_output(print(summary(emulator)), "log link")
  expect_between(emulator_accuracy(update(emulator, runs[1:5, ]), runs)$coverage, 0.8, 1)
  expect_draws(emulator)
  expect_refusal(emulate(y ~ x, runs, engine = "quasi", transform = "sqrt"), "argument", "own")
  expect_refusal(emulate(1:5, rep(1, 5), engine = "quasi"), "data", "varies")
})
