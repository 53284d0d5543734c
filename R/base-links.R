# Monotone maps from a bounded quantity to the whole line. `slope` is the
# derivative of `from` with respect to the mapped value, given the quantity.
links <- list(
  identity = list(
    to = identity, from = identity, slope = function(x) rep(1, length(x))
  ),
  log = list(to = log, from = exp, slope = identity),
  negative_log = list(
    to = function(x) -log(-x), from = function(z) -exp(-z),
    slope = function(x) -x
  ),
  logit = list(
    to = stats::qlogis, from = stats::plogis, slope = function(x) x * (1 - x)
  )
)
