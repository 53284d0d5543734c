# The default emulator's posterior, given working values of unit scale.
#
# `rows` holds the sites' coordinates `x`, `y`, `noise` and `least_noise`, the `bowl`'s
# weights, and the sites' mean `scores` (or NULL) and `controls`. A control is a further
# linear term that is zero in predictions. Its coefficient has the prior variance of the
# slope of the coordinate that is its `owner`, or of the noise level if that is 0.
# `replicates` holds the `freedom` within sites and their mean squared standardised
# residual, the `ratio`.
#
# Hyperparameters are the `logs` of `hyperprior()`, then the noise's log level.

rows_data <- function(rows, kept = seq_along(rows$y)) {
  x <- cbind(with_bowl(rows$x, rows$bowl), rows$controls)[kept, , drop = FALSE]
  if (!is.null(rows$scores)) {
    scores <- cbind(rows$scores, 2 * (rows$x * rows$scores) %*% rows$bowl, 0 * rows$controls)
    x <- with_scores(x, scores[kept, , drop = FALSE])
  }
  gp_data(x, rows$y[kept], restricted = TRUE)
}

rows_kernel <- function(name, logs, rows) {
  d <- ncol(rows$x)
  slopes <- logs[1 + d + seq_len(d)]
  linear <- c(0, c(logs[2 * d + 3], slopes)[rows$owner + 1])
  new_kernel(name, c(logs[1:(d + 1)], rep(-Inf, length(linear)), slopes, linear),
             d + length(linear))
}

# The floor keeps a deterministic simulator's matrix well conditioned.
nugget_of <- function(logs) exp(logs[length(logs) - 1]) + 1e-9

noise_of <- function(logs, rows) rows$noise * exp(logs[length(logs)]) + rows$least_noise

replicates_deviance <- function(rows, level) {
  rows$replicates$freedom * (level + rows$replicates$ratio * exp(-level))
}

# Its `objective(u)` for standard normals `u`, and the `logs(u)` that they stand for.
hyperposterior <- function(model, rows) {
  d <- ncol(rows$x)
  kept <- seq_len(min(length(rows$y), surface_tuning$tuning_sites + d))
  data <- rows_data(rows, kept)
  width <- ncol(data$x)
  freedom <- rows$replicates$freedom
  precision <- 1 / surface_tuning$noise[["level"]]^2
  # Scaled to about its posterior sd, so that one step size suits all.
  step <- 1 / sqrt(precision + freedom / 2 + length(kept) / 8)
  owned <- outer(c(seq_len(d), -1, rows$owner), c(seq_len(d), 0), "==")
  logs_at <- function(u) c(model$prior$logs(u), step * u[length(u)])
  list(logs = logs_at, objective = function(u) {
    logs <- logs_at(u)
    level <- logs[length(logs)]
    noise <- noise_of(logs, rows)[kept]
    found <- .Call(C_gp_likelihood, rows_kernel(model$kernel, logs, rows), data,
                   noise + nugget_of(logs), NULL, FALSE)
    if (is.null(found)) {
      return(NULL)
    }
    by_slope <- drop(found$kernel[1 + width + seq_len(width)] %*% owned)
    by_logs <- c(found$kernel[1:(d + 1)], by_slope[seq_len(d)],
                 (nugget_of(logs) - 1e-9) * sum(found$noise))
    by_level <- exp(level) * sum(found$noise * rows$noise[kept]) + by_slope[d + 1] -
      precision * level + freedom * (rows$replicates$ratio * exp(-level) - 1) / 2
    own <- u[-length(u)]
    penalty <- sum(own^2) + precision * level^2 + replicates_deviance(rows, level)
    list(value = found$value - penalty / 2,
         gradient = c(model$prior$pull(by_logs) - own, step * by_level))
  })
}

# The process given `logs`, in the coordinates and the bowl. It keeps the `controls`,
# times their prior sds, and their posterior `coefficients`.
condition_rows <- function(name, logs, rows) {
  kernel <- rows_kernel(name, logs, rows)
  gp <- gp_condition(kernel, rows_data(rows), noise_of(logs, rows) + nugget_of(logs))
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
