# A checkpoint holds a header that identifies the job, each batch as it is
# planned, and each run as it ends. Batches are read back rather than planned
# again, so a job resumes alike on another machine or a later release.

# `identity` is a named list of what must not change. Returns NULL without a
# path; otherwise a list with the path, the seed and the saved records.
open_checkpoint <- function(path, simulator, identity, seed, call) {
  check_string(path, optional = TRUE, arg = "checkpoint", call = call)
  if (is.null(path)) {
    return(NULL)
  }
  context <- simulator_context(simulator)
  identity[["simulator code"]] <- list(simulator)
  header <- list(
    format = format_version, seed = choose_seed(seed),
    identity = lapply(identity, fingerprint),
    helpers = lapply(context$helpers, fingerprint),
    variables = lapply(context$values, fingerprint)
  )
  if (!file.exists(path) || (!dir.exists(path) && file.size(path) == 0)) {
    replace_file(path, c(records_banner, encode_record(header)), call)
  }
  saved <- read_checkpoint(path, call)
  check_same_job(saved, header, !is.null(seed), call)
  if (!is.null(saved$intact)) replace_file(path, saved$intact, call)
  saved$intact <- NULL
  # Versions of future find different helpers, so a new one proves no change.
  saved$changed_variables <- c(differing(header$variables, saved$variables),
                               setdiff(names(header$helpers), names(saved$helpers)))
  saved
}

differing <- function(now, saved, names = base::names(now)) {
  Filter(function(name) !identical(now[[name]], saved[[name]]), names)
}

abort_checkpoint <- function(path, problem, call) {
  abort(
    c("The checkpoint {.file {path}} cannot be used.", x = "{problem}",
      i = "It has been left as it is. Give another path to start afresh."),
    "checkpoint", call
  )
}

read_checkpoint <- function(path, call) {
  contents <- read_records(path)
  header <- if (length(contents$records) > 0) contents$records[[1]]
  if (!is.list(header) || is.null(header$identity)) {
    abort_checkpoint(path, "It is not a simtrust checkpoint.", call)
  }
  check_format(header, "list", "a checkpoint", "checkpoint", call)
  records <- contents$records[-1]
  kinds <- vapply(records, function(record) record$kind, "")
  c(header, list(
    path = normalizePath(path), intact = contents$intact,
    records = split(lapply(records, `[[`, "value"), kinds)
  ))
}

check_same_job <- function(saved, header, seed_given, call) {
  parts <- union(names(header$identity), names(saved$identity))
  helpers <- intersect(names(header$helpers), names(saved$helpers))
  changed <- unique(c(
    differing(header$identity, saved$identity, parts),
    if (length(differing(header$helpers, saved$helpers, helpers)) > 0) "simulator code",
    if (seed_given && header$seed != saved$seed) "seed"
  ))
  if (length(changed) > 0) {
    abort_checkpoint(
      saved$path, paste0("It was made with different ", listed(changed), "."),
      call
    )
  }
}

# A variable that the simulator reads has changed. It may be a model constant,
# or only a path or a switch for logging; repeating saved runs tells which.
check_same_behaviour <- function(checkpoint, simulator, scenarios, call) {
  if (length(checkpoint$changed_variables) == 0) {
    return(invisible())
  }
  saved <- checkpoint_runner(checkpoint)
  saved$scenarios <- scenarios
  if (!repeats_runs(simulator, runner_job(saved), saved, which(saved$done & is.na(saved$error)))) {
    abort_checkpoint(
      checkpoint$path,
      paste0("The simulator gives other results now that ",
             listed(quoted(checkpoint$changed_variables)), " changed."),
      call
    )
  }
  signal_doubts(new_doubt(
    "checkpoint",
    sprintf("%s changed since the checkpoint was made, but the runs repeated did not.",
            listed(quoted(checkpoint$changed_variables))),
    "Its runs are reused. If the change affects any result, give another path."
  ))
}

save_record <- function(checkpoint, kind, value) {
  if (!is.null(checkpoint)) {
    append_record(checkpoint$path, list(kind = kind, value = value))
  }
}

saved_chunks <- function(checkpoint, runs) {
  Filter(function(chunk) {
    length(chunk$run) > 0 && length(runs) > 0 &&
      chunk$run[1] >= runs[1] && chunk$run[1] <= runs[length(runs)]
  }, checkpoint$records$runs)
}

# A batch is a list with the `source` so far and the new `tasks`.
save_batch <- function(runner, batch) {
  batch$scenario_names <- names(runner$scenarios)
  save_record(runner$checkpoint, "batch", batch)
}

# A runner that holds the saved runs.
checkpoint_runner <- function(checkpoint) {
  runner <- new_runner(NULL, NULL, stream_root(checkpoint$seed), NULL)
  for (batch in checkpoint$records$batch) {
    runner$source <- batch$source
    runner$scenarios <- if (!is.null(batch$scenario_names)) {
      as.list(rlang::set_names(batch$scenario_names))
    }
    new <- add_tasks(runner, batch$tasks)
    for (chunk in saved_chunks(checkpoint, new)) store_chunk(runner, chunk)
  }
  runner
}

#' @rdname runs
#' @export
checkpoint_runs <- function(path) {
  call <- current_env()
  check_string(path)
  if (!file.exists(path)) abort_checkpoint(path, "It does not exist.", call)
  saved <- read_checkpoint(path, call)
  if (!is.null(saved$records$analysis)) {
    abort(c("{.arg path} is from {.fn coverage_study}, which keeps intervals and not runs.",
            i = "Call that again with the same arguments to read them."), "checkpoint", call)
  }
  runner <- checkpoint_runner(saved)
  if (!is.null(runner$source)) finished_runs(runner)
}

# A checkpoint's job is finished as it was planned, and then extended.
first_budget <- function(saved, budget, call) {
  budgets <- vapply(saved$records$batch, `[[`, 0, "budget")
  if (any(budgets > budget)) {
    abort_checkpoint(
      saved$path,
      sprintf("It was made with a larger budget, %s.",
              format_count(max(budgets))),
      call
    )
  }
  c(budgets, budget)[1]
}
