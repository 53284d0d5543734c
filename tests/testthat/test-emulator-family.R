rate_gap <- function(x) coef(x$service)[[1]] - coef(x$arrival)[[1]]

# The fitted rates are 1 and 1.2, so about a fifth of the draws are unstable.
near_capacity <- function() {
  times <- stats::qexp((1:40 - 0.5) / 40)
  lapply(c(arrival = 1, service = 1.2), function(rate) {
    input_fit(times / mean(times) / rate, "exponential")
  })
}

test_that("an output with a pole at instability has its closed form's estimate and limit", {
  # Rates are gamma given exponential data.
  gaps <- seeded(1, stats::rgamma(1e5, 40, 40 / 1.2) - stats::rgamma(1e5, 40, 40))
  calm_limit <- 1 / quantile(gaps, 0.975)
  forms <- list(c(0, 1), c(50, 10), c(20, -1))
  for (method in c("kriging", "direct")) {
    for (form in forms) {
      simulator <- function(x) form[1] + form[2] / rate_gap(x) * stats::rgamma(1, 125, 125)
      fit <- quietly(uq(simulator, near_capacity(), budget = 600, method = method, seed = 1,
                        stable = function(x) rate_gap(x) > 0,
                        control = uq_control(unstable = form[2] * Inf)))
      found <- as.data.frame(fit)
      limits <- sort((c(found$lower, found$upper) - form[1]) / form[2])
      expect_within((found$estimate - form[1]) / form[2], 1 / 0.2, 0.6)
      expect_within(limits[1], calm_limit, 0.15)
      expect_equal(limits[2], Inf)
      expect_lt(found$simulation_sd, found$input_sd / 4)
      expect_between(quietly(shapley(fit, permutations = 1000))$share, 0.3, 0.7)
    }
  }
})

test_that("every link's inverse and slope agree with its map", {
  for (name in names(links)) {
    x <- c(1e-6, 0.02, 0.4, 0.9) * if (startsWith(name, "negative")) -1 else 1
    link <- links[[name]]
    expect_equal(link$from(link$to(x)), x)
    expect_equal(link$slope(x), 2e-5 * x / (link$to(x * (1 + 1e-5)) - link$to(x * (1 - 1e-5))),
                 tolerance = 1e-6)
  }
})
