# A job is one cell under one preset. Both presets see the same data sets.

results_folder <- Sys.getenv("SIMTRUST_RESULTS", ".build/validation")

# SIMTRUST_REPEATS sets a lower number for a shorter study, which a later one
# extends.
study_repeats <- function() min(500, as.integer(Sys.getenv("SIMTRUST_REPEATS", 500)))

# The defaults were set on other seeds than this one.
study_seed <- 20261221

network_cell <- function(budget) {
  example_cell("network", example_network(), 5000, budget,
               if (budget <= 200) 20 else 40, source = "budget")
}

coverage_jobs <- function() {
  jobs <- function(cells, preset, suffix = preset, ...) {
    stats::setNames(
      lapply(cells, function(cell) list(cell = cell, preset = preset, extra = list(...))),
      paste(vapply(cells, cell_name, ""), suffix, sep = "_")
    )
  }
  compared <- c(paper_cells(), own_cells(), lapply(c(500, 1000), network_cell))
  short_runs <- example_cell("GI/G/1/50, short runs", example_finite_queue(50), 100, 4000,
                             source = "test")
  all <- c(
    jobs(c(compared, list(network_cell(400))), "published"),
    jobs(paper_cells()[1:4], "published", "conditional", method = "conditional"),
    jobs(list(short_runs), "published", "first-step", budget = 400,
         control = uq_control("published", design_points = 40)),
    jobs(list(short_runs), "published", "with-test",
         control = uq_control("published", design_points = 40, replicates = 10)),
    jobs(c(compared, mixture_cells(), few_runs_cells(), input_cells()), "calibrated"),
    jobs(open_budget_cells(), "calibrated", "open", budget = NULL)
  )
  # The slowest go last, so that a fault elsewhere shows early.
  all[order(grepl("network.*runs-(1000|2000)", names(all)))]
}

saved <- function(name) readRDS(file.path(results_folder, paste0(name, ".rds")))

run_job <- function(job, name) {
  dir.create(results_folder, showWarnings = FALSE, recursive = TRUE)
  path <- file.path(results_folder, name)
  done <- if (file.exists(paste0(path, ".rds"))) saved(name)[1, ]
  if (sum(done$analyses, done$errors) < study_repeats()) {
    result <- do.call(study_cell, c(
      list(job$cell, job$preset, study_repeats(), study_seed, paste0(path, ".checkpoint")),
      job$extra
    ))
    saveRDS(result, paste0(path, ".rds"))
  }
  saved(name)
}
