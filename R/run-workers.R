uses_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

# Schedulers that report no limit get this many jobs at a time.
most_workers <- 100

worker_count <- function() min(future::nbrOfWorkers(), most_workers)

# `seed = NULL`: each task sets its own stream.
start_future <- function(fun, arguments, needs) {
  arguments <- c(list(as_in_session, needs[c("attached", "options")], fun), arguments)
  names(arguments) <- paste0(".simtrust_", seq_along(arguments))
  future::future(
    as.call(lapply(names(arguments), as.name)),
    substitute = FALSE, envir = globalenv(), seed = NULL,
    globals = c(needs$globals, arguments),
    packages = needs$packages
  )
}

run_chunk_remotely <- function(simulator, job, tasks) {
  as.list(run_chunk(simulator, job, tasks))
}

# A future costs some hundredths of a second, so chunks last seconds. They
# shrink towards the end, so that uneven runs do not leave workers idle.
chunk_size <- function(pace, left, workers) {
  if (is.null(pace)) {
    return(1)
  }
  share <- ceiling(left / workers)
  size <- min(max(ceiling(share / 2), 0.4 / pace), share, 3 / pace, 1e5)
  max(floor(size), 1)
}

# Keeps every worker busy. `start(items)` makes a future for the first few of
# the items left; `finish(value, items)` returns any that are still to do.
keep_workers_busy <- function(items, size, start, finish, needs, call) {
  workers <- worker_count()
  active <- list()
  failure <- NULL
  collect <- function(entry) {
    tryCatch(
      items <<- c(finish(future::value(entry$future), entry$items), items),
      error = function(error) failure <<- failure %||% error
    )
  }
  # An interrupt keeps the chunks that have ended.
  on.exit(for (entry in Filter(has_ended, active)) collect(entry))
  launch <- function() {
    taken <- utils::head(items, size(length(items), workers))
    items <<- items[-seq_along(taken)]
    tryCatch(list(list(items = taken, future = start(taken))), error = function(error) {
      failure <<- error
      NULL
    })
  }
  repeat {
    while (all(is.null(failure), length(items) > 0, length(active) < workers)) {
      active <- c(active, launch())
    }
    if (length(active) == 0) break
    ended <- match(TRUE, vapply(active, has_ended, NA))
    if (is.na(ended)) {
      Sys.sleep(0.002)
    } else {
      entry <- active[[ended]]
      active <- active[-ended]
      collect(entry)
    }
  }
  if (!is.null(failure)) abort_worker(failure, needs, call)
}

has_ended <- function(entry) {
  tryCatch(future::resolved(entry$future, timeout = 0.001),
           error = function(error) TRUE)
}

abort_worker <- function(failure, needs, call) {
  if (inherits(failure, "simtrust_error")) stop(failure)
  abort(
    c("A parallel worker stopped or could not be started.", pointer_hint(needs),
      i = "{.fn last_runs} has the finished runs. Set {.fn future::plan} again;
           with a {.arg checkpoint}, the same call then resumes."),
    "worker", call, parent = failure
  )
}

run_on_workers <- function(runner, pending) {
  runner$needs <- runner$needs %||%
    find_needs(simulator_objects(runner$simulator, runner$scenarios))
  keeping_stream(keep_workers_busy(
    pending,
    size = function(left, workers) {
      chunk_size(if (all_scenarios_work(runner)) runner$pace, left, workers)
    },
    start = function(runs) {
      arguments <- list(
        runner$simulator, runner_job(runner), runner_tasks(runner, runs)
      )
      start_future(run_chunk_remotely, arguments, runner$needs)
    },
    finish = function(out, runs) {
      if (is.null(runner$compared)) check_first_run(runner, out$chunk)
      count <- accept_chunk(runner, list2env(out))
      stop_if_hopeless(runner)
      runs[-seq_len(count)]
    },
    runner$needs, runner$call
  ))
  if (length(runner$compared) == 1) {
    check_workers(runner, runner, telling_runs(runner, setdiff(pending, runner$compared)))
  }
}

check_workers <- function(runner, runs, chosen) {
  runner$compared <- c(runner$compared, chosen)
  if (repeats_wanted() && length(runner$doubts) == 0) {
    found <- compare_runs(runner$simulator, runner_job(runner), runs, chosen, worker_sides)
    runner$doubts <- judge_workers(found, runner$needs, runner$call)
  }
}

# Before it is saved, and before a long job is wasted.
check_first_run <- function(runner, chunk) {
  run <- chunk$run[1]
  trial <- new_runner(NULL, runner$scenarios, runner$root, runner$call, runner_runs(runner))
  trial$source <- runner$source
  accept_chunk(trial, list2env(list(chunk = chunk, seconds = 0)))
  if (is.null(trial$shape) && repeats_wanted()) {
    # It failed there, so only a run here can show what the outputs are.
    result <- tryCatch(suppressWarnings(replay_task(runner$simulator, runner_job(runner), runner,
                                                    run)), error = function(error) NA)
    if (!is_bare_missing(result)) {
      set_shape(trial, learn_shape(result, run, runner$source, runner$call))
    }
  }
  if (is.null(trial$shape)) runner$compared <- run else check_workers(runner, trial, run)
}
