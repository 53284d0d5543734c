# How often the intervals of value_of_information() and shapley() hold the truth.

priors_of <- function(family, ...) Map(input_prior, family, ..., USE.NAMES = FALSE)
lettered <- function(...) setNames(c(...), letters[seq_along(c(...))])

# Each has `priors()` and the `gain(x)` of a new option over the old, for vectors of parameters.
# The intervals were designed on the first three, with other seeds. Of those only the first, on
# which they once failed, is reported.
gain_problems <- list(
  "four of 13 multiply" = list(
    priors = function() {
      lettered(priors_of("lognormal", meanlog = 0, sdlog = c(0.3, 0.4, 0.5, 0.3)),
               priors_of("normal", mean = 0, sd = 1:9 / 25))
    },
    gain = function(x) x$a * x$b * x$c * x$d - 1.2 + Reduce(`+`, x[5:13])
  ),
  "a capacity" = list(
    priors = function() lettered(priors_of("gamma", mean = 10, sd = c(3, 2, 1, 1, 0.5, 2))),
    gain = function(x) pmin(x$a + x$c, x$b + x$d) * x$e / 10 - 0.3 * x$f - 15.3
  ),
  "a rare harm" = list(
    priors = function() {
      lettered(priors_of("beta", shape1 = c(2, 20, 6), shape2 = c(38, 30, 4)),
               priors_of("gamma", mean = c(100, 20), sd = c(40, 3)))
    },
    gain = function(x) x$b * x$e - 2.4 * x$a * x$c * x$d
  ),
  "a cohort" = list(
    priors = function() markov_priors(),
    gain = function(x) markov_benefit(x, therapy = 1) - markov_benefit(x)
  ),
  "an epidemic" = list(
    priors = function() {
      lettered(priors_of("lognormal", mean = c(2, 50, 4), sd = c(0.5, 20, 0.6)),
               priors_of("beta", shape1 = c(14, 12, 3), shape2 = c(6, 8, 27)))
    },
    gain = function(x) {
      size <- function(r) pmax(1 - 1 / r^2, 0)
      (size(x$a) - size(x$a * (1 - x$d * x$e))) * x$b * (0.1 + x$f) - x$c
    }
  ),
  "a mine" = list(
    priors = function() {
      lettered(priors_of("lognormal", mean = c(1, 1, 1, 1), sd = c(0.35, 0.25, 0.15, 0.2)),
               priors_of("uniform", min = c(0.04, 8, -0.03), max = c(0.12, 20, 0.03)),
               priors_of("pert", min = 3, mode = 4, max = 8))
    },
    gain = function(x) {
      rate <- x$e - x$g
      (x$a * x$b * x$c - 0.4 * x$d) * (1 - exp(-rate * x$f)) / rate - x$h
    }
  ),
  "voi's chemotherapy" = list(
    slow = TRUE,
    priors = function() {
      given <- voi::chemo_constants
      counts <- function(k, n) input_prior("beta", shape1 = 1 + k, shape2 = 1 + n - k)
      stated <- function(family, name) {
        input_prior(family, mean = given[[paste0(name, "_mu")]], sd = given[[paste0(name, "_sd")]])
      }
      families <- c(logor_side_effects = "normal", c_home_care = "lognormal",
                    c_hospital = "lognormal", c_death = "lognormal", u_recovery = "beta",
                    u_home_care = "beta", u_hospital = "beta", rate_longterm = "gamma")
      c(Map(stated, families, names(families)), list(
        p_side_effects_t1 = counts(given$n_side_effects, given$n_patients),
        p_hospitalised_total = counts(given$n_hospitalised, given$n_side_effects),
        p_died = counts(given$n_died, given$n_hospitalised),
        lambda_home = stated("beta", "p_recovery_home"),
        lambda_hosp = stated("beta", "p_recovery_hosp")
      ))
    },
    gain = function(x) {
      unname(do.call(mapply, c(function(...) diff(voi::chemo_model_lor_nb(...)), x)))
    }
  )
)

prior_draws <- function(priors, n) {
  lapply(priors, function(prior) unname(quantile(prior, (sample.int(n) - 0.5) / n)))
}

# By brute force: the `sd` of the gain, each input's EVPPI and then the EVPI, and unless the model
# is slow the Shapley `shares`. The mean given an input is smooth, so a spline joins a few of them.
gain_truth <- function(problem) {
  set.seed(1)
  priors <- problem$priors()
  slow <- isTRUE(problem$slow)
  x <- prior_draws(priors, if (slow) 4e4 else 2e5)
  gains <- problem$gain(x)
  inner <- prior_draws(priors, if (slow) 1000 else 1e4)
  knots <- seq(-4, 4, if (slow) 1 else 0.5)
  value <- function(y) mean(pmax(y, 0)) - max(mean(y), 0)
  each <- vapply(names(priors), function(name) {
    given <- vapply(quantile(priors[[name]], pnorm(knots)), function(known) {
      mean(problem$gain(replace(inner, name, list(rep(known, length(inner[[1]]))))))
    }, 0)
    given <- splinefun(knots, given)(qnorm(ppoints(1e5)))
    value(given - mean(given) + mean(gains))
  }, 0)
  list(sd = sd(gains), values = c(each, all = value(gains)),
       shares = if (!slow) brute_shares(problem$gain, x, prior_draws(priors, length(gains))))
}

# The inputs pass from one sample to the other in a random order.
brute_shares <- function(gain, first, second) {
  n <- length(first[[1]])
  turns <- t(replicate(1e4, sample.int(length(first))))[rep_len(1:1e4, n), ]
  base <- gain(first)
  before <- effects <- 0
  for (turn in seq_along(first)) {
    mixed <- Map(function(one, other, j) ifelse(turns[, j] <= turn, other, one), first, second,
                 seq_along(first))
    after <- (gain(mixed) - base)^2
    effects <- effects + colSums((turns == turn) * (after - before))
    before <- after
  }
  prop.table(effects)
}

# A run's `noise` is a multiple of the gain's sd.
gain_fit <- function(problem, truth, budget, noise) {
  sd <- noise * truth$sd
  uq(function(x, new) if (new) problem$gain(x) + (if (sd > 0) rnorm(1, 0, sd) else 0) else 0,
     problem$priors(), budget = budget,
     scenarios = list(old = list(new = FALSE), new = list(new = TRUE)))
}

# Of the figures that are at least 1% of `scale`, the percentage that are held; the same of all, to
# the 0.1% that is printed; and the widest interval in percent of `scale`.
held <- function(table, truth, scale) {
  beyond <- pmax(table$lower - truth, truth - table$upper)
  100 * c(mean(beyond[truth >= 0.01 * scale] <= 0), mean(beyond <= 0.001 * scale),
          max(table$upper - table$lower) / scale)
}

gain_coverage <- function(fit, truth) {
  c(held(value_of_information(fit, maximize = TRUE), truth$values, truth$values[["all"]]),
    if (is.null(truth$shares)) rep(NA, 3) else held(shapley(fit, "new:value"), truth$shares, 1))
}

gain_rows <- function(name, repeated) {
  problem <- gain_problems[[name]]
  truth <- gain_truth(problem)
  Map(function(budget, noise) {
    repeated(5, function(i) gain_coverage(gain_fit(problem, truth, budget, noise), truth))
  }, gain_settings$runs, gain_settings$noise)
}

gain_settings <- data.frame(runs = c(40, 300, 2000, 100), noise = c(0, 0, 0, 0.5))

# The figures of one analysis share its errors, so a standard error counts analyses.
coverage_row <- function(label, found) {
  cell <- function(j) if (all(is.na(found[, j]))) "" else with_error(na.omit(found[, j]))
  width <- function(j) if (all(is.na(found[, j]))) "" else round(median(found[, j], na.rm = TRUE))
  data.frame(case = label, analyses = nrow(found), "values held, %" = cell(1),
             "of all values" = cell(2), "widest value" = width(3), "shares held, %" = cell(4),
             "of all shares" = cell(5), "widest share" = width(6), check.names = FALSE)
}

# Whether advice was given; and after following it the runs, whether more are still asked for, and
# `held()`.
advice_followed <- function(problem, truth, noise, shares) {
  result <- function(fit) {
    if (shares) shapley(fit, "new:value") else value_of_information(fit, maximize = TRUE)
  }
  asked <- function(table) attr(attr(table, "advice"), "runs")
  fit <- gain_fit(problem, truth, if (noise > 0) 60 else 20, noise)
  table <- result(fit)
  runs <- asked(table)
  if (is.null(runs)) {
    return(c(0, rep(NA, 5)))
  }
  sites <- attr(attr(table, "advice"), "design_points")
  table <- result(refine(fit, runs, design_points = sites))
  c(1, runs, is.null(asked(table)),
    if (shares) held(table, truth$shares, 1) else held(table, truth$values, truth$values[["all"]]))
}

error_studies <- list(
  "value-intervals" = function(repeated, data_folder) {
    found <- lapply(setNames(nm = names(gain_problems)[-(2:3)]), gain_rows, repeated)
    stack <- function(parts) do.call(rbind, unname(parts))
    by_setting <- lapply(seq_len(nrow(gain_settings)), function(i) stack(lapply(found, `[[`, i)))
    labels <- paste(gain_settings$runs, ifelse(gain_settings$noise > 0, "noisy runs", "runs"))
    stack(Map(coverage_row, c(names(found), labels, "all"),
              c(lapply(found, stack), by_setting, list(stack(by_setting)))))
  },
  "value-advice" = function(repeated, data_folder) {
    problems <- gain_problems[c("an epidemic", "a mine")]
    truths <- lapply(problems, gain_truth)
    do.call(rbind, Map(function(shares, noise) {
      found <- repeated(10, function(i) {
        advice_followed(problems[[1 + i %% 2]], truths[[1 + i %% 2]], noise, shares)
      })
      found <- found[found[, 1] == 1, , drop = FALSE]
      data.frame(of = if (shares) "shares" else "values", noise = noise, advised = nrow(found),
                 "median runs added" = median(found[, 2]), mended = sum(found[, 3]),
                 "then held, %" = round(mean(found[, 4])),
                 "then widest" = round(median(found[, 6])), check.names = FALSE)
    }, rep(c(FALSE, TRUE), each = 2), c(0, 0.5)))
  }
)
