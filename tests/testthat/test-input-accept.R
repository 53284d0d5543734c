test_that("a model that does not give back its data is refused", {
  x <- gamma_data(40)
  moves <- rbind(a = c(a = 9, b = 1), b = c(NA, 5))
  # Each model as made, and spoilt as a misreading would spoil it.
  spoilt <- list(
    list(input_fit(x, "triangular"), function(input) replace(input, "data", list(2 * x))),
    list(input_fit(x, "loglogistic"), function(input) replace(input, "data", list(99 * x))),
    list(input_fit(c(0, x), "gamma", zeros = TRUE),
         function(input) replace(input, "data", list(x))),
    list(quietly(input_dpm(x, chains = 1, draws = 20, warm_up = 20)),
         function(input) replace(input, "data", list(3 * x))),
    list(input_summary("gamma", mean = 3, sd = 1, n = 9),
         function(input) replace(input, "summary", list(cbind(mean = 4, sd = 1)))),
    list(input_arrivals(counts = c(30, 50)), function(input) replace(input, "observations", 160)),
    list(input_transitions(moves), function(input) replace(input, "cells", list(3:4)),
         given = moves)
  )
  for (case in spoilt) {
    expect_identical(accept_input(case[[1]], case$given, NULL), case[[1]])
    expect_refusal(accept_input(case[[2]](case[[1]]), case$given, NULL), "data",
                   "does not give back")
  }
  expect_refusal(input_prior("gamma", lower = 1e-300, upper = 1), "data", "`lower` is 1e-300")
  expect_refusal(input_estimator(x, function(x) c(first = if (anyDuplicated(x)) mean(x) else 1e3),
                                 100),
                 "data", "`first`")
})

# The model is made from `spoil(x)`, as by a parser that misread, and is checked against each form.
expect_misread <- function(make, x, spoils, forms, ...) {
  accepted <- function(input) {
    names(Filter(function(form) {
      table <- given_back(input, form, ...)
      isTRUE(all(abs(table$model - table$data) <= table$slack))
    }, forms))
  }
  expect_identical(accepted(make(x)), names(forms))
  for (name in names(spoils)) {
    input <- quietly(make(spoils[[name]](x)))
    expect_identical(accepted(input), character(), label = name)
  }
  expect_refusal(accept_input(input, forms[[1]], NULL, ...), "data", "misread")
}

test_that("categories and shares are held to what was given, not to what was parsed", {
  counts <- c(home = 50, ward = 30, ICU = 9)
  spoils <- list(dropped = function(x) x[-3], short = function(x) x - c(0, 1, 0),
                 swapped = function(x) setNames(x, rev(names(x))),
                 renamed = function(x) setNames(x, c("home", "ward", "other")))
  doubled <- c(spoils, doubled = function(x) 2 * x)
  tally <- data.frame(route = names(counts), n = unname(counts))
  each <- rep(names(counts), counts)
  expect_misread(function(x) input_fit(as.table(x), "categorical"), counts, doubled,
                 list(each = each, factor = factor(each), column = data.frame(each),
                      table = table(each), named = counts, rows = as.matrix(counts), long = tally))
  expect_misread(function(x) input_fit(as.table(x), "categorical"), counts, spoils,
                 list(shares = counts / 89, margins = addmargins(table(each)),
                      total = rbind(tally, list("Total", 89))))
  expect_misread(function(x) input_summary("categorical", counts = x), counts, doubled,
                 list(counts = list(counts = counts)))
  expect_misread(function(x) input_prior("dirichlet", alpha = x), counts, doubled,
                 list(alpha = list(alpha = counts), apart = as.list(counts),
                      total = list(alpha = c(Total = 89, counts))))
  expect_misread(function(x) input_prior("dirichlet", mean = x / sum(x), n = 20), counts, spoils,
                 list(mean = list(mean = counts / 89)))
})

test_that("moves are held to what was given, not to what was parsed", {
  counts <- rbind(well = c(well = 80, sick = 17, gone = 3), sick = c(9, 25, 6), gone = c(1, 2, 4))
  long <- setNames(as.data.frame(as.table(counts)), c("from", "to", "n"))
  spoils <- list(turned = t, doubled = function(x) 2 * x, short = function(x) replace(x, 4, 16),
                 dropped = function(x) x[-3, -3], uncounted = function(x) x / x,
                 rows = function(x) `rownames<-`(x, rev(rownames(x))),
                 columns = function(x) `colnames<-`(x, rev(colnames(x))))
  expect_misread(input_transitions, counts, spoils, list(
    matrix = counts, table = xtabs(n ~ from + to, long), long = long,
    each = long[rep(1:9, long$n), 2:1], respelt = transform(long, to = toupper(to)),
    wide = data.frame(state = rownames(counts), counts, row.names = NULL)
  ))
  expect_misread(input_transitions, counts, spoils[-2], list(totals = addmargins(counts)))
  expect_misread(input_transitions, unname(counts), spoils[1:5], list(bare = unname(counts)))
  expect_misread(input_transitions, counts, spoils,
                 list(named = setNames(long, c("from", "to", "seen"))), freq = "seen")
  expect_equal(quietly(input_transitions(long, freq = FALSE))$observations, 9)
})

test_that("the printed input gives totals to check", {
  expect_output(print(input_fit(c(1, 2, 6), "gamma")),
                "3 observations.*mean 3, and run from 1 to 6")
  expect_output(print(input_fit(rep(c("a", "b"), c(7, 3)), "categorical")), "a +7 +0.7")
  expect_output(print(input_regression(lm(log(dist) ~ speed, cars))), "50 cases.*mean 42.98")
  expect_output(print(quietly(input_arrivals(counts = rbind(c(30, 50), 0, c(40, 40))))),
                "160 arrivals in 2 cycles.*brings 80.*closed: 1 cycle")
})
