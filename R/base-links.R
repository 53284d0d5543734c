# Monotone maps from a bounded quantity to the whole line. `slope` is the
# derivative of `from` with respect to the mapped value, given the quantity.
# Within `reach`, a mapped value stays clear of the bound in floating point.
links <- list(
  identity = list(
    to = identity, from = identity, slope = function(x) rep(1, length(x)), reach = Inf
  ),
  log = list(to = log, from = exp, slope = identity, reach = 30),
  negative_log = list(
    to = function(x) -log(-x), from = function(z) -exp(-z),
    slope = function(x) -x, reach = 30
  ),
  logit = list(
    to = stats::qlogis, from = stats::plogis, slope = function(x) x * (1 - x), reach = 30
  ),
  # These are -1 / x for small x, and straighten out beyond 1, so they have no pole.
  reciprocal = list(
    to = function(x) x - 1 / x, from = function(z) exp(asinh(z / 2)),
    slope = function(x) x^2 / (1 + x^2), reach = 1e13
  ),
  negative_reciprocal = list(
    to = function(x) x - 1 / x, from = function(z) -exp(asinh(-z / 2)),
    slope = function(x) x^2 / (1 + x^2), reach = 1e13
  )
)
