# Whole functions drawn from a fitted process. A column holds weights on the
# sites' stationary kernels, on the coordinates, and on the trend's terms.

stationary_part <- function(kernel) {
  kernel$slope_variance[] <- 0
  kernel
}

# The posterior mean, then `n` draws. Matheron's rule moves prior draws, taken
# within the span of those terms, to the posterior.
gp_functions <- function(gp, n) UseMethod("gp_functions")

#' @export
gp_functions.default <- function(gp, n) {
  k <- nrow(gp$x)
  kernel <- stationary_part(gp$kernel)
  slope_variance <- gp$kernel$slope_variance
  stationary <- kernel_matrix(kernel, gp$x)
  normals <- function(rows) cbind(0, normal_matrix(rows, n))
  prior_weights <- solve_lower(stationary_root(stationary), normals(k), TRUE)
  prior_slopes <- sqrt(slope_variance) * normals(ncol(gp$x))
  moved <- gp$x + (attr(gp$x, "scores") %||% 0)
  gap <- gp$y - cross_product(stationary, prior_weights) -
    moved %*% prior_slopes - sqrt(gp$noise) * normals(k)
  if (length(gp$controls) > 0) gap <- gap - gp$controls %*% normals(ncol(gp$controls))
  whitened <- solve_lower(gp$factor, gap)
  trend <- chol2inv(t(gp$trend_factor)) %*% crossprod(gp$whitened_basis, whitened)
  update <- solve_lower(gp$factor, whitened - gp$whitened_basis %*% trend, TRUE)
  rbind(prior_weights + update, prior_slopes + slope_variance * crossprod(moved, update), trend)
}

# As `gp_functions()`, but with all of a surface's error. They are drawn under each draw of the
# hyperparameters in turn: under one, an input that the runs barely show would be sure to have no
# effect. The functions are put in the terms of the surface's own process, by least squares over
# points like the rows of `x`. Their attribute `rest` is the sd of what those terms miss.
surface_functions <- function(surface, n, x) {
  gp <- surface$gp
  mean <- gp_functions(gp, 0)
  if (n == 0) {
    return(mean)
  }
  # The rows themselves may be sites.
  x <- apply(x, 2, sample, 400 + 2 * nrow(mean), replace = TRUE)
  processes <- if (is.null(surface$posterior)) list(gp) else drawn_processes(surface$posterior)
  left_out <- gp_leave_one_out(gp)
  values <- do.call(cbind, lapply(processes, function(own) {
    # A site that the others predict worse than they claim is that much less sure, as in a sandwich.
    own$noise <- own$noise + pmax(left_out$residual^2 - left_out$variance, 0)
    evaluate_functions(own, gp_functions(own, ceiling(n / length(processes))), x)[, -1]
  }))
  values <- values + correlated_normals(unspanned_covariance(gp, x), ncol(values))
  terms <- evaluate_functions(gp, diag(nrow(mean)), x)
  values <- values - drop(terms %*% mean)
  moves <- least_squares(terms, values)
  structure(cbind(mean, drop(mean) + moves),
            rest = sqrt(mean((values - terms %*% moves)^2) + surface$nugget))
}

# What `gp_functions()` leaves out: the prior's covariance given its values at the sites. Without
# noise that is most of the error.
unspanned_covariance <- function(gp, x) {
  kernel <- stationary_part(gp$kernel)
  x <- with_bowl(x, gp$bowl)
  spanned <- solve_lower(stationary_root(kernel_matrix(kernel, gp$x)),
                         kernel_matrix(kernel, gp$x, x))
  kernel_matrix(kernel, x) - cross_product(spanned, spanned) + diag(1e-9 * kernel$variance, nrow(x))
}

stationary_root <- function(stationary) {
  cholesky(stationary + diag(1e-9 * nrow(stationary) * max(diag(stationary)), nrow(stationary)))
}

# A matrix with a row for each row of `x` and a column for each function.
evaluate_functions <- function(gp, functions, x, basis = constant_basis(x)) {
  UseMethod("evaluate_functions")
}

#' @export
evaluate_functions.default <- function(gp, functions, x, basis = constant_basis(x)) {
  k <- nrow(gp$x)
  gp$kernel <- stationary_part(gp$kernel)
  gp$weights <- functions[seq_len(k), , drop = FALSE]
  gp$trend <- functions[-seq_len(k + ncol(gp$x)), , drop = FALSE]
  gp_predict(gp, x, basis, variance = FALSE)$mean +
    with_bowl(x, gp$bowl) %*% functions[k + seq_len(ncol(gp$x)), , drop = FALSE]
}

# The `kernel`, sites `x` and `functions` of a process with no scores and no bowl
# that is nearest to this one, by least squares over the rows of `x`.
plain_functions <- function(gp, functions, x) {
  own <- seq_len(ncol(x))
  plain <- list(kernel = gp$kernel, x = gp$x[, own, drop = FALSE], functions = functions)
  if (is.null(gp$bowl)) {
    return(plain)
  }
  for (part in c("inverse_length", "slope_variance")) plain$kernel[[part]] <- gp$kernel[[part]][own]
  terms <- cbind(kernel_matrix(stationary_part(plain$kernel), x, plain$x), x, 1)
  plain$functions <- least_squares(terms, evaluate_functions(gp, functions, x))
  plain
}
