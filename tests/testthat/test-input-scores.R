# The sums that one run records, and the variates behind them.
recorded_draws <- function(input, n, state = fitted_state(input)[1, ], calls = 1) {
  clock <- .Call(C_new_clock)
  value <- state_value(input, state, new_tap(clock, 1L, TRUE))
  keeping_stream(.Call(C_use_stream, stream_root(1), 1L, 0L, clock))
  variates <- lapply(seq_len(calls), function(call) value(n))
  list(variates = variates, sums = .Call(C_run_sums, list(tap_of(value)), clock)[[1]])
}

test_that("sums are kept by doubling blocks, however the variates are asked for", {
  input <- input_fit(gamma_data(30), "exponential")
  found <- recorded_draws(input, 11)
  blocks <- c(1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 5)
  expect_equal(found$sums, c(11, rbind(tapply(found$variates[[1]], blocks, sum), 0)))
  expect_equal(recorded_draws(input, 1, calls = 11)$sums, found$sums)
  expect_length(recorded_draws(input, 1e6)$sums, 1 + 2 * 21)
})

test_that("a score has mean zero, and its covariance with the variate is the mean's gradient", {
  x <- gamma_data(200)
  paired <- cbind(a = x, b = x + gamma_data(200, 2))
  inputs <- c(
    lapply(c("gamma", "normal", "lognormal", "weibull", "exponential"), input_fit, x = x),
    list(input_fit(x / 15, "beta"), input_fit(round(x), "poisson"), input_fit(x > 3, "bernoulli"),
         input_fit(pmin(round(x), 4), "categorical"), input_empirical(x),
         input_empirical(x, block = 4), input_empirical(paired), input_fit(paired, "mvnormal"),
         quietly(input_dpm(x, chains = 1, draws = 20)))
  )
  for (input in inputs) {
    # Variates from a draw, scored at the fit, move the coordinates by the gap between the two.
    fitted <- fitted_state(input)
    drawn <- seeded(3, draw_states(input, 200))
    coordinates <- state_coordinates(input, rbind(fitted, drawn))
    sds <- apply(coordinates, 2, sd)
    score_of <- function(state) {
      source <- state_value(input, state, new_tap())
      own <- environment(state_value(input, fitted[1, ], new_tap(NULL, 1L, TRUE)))$features
      clock <- .Call(C_new_clock)
      keeping_stream(.Call(C_use_stream, stream_root(1), 1L, 0L, clock))
      tap <- .Call(C_new_tap, own)
      recipe <- c(environment(source)$recipe, list(features = own$table))
      .Call(C_variates, recipe, tap, clock, 1L, 6e5)
      sums <- .Call(C_run_sums, list(tap), clock)[[1]]
      totals <- t(rowSums(matrix(sums[-1], own$layout[2])))
      total_scores(input, fitted, totals, sums[1])[1, ] / sums[1]
    }
    expect_within(score_of(fitted[1, ]) / sds, 0, 0.12)
    # Normal variates are the same for every state of an mvnormal input.
    if (!identical(input$family, "mvnormal")) {
      expect_within((score_of(drawn[1, ]) - (coordinates[2, ] - coordinates[1, ])) / sds, 0, 0.3)
    }
  }
})

test_that("an mvnormal input's scores are its variates' own moments less the expected ones", {
  x <- gamma_data(200)
  input <- input_fit(cbind(a = x, b = 5 * (x + gamma_data(200, 2))), "mvnormal")
  found <- recorded_draws(input, 1e5)
  z <- found$variates[[1]]
  moved <- c(colMeans(z), apply(z, 2, sd), cor(z)[2, 1]) - fitted_state(input)[1, ]
  score <- total_scores(input, fitted_state(input), t(rowSums(matrix(found$sums[-1], 5))), 1e5)
  expect_equal(unname(score[1, ]) / 1e5, unname(moved), tolerance = 0.02)
})

# Each has a simulator whose output depends on every part of it.
analysts_inputs <- function() {
  x <- gamma_data(300)
  cases <- data.frame(z = seeded(1, stats::runif(300)), x = x)
  plain <- function(a) mean(sqrt(a(40)))
  by_case <- function(a) mean(sqrt(a(cases[1:40, ])) * cases$z[1:40])
  censored <- data.frame(left = pmin(x, 3), right = ifelse(x < 3, x, NA))
  fits <- list(stats::lm(log(x) ~ z, cases), stats::glm(x ~ z, stats::Gamma, cases),
               stats::glm(x > 3 ~ z, stats::binomial, cases),
               stats::glm(round(x) ~ z, stats::poisson, cases),
               survival::survreg(survival::Surv(pmin(x, 4), x < 4) ~ z, cases),
               survival::survreg(survival::Surv(x) ~ z, cases, dist = "loglogistic"))
  c(
    lapply(c("weibull", "gamma", "lognormal", "loglogistic", "exponential"), function(family) {
      list(input_fit(censored, family), plain)
    }),
    lapply(fits, function(fit) list(input_regression(fit), by_case)),
    list(
      list(input_fit(x / gamma_data(300, 2) * stats::qexp(midpoints(300)), "pareto"), plain),
      list(input_summary("loglogistic", mean = 3, sd = 1, n = 300), plain),
      list(input_fit(x * (x > 2), "gamma", zeros = TRUE), plain),
      list(input_fit(x * exp(sin(1:30) / 3), "gamma", cluster = rep(1:30, 10), per = "variate"),
           plain),
      list(input_fit(round(x), "binomial", size = 20), plain),
      list(input_transitions(rbind(c(50, 30, 20), c(10, 80, NA), c(40, 40, 40))),
           function(a) mean(a(a(rep(1:2, c(30, 10))))^2)),
      list(input_arrivals(rep(seeded(1, stats::rbeta(200, 2, 2)), 1:2 %o% rep(1, 100))),
           function(a) sum(arrival_times(a, 0.7)))
    )
  )
}

test_that("each model's scores predict a change in its state, as the gradient does", {
  skip_if_not_installed("survival")
  root <- stream_root(1)
  for (case in analysts_inputs()) {
    input <- case[[1]]
    states <- seeded(1, draw_states(input, 200))
    coordinates <- state_coordinates(input, states)
    clock <- .Call(C_new_clock)
    runs_at <- function(row, n) {
      value <- state_value(input, states[row, ], new_tap(clock, 1L, TRUE))
      keeping_stream(vapply(seq_len(n), function(run) {
        .Call(C_use_stream, root, run, 0L, clock)
        y <- case[[2]](value)
        sums <- .Call(C_run_sums, list(tap_of(value)), clock)[[1]]
        list(c(y, sums[1], rowSums(matrix(sums[-1], ncol = 1 + ceiling(log2(sums[1]))))))
      }, list(0))) |> do.call(what = rbind)
    }
    runs <- runs_at(1, 600)
    scores <- total_scores(input, states[rep(1, 600), , drop = FALSE], runs[, -(1:2), drop = FALSE],
                           runs[, 2]) / mean(runs[, 2])
    expect_within(colMeans(scores) / (column_sds(scores) + 1e-300), 0, 0.15)
    slopes <- lm.fit(cbind(1, scores), runs[, 1])$coefficients[-1]
    predicted <- drop((coordinates - by_row(coordinates[1, ], 200)) %*% replace(slopes,
                                                                                is.na(slopes), 0))
    ends <- c(which.min(predicted), which.max(predicted))
    found <- diff(vapply(ends, function(row) mean(runs_at(row, 300)[, 1]), 0))
    expect_equal(found, diff(predicted[ends]), tolerance = 0.2, label = input$label)
  }
})
