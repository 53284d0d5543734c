# Runs the coverage study, saving each analysis as it ends, so it can be stopped
# and started again. Usage: coverage.R [workers] [pattern of jobs to run]

source("validation/cells.R")
source("validation/jobs.R")

arguments <- commandArgs(trailingOnly = TRUE)
workers <- as.integer(c(arguments, 2)[1])
if (workers > 1) future::plan(future::multisession, workers = workers)

jobs <- coverage_jobs()
for (name in grep(c(arguments[-1], "")[1], names(jobs), value = TRUE)) {
  result <- run_job(jobs[[name]], name)
  cat(sprintf("%-62s %5.1f%%  width %-8.4g score %-8.4g errors %d\n", name,
              100 * result$coverage[1], result$width[1], result$score[1],
              result$errors[1]))
}
