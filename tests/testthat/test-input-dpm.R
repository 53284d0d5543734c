all_partitions <- function(n) {
  grow <- function(found, i) {
    unlist(lapply(found, function(p) lapply(seq_len(max(p) + 1), function(k) c(p, k))), FALSE)
  }
  Reduce(grow, seq_len(n - 1), list(1))
}

gaussian_log_evidence <- function(x, prior) {
  n <- length(x)
  weight <- prior$weight + n
  squares <- prior$freedom * prior$sd^2 + sum((x - mean(x))^2) +
    prior$weight * n * (mean(x) - prior$centre)^2 / weight
  lgamma((prior$freedom + n) / 2) - lgamma(prior$freedom / 2) + log(prior$weight / weight) / 2 +
    prior$freedom / 2 * log(prior$freedom * prior$sd^2) - (prior$freedom + n) / 2 * log(squares)
}

test_that("the number of components matches exact enumeration of partitions", {
  x <- c(-1.3, -0.9, 0.2, 1.7, 2.05, 4)
  prior <- list(centre = 0.5, weight = 0.2, freedom = 3, sd = 0.7, concentration = c(2, 1.5))
  by_count <- vapply(1:6, function(k) {
    integrate(function(a) exp(k * log(a) + lgamma(a) - lgamma(a + 6)) * dgamma(a, 2, 1.5), 0,
              Inf)$value
  }, 0)
  partitions <- all_partitions(6)
  weights <- vapply(partitions, function(p) {
    by_count[max(p)] *
      exp(sum(lgamma(tabulate(p)), sapply(split(x, p), gaussian_log_evidence, prior)))
  }, 0)
  exact <- tapply(weights, vapply(partitions, max, 0), sum) / sum(weights)
  # A tiny resolution takes the path through auxiliary components.
  for (resolution in c(0, 1e-6)) {
    model <- input_dpm(x, prior = prior, resolution = resolution, draws = 5000)
    expect_within(tabulate(dpm_draws(model)[, "components"], 6) / 20000, exact, 0.012)
  }
})

calibration_cases <- list(
  gaussian = list(
    prior = list(centre = 1, weight = 0.5, freedom = 5, sd = 0.6), r = rnorm, p = pnorm, at = 1.5,
    draw = function(n) {
      sd <- 0.6 * sqrt(5 / rchisq(n, 5))
      list(rnorm(n, 1, sd / sqrt(0.5)), sd)
    }
  ),
  gamma = list(
    prior = list(size_shape = 3, size_rate = 0.4, mean_shape = 3, mean_scale = 4), r = rgamma,
    p = pgamma, at = 1.5,
    draw = function(n) {
      shape <- rgamma(n, 3, 0.4)
      list(shape, shape * rgamma(n, 3, 4))
    }
  ),
  beta = list(
    prior = list(size_shape = 6, size_rate = 0.3, mean_shape1 = 4, mean_shape2 = 5), r = rbeta,
    p = pbeta, at = 0.4,
    draw = function(n) {
      size <- rgamma(n, 6, 0.3)
      mean <- rbeta(n, 4, 5)
      list(size * mean, size * (1 - mean))
    }
  )
)

test_that("simulation-based calibration gives uniform ranks for each kernel", {
  skip_on_cran()
  withr::local_seed(1)
  # On chains this short, the diagnostics would take twice as long as all the rest.
  local_internal("check_chains", identity)
  for (kernel in names(calibration_cases)) {
    case <- calibration_cases[[kernel]]
    ranks <- replicate(150, {
      concentration <- rgamma(1, 3, 3)
      sticks <- rbeta(80, 1, concentration)
      weights <- sticks * cumprod(c(1, 1 - sticks[-80]))
      atoms <- case$draw(80)
      part <- sample.int(80, 12, TRUE, weights)
      x <- case$r(12, atoms[[1]][part], atoms[[2]][part])
      model <- quietly(input_dpm(x, kernel, resolution = 0, chains = 1, draws = 24, thin = 10,
                                 warm_up = 50, seed = NULL,
                                 prior = c(case$prior, list(concentration = c(3, 3)))))
      model$moves[] <- 0
      cdfs <- vapply(1:24, function(i) {
        mixture_function(model, mixture_at(model, i, FALSE), "p", case$at)
      }, 0)
      c(sum(model$concentration < concentration),
        sum(cdfs < sum(weights * case$p(case$at, atoms[[1]], atoms[[2]]))))
    })
    for (i in 1:2) expect_gt(chisq.test(tabulate(ranks[i, ] %/% 5 + 1, 5))$p.value, 0.002)
  }
})

test_that("the predictive density, cdf, quantiles and variates agree", {
  model <- quietly(input_dpm(faithful$eruptions, draws = 50))
  expect_equal(integrate(function(x) input_density(model, x), 2, 4)$value,
               diff(input_cdf(model, c(2, 4))), tolerance = 1e-4)
  expect_equal(input_cdf(model, quantile(model, c(0.1, 0.8))), c(0.1, 0.8), tolerance = 1e-6)
  drawn <- seeded(1, as_distribution(model)(20000))
  expect_within(c(mean(drawn < 3), mean(drawn)), c(input_cdf(model, 3), mean(model)), 0.03)
  expect_gt(input_density(model, 2), 5 * input_density(model, 3))
  expect_draws(model)
  expect_output(print(model), "R-hat")
})

test_that("data as people record them give finite variates and no spikes", {
  withr::local_seed(1)
  minutes <- round(rgamma(200, 4, 1.5))
  awkward <- list(
    list(minutes), list(c(rep(0, 10), rlnorm(40))), list(c(rgamma(40, 3), 1e6)),
    list(c(2, 3, 3, 4, 9)), list(c(0, 1, 1, rbeta(30, 2, 2)), support = c(0, 1)),
    list(c(rnorm(40), -1e7)), list(rep(4, 6)),
    list(c(10, 30, runif(20, 10, 30)), support = c(10, 30))
  )
  for (arguments in awkward) {
    model <- quietly(do.call(input_dpm, c(arguments, draws = 50)))
    drawn <- as_distribution(model)(5000)
    expect_between(drawn, max(model$support[1], -1e300), min(model$support[2], 1e300))
    expect_between(median(drawn), quantile(model$data, 0.2) - 0.5, quantile(model$data, 0.8) + 0.5)
  }
  rounded <- quietly(input_dpm(minutes, draws = 50))
  expect_equal(rounded$resolution, 1)
  expect_lt(max(input_density(rounded, seq(0.5, 8, 0.05))), 0.5)
})

test_that("zeros get a point mass unless rounding explains them", {
  exact <- quietly(input_dpm(c(rep(0, 20), gamma_data(80)), draws = 50))
  expect_within(input_cdf(exact, 0), 0.2, 0.02)
  expect_equal(input_cdf(quietly(input_dpm(round(seeded(1, rexp(200, 0.2))), draws = 50)), 0), 0)
})

test_that("the fit does not depend on the unit", {
  fit <- function(unit) quietly(input_dpm(unit * gamma_data(30), draws = 30))
  expect_equal(quantile(fit(1e-9), 0.9) * 1e9, quantile(fit(1e9), 0.9) / 1e9, tolerance = 1e-6)
})

test_that("values outside the support are named, and short chains are doubted", {
  expect_refusal(input_dpm(c(0.2, 0.5, 1.25), support = c(0, 1)), "data", "1.25")
  expect_refusal(input_dpm(1:5, "beta", c(0, Inf)), "argument", "gamma")
  expect_refusal(input_dpm(1:5, prior = list(sd = 1)), "argument", "sd")
  expect_warning(input_dpm(gamma_data(30), chains = 1, draws = 20),
                 class = "simtrust_warning_mixing")
})

test_that("draws convert to the posterior package's format", {
  skip_if_not_installed("posterior")
  draws <- posterior::as_draws_df(quietly(input_dpm(gamma_data(30), chains = 2, draws = 40)))
  expect_equal(c(posterior::nchains(draws), posterior::ndraws(draws)), c(2, 80))
})

test_that("a far outlier keeps its weight, and a large offset does not blur the data", {
  model <- quietly(input_dpm(c(gamma_data(20), 1e6), draws = 200))
  expect_within(1 - input_cdf(model, 5e5), 1 / 21, 0.01)
  expect_output(print(model), "far outliers")
  shifted <- quietly(input_dpm(1e9 + gamma_data(50), draws = 100))
  expect_equal(coef(shifted)[["sd"]], sd(gamma_data(50)), tolerance = 0.15)
})

test_that("calibrated draws are wider than the posterior, and stay in the support", {
  samples <- list(gaussian = gamma_data(12) - 3, gamma = c(0, gamma_data(11)),
                  beta = plogis(gamma_data(12) - 3))
  for (x in samples) {
    model <- quietly(input_dpm(x, resolution = 0, chains = 1))
    states <- seeded(1, draw_states(model, 500))
    means <- state_parameters(model, states)[, "mean"]
    span <- function(values) diff(quantile(values, c(0.025, 0.975)))
    expect_between(span(means) / span(dpm_draws(model)[, "mean"]), 1.03, 1.6)
    furthest <- which.max(abs(model$moves[states[, 1]]))
    draw <- state_value(model, states[furthest, ], new_tap())
    variates <- seeded(1, draw(2e4))
    expect_within(mean(variates), means[furthest], 4 * sd(variates) / sqrt(2e4))
    expect_between(variates, model$support[1], model$support[2])
  }
})
