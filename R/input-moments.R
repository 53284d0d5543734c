# Families fixed by a mean and a standard deviation, which are their state.

fit_moments <- function(x, family, call) {
  x <- as_data_vector(x, "x", call)
  lookup("family_", family)$check(x, family, call)
  with_misfit_doubt(new_moments(x, family, doubts = data_doubts(x)))
}

new_moments <- function(x, family, class = NULL, ...) {
  new_input(c(class, "moments"), family_label(family), length(x), family = family, data = x,
            leading = 1, oversample = oversampling(length(x)), ...)
}

moment_family <- function(stem, link, check, parameters, ...) {
  list(
    fit = function(...) fit_moments(...), stem = stem, link = link,
    check = check, parameters = parameters, ...
  )
}

any_numbers <- function(x, family, call) invisible()

family_normal <- moment_family(
  "norm", "identity", any_numbers,
  function(mean, sd) cbind(mean = mean, sd = sd),
  scores = function(...) gaussian_scores(...)
)

family_uniform <- moment_family(
  "unif", "identity", any_numbers,
  function(mean, sd) cbind(min = mean - sqrt(3) * sd, max = mean + sqrt(3) * sd),
  scores = function(...) uniform_scores(...), untied = TRUE
)

family_gamma <- moment_family(
  "gamma", "log", check_not_negative,
  function(mean, sd) cbind(shape = (mean / sd)^2, rate = mean / sd / sd),
  scores = function(...) gamma_scores(...)
)

family_lognormal <- moment_family(
  "lnorm", "log", check_not_negative,
  function(mean, sd) {
    variance <- log1p((sd / mean)^2)
    cbind(meanlog = log(mean) - variance / 2, sdlog = sqrt(variance))
  },
  scores = function(...) lognormal_scores(...), misfit = 1.6
)

family_weibull <- moment_family(
  "weibull", "log", check_not_negative,
  function(mean, sd) {
    inverse <- weibull_inverse_shape(sd / mean)
    cbind(shape = 1 / inverse, scale = mean / gamma(1 + inverse))
  },
  scores = function(...) weibull_scores(...)
)

# Newton's method on log(1 + cv^2) = lgamma(1 + 2 t) - 2 lgamma(1 + t), whose
# square root is nearly linear in t. The start is exact as cv goes to zero.
weibull_inverse_shape <- function(cv) {
  target <- sqrt(log1p(cv^2))
  start <- target * sqrt(6) / pi
  t <- pmax(start, 1e-4)
  for (step in 1:8) {
    value <- sqrt(lgamma(1 + 2 * t) - 2 * lgamma(1 + t))
    t <- t - (value - pmax(target, 1e-4)) * value /
      (digamma(1 + 2 * t) - digamma(1 + t))
  }
  ifelse(target < 1e-4, start, t)
}

family_beta <- moment_family(
  "beta", "logit",
  function(x, family, call) {
    remedy <- "Rescale the data, or use input_dpm() with their `support`."
    check_support(
      x, x < 0 | x > 1, "A beta input holds values from 0 to 1.", remedy, call
    )
    if (all(x == 0 | x == 1)) {
      abort(
        c("A beta input needs values strictly between 0 and 1.",
          i = "For zeros and ones use {.code family = \"bernoulli\"}."),
        "data", call
      )
    }
  },
  function(mean, sd) {
    size <- mean * (1 - mean) / sd^2 - 1
    cbind(shape1 = mean * size, shape2 = (1 - mean) * size)
  },
  scores = function(...) beta_scores(...)
)

# Moves moments just inside the family's range: a resample may be all zeros or
# all ties.
legalise_moments <- function(input, mean, sd) {
  family <- family_of(input)
  link <- family$link
  centre <- base::mean(input$data)
  if (link != "identity") mean <- pmax.int(mean, 1e-4 * centre)
  if (link == "logit") mean <- pmin.int(mean, 1 - 1e-4 * (1 - centre))
  least <- 1e-4 * safe_sd(input$data)
  if (link != "identity") least <- max(least, 1e-12 * centre)
  sd <- pmax.int(sd, least, (family$least_sd %||% function(mean) 0)(mean))
  if (link == "log") sd <- pmin.int(sd, pmax.int(100 * mean, isTRUE(family$discrete) * sd))
  if (link == "logit") sd <- pmin.int(sd, 0.99 * sqrt(mean * (1 - mean)))
  cbind(mean = mean, sd = sd)
}

#' @export
fitted_state.simtrust_input_moments <- function(input) {
  legalise_moments(input, mean(input$data), safe_sd(input$data))
}

#' @export
legal_states.simtrust_input_moments <- function(input, states) {
  rowSums(legalise_moments(input, states[, 1], states[, 2]) != states) == 0
}

#' @export
draw_states.simtrust_input_moments <- function(input, n) {
  if (is_constant(input$data)) {
    return(resample_states(input, n))
  }
  moments <- pivot_moments(input, n)
  legalise_moments(input, moments[, 1], moments[, 2])
}

#' @export
resample_states.simtrust_input_moments <- function(input, n) {
  moments <- resample_moments(input$data, n)
  legalise_moments(input, moments[, 1], moments[, 2])
}

# Resamples that lean on the family. Positive data are often longer-tailed than
# their family says and a small sample cannot tell, so a third lean on the
# lognormal instead.
leaning_resamples <- function(input, n, fitted, share) {
  from <- function(name, count) {
    rules <- lookup("family_", name)
    least <- if (!is.null(rules$least_sd)) rules$least_sd(fitted[1])
    parameters <- rules$parameters(fitted[1], max(fitted[2], least))
    resample_moments(input$data, count, name, parameters, share)
  }
  cautious <- if (family_of(input)$link == "log") n %/% 3 else 0
  moments <- from(input$family, n - cautious)
  if (cautious > 0) moments <- rbind(moments, from("lognormal", cautious))
  moments[sample.int(n), , drop = FALSE]
}

# The studentised bootstrap, inverted on the link scale: if a resample's mean is
# t of its own standard errors above the sample's, the truth may be t of the
# sample's below it; and likewise for the ratio of spreads. For normal data this
# is Student's t and the chi-squared law. On the short side of skewed data the
# pivot is too sure, so there the resamples with t tails take over.
pivot_moments <- function(input, n) {
  name <- family_of(input)$link
  link <- links[[name]]
  fitted <- fitted_state(input)
  m <- input$observations
  share <- family_reliance(m)
  reference <- if (name == "log") tempered_moments(fitted, m) else fitted
  resampled <- leaning_resamples(input, n, reference, share)
  resampled <- legalise_moments(input, resampled[, 1], resampled[, 2])
  # The spread of what was resampled, relative to the sample's.
  population <- sqrt(
    share * (reference[2] / fitted[2])^2 + (1 - share) * (m - 1) / m
  )
  spread <- fitted[2] / link$slope(fitted[1])
  ratio <- spread / (resampled[, 2] / link$slope(resampled[, 1]))
  ratio <- clamp(ratio, 1 / 100, 100)
  moved <- link$to(resampled[, 1]) - link$to(fitted[1])
  stretch <- sqrt((m - 1) / stats::rchisq(n, m - 1)) / population
  shift <- wider_of(-moved * ratio, moved * stretch)
  if (name != "identity") shift <- clamp(shift, -log(1000), log(1000))
  if (name == "log") shift <- tempered_logs(shift)
  mean <- link$from(link$to(fitted[1]) + shift)
  cbind(mean, spread * ratio * population * link$slope(mean))
}

# The exponential of a t tail is longer than coverage needs.
tempered_logs <- function(logs) pmin.int(logs, 0) + 5 * log1p(pmax.int(logs, 0) / 5)

# A small sample with a large cv has most likely caught an outlier. Taking its
# skewness at face value would lengthen the intervals that least need it.
tempered_moments <- function(fitted, observations) {
  excess <- max(fitted[2] / fitted[1] / 0.8, 1)
  c(fitted[1], fitted[2] / excess^(30 / (observations + 30)))
}

# `x` with each quantile moved out to that of `other`, if that lies further out.
wider_of <- function(x, other) {
  ranked <- .Call(C_order, snap(x / max(abs(x), 1e-300), 9))
  side <- 2 * (seq_along(x) > length(x) / 2) - 1
  x[ranked] <- side * pmax.int(side * x[ranked], side * other[.Call(C_order, other)])
  x
}

#' @export
state_coordinates.simtrust_input_moments <- function(input, states) {
  if (is_constant(input$data)) {
    return(states)
  }
  link <- links[[family_of(input)$link]]
  cbind(link$to(states[, 1]), log(states[, 2] / link$slope(states[, 1])))
}

#' @export
state_parameters.simtrust_input_moments <- function(input, states) {
  family_of(input)$parameters(unname(states[, 1]), unname(states[, 2]))
}

#' @export
state_value.simtrust_input_moments <- function(input, state, tap) {
  state_reader(input, t(state), tap)(1)
}

#' @export
state_reader.simtrust_input_moments <- function(input, states, tap) {
  law_reader(input$family, state_parameters(input, states), states[, 1], tap)
}
