# Beside an earlier release, installed in the library that RELEASE names, and beside a busy core.

uq_budgets <- c(30, 100, 1000)

# Each of these runs in a fresh R, and gives seconds.
uq_seconds <- function(budgets) {
  set.seed(1)
  inputs <- list(gap = simtrust::input_fit(rexp(100), "exponential"),
                 service = simtrust::input_fit(rgamma(100, 2, 2.8), "gamma"),
                 walk = simtrust::input_empirical(rlnorm(60)))
  simulator <- function(x) {
    work <- cumsum(x$service(20) - x$gap(20))
    sum(work - cummin(work)) / 20 + x$walk(1) / 10
  }
  fitted <- lapply(inputs, simtrust::as_distribution)
  vapply(budgets, function(budget) {
    analyse <- function(seed) simtrust::uq(simulator, inputs, budget = budget, seed = seed)
    for (seed in 1:2) analyse(seed)
    whole <- system.time(for (seed in 1:10) analyse(seed))
    alone <- system.time(for (run in seq_len(10 * budget)) simulator(fitted))
    (whole - alone)[["elapsed"]]
  }, 0)
}

kriging_seconds <- function(problems) {
  vapply(problems, function(own) {
    fit <- function(problem) simtrust::emulate(problem$runs, problem$y, "sample")
    lapply(own, fit)
    system.time(lapply(rep(own, 5), fit))[["elapsed"]]
  }, 0)
}

# The least time of `one()` over that of `other()`, taking turns.
in_turns <- function(one, other) {
  seconds <- replicate(3, cbind(one(), other()))
  apply(seconds[, 1, ], 1, min) / apply(seconds[, 2, ], 1, min)
}

over_release <- function(seconds, ...) {
  in_turns(function() callr::r(seconds, list(...), c(Sys.getenv("RELEASE"), .libPaths())),
           function() callr::r(seconds, list(...)))
}

release_rows <- function() {
  if (!nzchar(Sys.getenv("RELEASE"))) {
    return(NULL)
  }
  release <- paste("release", utils::packageVersion("simtrust", Sys.getenv("RELEASE")))
  inputs <- c(2, 9, 20)
  problems <- lapply(inputs, function(d) replicate(10, kriging_problem(50, d, 10), FALSE))
  rbind(
    speed_row(sprintf("uq() but the simulator, %d runs", uq_budgets), release,
              over_release(uq_seconds, uq_budgets), "2 or more"),
    speed_row(sprintf("stochastic kriging fit, %d inputs, 50 sites", inputs), release,
              over_release(kriging_seconds, problems), "2.3 or more")
  )
}

busy_rows <- function() {
  idle <- function() callr::r(uq_seconds, list(uq_budgets))
  beside <- function() {
    busy <- callr::r_bg(function() repeat NULL)
    on.exit(busy$kill())
    idle()
  }
  speed_row(sprintf("uq(), %d runs, beside a busy core", uq_budgets), "an idle machine",
            in_turns(idle, beside), "0.83 or more")
}
