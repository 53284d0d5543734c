# Times simtrust beside its peers, in one run, and rewrites the table in
# docs/speed.md once every job has a result.
# Usage: run.R [pattern of jobs] [folder of the review's data]

library(simtrust)
source("tools/markdown.R")
source("bench/jobs.R")

arguments <- commandArgs(trailingOnly = TRUE)
folder <- ".build/bench"
dir.create(folder, showWarnings = FALSE, recursive = TRUE)
paths <- stats::setNames(file.path(folder, paste0(names(jobs), ".rds")), names(jobs))

for (name in grep(c(arguments, "")[1], names(jobs), value = TRUE)) {
  set.seed(1)
  rows <- suppressWarnings(jobs[[name]](arguments[2]))
  print(rows, right = FALSE)
  saveRDS(rows, paths[[name]])
}
if (all(file.exists(paths))) {
  replace_block("docs/speed.md", "speed", markdown_table(do.call(rbind, lapply(paths, readRDS))))
}
