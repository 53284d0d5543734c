# A surface fitted quickly, by starting from one of a like output. That `guide` gives the `mode` of
# the hyperparameters, the `offsets` of their draws, and the `inflation` that averaging brings.

fit_guided_surface <- function(x, sites, model, guide, variates) {
  model$start <- guide$mode
  data <- surface_data(x, sites, model, variates)
  fits <- Filter(length, lapply(model$families, fit_link, data))
  fit <- if (length(fits) == 0) fit_link(new_family("identity"), data) else
    fits[[which.max(vapply(fits, `[[`, 0, "evidence"))]]
  c(condition_surface(fit, data, fit$mode + guide$offsets, FALSE),
    list(mode = fit$mode, inflation = guide$inflation))
}

# Halfway between the sites is where the draws of the inputs lie.
variance_inflation <- function(surface, x) {
  x <- (x + x[c(seq_len(nrow(x))[-1], 1), , drop = FALSE]) / 2
  central <- gp_predict(surface$gp, x)
  errors <- vapply(surface$draws, function(gp) {
    found <- gp_predict(gp, x)
    mean(found$variance + (found$mean - central$mean)^2)
  }, 0)
  signif(clamp(mean(errors) / max(mean(central$variance), 1e-300), 1, 10), 4)
}

# The variance depends mainly on how far out a row lies, so a few rows give it for all.
variance_by_radius <- function(gp, x, rows = 100) {
  ranked <- order(rowSums(x^2))
  chosen <- evenly(nrow(x), rows)
  variance <- gp_predict(gp, x[ranked[chosen], , drop = FALSE])$variance
  replace(numeric(nrow(x)), ranked, variance[findInterval(seq_along(ranked), chosen)])
}
