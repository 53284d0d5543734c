# Writes the saved timings into docs/speed.md.

source("tools/markdown.R")
for (file in c("jobs", "many-sites", "exact-grid", "scale")) {
  source(sprintf("bench/%s.R", file))
}

saved <- function(blas, names) {
  paths <- file.path(".build/bench", blas, paste0(names, ".rds"))
  do.call(rbind, lapply(Filter(file.exists, paths), readRDS))
}

rows <- saved("reference", names(jobs))
other <- saved("OpenBLAS", blas_jobs)
other <- as.character(other$ratio)[match(rows$job, other$job)]
replace_block("docs/speed.md", "speed", markdown_table(data.frame(
  rows[c("job", "against")], "times as fast" = rows$ratio,
  "on OpenBLAS" = ifelse(is.na(other), "", other), rows[c("target", "check")], check.names = FALSE
)))
grid <- saved("reference", "grid")
open <- saved("OpenBLAS", "grid")
for (peer in if (!is.null(open)) c("DiceKriging", "libKriging")) {
  grid[[peer]] <- sprintf("%s (%s)", grid[[peer]], open[[peer]])
}
replace_block("docs/speed.md", "grid", markdown_table(grid))
for (name in setdiff(names(tables), "grid")) {
  replace_block("docs/speed.md", name, markdown_table(saved("reference", name)))
}
