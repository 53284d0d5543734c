# Each job gives rows of the table of speed beside the peers.

peer_kriging <- function(x, mean, noise) {
  DiceKriging::km(~1, x, mean, "matern5_2", noise.var = noise, control = list(trace = FALSE))
}

gain <- function(ours, peer) {
  sprintf("log likelihood %+.2f", as.double(logLik(result_of(ours))) - peer)
}

fit_rows <- function(sites) {
  problem <- kriging_problem(sites)
  times <- if (sites > 200) 3 else 7
  dice <- timed(peer_kriging(problem$x, problem$mean, problem$noise), times)
  sample <- timed(emulate(problem$runs, problem$y, "sample"), times)
  het <- timed(hetGP::mleHomGP(problem$runs, problem$y, covtype = "Matern5_2"), times)
  constant <- timed(emulate(problem$runs, problem$y, "constant"), times)
  new <- matrix(runif(13e4), ncol = 13, dimnames = list(NULL, names(problem$x)))
  peers <- min(timed(predict(result_of(het), new), times),
               timed(DiceKriging::predict(result_of(dice), new, "UK", checkNames = FALSE), times))
  size <- sprintf(", 13 inputs, %d sites", sites)
  rbind(
    speed_row(paste0("stochastic kriging fit", size), "DiceKriging", dice / sample, "10",
              gain(sample, result_of(dice)@logLik)),
    speed_row(paste0("constant-noise fit", size), "hetGP", het / constant, "2",
              gain(constant, result_of(het)$ll)),
    speed_row(paste0("10,000 predictions", size), "the faster of the two",
              peers / timed(predict(result_of(constant), new), times), "2"),
    likelihood_row(result_of(constant)$parts[[1]]$gp, size)
  )
}

likelihood_row <- function(gp, size) {
  covariance <- tcrossprod(gp$factor)
  bare <- timed(for (i in 1:10) chol2inv(chol(covariance)))
  ours <- timed(for (i in 1:10) {
    .Call(simtrust:::C_gp_likelihood, gp$kernel, gp, gp$noise, NULL, FALSE)
  })
  speed_row(paste0("likelihood and gradient", size), "its bare LAPACK calls", bare / ours, "0.67")
}

# A simulator that costs next to nothing, with the network's inputs.
overhead_rows <- function() {
  inputs <- example_network()$inputs(500)
  instant <- function(x) 1 / (mean(x$arrival) - 0.1) + rnorm(1)
  analyse <- function(preset) {
    uq(instant, inputs, budget = 1300, control = uq_control(preset, design_points = 130))
  }
  made <- runs(analyse("published"))
  sites <- aggregate(made["value"], made[2:14], function(y) c(mean(y), var(y) / 10))
  peer <- timed({
    model <- peer_kriging(sites[1:13], sites$value[, 1], sites$value[, 2])
    DiceKriging::predict(model, sites[rep_len(1:130, 2000), 1:13], "UK")
  })
  rbind(
    speed_row("uq() but the simulator, 130 points, published", "one DiceKriging fit and prediction",
              peer / timed(analyse("published")), "3"),
    speed_row("uq() but the simulator, 130 points, calibrated", "the same",
              peer / timed(analyse("calibrated")), "0.2")
  )
}

linear_fit <- function(count, points) {
  inputs <- lapply(seq_len(count), function(i) input_fit(rexp(50), "exponential"))
  names(inputs) <- paste0("x", seq_len(count))
  uq(function(x) sum(vapply(x, mean, 0) / seq_len(count)) + rnorm(1, sd = 0.05), inputs,
     budget = 2 * points, control = uq_control(design_points = points, transform = FALSE))
}

shapley_rows <- function() {
  fit <- linear_fit(14, 80)
  gp <- fit$targets[[1]]$surface$gp
  draws <- simtrust:::study_coordinates(fit$study)
  # The estimator costs the same for each of its 2^14 subsets, so 100 are timed.
  subsets <- timed(times = 1, for (i in 1:100) {
    var(simtrust:::gp_predict(gp, draws * rep(runif(14) < 0.5, each = 2000), variance = FALSE)$mean)
  })
  large <- linear_fit(50, 300)
  sites <- aggregate(value ~ ., runs(large)[2:52], function(y) c(mean(y), var(y) / 2))
  ours <- cost_of(shapley(large))
  rbind(
    speed_row("shapley(), 14 inputs", "Monte Carlo over all subsets",
              subsets * 2^14 / 100 / timed(shapley(fit, game = "pinned")), "100"),
    speed_row("shapley(), 50 inputs, 300 points", "one DiceKriging fit",
              timed(peer_kriging(sites[1:50], sites$value[, 1], sites$value[, 2]), 1) / ours[1],
              "1", sprintf("%.0f MB", ours[2]))
  )
}

mixture_row <- function(m) {
  x <- rnorm(m, sample(c(-3, 0, 3), m, TRUE))
  thin <- ceiling(m / 50)
  ours <- timed(times = 1, input_dpm(
    x, "gaussian", chains = 1, draws = if (m > 1000) 300 else 3000, thin = max(thin, 10),
    warm_up = 200,
    prior = list(centre = 0, weight = 0.1, freedom = 4, sd = sqrt(0.5), concentration = 1)
  ))
  # The marginal sampler's cost is quadratic, which rules it out for large samples.
  peers <- vapply(c(if (m < 1000) "MAR", "ICS", "SLI"), function(method) {
    peer <- timed(times = 1, BNPmix::PYdensity(
      x, list(niter = 5200, nburn = 200, method = method, model = "LS", hyper = FALSE,
              print_message = FALSE),
      list(strength = 1, discount = 0, m0 = 0, k0 = 0.1, a0 = 2, b0 = 1),
      list(grid = 0, out_type = "CLUST")
    ))
    counts <- apply(result_of(peer)$clust, 1, function(labels) length(unique(labels)))
    c(posterior::ess_bulk(counts) / peer, mean(counts))
  }, c(0, 0))
  counts <- simtrust:::dpm_draws(result_of(ours))[, "components"]
  best <- which.max(peers[1, ])
  speed_row(sprintf("effective draws of the cluster count, m = %d", m),
            paste("BNPmix,", colnames(peers)[best]),
            posterior::ess_bulk(counts) / ours / peers[1, best],
            "5", sprintf("mean count %.1f against %.1f", mean(counts), peers[2, best]))
}

busy <- function(seconds) {
  until <- Sys.time() + seconds
  while (Sys.time() < until) NULL
}

runner_rows <- function() {
  inputs <- list(service = input_fit(rgamma(50, 2), "gamma"))
  slow <- function(x, seconds) {
    busy(seconds)
    x$service()
  }
  plain <- list(service = function() rgamma(1, 2))
  old <- RNGkind("L'Ecuyer-CMRG")
  on.exit(RNGkind(old[1]))
  loop <- timed(for (i in 1:5000) slow(plain, 0.001), 1)
  whole <- timed(uq(slow, inputs, budget = 5000, args = list(seconds = 0.001)), 1)
  one_by_one <- function(x) as.double(timed(for (i in 1:1e5) x$service(1)))
  ours <- runs(uq(one_by_one, inputs, budget = 2, method = "conditional"))$value[2]
  cost_with <- function(method) {
    median(runs(suppressWarnings(uq(one_by_one, inputs, budget = 10, method = method)))$value)
  }
  memory <- cost_of(uq(function(x) x$service(), inputs, budget = 1e6))[2]
  rbind(
    speed_row("uq(), 5,000 runs of 1 ms", "a plain loop", loop / whole, "0.87",
              sprintf("a million cheap runs take %.0f MB", memory)),
    speed_row("x$service(1)", "rgamma(1, ...)", timed(for (i in 1:1e5) rgamma(1, 2)) / ours,
              "0.77"),
    speed_row("x$service(1), keeping sums", "the same without",
              cost_with("conditional") / cost_with("kriging"), "0.91")
  )
}

workers_row <- function() {
  inputs <- list(service = input_fit(rgamma(50, 2), "gamma"))
  waiting <- function(x) {
    Sys.sleep(0.05)
    x$service()
  }
  one <- timed(uq(waiting, inputs, budget = 400), 1)
  future::plan(future::multisession, workers = 2)
  on.exit(future::plan(future::sequential))
  uq(waiting, inputs, budget = 20)
  speed_row("uq(), 400 runs of 50 ms, two workers", "one worker",
            one / timed(uq(waiting, inputs, budget = 400), 1), "1.7")
}

thread_row <- function(job, code) {
  code <- substitute(code)
  envir <- parent.frame()
  seconds <- vapply(1:2, function(threads) {
    .Call(simtrust:::C_allow_threads, threads)
    timed(eval(code, envir), 5)
  }, 0)
  speed_row(paste0(job, ", two threads"), "one thread", seconds[1] / seconds[2], "above 1")
}

thread_rows <- function() {
  problem <- kriging_problem(400)
  gp <- emulate(problem$runs, problem$y, "sample")$parts[[1]]$gp
  new <- matrix(runif(13 * 2e4), ncol = 13)
  model <- input_empirical(rexp(1000))
  rbind(
    thread_row("20,000 predicted means, 400 sites",
               simtrust:::gp_predict(gp, new, variance = FALSE)),
    thread_row("10,000 draws of an empirical input",
               simtrust:::draw_states(model, 1e4))
  )
}

# The jobs that depend on the BLAS.
blas_jobs <- c("fits", "overhead", "shapley", "ocean", "busy")

jobs <- list(
  fits = function(folder) rbind(fit_rows(130), fit_rows(400)),
  overhead = function(folder) overhead_rows(),
  release = function(folder) release_rows(),
  busy = function(folder) busy_rows(),
  bootstrap = function(folder) {
    x <- rgamma(5000, 2)
    peer <- timed(boot::boot(x, function(x, i) c(mean(x[i]), sd(x[i])), 2000), 1)
    speed_row("bootstrap moments, 5,000 observations", "boot",
              peer / timed(simtrust:::resample_moments(x, 2000)), "10")
  },
  shapley = function(folder) shapley_rows(),
  mixture = function(folder) do.call(rbind, lapply(c(100, 500, 5000), mixture_row)),
  sweeps = function(folder) {
    cost <- function(m) {
      timed(input_dpm(rgamma(m, 3), chains = 1, draws = 20, warm_up = 200, thin = 10), 1) / m
    }
    speed_row("mixture sweep, per observation, m = 100,000", "m = 10,000", cost(1e4) / cost(1e5),
              "about 1")
  },
  runner = function(folder) runner_rows(),
  threads = function(folder) thread_rows(),
  workers = function(folder) workers_row(),
  ocean = function(folder) {
    if (is.na(folder)) {
      return(NULL)
    }
    ocean <- as.matrix(read.table(file.path(folder, "ocean", "staticDOEcalibration.csv")))
    peer <- timed(hetGP::mleHetGP(ocean[, 1:4], ocean[, 5], covtype = "Matern5_2"), 1)
    speed_row("varying-noise fit, ocean data", "hetGP",
              peer / timed(emulate(ocean[, 1:4], ocean[, 5]), 1), "10")
  }
)
