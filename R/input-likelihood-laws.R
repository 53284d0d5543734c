# The families that can be fitted by likelihood, each a list `likelihood_<name>`.
#
# Censored data pin down a quantile near the observed values far better than the mean, so a
# law is placed by an `anchor`, its `p` quantile, and a `spread`. These are nearly independent
# in the posterior (Meeker and Escobar's stable parameters). Counts and shares use their mean.
#
#   parameters(anchor, spread, p), mean(parameters): a row or value for each state.
#   frame(parameters): the coordinates in which the family's scores are given.
#   spreads: the range of the spread, or NULL if there is none.
#   flat: the spread may be zero, so its prior is flat, where others' is flat in its log.

usual_spreads <- c(1e-6, 10)

likelihood_normal <- list(
  parameters = function(anchor, spread, p) {
    cbind(mean = anchor - spread * stats::qnorm(p), sd = spread)
  },
  mean = function(p) p[, "mean"], frame = function(p) cbind(p[, "mean"], log(p[, "sd"])),
  spreads = c(1e-6, 1000)
)

likelihood_lognormal <- list(
  parameters = function(anchor, spread, p) {
    cbind(meanlog = log(anchor) - spread * stats::qnorm(p), sdlog = spread)
  },
  mean = function(p) exp(p[, "meanlog"] + p[, "sdlog"]^2 / 2),
  frame = function(p) cbind(p[, "meanlog"] + p[, "sdlog"]^2 / 2, log(expm1(p[, "sdlog"]^2)) / 2),
  spreads = usual_spreads
)

likelihood_weibull <- list(
  parameters = function(anchor, spread, p) {
    cbind(shape = 1 / spread, scale = anchor / stats::qexp(p)^spread)
  },
  mean = function(p) p[, "scale"] * gamma(1 + 1 / p[, "shape"]),
  frame = function(p) {
    first <- lgamma(1 + 1 / p[, "shape"])
    cbind(log(p[, "scale"]) + first, log(expm1(lgamma(1 + 2 / p[, "shape"]) - 2 * first)) / 2)
  },
  spreads = usual_spreads
)

likelihood_gamma <- list(
  parameters = function(anchor, spread, p) {
    cbind(shape = 1 / spread^2, rate = stats::qgamma(p, 1 / spread^2) / anchor)
  },
  mean = function(p) p[, "shape"] / p[, "rate"],
  frame = function(p) cbind(log(p[, "shape"] / p[, "rate"]), -log(p[, "shape"]) / 2),
  spreads = c(1e-6, 6)
)

likelihood_loglogistic <- list(
  parameters = function(anchor, spread, p) {
    cbind(shape = 1 / spread, scale = anchor * exp(-spread * stats::qlogis(p)))
  },
  mean = function(p) {
    angle <- pi / p[, "shape"]
    ifelse(angle < pi, p[, "scale"] * angle / sin(angle), Inf)
  },
  frame = function(p) cbind(log(p[, "scale"]), -log(p[, "shape"])), spreads = usual_spreads
)

likelihood_pareto <- list(
  parameters = function(anchor, spread, p) {
    cbind(shape = 1 / spread, scale = anchor / expm1(spread * stats::qexp(p)))
  },
  mean = function(p) p[, "scale"] / pmax(p[, "shape"] - 1, 0),
  frame = function(p) cbind(log(p[, "scale"] / p[, "shape"]), 1 / p[, "shape"]),
  spreads = c(1e-3, 10), flat = TRUE
)

likelihood_exponential <- list(
  parameters = function(anchor, spread, p) cbind(rate = stats::qexp(p) / anchor),
  mean = function(p) 1 / p[, "rate"], frame = function(p) -log(p),
  scores = function(p, total, unused, count) cbind(total * p[, "rate"] - count)
)

likelihood_poisson <- list(
  parameters = function(anchor, spread, p) cbind(lambda = anchor),
  mean = function(p) p[, "lambda"], frame = log, link = "log", by_mean = TRUE,
  scores = function(p, total, unused, count) cbind(total / p[, "lambda"] - count)
)

# The variance is the mean times 1 + spread^2.
likelihood_negative_binomial <- list(
  parameters = function(anchor, spread, p) cbind(size = anchor / spread^2, mu = anchor),
  mean = function(p) p[, "mu"],
  frame = function(p) cbind(log(p[, "mu"]), log(1 / p[, "mu"] + 1 / p[, "size"]) / 2),
  spreads = c(0.01, 1e5), flat = TRUE, by_mean = TRUE
)

likelihood_beta <- list(
  parameters = function(anchor, spread, p) {
    cbind(shape1 = anchor / spread^2, shape2 = (1 - anchor) / spread^2)
  },
  mean = function(p) p[, "shape1"] / rowSums(p),
  frame = function(p) {
    cbind(log(p[, 1] / p[, 2]), log(rowSums(p)^2 / p[, 1] / p[, 2] / (rowSums(p) + 1)) / 2)
  },
  spreads = usual_spreads, by_mean = TRUE
)
