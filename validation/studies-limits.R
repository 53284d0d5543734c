# Studies of where the default intervals are at their weakest.

# Gamma data's own reference posterior, with the shape on a grid.
gamma_posterior <- function(x, n) {
  m <- length(x)
  shapes <- exp(seq(log(0.05), log(30), length.out = 300))
  logs <- lgamma(m * shapes) - m * lgamma(shapes) + shapes * (sum(log(x)) - m * log(sum(x))) +
    log(shapes) + log(trigamma(shapes) - 1 / shapes) / 2
  shape <- sample(shapes, n, TRUE, exp(logs - max(logs)))
  mean <- shape / rgamma(n, m * shape, sum(x))
  cbind(mean, mean / sqrt(shape))
}

# Each is a function of the inputs' means, in standard errors from the truth.
sharp_outputs <- list(
  jump = list(f = function(u) 5 * (u[1] + u[2] > 0.5) + u[3], sd = 6),
  kink = list(f = function(u) max(u[1] - u[2], u[3]), sd = 4),
  peak = list(f = function(u) 5 * exp(-(u[1] - 0.8)^2 / 2) + 0.3 * u[2], sd = 5)
)

# The mean of max(x - k, 0) for gamma x.
gamma_excess <- function(k, shape) {
  shape * pgamma(k, shape + 1, lower.tail = FALSE) - k * pgamma(k, shape, lower.tail = FALSE)
}

# Each takes gamma tasks of shape 3 and unit scale. A few runs make up most of its mean.
lumpy_outputs <- list(
  "overtime, in 1 run of 5" = list(f = function(x) max(sum(x$task(2)) - 8, 0),
                                   truth = gamma_excess(8, 6)),
  "overtime, in 1 run of 30" = list(f = function(x) max(x$task() - 7, 0),
                                    truth = gamma_excess(7, 3)),
  "a price less a rare penalty" = list(f = function(x) 50 - 4 * max(x$task() - 5, 0),
                                       truth = 50 - 4 * gamma_excess(5, 3)),
  "lognormal noise, log sd 2" = list(f = function(x) x$task() * rlnorm(1, -2, 2), truth = 3),
  "gains, and a large loss in 1 run of 30" = list(
    f = function(x) x$task() - 40 * max(x$task() - 7, 0), truth = 3 - 40 * gamma_excess(7, 3)
  )
)

limit_studies <- list(
  # The M/G/1 wait of cells.R with no simulation error, so only the draws differ.
  wait = function(repeated, folder) {
    wait <- function(mean, sd) 0.4 * (mean^2 + sd^2) / (2 * pmax(1 - 0.4 * mean, 0.05))
    truth <- wait(1, sqrt(1.25))
    found <- repeated(2000, function(i) {
      input <- input_fit(rgamma(20, 0.8, 0.8), "gamma")
      draws <-
        c(lapply(c("published", "calibrated"), simtrust:::draw_states, input = input, n = 2000),
                 list(gamma_posterior(input$data, 2000)))
      limits <- sapply(draws, function(own) quantile(wait(own[, 1], own[, 2]), c(0.025, 0.975)))
      miss <- pmax(limits[1, ] - truth, truth - limits[2, ], 0)
      c(100 * (miss == 0), limits[2, ] - limits[1, ] + 40 * miss)
    })
    data.frame(draws = c("published", "default", "the gamma family's exact posterior"),
               "coverage, %" = apply(found[, 1:3], 2, with_error),
               score = apply(found[, 4:6], 2, with_error), check.names = FALSE)
  },
  sharp = function(repeated, folder) {
    m <- 3000
    cases <- expand.grid(runs = c(300, 3000), output = names(sharp_outputs))
    do.call(rbind, Map(function(runs, output) {
      own <- sharp_outputs[[output]]
      simulator <- function(x) own$f((vapply(x, mean, 0) - 1) * sqrt(m)) + rnorm(1, sd = own$sd)
      truth <- own$f(numeric(3))
      found <- repeated(200, function(i) {
        inputs <- replicate(4, input_fit(rexp(m), "exponential"), simplify = FALSE)
        fit <- as.data.frame(uq(simulator, setNames(inputs, letters[1:4]), budget = runs))
        100 * c(fit$lower <= truth && truth <= fit$upper, fit$simulation_sd > fit$input_sd / 2)
      })
      data.frame(output, runs, "coverage, %" = with_error(found[, 1]),
                 "cautioned, %" = mean(found[, 2]), check.names = FALSE)
    }, cases$runs, as.character(cases$output)))
  },
  lumpy = function(repeated, folder) {
    do.call(rbind, Map(function(own, output) {
      found <- repeated(500, function(i) {
        inputs <- list(task = input_fit(rgamma(60, 3), "gamma"))
        fits <- lapply(c("calibrated", "published"), function(preset) {
          uq(own$f, inputs, budget = 500, control = uq_control(preset))
        })
        limits <- vapply(fits, confint, c(0, 0))
        100 * (limits[1, ] <= own$truth & own$truth <= limits[2, ])
      })
      data.frame(output, "default, %" = with_error(found[, 1]),
                 "published, %" = with_error(found[, 2]), check.names = FALSE)
    }, lumpy_outputs, names(lumpy_outputs)))
  }
)
