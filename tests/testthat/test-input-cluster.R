by_day <- function(days, each, sd, seed = 1) {
  day <- rep(seq_len(days), times = rep_len(each, days))
  seeded(seed, list(day = day, level = rnorm(days, 0, sd)[day], e = runif(length(day))))
}

mean_limits <- function(input) {
  means <- state_parameters(input, seeded(1, even_states(input, 1000)))[, "mean"]
  quantile(means, c(0.025, 0.975), names = FALSE)
}

test_that("days that clearly differ give the t interval over days", {
  made <- by_day(6, 40, 3)
  x <- made$level + qnorm(made$e)
  input <- input_fit(x, "normal", cluster = made$day)
  days <- tapply(x, made$day, mean)
  expect_within(mean_limits(input), t.test(days)$conf.int[1:2], 0.1 * sd(days))
  # The analysis of variance gives REML's estimate for equal days.
  squares <- anova(lm(x ~ factor(made$day)))[["Mean Sq"]]
  expect_equal(coef(input)[c("cluster_sd", "within_sd")],
               c(sqrt(-diff(squares) / 40), sqrt(squares[2])), tolerance = 0.03, ignore_attr = TRUE)
  fit <- uq(function(x) mean(x$a(40)), list(a = input), budget = 40, seed = 1)
  expect_within(c(confint(fit)), t.test(days)$conf.int[1:2], 0.15 * sd(days))
  advice <- advise(fit)
  expect_identical(advice$options$now[1], 6)
  expect_gt(advice$clusters$longer, 0.98 * advice$width)
  expect_match(paste(format(advice), collapse = " "), "more\\s+clusters,\\s+not\\s+longer")
  expect_s3_class(ggplot2::autoplot(input), "ggplot")
})

test_that("unequal days have the mixed model's mean, and days that do not differ cost little", {
  made <- by_day(25, c(2, 5, 30), 0.7)
  x <- made$level + qnorm(made$e)
  day <- made$day
  weights <- function(sd) 1 / (sd^2 + sigma(lm(x ~ factor(day)))^2 / tabulate(day))
  input <- input_fit(x, "normal", cluster = day)
  expect_equal(mean(input), weighted.mean(tapply(x, day, mean), weights(coef(input)[[2]])))
  widths <- seeded(1, replicate(7, {
    alike <- rgamma(length(day), 2)
    diff(mean_limits(input_fit(alike, "gamma", cluster = day))) / diff(t.test(alike)$conf.int)
  }))
  expect_between(mean(widths), 1, 1.25)
})

test_that("each kind of data keeps its values, its mean and the spread of its days", {
  made <- by_day(30, 30, 0.4)
  day <- made$day
  factor <- exp(made$level)
  share <- plogis(2 * made$level)
  cases <- list(
    list(qgamma(made$e, 2) * factor * (seq_along(day) %% 5 > 0), input_fit, "gamma", zeros = TRUE),
    list(qpois(made$e, 3 * factor), input_fit, "poisson"),
    list(qnbinom(made$e, 2, mu = 3 * factor), input_fit, "nbinom"),
    list(qbinom(made$e, 8, share), input_fit, "binomial", size = 8),
    list(qbinom(made$e, 1, share), input_fit, "bernoulli"),
    list(qbinom(made$e, 4, share) + 1, input_empirical),
    list(round(20 * qexp(made$e) * factor) - 5, input_empirical),
    list(qbeta(made$e, 6 * share, 3), input_dpm, chains = 1, draws = 20, warm_up = 20)
  )
  for (case in cases) {
    x <- case[[1]]
    input <- quietly(do.call(case[[2]], c(case[-2], list(cluster = day))))
    value <- as_distribution(input)
    drawn <- seeded(1, replicate(600, next_cluster(value)(30)))
    days <- tapply(x, day, mean)
    expect_within(c(mean(drawn), mean(input)), mean(x), 0.15 * sd(days))
    expect_equal(c(sd(colMeans(drawn)), sd(drawn)), c(sd(days), sd(x)), tolerance = 0.12)
    expect_identical(all(drawn == round(drawn)), all(x == round(x)))
    expect_gte(min(drawn), min(x, 0))
    if (max(x) <= 8) expect_lte(max(drawn), ceiling(max(x)))
    expect_within(mean(drawn <= quantile(input, 0.7)), input_cdf(input, quantile(input, 0.7)), 0.04)
  }
})

test_that("censored days have the levels that the whole data show", {
  made <- by_day(12, 40, 0.5)
  x <- exp(made$level + 0.5 * qnorm(made$e))
  spans <- data.frame(left = pmin(x, 1.5), right = ifelse(x < 1.5, x, NA))
  input <- input_fit(spans, "lognormal", cluster = made$day)
  logs <- tapply(log(x), made$day, mean)
  expect_equal(fitted_state(input)[[2]], sd(logs), tolerance = 0.1)
  within <- sigma(lm(log(x) ~ factor(made$day)))
  expect_equal(coef(input)[["within_sdlog"]], within, tolerance = 0.1)
  expect_equal(mean(input), exp(mean(logs) + (var(logs) + within^2) / 2), tolerance = 0.07)
})

test_that("a run is one day until it asks for another, however it cuts its calls", {
  made <- by_day(8, 10, 5)
  make <- function(...) input_fit(made$level + made$e / 100, "normal", cluster = made$day, ...)
  run <- function(simulator, input) {
    fit <- quietly(uq(simulator, list(a = input), method = "conditional", budget = 100, seed = 1))
    runs(fit)$value
  }
  spread <- coef(make())[["cluster_sd"]]
  expect_lt(max(run(function(x) sd(c(x$a(5), x$a())), make())), 0.01)
  expect_equal(sd(run(function(x) x$a() - next_cluster(x$a)(), make())), sqrt(2) * spread,
               tolerance = 0.2)
  apart <- make(per = "variate")
  expect_equal(mean(run(function(x) var(x$a(20)), apart)), spread^2, tolerance = 0.1)
  expect_identical(run(function(x) x$a(3)[3], apart), run(function(x) c(x$a(2), x$a())[3], apart))
})

test_that("the order, labels and unit of clustered data change nothing else", {
  made <- by_day(7, 3:9, 0.4)
  x <- qgamma(made$e, 2) * exp(made$level)
  expected <- coef(input_fit(x, "gamma", cluster = made$day))[1:3]
  rows <- seeded(1, sample(length(x)))
  for (labels in list(letters[8 - made$day], as.Date("2020-01-01") + made$day,
                      factor(made$day, 0:9))) {
    expect_equal(coef(input_fit(60 * x[rows], "gamma", cluster = labels[rows]))[1:3],
                 c(60, 60, 1) * expected, tolerance = 1e-6)
  }
})

test_that("doubtful and unusable clusters are named", {
  x <- gamma_data(40)
  day <- rep(1:4, 10)
  expect_match(toString(format(input_fit(x, "gamma", cluster = rep(1, 40)))), "One cluster cannot")
  expect_refusal(input_fit(x, "gamma", cluster = 1:4), "data", "4 labels, for 40")
  expect_refusal(input_empirical(x, cluster = replace(day, 7, NA)), "data", "position 7")
  expect_refusal(input_dpm(x, cluster = seq_along(x)), "data", "used once")
  expect_refusal(input_fit(day, "categorical", cluster = day), "argument", "input_trace")
  expect_refusal(input_empirical(cbind(x, x), cluster = day), "argument", "input_trace")
  expect_refusal(input_fit(table(day), "poisson", cluster = 1:4), "argument", "table")
  expect_doubt(input_fit(x, "gamma", cluster = c("Mon", "mon ", "Tue", "Wed")[day]), "ambiguous",
               "`Mon`")
  made <- by_day(30, c(5, 50), 0.05)
  busy <- input_fit(made$level + made$e + (made$day %% 2 == 0), "normal", cluster = made$day)
  expect_match(toString(format(busy)), "larger clusters")
})

test_that("clusters that differ in more than a normal level are doubted, and bounds are kept", {
  made <- by_day(30, 30, 0.5)
  said <- function(x) toString(input_doubts(list(a = input_empirical(x, cluster = made$day))))
  plain <- qgamma(made$e, 4)
  expect_identical(said(plain * exp(made$level)), "")
  expect_match(said(plain * seeded(2, rbinom(900, 1, plogis(2 * made$level)))), "least value")
  expect_match(said(qnorm(made$e) * exp(made$level)), "in spread")
  expect_match(said(as.vector(stats::filter(plain, 0.8, "recursive"))), "runs of alike")
  expect_match(said(plain * ifelse(made$day %% 4 == 0, 5, 1)), "normal law")
  lots <- by_day(4, 10, 5)
  lot_means <- function(x) input_empirical(x + lots$level + lots$e, cluster = lots$day)
  expect_gt(mean_limits(lot_means(70))[2], 70 + max(lots$level + lots$e))
  expect_match(toString(lot_means(90)$doubts), "worth only 4 values")
  for (x in list(100 * plogis(2 + made$level + qnorm(made$e)), -plain * exp(made$level))) {
    drawn <- as_distribution(input_empirical(x, cluster = made$day, per = "variate"))(1000)
    expect_lte(max(drawn), max(x))
  }
})
