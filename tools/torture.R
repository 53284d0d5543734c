# Calls each C entry point with the garbage collector running at every
# allocation, which exposes a missing PROTECT as a crash or a changed result.

environment <- new.env(parent = asNamespace("simtrust"))
sys.source("tests/testthat/helper-entry-points.R", environment)

for (entry in environment$entry_calls()) {
  attempt <- function(torture) {
    arguments <- c(list(entry$routine), unserialize(serialize(entry$arguments, NULL)))
    set.seed(1)
    gctorture(torture)
    on.exit(gctorture(FALSE))
    do.call(.Call, arguments)
  }
  if (!identical(attempt(FALSE), attempt(TRUE))) stop("gctorture changed ", entry$routine$name)
}
cat("Every entry point is unchanged under gctorture().\n")
