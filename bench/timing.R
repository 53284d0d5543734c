# Timing, and the problems that several jobs share.

# The fastest of a few timings, in seconds, with the last value as an attribute.
timed <- function(code, times = 3) {
  code <- substitute(code)
  envir <- parent.frame()
  seconds <- Inf
  for (i in seq_len(times)) {
    started <- Sys.time()
    value <- eval(code, envir)
    seconds <- min(seconds, as.double(Sys.time() - started, units = "secs"))
  }
  structure(seconds, value = value)
}

result_of <- function(timing) attr(timing, "value")

speed_row <- function(job, peer, ratio, target, check = "") {
  data.frame(job = job, against = peer, ratio = signif(as.double(ratio), 3),
             target = target, check = check)
}

kriging_problem <- function(sites, d = 13, replicates = 5) {
  x <- design_latin(stats::setNames(rep(list(c(0, 1)), d), paste0("x", seq_len(d))), sites)
  mean <- exp(as.matrix(x) %*% (1 / seq_len(d))) + sin(4 * x$x2) * x[[min(d, 3)]]
  y <- matrix(rnorm(sites * replicates, mean, 0.3), sites)
  list(x = x, mean = rowMeans(y), noise = apply(y, 1, var) / replicates,
       runs = as.matrix(x)[rep(seq_len(sites), replicates), ], y = as.vector(y))
}

# Seconds, and the most megabytes of R's memory (C's included) beyond those held
# at the start. Garbage not yet collected counts too.
cost_of <- function(code) {
  before <- sum(gc(reset = TRUE)[, 2])
  seconds <- as.double(timed(code, 1))
  c(seconds = seconds, memory = sum(gc()[, 6]) - before)
}
