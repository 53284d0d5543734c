# Scales on which an output may be emulated. `slope` is the derivative of `to`.

transform_none <- list(
  to = identity, from = identity, slope = function(y) 1, holds = function(y) TRUE
)

link_transform <- function(link, holds, rule) {
  list(to = link$to, from = link$from, slope = function(y) 1 / link$slope(y), holds = holds,
       rule = rule)
}

transform_log <- link_transform(links$log, function(y) y > 0, "positive")

transform_logit <- link_transform(links$logit, function(y) y > 0 & y < 1,
                                  "strictly between 0 and 1")

transform_sqrt <- list(
  to = sqrt, from = function(z) z^2, slope = function(y) 0.5 / sqrt(y[y > 0]),
  holds = function(y) y >= 0, rule = "zero or more", lowest = 0
)

transform_of <- function(emulator) lookup("transform_", emulator$settings$transform)

transformed <- function(y, name, call) {
  transform <- lookup("transform_", name)
  outside <- !transform$holds(y)
  if (any(outside)) {
    abort(
      c("With {.code transform = \"{name}\"} outputs must be {transform$rule}.",
        x = "{sum(outside)} are not, first in run {(which(outside)[1] - 1) %% nrow(y) + 1}.",
        i = "Use another {.arg transform}; \"sqrt\" allows zeros."),
      "data", call
    )
  }
  transform$to(y)
}

normal_rule <- function() gauss_hermite(32)

# The mean and variance of a run on the original scale, given the process.
run_moments <- function(transform, process, noise, rule = normal_rule()) {
  sd <- sqrt(as.vector(noise))
  mean <- variance <- numeric(length(process))
  for (rows in blocks_of(length(process), 2e4)) {
    values <- transform$from(process[rows] + outer(sd[rows], rule[, "node"]))
    mean[rows] <- values %*% rule[, "weight"]
    variance[rows] <- (values - mean[rows])^2 %*% rule[, "weight"]
  }
  list(mean = mean, variance = variance)
}

# Moments on the original scale, by quadrature over the process and the noise.
original_moments <- function(transform, found, rule = normal_rule()) {
  if (identical(transform$from, identity)) {
    return(found)
  }
  centre <- run_moments(transform, found$mean, found$noise, rule)$mean
  first <- second <- noise <- 0
  for (i in seq_len(nrow(rule))) {
    given <- run_moments(transform, found$mean + sqrt(found$variance) * rule[i, "node"],
                         found$noise, rule)
    first <- first + rule[i, "weight"] * (given$mean - centre)
    second <- second + rule[i, "weight"] * (given$mean - centre)^2
    noise <- noise + rule[i, "weight"] * given$variance
  }
  list(mean = centre + first, variance = pmax(second - first^2, 0), noise = noise)
}
