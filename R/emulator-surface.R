# A surface is the emulator of an expected output: a Gaussian process `gp` for
# (link(output) - centre) / scale, a `nugget` for what the coordinates miss, and
# perhaps `members`, draws of the hyperparameters to average over.

surface_output <- function(surface, latent) {
  link_from(surface$link, surface$centre + surface$scale * latent)
}

# Scales by the spread beyond the noise, or that spread's own error if larger.
# Rounding makes the fit exactly the same in every unit.
standardise_working <- function(working, latitude) {
  z <- working$z
  noise <- working$noise
  weights <- 1 / (noise + max(stats::var(z) - mean(noise), stats::median(noise)))
  weights <- if (all(is.finite(weights))) weights / sum(weights) else 1 / length(z)
  centre <- sum(weights * z)
  typical <- sum(weights * noise)
  scale <- latitude * sqrt(max(sum(weights * (z - centre)^2) - typical, 0) +
                             typical * sqrt(2 / length(z)))
  list(
    centre = centre, scale = scale, y = round((z - centre) / scale, 7),
    noise = signif(noise / scale^2, 6)
  )
}

# The papers' stochastic kriging: sample variances and maximum likelihood.
fit_plain_surface <- function(x, sites, model) {
  centre <- mean(sites$y)
  noise <- sample_noise(sites)
  scale <- max(safe_sd(sites$y), sqrt(mean(noise)))
  data <- gp_data(x, round((sites$y - centre) / scale, 7))
  noise <- signif(noise / scale^2, 6) + 1e-8
  rule <- if (model$complete) known_noise else known_noise_and_nugget
  # Length scales stop at twice the design's span, as is usual in kriging.
  fitted <- fit_kernel(model$kernel, kernel_space(x), data, rule(noise),
                       longest = 2)
  list(
    link = new_link("identity"), centre = centre, scale = scale, sites = sites,
    gp = gp_condition(fitted$kernel, data, fitted$noise),
    nugget = sum(exp(fitted$noise_point)), noise = noise
  )
}

# Hyperparameters are learnt from at most this many sites beyond the dimension.
most_tuning_sites <- 150

# One round of penalised quasi-likelihood. `tune`: seek the mode afresh.
refit_link <- function(state, x, sites, model, tune) {
  working <- working_values(sites, state$link, state$shares, state$variance)
  working$z <- working$z - state$lift
  # Sites with no lump hide how far down a bounded scale their means lie.
  vague <- is_lumpy(sites) && state$link$name != "identity"
  scaled <- standardise_working(working, latitude = if (vague) 2 else 1)
  rows <- seq_len(min(nrow(x), most_tuning_sites + ncol(x)))
  state$objective <- posterior_objective(
    model$kernel, model$prior,
    gp_data(x[rows, , drop = FALSE], scaled$y[rows], restricted = TRUE),
    scaled$noise[rows]
  )
  if (tune) {
    state$mode <- round(maximise(
      state$objective, state$mode, -8, 8, tolerance = 2e-4, iterations = 60
    )$point, 4)
  }
  state[c("centre", "scale", "noise")] <- scaled[c("centre", "scale", "noise")]
  state$data <- gp_data(x, scaled$y, restricted = TRUE)
  gp <- condition_member(model$kernel, prior_logs(model$prior, state$mode),
                         state$data, scaled$noise)
  state$evidence <- -(gp$log_determinant + gp$misfit + sum(state$mode^2)) / 2 -
    nrow(x) * log(scaled$scale) - working$log_slope
  latent <- scaled$centre + scaled$scale * (scaled$y - scaled$noise * drop(gp$weights))
  if (vague) {
    variance <- pmax(scaled$noise * (1 - scaled$noise * gp_precision(gp)), 0)
    state$lift <- mean_lift(state$link, latent, scaled$scale * sqrt(variance))
  }
  state$shares <- shares_at(state$link, latent + state$lift)
  state
}

condition_member <- function(kernel, logs, data, noise) {
  gp_condition(new_kernel(kernel, logs, ncol(data$x)), data,
               noise + nugget_of(logs))
}

fit_link <- function(link, x, sites, model) {
  state <- list(link = link, shares = inner_shares(link, starting_shares(sites, link)),
                mode = numeric(ncol(model$prior$loading)), lift = 0)
  for (tune in c(TRUE, FALSE, TRUE, FALSE)) {
    state$variance <- smooth_variance(sites, x, state$shares, link)
    state <- refit_link(state, x, sites, model, tune)
  }
  state
}

# Sites that sit on the bound can drag a fit down its scale without end.
has_run_away <- function(state) state$scale > 20 || max(abs(state$shares)) > 10

# A bounded link is kept unless the evidence is clearly for the plain scale:
# it cannot predict an impossible value.
choose_link <- function(x, sites, model) {
  identity <- new_link("identity")
  link <- if (model$transform) bounded_link(sites)
  if (is.null(link)) {
    return(fit_link(identity, x, sites, model))
  }
  bounded <- fit_link(link, x, sites, model)
  if (has_run_away(bounded)) {
    return(fit_link(identity, x, sites, model))
  }
  plain <- bounded
  plain$lift <- 0
  plain$link <- identity
  plain$shares <- sites$y
  plain <- refit_link(plain, x, sites, model, TRUE)
  # Lumpy runs say little about the scale, and the plain one is the worse mistake.
  margin <- if (is_lumpy(sites)) 4 else 1
  if (plain$evidence > bounded$evidence + margin) plain else bounded
}

# `members` is how many draws of the hyperparameters to average over; with none,
# their posterior mode is used.
fit_calibrated_surface <- function(x, sites, model, members) {
  model$prior <- hyperprior(model$leading, model$worth, model$complete)
  state <- allow_for_pole(choose_link(x, sites, model), x, sites, model)
  logs <- prior_logs(model$prior, state$mode)
  drawn <- NULL
  if (members > 0) {
    drawn <- apply(sample_hyperparameters(state$objective, state$mode, members),
                   2, prior_logs, prior = model$prior)
    # The mean of each standard deviation and inverse length scale.
    power <- ifelse(seq_along(logs) %in% (1 + seq_len(ncol(x))), 1, 0.5)
    logs <- log(rowMeans(exp(power * drawn))) / power
  }
  c(
    state[c("link", "centre", "scale", "noise")],
    list(
      gp = condition_member(model$kernel, logs, state$data, state$noise),
      nugget = nugget_of(logs), members = drawn, sites = sites
    )
  )
}

# The latent value at each row of `x`: the central `mean`, and the `mixed` mean,
# `variance` and `nugget` under the member that `turn` deals to that row.
predict_surface <- function(surface, x, turn = seq_len(nrow(x))) {
  gp <- surface$gp
  averaged <- !is.null(surface$members)
  found <- gp_predict(gp, x, variance = !averaged)
  found$mixed <- found$mean
  found$nugget <- rep(surface$nugget, nrow(x))
  if (averaged) {
    found$variance <- numeric(nrow(x))
    dealt <- split(seq_len(nrow(x)), (turn - 1) %% ncol(surface$members) + 1)
    data <- gp[c("x", "y", "basis", "restricted")]
    for (member in names(dealt)) {
      rows <- dealt[[member]]
      logs <- surface$members[, as.integer(member)]
      own <- condition_member(kernel_names[gp$kernel$shape + 1], logs, data,
                              surface$noise)
      predicted <- gp_predict(own, x[rows, , drop = FALSE])
      found$mixed[rows] <- predicted$mean
      found$variance[rows] <- predicted$variance
      found$nugget[rows] <- nugget_of(logs)
    }
  }
  found$variance <- found$variance * (if (is_lumpy(surface$sites)) lumpy_allowance else 1) +
    surface$sites$shared_variance * stats::median(surface$noise)
  found
}

# The emulator fails if its errors on left-out sites are far beyond what it
# claims, or if the output clearly varies and it predicts little of that.
check_surface <- function(surface) {
  left_out <- gp_leave_one_out(surface$gp)
  scores <- left_out$residual / sqrt(left_out$variance)
  weights <- 1 / (surface$noise + 1)
  y <- surface$gp$y
  spread <- sum(weights * (y - stats::weighted.mean(y, weights))^2)
  noise <- sum(weights * surface$noise)
  explained <- 1 - (sum(weights * left_out$residual^2) - noise) /
    max(spread - noise, 1e-12)
  outlying <- mean(abs(scores) > 3.5)
  list(
    explained = clamp(explained, 0, 1), outlying = outlying,
    passed = !(outlying > 0.1 && outlying * length(y) > 2) &&
      !(spread > 5 * noise && explained < 0.5)
  )
}
