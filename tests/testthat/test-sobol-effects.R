test_that("indices of a noisy Ishigami function are near the exact ones", {
  ishigami <- function(x) rnorm(1, sin(x$a) + 7 * sin(x$b)^2 + 0.1 * x$c^4 * sin(x$a))
  found <- sobol_effects(ishigami, list(a = c(-pi, pi), b = c(-pi, pi), c = c(-pi, pi)), seed = 1)
  parts <- c((1 + 0.1 * pi^4 / 5)^2 / 2, 49 / 8, 0.01 * pi^8 * 8 / 225)
  expect_within(found$first, c(parts[1:2], 0) / sum(parts), 0.03)
  expect_within(found$total, c(parts[1] + parts[3], parts[2:3]) / sum(parts), 0.03)
  expect_within(found$randomness, 1 / (1 + sum(parts)), 0.015)
  expect_output(print(found), "Pure randomness")
  expect_draws(found)
})

test_that("the noise has indices of its own", {
  runs <- design_latin(list(a = c(0, 1), b = c(0, 1)), 60, 10, seed = 1)
  emulator <- emulate(runs, seeded(1, rnorm(600, 3 * runs$a, 0.1 + runs$b)))
  found <- sobol_effects(emulator, samples = 3000, seed = 1)
  expect_within(c(found$total, found$noise_total), c(1, 0, 0, 1), 0.1)
})

test_that("each seed has the indices of its own random function", {
  found <- sobol_effects(function(x) rexp(1) * x$a + x$b, list(a = c(0, 1), b = c(0, 1)),
                         budget = 90,
                         seeds = 3, samples = 500, seed = 1)
  slopes <- with(runs(found), (value - b) / a)[c(1, 31, 61)]
  by_seed <- tidy(found, by_seed = TRUE)
  expect_within(by_seed$total[by_seed$input == "a"], slopes^2 / (1 + slopes^2), 0.05)
})

test_that("pure noise is blamed on no input", {
  for (seed in 1:4) {
    found <- sobol_effects(function(x) rnorm(1), list(a = c(0, 1), b = c(0, 1)), budget = 100,
                           samples = 200, seed = seed)
    expect_equal(found$total_lower, c(0, 0))
  }
})
