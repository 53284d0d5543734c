# Runs uq() through Slurm, cancels one of its jobs, kills the session, and resumes. The result must
# be the sequential one. Run it under tools/slurm.sh.

folder <- ".build/slurm/study"
dir.create(folder)
setwd(folder)

analyse <- function(on_slurm) {
  if (on_slurm) {
    future::plan(future.batchtools::batchtools_slurm, workers = 2,
                 resources = list(time = "00:30:00"))
  }
  clinic <- function(x, pause) {
    if (pause) {
      cat(Sys.getenv("SLURM_JOB_ID", "none"), "\n", file = "calls", append = TRUE)
      Sys.sleep(0.3)
    }
    mean(x$stay(20))
  }
  inputs <- list(stay = simtrust::input_fit(qgamma(ppoints(40), 3), "gamma"))
  simtrust::uq(clinic, inputs, budget = 120, args = list(pause = on_slurm), seed = 1,
               checkpoint = if (on_slurm) "study.checkpoint")
}

# The job that made each call so far.
calls <- function() {
  jobs <- if (file.exists("calls")) scan("calls", "", quiet = TRUE)
  jobs[jobs != "none"]
}

await <- function(session, count) {
  deadline <- Sys.time() + 600
  while (length(calls()) < count) {
    if (!session$is_alive()) session$get_result()
    stopifnot(session$is_alive(), Sys.time() < deadline)
    Sys.sleep(0.05)
  }
}

session <- callr::r_bg(analyse, list(TRUE))
await(session, 20)
cancelled <- utils::tail(calls(), 1)
system2("scancel", cancelled)
await(session, 90)
invisible(session$kill())
system2("scancel", "--me")
before <- length(calls())

resumed <- analyse(TRUE)
future::plan("sequential")
expected <- analyse(FALSE)
cat(sprintf("Job %s was cancelled, and the session killed after %d calls; %d more followed.\n",
            cancelled, before, length(calls()) - before))
stopifnot(
  "the runs differ" = identical(simtrust::runs(resumed), simtrust::runs(expected)),
  "the interval differs" = identical(confint(resumed), confint(expected)),
  "finished runs were made again" = length(calls()) - before < 120
)
cat(sprintf("The result of %d Slurm jobs equals the sequential one.\n", length(unique(calls()))))
