# Time and memory at the usual size and at ten times that, and how soon an
# interrupt is answered at the largest sizes.

# `prepare(size)` gives the work as a function, so that its set-up is not counted.
scale_row <- function(job, grown, size, prepare) {
  costs <- vapply(c(1, 10) * size, function(size) {
    work <- prepare(size)
    cost_of(work())
  }, c(0, 0))
  both <- function(values) {
    paste(prettyNum(values, big.mark = ",", scientific = FALSE), collapse = " to ")
  }
  data.frame(job = job, grown = paste(both(c(1, 10) * size), grown),
             seconds = both(signif(costs[1, ], 2)), MB = both(round(costs[2, ])))
}

scale_table <- function() {
  analysis <- function(m = 5000, draws = 2000, budget = 1000, fit = input_fit) {
    data <- replicate(4, rgamma(m, 3), simplify = FALSE)
    function() {
      inputs <- stats::setNames(lapply(data, fit, "gamma"), letters[1:4])
      uq(function(x) x$a() * x$b() + x$c() / (1 + x$d()), inputs, budget = budget,
         control = uq_control(draws = draws))
    }
  }
  fitting <- function(sites) {
    problem <- kriging_problem(sites)
    function() emulate(problem$runs, problem$y, "sample")
  }
  rbind(
    scale_row("uq(), four gamma inputs", "observations each", 5000, analysis),
    scale_row("uq(), four empirical inputs", "observations each", 5000, function(m) {
      analysis(m, fit = function(x, family) input_empirical(x))
    }),
    scale_row("input_dpm()", "observations", 500, function(m) function() input_dpm(rgamma(m, 3))),
    scale_row("uq()", "draws", 2000, function(draws) analysis(draws = draws)),
    scale_row("uq()", "runs", 1000, function(budget) analysis(budget = budget)),
    scale_row("stochastic kriging fit, 13 inputs", "sites", 130, fitting),
    scale_row("the same", "sites", 400, fitting),
    scale_row("predict(), 400 sites", "points", 1e4, function(points) {
      emulator <- fitting(400)()
      new <- matrix(runif(13 * points), ncol = 13)
      function() predict(emulator, new)
    })
  )
}

# The longest wait for a real interrupt, sent at each of these many seconds in.
interrupt_delay <- function(work, after = c(0.5, 1.5, 3)) {
  max(vapply(after, function(seconds) {
    started <- Sys.time()
    system(sprintf("(sleep %s; kill -INT %d)", seconds, Sys.getpid()), wait = FALSE)
    tryCatch(repeat work(), interrupt = function(condition) NULL)
    as.double(Sys.time() - started, units = "secs") - seconds
  }, 0))
}

interrupt_table <- function() {
  x <- matrix(runif(25000), 5000)
  fit <- function() emulate(x, rowSums(x), fixed = list(lengthscale = 1, variance = 1, noise = 0.1))
  emulator <- fit()
  times <- rexp(1e6)
  works <- list(
    "emulate(), 5,000 sites" = fit, "predict() from it" = function() predict(emulator, x),
    "its leave_one_out()" = function() leave_one_out(emulator),
    "its simulate()" = function() simulate(emulator),
    "emulate(), 200,000 sites" = function() emulate(times[1:2e5], sin(times[1:2e5]) + runif(2e5)),
    "input_dpm(), a million observations" = function() input_dpm(times),
    "uq(), a million observations" = function() uq(function(x) x$a(), list(a = times), budget = 99)
  )
  data.frame(job = names(works),
             "longest wait, seconds" = round(unname(vapply(works, interrupt_delay, 0)), 2),
             check.names = FALSE)
}

tables <- list(scale = scale_table, interrupts = interrupt_table, grid = grid_table,
               "many-sites" = large_table, "large-peers" = large_peers_table)
