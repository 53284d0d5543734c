# Exact stochastic kriging beside DiceKriging and libKriging, over a grid of sizes.

grid_row <- function(inputs, sites) {
  problem <- kriging_problem(sites, inputs, 10)
  times <- if (sites > 300) 1 else 3
  ours <- timed(emulate(problem$runs, problem$y, "sample"), 3)
  dice <- timed(peer_kriging(problem$x, problem$mean, problem$noise), times)
  lib <- timed(rlibkriging::Kriging(problem$mean, as.matrix(problem$x), "matern5_2",
                                    noise = problem$noise), times)
  data.frame(inputs = inputs, sites = sites, DiceKriging = signif(c(dice / ours), 2),
             libKriging = signif(c(lib / ours), 2),
             "log likelihood over DiceKriging's" =
               round(c(logLik(result_of(ours))) - result_of(dice)@logLik, 1), check.names = FALSE)
}

grid_table <- function() {
  cells <- expand.grid(sites = c(50, 250, 1000), inputs = c(2, 9, 20))
  do.call(rbind, Map(grid_row, cells$inputs, cells$sites))
}
