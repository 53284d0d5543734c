# The default emulator's posterior, given working values of unit scale.
#
# `rows` holds the sites' coordinates `x`, `y`, `noise` and `least_noise`, the `bowl`'s
# weights, and the sites' mean `scores` (or NULL) and `controls`. A control is a further
# linear term that is zero in predictions. Its coefficient has the prior variance of the
# slope of the coordinate that is its `owner`, or in older results of the noise level if that is 0.
# `replicates` holds the `freedom` within sites and their mean squared standardised
# residual, the `ratio`.
#
# Hyperparameters are the `logs` of `shrinkage_prior()`, then the noise's log level.

rows_data <- function(rows, kept = seq_along(rows$y)) {
  x <- cbind(with_bowl(rows$x, rows$bowl), rows$controls)[kept, , drop = FALSE]
  if (!is.null(rows$scores)) {
    scores <- cbind(rows$scores, 2 * (rows$x * rows$scores) %*% rows$bowl, 0 * rows$controls)
    x <- with_scores(x, scores[kept, , drop = FALSE])
  }
  gp_data(x, rows$y[kept], restricted = TRUE)
}

rows_space <- function(rows) {
  d <- ncol(rows$x)
  linear <- 1 + length(rows$owner)
  slopes <- 1 + d + seq_len(d)
  new_space(
    d + linear, rep(c(0, -Inf, 0), c(d + 1, linear, d + linear)),
    rep(c(TRUE, FALSE, TRUE, FALSE, TRUE), c(d + 1, linear, d, 1, linear - 1)),
    c(1:(d + 1), slopes, c(2 * d + 3, slopes)[rows$owner + 1]), 2 * d + 1
  )
}

# The floor keeps a deterministic simulator's matrix well conditioned.
nugget_of <- function(logs) exp(logs[length(logs) - 1]) + 1e-9

noise_of <- function(logs, rows) rows$noise * exp(logs[length(logs)]) + rows$least_noise

replicates_deviance <- function(rows, level) {
  rows$replicates$freedom * (level + rows$replicates$ratio * exp(-level))
}

# The noise rule of a nugget and a level, with what the replicates say of that level.
rows_noise <- function(rows, kept) {
  list(start = c(0, 0), at = function(logs) {
    within <- rows$replicates
    list(
      noise = noise_of(logs, rows)[kept] + nugget_of(logs),
      value = -replicates_deviance(rows, logs[2]) / 2,
      pull = function(by, weight) {
        exp(logs) * c(sum(by), sum(by * rows$noise[kept])) +
          c(0, within$freedom * (within$ratio * exp(-logs[2]) - 1) / 2)
      }
    )
  })
}

# Its `objective(u)`, and the `logs(u)` that u stands for. The last of u is the noise's
# level, scaled to about its posterior sd so that one step size suits all.
rows_posterior <- function(model, rows) {
  kept <- seq_len(min(length(rows$y), surface_tuning$tuning_sites + ncol(rows$x)))
  sd <- surface_tuning$noise[["level"]]
  loadings <- model$prior$loadings
  prior <- new_hyperprior(c(model$prior$centre, 0),
                          rbind(cbind(loadings, 0), c(numeric(ncol(loadings)), sd)))
  steps <- c(rep(1, ncol(loadings)),
             1 / sqrt(1 + sd^2 * (rows$replicates$freedom / 2 + length(kept) / 8)))
  posterior <- hyperposterior(likelihood_objective(
    model$kernel, rows_space(rows), rows_data(rows, kept), rows_noise(rows, kept)
  ), prior)
  list(logs = function(u) drop(prior_logs(prior, steps * u)), objective = function(u) {
    found <- posterior(steps * u)
    if (!is.null(found)) list(value = found$value, gradient = steps * found$gradient)
  })
}

# The process given `logs`, in the coordinates and the bowl. It keeps the `controls`,
# times their prior sds, and their posterior `coefficients`.
condition_rows <- function(name, logs, rows, space = rows_space(rows), data = rows_data(rows)) {
  kernel <- space_kernel(name, space, logs)
  gp <- gp_condition(kernel, data, noise_of(logs, rows) + nugget_of(logs))
  own <- seq_len(ncol(rows$x) + 1)
  variances <- kernel$slope_variance[-own]
  gp$x <- with_scores(gp$x[, own, drop = FALSE], attr(gp$x, "scores")[, own, drop = FALSE])
  gp$bowl <- rows$bowl
  gp$kernel[c("inverse_length", "slope_variance")] <-
    list(kernel$inverse_length[own], kernel$slope_variance[own])
  gp$controls <- rows$controls * by_row(sqrt(variances), length(rows$y))
  gp$coefficients <- variances * drop(crossprod(rows$controls, gp$weights))
  gp$nugget <- nugget_of(logs)
  gp
}
