# The gain from choosing after a normal difference, of mean 0.5, is resolved by this sd.
normal_gain <- function(sd) sd * stats::dnorm(0.5 / sd) - 0.5 * stats::pnorm(-0.5 / sd)

two_options <- list(old = list(new = 0), new = list(new = 1))

linear_choice <- function() {
  inputs <- list(a = input_prior("normal", mean = 0.5, sd = 2, n = 50),
                 b = input_prior("normal", mean = 0, sd = 1, n = 20),
                 shared = input_prior("normal", mean = 0, sd = 5, n = 10))
  uq(function(x, new) new * (x$a + x$b) + x$shared + stats::rnorm(2, 0, 0.3)[1 + new], inputs,
     budget = 300, seed = 1,
     scenarios = two_options)
}

test_that("values have their closed forms, and costs give the best study", {
  fit <- linear_choice()
  value <- value_of_information(fit, maximize = TRUE, n = c(50, Inf))
  exact <- normal_gain(sqrt(c(2, 4, 5 / 7, 1, 0, 0, 2 + 5 / 7, 5)))
  expect_within(value$value, exact, 0.03)
  expect_true(all(value$lower <= exact & exact <= value$upper))
  expect_output(print(value), "Go on with `new`.*50 more observations of `a`")
  expect_draws(value)
  expect_equal(value_of_information(fit, maximize = TRUE,
                                    groups = list(both = c("a", "b")))$value[1], exact[8],
               tolerance = 0.06)
  net <- function(n) normal_gain(2 * sqrt(n / (n + 50))) - 0.002 * n
  study <- advise(value, cost = c(a = 0.002, b = 0.1))
  expect_equal(study$n[1], which.max(net(1:500)), tolerance = 0.1)
  expect_equal(study$n[study$input == "b"], 0)
  expect_output(print(advise(fit, cost = 9, maximize = TRUE)), "No study is worth")
})

test_that("a difference has its own blame", {
  fit <- linear_choice()
  expect_gt(shapley(fit, "new:value")$share[3], 0.75)
  expect_within(shapley(fit, versus = "old")$share, c(0.8, 0.2, 0), 0.04)
  expect_equal(shapley(differences(fit))$share, shapley(fit, versus = "old")$share)
  expect_equal(advise(differences(fit))$width, 2 * 1.96 * sqrt(5), tolerance = 0.06)
})

test_that("noise is not taken for something that data could settle", {
  inputs <- list(a = input_prior("normal", mean = 0, sd = 1))
  fit <- uq(function(x, new) x$a + new * 0.5 + rnorm(2, 0, 2)[1 + new], inputs, budget = 300,
            seed = 1, scenarios = two_options)
  expect_lt(max(value_of_information(fit)$value), 0.03)
})

test_that("correlated parameters share their blame and their value, or are refused", {
  z <- seeded(1, replicate(3, stratified_normals(2000)))
  analyse <- function(q) {
    quietly(uq(function(x, new) new * (0.5 + x$d[["p"]] + x$d[["r"]]),
               list(d = input_draws(cbind(p = z[, 1], q, r = z[, 3]), 100)),
               budget = 40, seed = 1, scenarios = two_options))
  }
  fit <- analyse(0.8 * z[, 1] + 0.6 * z[, 2])
  expect_within(shapley(fit, versus = "old", by = "parameter")$share, c(0.68, 0.32, 1) / 2, 0.04)
  expect_within(value_of_information(fit, by = "parameter")$value,
                normal_gain(c(1, 0.8, 1, sqrt(2))), 0.03)
  options <- advise(fit, versus = "old", by = "parameter")$options
  expect_within(options$width[options$growth == 10][1:3] / 3.92, sqrt(c(1.1, 2 - 0.64 * 0.9, 1.1)),
                0.1)
  expect_refusal(shapley(analyse(z[, 1]^2), versus = "old", by = "parameter"), "dependence",
                 "`d.q`")
})

test_that("the rows of a table are choices, with an acceptability curve", {
  inputs <- list(effect = input_prior("normal", mean = 1, sd = 0.5))
  model <- function(x) {
    data.frame(strategy = c("wait", "treat"), cost = c(0, 100), qaly = c(0, x$effect))
  }
  fit <- quietly(uq(model, inputs, budget = 20, by = "strategy", seed = 1))
  curve <- acceptability(fit, c(50, 120, 400))
  expect_within(curve$chance[curve$scenario == "treat"],
                pnorm(100 / c(50, 120, 400), 1, 0.5, FALSE), 0.01)
  expect_equal(curve$scenario[curve$best], c("wait", "treat", "treat"))
  expect_draws(curve)
  value <- value_of_information(quietly(derive(fit, net = 200 * qaly - cost)), "net", TRUE)
  expect_equal(value$value, rep(100 * (dnorm(1) - pnorm(-1)), 2), tolerance = 0.03)
  expect_refusal(value_of_information(fit), "argument", "one output")
  expect_refusal(value_of_information(uq(sum_of_means, small_inputs(), budget = 20)), "argument",
                 "no scenarios")
})

test_that("many scenarios are compared, each output in its own direction", {
  stocks <- setNames(lapply(1:25, function(stock) list(stock = stock)), paste0("s", 1:25))
  model <- function(x, stock) {
    c(cost = (stock - x$need)^2 + rnorm(1, sd = 0.1), cover = stock + rnorm(1))
  }
  fit <- uq(model, list(need = input_prior("normal", mean = 10, sd = 1)), budget = 20, seed = 1,
            scenarios = stocks)
  found <- quietly(differences(fit, maximize = c(cover = TRUE)))
  best <- found[found$versus == "s1" & found$output == "cost", ]
  expect_within(best$chance_best, diff(pnorm(1:25 + 0.5, 10)), 0.03)
  far <- found[found$scenario == "s20" & found$versus == "s15", ]
  expect_within(c(far$lower[1], far$upper[1]), 75 + c(-1, 1) * 19.6, 1.5)
  expect_equal(found$chance_best[nrow(found)], 1)
  expect_lte(length(capture.output(print(found))), 50)
  expect_output(print(found), "`cover`, where higher is better")
})

test_that("an input whose study cannot be valued is not called worthless", {
  inputs <- list(a = input_prior("normal", mean = 0, sd = 1, n = 10),
                 b = input_prior("lognormal", lower = 0.1, upper = 9))
  fit <- quietly(uq(function(x, new) new * (x$a + log(x$b)), inputs, budget = 40, seed = 1,
                    scenarios = list(old = list(new = 0), new = list(new = 1))))
  value <- quietly(value_of_information(fit, n = c(50, Inf)))
  printed <- paste(capture.output(value), collapse = " ")
  expect_match(printed, "study of `b` may pay")
  expect_no_match(printed, "nothing else")
  expect_output(print(advise(value, cost = c(a = 0.001))), "study of `b` may pay")
})

test_that("the plot shows a valuable prior of unknown size, and the words keep to the figures", {
  inputs <- list(large = input_prior("normal", mean = 0, sd = 100),
                 small = input_prior("normal", mean = 0, sd = 3, n = 20))
  fit <- quietly(uq(function(x, act) act * (x$large + x$small), inputs, budget = 20, seed = 1,
                    scenarios = list(wait = list(act = 0), act = list(act = 1))))
  value <- quietly(value_of_information(fit))
  expect_true("large" %in% ggplot2::autoplot(value)$data$label)
  expect_equal(value$value[value$input == "small"], 3 * dnorm(0), tolerance = 0.15)
  expect_output(print(value), "no\\s+other\\s+is\\s+worth\\s+more\\s+than\\s+1.[0-4]")
})

test_that("a small study of a rare event has the value of its few outcomes", {
  value_of <- function(prior, gain) {
    fit <- uq(function(x, new) new * gain(x$p), list(p = prior), budget = 20, seed = 1,
              scenarios = two_options)
    value_of_information(fit, maximize = TRUE, n = 5)
  }
  k <- 0:5
  chances <- choose(5, k) * beta(2 + k, 103 - k) / beta(2, 98)
  # The gain is curved, so it needs the posterior's second moment.
  after <- 1 - 1500 * (2 + k) * (3 + k) / (105 * 106)
  exact <- sum(chances * pmax(after, 0)) - max(sum(chances * after), 0)
  value <- quietly(value_of(input_prior("beta", shape1 = 2, shape2 = 98),
                            function(p) 1 - 1500 * p^2))
  expect_equal(value$value, rep(exact, 2), tolerance = 0.02)
  # Nothing says that these data are counts, so only the interval allows for it.
  value <- quietly(value_of(input_prior("gamma", shape = 2, rate = 50, n = 50),
                            function(p) 25 * p - 1))
  exact <- sum(dnbinom(0:50, 2, 50 / 55) * pmax(25 * (2 + 0:50) / 55 - 1, 0))
  expect_between(exact, value$lower[1], value$upper[1])
})

test_that("intervals hold the truth from few runs, and the runs that they ask for mend them", {
  sds <- c(a = 0.3, b = 0.4, c = 0.5, d = 0.3)
  priors <- c(lapply(sds, function(sd) input_prior("lognormal", meanlog = -sd^2 / 2, sdlog = sd)),
              lapply(c(e = 0.1, f = 0.3), function(sd) input_prior("normal", mean = 0, sd = sd)))
  fit <- quietly(uq(function(x, new) new * (x$a * x$b * x$c * x$d - 1 + x$e + x$f), priors,
                    budget = 20, seed = 1, scenarios = two_options))
  exact <- c(2 * pnorm(sds / 2) - 1, c(0.1, 0.3) * dnorm(0))
  # One of six 95% intervals may miss.
  holds <- function(table, exact) sum(table$lower[1:6] > exact | exact > table$upper[1:6]) <= 1
  value <- quietly(value_of_information(fit, maximize = TRUE))
  expect_true(holds(value, exact))
  # Each set of factors shares its interaction equally.
  sets <- as.matrix(expand.grid(rep(list(0:1), 4)))[-1, ]
  effects <- colSums(sets * exp(drop(sets %*% log(expm1(sds^2)))) / rowSums(sets))
  expect_true(holds(shapley(fit, "new:value"), prop.table(c(effects, 0.01, 0.09))))
  expect_output(print(value), "more\\s+runs\\s+would\\s+narrow")
  fit <- quietly(refine(fit, attr(attr(value, "advice"), "runs")))
  value <- quietly(value_of_information(fit, maximize = TRUE))
  expect_true(holds(value, exact))
  expect_null(attr(value, "advice"))
})

gain_fit <- function(gain, inputs, budget) {
  quietly(uq(function(x, new) new * gain(x), inputs, budget = budget, seed = 1,
             scenarios = two_options, control = uq_control(draws = 1000)))
}

test_that("a wave and a step have their values, also after a study", {
  inputs <- list(a = input_prior("normal", mean = 0, sd = 1, n = 10),
                 b = input_prior("normal", mean = 0, sd = 1))
  value <- quietly(value_of_information(gain_fit(function(x) sin(4 * x$a) + x$b / 9, inputs, 1000),
                                        n = c(90, Inf)))
  expect_within(value$value[1:2], exp(-8 * c(0.1, 0)) / pi, 0.025)
  fit <- gain_fit(function(x) 10 * (x$p > 0.5) - 2,
                  list(p = input_prior("beta", shape1 = 3, shape2 = 7)), 1000)
  k <- 0:20
  chances <- choose(20, k) * beta(3 + k, 27 - k) / beta(3, 7)
  exact <- sum(chances * pmax(8 - 10 * pbeta(0.5, 3 + k, 27 - k), 0))
  expect_within(quietly(value_of_information(fit, maximize = TRUE, n = 20))$value, rep(exact, 2),
                0.02)
})

test_that("a choice or a share that rests on extreme draws is doubted", {
  inputs <- rep(list(input_prior("normal", mean = 0, sd = 1)), 2)
  inputs[[1]] <- input_prior("normal", mean = 0, sd = 1, n = 10)
  fit <- gain_fit(function(x) 7 - exp(2 * x$a) + x$b, setNames(inputs, c("a", "b")), 30)
  value <- expect_doubt(value_of_information(fit, maximize = TRUE), "extremes", "1% of the draws")
  expect_output(print(value), "The choice is open")
  for (cost in c(1e-3, 1e3)) expect_output(print(advise(value, cost = cost)), "! 1% of the draws")
  expect_doubt(shapley(fit, "new:value"), "extremes", "variance")
})

test_that("the advice on what to collect agrees with the table under it", {
  table <- data.frame(input = rep(c("a", "b", "all"), each = 2), n = c(1, 200),
                      value = c(0, 90, 0, 0, 0, 99), upper = c(0, 280, 0, 30, 0, 290))
  expect_identical(collecting_advice(table), paste(
    "200 more observations of `a` would be worth 90; no other is worth more than 30."
  ))
  expect_match(collecting_advice(table[table$n == 1, ]), "nothing below would change")
})

test_that("an emulator that has learnt little asks for thousands of runs, not millions", {
  prior <- input_prior("normal", mean = 0, sd = 1)
  fit <- gain_fit(function(x) x$a + x$b^2 / 2 - 0.3 + 3 * rnorm(1), list(a = prior, b = prior), 40)
  expect_between(attr(attr(quietly(value_of_information(fit)), "advice"), "runs"), 1000, 1e5)
})

test_that("acceptability makes a close call as the derived net benefit does", {
  inputs <- list(c = input_prior("lognormal", meanlog = 0, sdlog = 1),
                 e = input_prior("normal", mean = 1, sd = 0.2))
  model <- function(x, t) {
    list(cost = (t - 1) / 8 * x$c + 0.02 * (t == 2) * x$c^2 + rnorm(t)[t] * 0.3,
         qaly = (t - 1) / 8 * x$e + 0.035 * (t == 2))
  }
  fit <- quietly(uq(model, inputs, budget = 30, seed = 3,
                    scenarios = lapply(setNames(1:8, LETTERS[1:8]), function(t) list(t = t))))
  choice <- choices_of(quietly(derive(fit, net = 1.65 * qaly - cost)), "net")[[1]]
  expect_equal(which(quietly(acceptability(fit, 1.65))$best), leader_of(choice, TRUE))
  prices <- 1:40
  expect_equal(best_by_price(prices, function(price) price %/% 17), prices %/% 17)
})

test_that("draws that are symmetric but for rounding are not enumerated as counts", {
  law <- count_law(list(observations = 50, family = "normal"), cbind(1:3), c(-1, 0, 1))
  expect_null(count_outcomes(law, rep(1e37, 3), 50))
  expect_equal(rowSums(count_outcomes(law, rep(0.02, 3), 50)$chances)[1:3], 3 * dpois(0:2, 1))
})
