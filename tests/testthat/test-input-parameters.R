test_that("an estimated mean gets about Student's interval", {
  units <- as.vector(scale(seeded(1, rnorm(6))))
  model <- input_estimator(units, function(u) c(level = mean(u)))
  fit <- uq(function(x) x$p[["level"]], list(p = model), budget = 100, seed = 1)
  expect_equal(width_of(fit), diff(t.test(units)$conf.int), tolerance = 0.12)
})

test_that("nearly collinear parameters keep their dependence", {
  a <- seeded(1, rnorm(2000))
  gap <- seeded(2, rnorm(2000, sd = 1e-3))
  fit <- uq(function(x) x$p[["b"]] - x$p[["a"]], list(p = input_draws(cbind(a = a, b = a + gap))),
            budget = 200, seed = 1)
  expect_equal(unname(confint(fit)[1, ]) * 1e3, c(-1.96, 1.96), tolerance = 0.06)
  shares <- input_estimator(gamma_data(12), function(u) c(a = mean(u > 3), b = mean(u <= 3)))
  states <- seeded(1, draw_states(shares, 500))
  expect_equal(rowSums(states), rep(1, 500))
  expect_between(states, 0, 1)
})

test_that("failing resamples are counted and reported", {
  model <- input_estimator(1:8, function(u) if (1 %in% u) c(m = mean(u)) else stop("no {ones}"))
  expect_within(model$failures / 2000, (7 / 8)^8, 0.03)
  expect_warning(uq(function(x) x$p[[1]], list(p = model), budget = 60, seed = 1),
                 "no {ones}", fixed = TRUE, class = "simtrust_warning_estimator")
})

test_that("an estimator must return the same named numbers", {
  expect_refusal(input_estimator(1:5, mean), "estimator", "name")
  changing <- function(u) if (anyDuplicated(u)) c(b = 1) else c(a = 1)
  expect_refusal(input_estimator(1:5, changing), "estimator", "same named")
  expect_refusal(input_draws(matrix(1:4, 2)), "data", "name")
})

test_that("posterior objects are read without their bookkeeping", {
  skip_if_not_installed("posterior")
  draws <- posterior::example_draws()
  expect_named(coef(input_draws(draws)), posterior::variables(draws))
})

test_that("a negative correlation stays above -1", {
  z <- seeded(2, rnorm(8))
  model <- input_estimator(cbind(z, seeded(3, rnorm(8, -z, 0.2))), function(u) c(r = cor(u)[1, 2]),
                           resamples = 200)
  expect_between(seeded(1, draw_states(model, 500)), -1 - 1e-12, 0)
})
