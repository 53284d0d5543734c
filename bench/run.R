# Runs the timings on this process's BLAS and saves them for report.R.
# Usage: run.R <name of the BLAS> [pattern of jobs] [folder of the review's data]

library(simtrust)
for (file in c("timing", "jobs", "release", "many-sites", "exact-grid", "scale")) {
  source(sprintf("bench/%s.R", file))
}

arguments <- commandArgs(trailingOnly = TRUE)
folder <- file.path(".build/bench", arguments[1])
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
cat("BLAS:", extSoftVersion()[["BLAS"]], "\nLAPACK:", La_library(), "\n")

wanted <- if (arguments[1] == "OpenBLAS") c(blas_jobs, "grid") else c(names(jobs), names(tables))
for (name in grep(c(arguments[-1], "")[1], wanted, value = TRUE)) {
  set.seed(1)
  rows <- suppressWarnings(if (name %in% names(jobs)) jobs[[name]](arguments[3]) else
    tables[[name]]())
  print(rows, right = FALSE)
  saveRDS(rows, file.path(folder, paste0(name, ".rds")))
}
