# Starts jobs under one R and finishes them under another.
# Usage: resume.R start | finish FOLDER

library(simtrust)
arguments <- commandArgs(trailingOnly = TRUE)
starting <- arguments[1] == "start"

weights <- list(first = 2, unused = NULL)
weigh <- function(y, weight = weights$first) if (y > 0.1) weight * y else 0 * nchar("caf\u00e9")
jobs <- list(
  uq = function(budget, path) {
    inputs <- list(a = input_fit(c(3.1, 0.8, 5.5, 2.4, 1.7), "gamma"), b = c(4, 1, 7, 2, 9, 5))
    uq(function(x, f) f(x$a()) + x$b() + rnorm(1), inputs, budget = budget, seed = 1,
       args = list(f = weigh), checkpoint = path)
  },
  minimize = function(budget, path) {
    minimize(function(x) weigh(x$a)^2 + rnorm(1), list(a = c(-1, 1)), budget, seed = 1,
             checkpoint = path)
  }
)

for (name in names(jobs)) {
  path <- file.path(arguments[2], name)
  if (starting) unlink(path) else saved <- checkpoint_runs(path)
  found <- runs(suppressWarnings(jobs[[name]](if (starting) 30 else 40, path)))
  if (!starting) stopifnot(nrow(saved) == 30, nrow(found) == 40, all.equal(found[1:30, ], saved))
}
