normal_pair <- function(m = 400) list(a = normal_input(m), b = normal_input(m, seed = 2))

# The mean at each hour moves from `a` to `b`.
handover <- function(x, hours = 0:11, shift = 0) {
  data.frame(hour = hours, load = mean(x$a(400)) * (11 - hours) + mean(x$b(400)) * hours + shift *
               hours)
}

test_that("each point of a curve has its closed form's interval and blame", {
  fit <- uq(handover, normal_pair(), budget = 40, by = "hour", seed = 1)
  table <- tidy(fit)
  expect_identical(table$hour, 0:11)
  expect_within(table$upper / (1.96 * sqrt((11 - 0:11)^2 + (0:11)^2) / 20), 1, 0.1)
  shares <- shapley(fit)
  expect_within(shares$share[shares$input == "b"], (0:11)^2 / ((11 - 0:11)^2 + (0:11)^2), 0.05)
  expect_identical(confint(fit, "load[hour=3]"), confint(fit)[4, , drop = FALSE])
  for (result in list(fit, shares, summary(fit))) expect_output(print(result), "hour=11")
  expect_draws(fit)
  expect_draws(shares)
  # The curve spans a quarter turn of a normal pair, which gives the band's multiplier.
  turns <- atan2(0:11, 11 - 0:11)
  largest <- seeded(1, apply(abs(matrix(rnorm(4e4), ncol = 2) %*% rbind(cos(turns), sin(turns))), 1,
                             max))
  expect_within(mean(confint(fit, simultaneous = TRUE)[, 2] / table$upper),
                quantile(largest, 0.95) / 1.96, 0.05)
})

test_that("a band over independent points is Sidak's, and a long curve prints on one screen", {
  noise <- function(x) data.frame(at = 1:100, y = rnorm(100))
  fit <- quietly(uq(noise, normal_pair(), budget = 400, by = "at", method = "conditional",
                    seed = 1))
  expect_within(mean(diff(t(confint(fit, simultaneous = TRUE))) / diff(t(confint(fit)))),
                qnorm((1 + 0.95^(1 / 100)) / 2) / 1.96, 0.08)
  expect_lte(length(format(fit)), 24)
})

test_that("rows may come in any order or be absent, and keep their types", {
  wards <- function(x) {
    rows <- data.frame(ward = factor(c("west", "east"), c("west", "east")),
                       day = as.Date("2025-01-01") + c(0, 0, 1, 1),
                       n = x$a(4) + 1:4)
    rows[sample(4, 3 + (runif(1) < 0.7)), ]
  }
  fit <- quietly(uq(wards, normal_pair()["a"], budget = 60, by = c("ward", "day"), seed = 1))
  table <- as.data.frame(fit)
  expect_equal(table[c("ward", "day")],
               data.frame(ward = factor(c("west", "west", "east", "east"), c("west", "east")),
                                                   day = as.Date("2025-01-01") + 0:1))
  expect_within(table$estimate, c(1, 3, 2, 4), 0.4)
  expect_draws(fit)
  expect_equal(nrow(runs(quietly(refine(fit, 10)))), 70)
})

test_that("scenarios are compared along a curve, and share an axis", {
  fit <- uq(handover, normal_pair(), budget = 20, by = "hour", seed = 1, args = list(hours = 1:2),
            scenarios = list(old = list(), new = list(shift = 1)))
  found <- quietly(differences(fit))
  expect_equal(found$estimate, found$hour)
  expect_draws(found)
  expect_equal(nrow(ggplot2::ggplot_build(ggplot2::autoplot(fit))$layout$layout), 1)
  many <- quietly(uq(function(x) setNames(x$a(13), letters[1:13]), normal_pair(), budget = 20,
                     method = "conditional"))
  expect_match(ggplot2::autoplot(many)$labels$caption, "Not shown: 1 output (m)", fixed = TRUE)
})

test_that("a tail that no run reached is not taken to be zero", {
  exceeds <- function(x) data.frame(level = 1:8, chance = colMeans(outer(x$a(20), 1:8 / 1.5, ">")))
  fit <- quietly(uq(exceeds, normal_pair()["a"], budget = 40, by = "level", seed = 1))
  band <- confint(fit, simultaneous = TRUE)
  expect_true(all(band[, 1] <= pnorm(-(1:8) / 1.5) & pnorm(-(1:8) / 1.5) <= band[, 2]))
  expect_equal(sum(doubt_kinds(fit) == "constant_output"), 1)
})

test_that("a point that one run reached is no surer than that run's own binomial limit", {
  tail <- function(x) data.frame(at = 1:40, y = colMeans(outer(x$a(20), 1:40 / 2, ">")))
  fit <- quietly(uq(tail, small_inputs()["a"], budget = 60, by = "at", seed = 1))
  once <- colSums(fit$study$runs$values > 0) == 1
  expect_gt(sum(once), 0)
  expect_gt(min(confint(fit)[once, 2]), 0.95 * qbeta(0.975, 1.5, 59.5) / 20)
})

test_that("a point gets the answer that it would get alone, wherever it stands", {
  inputs <- lapply(setNames(nm = letters[1:5]), function(name) {
    input_summary("exponential", mean = 8, n = 100)
  })
  # Six rows use only the first few variates, and one only the last hundred.
  means <- function(x, rows) {
    each <- rowMeans(vapply(x, function(input) input(200), numeric(200)))
    all <- c(cumsum(each)[1:6] / 1:6, mean(each[101:200]))
    data.frame(at = seq_along(rows), y = all[rows])
  }
  late <- lapply(list(7, c(1, 7, 2:6)), function(rows) {
    fit <- quietly(uq(means, inputs, budget = 50, by = "at", args = list(rows = rows), seed = 1))
    unlist(as.data.frame(fit)[which(rows == 7), c("estimate", "lower", "upper", "input_sd")])
  })
  expect_equal(late[[2]], late[[1]])
  expect_equal(late[[1]][["input_sd"]], 0.8 / sqrt(5), tolerance = 0.15)
})

test_that("rows that few runs give have honest counts, limits in range and one warning", {
  sizes <- function(x) {
    as.data.frame(prop.table(table(size = rpois(200, x$a() / 2))), responseName = "share")
  }
  fit <- quietly(uq(sizes, list(a = input_fit(gamma_data(30, shape = 8), "gamma")), budget = 30,
                    by = "size", seed = 1))
  table <- as.data.frame(fit)
  expect_equal(table$runs, unname(colSums(!is.na(runs(fit)[rownames(confint(fit))]))))
  expect_lte(min(table$runs), 2)
  expect_identical(is.na(table$lower), table$runs < 10)
  expect_between(na.omit(c(table$lower, table$upper)), 0, 1)
  expect_identical(doubt_kinds(fit), "failures")
  expect_output(print(fit), "Most\\s+runs\\s+lack")
})
