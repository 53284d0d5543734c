new_family_inputs <- function() {
  seeded(1, list(
    triangular = input_summary("triangular", min = 1, mode = 2, max = 5, n = 300),
    pert = input_fit(3 + 9 * stats::rbeta(300, 2, 4), "pert"),
    loglogistic = input_fit(exp(stats::rlogis(300, 1, 0.2)), "llogis"),
    pareto = input_fit(stats::rexp(300) / stats::rgamma(300, 5), "lomax"),
    few = input_fit(stats::rnbinom(300, 2, mu = 3), "negative binomial"),
    many = input_fit(stats::rnbinom(300, 20, mu = 400), "nbinom"),
    binomial = input_fit(stats::rbinom(300, 40, 0.3), "binom", size = 40),
    zeros = input_fit(stats::rgamma(300, 2) * (stats::runif(300) < 0.7), "gamma", zeros = TRUE)
  ))
}

test_that("each family's variates, cdf, quantiles and mean agree", {
  inputs <- new_family_inputs()
  for (input in inputs) {
    variates <- seeded(1, as_distribution(input)(1e5))
    marks <- quantile(input, c(0.05, 0.35, 0.6, 0.9, 0.99))
    expect_within(ecdf(variates)(marks), input_cdf(input, marks), 0.005)
    expect_within(mean(variates), mean(input), 4 * sd(variates) / sqrt(1e5))
    expect_length(input$doubts, 0)
    expect_draws(input)
  }
  for (input in inputs[1:4]) {
    marks <- quantile(input, c(0.1, 0.8))
    expect_equal(integrate(input_density, marks[1], marks[2], input = input)$value, 0.7,
                 tolerance = 1e-3)
  }
})

test_that("the fits find the laws that the data came from", {
  inputs <- new_family_inputs()
  found <- lapply(inputs, coef)
  expect_equal(found$triangular, c(min = 1, mode = 2, max = 5))
  expect_within(found$pert, c(3, 5.25, 12), 0.8)
  expect_within(found$loglogistic / c(5, exp(1)), 1, 0.1)
  expect_within(found$binomial, c(40, 0.3), 0.01)
  x <- inputs$zeros$data
  expect_equal(found$zeros, c(coef(input_fit(x[x > 0], "gamma")), zero = mean(x == 0)))
  x <- seeded(2, rexp(500) / rgamma(500, 3))
  peer <- optim(c(1, 0), function(p) -sum(p[1] - p[2] - (exp(p[1]) + 1) * log1p(x / exp(p[2]))),
                control = list(reltol = 1e-14))
  expect_equal(unname(coef(input_fit(x, "pareto"))), exp(peer$par), tolerance = 1e-3)
})

test_that("data at the edge of a family are fitted by its limit", {
  counts <- input_fit(rep(2:4, 10), "nbinom")
  expect_within(input_cdf(counts, 0:6), ppois(0:6, 3), 1e-3)
  light <- input_fit(gamma_data(40), "pareto")
  expect_equal(mean(light), mean(gamma_data(40)), tolerance = 0.01)
  for (input in list(counts, light)) {
    expect_gt(width_of(quietly(uq(function(x) mean(pmin(x$a(9), 9)), list(a = input),
                                  budget = 30))), 0.5)
  }
  expect_output(print(input_fit(seeded(1, 1 / runif(200) - 1), "pareto")), "no finite")
})

test_that("names are forgiving, and options are checked", {
  x <- gamma_data(20)
  expect_identical(input_fit(x, "lnorm"), input_fit(x, "Log-normal"))
  expect_refusal(input_fit(x, "cauchy"), "argument", "pareto")
  expect_refusal(input_fit(c(3, 5), "binomial"), "data", "`size`")
  expect_refusal(input_fit(x, "gamma", size = 3), "argument", "binomial")
  expect_refusal(input_fit(x, "normal", zeros = TRUE), "argument", "positive values")
  expect_refusal(input_fit(c(0, x), "loglogistic"), "data", "zeros = TRUE")
  expect_refusal(input_fit(c(2, 2), "pert"), "data", "input_summary")
})
