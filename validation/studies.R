# The studies beside the coverage table. Each gives a small table, which is saved
# so that a finished study is not run again.
# Usage: studies.R [workers] [pattern of studies] [folder of the review's data]

library(simtrust)
source("validation/cells.R")
source("validation/jobs.R")
source("validation/studies-inputs.R")
source("validation/studies-emulators.R")
source("validation/studies-limits.R")
source("validation/studies-outputs.R")
source("validation/studies-decisions.R")

arguments <- commandArgs(trailingOnly = TRUE)
workers <- if (.Platform$OS.type == "unix") as.integer(c(arguments, 2)[1]) else 1
data_folder <- arguments[3]

# `once(i)` for each repeat, on a seed of its own, as the rows of a matrix.
repeated <- function(repeats, once) {
  rows <- parallel::mclapply(seq_len(repeats), mc.cores = workers, function(i) {
    set.seed(study_seed + i)
    suppressMessages(suppressWarnings(once(i)))
  })
  for (row in rows) if (inherits(row, "try-error")) stop(row)
  do.call(rbind, rows)
}

studies <- c(input_studies, emulator_studies, limit_studies, output_studies, decision_studies,
             if (!is.na(data_folder)) review_studies)
dir.create(results_folder, showWarnings = FALSE, recursive = TRUE)
for (name in grep(c(arguments[-1], "")[1], names(studies), value = TRUE)) {
  path <- file.path(results_folder, paste0("study-", name, ".rds"))
  if (!file.exists(path)) saveRDS(studies[[name]](repeated, data_folder), path)
  cat("\n", name, "\n")
  print(readRDS(path), digits = 3)
}
