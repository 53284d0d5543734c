patients <- function(m = 120) {
  seeded(1, {
    data <- data.frame(age = stats::runif(m, 20, 90), ward = sample(c("a", "b", "c"), m, TRUE),
                       urgent = stats::runif(m) < 0.4, days = stats::runif(m, 1, 3),
                       grade = ordered(sample(3, m, TRUE)))
    data$stay <- stats::rgamma(m, 4, 4 / exp(data$age / 50))
    data$visits <- stats::rnbinom(m, 3, mu = data$days * data$age / 5)
    data
  })
}

test_that("new cases get the linear predictor of predict()", {
  data <- patients()
  centre <- 50
  halved <- function(x) x / 2
  formulas <- list(
    stay ~ 1, stay ~ age * ward + urgent, stay ~ 0 + age:urgent + ward, stay ~ poly(age, 2) * grade,
    stay ~ splines::ns(age, 3) + ward / urgent,
    stay ~ I(age - centre) + halved(days) + offset(days),
    stay ~ cut(age, c(0, 50, 100)) + factor(as.integer(grade)) + scale(days), stay ~ .
  )
  for (formula in formulas) {
    fit <- lm(formula, data)
    cases <- unserialize(serialize(input_regression(fit), NULL))$cases
    for (rows in list(7, 1:9)) {
      found <- case_design(cases, data[rows, ])
      expect_equal(drop(found$design %*% coef(fit)) + found$offset,
                   unname(predict(fit, data[rows, ])))
    }
  }
})

test_that("variates have each model's mean and spread, on the response's own scale", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("survival")
  data <- patients()
  one <- data[3, ]
  variates <- function(fit) seeded(1, as_distribution(input_regression(fit))(one[rep(1, 4e4), ]))
  fits <- list(
    glm(stay ~ age, Gamma("log"), data), glm(urgent ~ age + ward, binomial, data),
    glm(visits ~ age, poisson, data, offset = log(days)), glm(visits ~ age, quasipoisson, data),
    MASS::glm.nb(visits ~ age, data)
  )
  for (fit in fits) {
    mean <- unname(predict(fit, one, type = "response"))
    expect_equal(mean(variates(fit)), mean, tolerance = 0.02)
    expect_equal(var(variates(fit)), c(fit$family$variance(mean)) * c(summary(fit)$dispersion),
                 tolerance = 0.15)
  }
  for (formula in c(log(stay) ~ age, log10(stay + 1) ~ age, sqrt(stay) ~ age,
                    I((stay^0.3 - 1) / 0.3) ~ age)) {
    fit <- lm(formula, data)
    expect_within(eval(formula[[2]], list(stay = quantile(variates(fit), c(0.2, 0.9)))),
                  qnorm(c(0.2, 0.9), predict(fit, one), sigma(fit)), 0.03 * sigma(fit))
  }
  for (law in c("weibull", "exponential", "lognormal", "loglogistic", "gaussian")) {
    fit <- survival::survreg(survival::Surv(pmin(stay, 4), stay < 4) ~ age + ward, data, dist = law)
    expect_equal(quantile(variates(fit), c(0.2, 0.9), names = FALSE),
                 predict(fit, one, type = "quantile", p = c(0.2, 0.9)), tolerance = 0.03)
  }
})

test_that("the interval for a linear model's mean and spread is the classical one", {
  data <- patients(20)
  fit <- lm(stay ~ age + urgent, data)
  input <- input_regression(fit)
  found <- quietly(uq(function(x) mean(x$a(data[rep(1, 10), ])), list(a = input), budget = 40,
                      seed = 1))
  classical <- predict(fit, data[1, ], interval = "confidence")
  expect_within(confint(found), classical[2:3], 0.08 * diff(classical[2:3]))
  expect_equal(unlist(parameter_table(input)[4, c("lower", "upper")], use.names = FALSE),
               sigma(fit) * sqrt(17 / qchisq(c(0.975, 0.025), 17)), tolerance = 0.01)
  expect_draws(input)
})

test_that("unusable fits and cases are refused with their cause", {
  data <- patients()
  stay <- as_distribution(input_regression(lm(log(stay) ~ age + ward, data)))
  age <- 3
  expect_refusal(stay(data["ward"]), "data", "no column `age`")
  expect_refusal(stay(5), "data", "data frame")
  expect_refusal(stay(list(age = 30, ward = "z")), "data", "never saw: `z`")
  expect_refusal(stay(list(age = NA, ward = "a")), "data", "`age` must hold")
  expect_length(stay(data[0, ]), 0)
  refused <- function(fit, kind, pattern) expect_refusal(input_regression(fit), kind, pattern)
  refused(lm(stay ~ age + I(2 * age), data), "data", "could not estimate")
  refused(lm(stay ~ I(age - mean(age)), data), "argument", "other cases")
  refused(lm(tanh(stay) ~ age, data), "argument", "transformed back")
  refused(lm(stay ~ age, data, weights = days), "data", "weights")
  refused(lm(stay ~ age, data[1:2, ]), "data", "more cases")
  refused(glm(urgent & ward != "a" ~ ward, binomial, data), "data", "only one outcome")
  refused(data, "argument", "survreg")
  expect_output(print(input_regression(glm(visits ~ 1, poisson, data))), "as much as Poisson")
  expect_output(print(input_regression(lm(cubed ~ age, transform(data, cubed = stay^3)))),
                "residuals")
})

test_that("times in new cases must be of the fit's kind, and take its unit", {
  data <- data.frame(wait = as.difftime(1:30, units = "hours"), y = 1:30 + gamma_data(30) / 100)
  y <- as_distribution(input_regression(lm(y ~ wait, data)))
  expect_within(y(list(wait = as.difftime(600, units = "mins"))), 10, 0.2)
  expect_refusal(y(list(wait = Sys.Date())), "data", "difftime")
})
