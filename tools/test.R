# Runs the tests against the installed package, and ends with their tally.
# Usage: test.R [pattern of test files]

Sys.setenv(NOT_CRAN = Sys.getenv("NOT_CRAN", "true"))
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", filter = c(commandArgs(trailingOnly = TRUE), ".")[1], package = "simtrust",
  load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error
cat(sprintf("tests: %d passed, %d failed, %d skipped\n", sum(!failed & !results$skipped),
            sum(failed), sum(results$skipped)))
quit(status = any(failed))
