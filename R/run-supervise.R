# Runs in a process of their own, which can be stopped whatever it is doing. It appends each run
# to a file as it ends, so a run that hangs or crashes costs no other.

timeout_error <- function(timeout) sprintf("It passed the timeout of %s s.", format(timeout))

crash_error <- "It killed its R process twice."

is_stopped_run <- function(error) startsWith(error, "It passed the timeout") | error == crash_error

as_timeout <- function(timeout, call) {
  if (inherits(timeout, "difftime")) timeout <- as.double(timeout, units = "secs")
  if (identical(timeout, Inf)) timeout <- NULL
  check_positive(timeout, optional = TRUE, call = call)
  timeout
}

# Calls `deliver(out)` with each run, as `run_chunk()` leaves it. `struck`: one of these
# runs has already killed a process, and is taken to be the first that does so here.
run_supervised <- function(simulator, job, tasks, deliver, struck = FALSE) {
  done <- 0
  retried <- NULL
  while (done < length(tasks$run)) {
    left <- lapply(tasks, function(column) column[seq_along(column) > done])
    ending <- watch_child(simulator, job, left, deliver)
    done <- done + ending$done
    crashed <- identical(ending$reason, "crash")
    if (crashed && !struck && !done %in% retried) {
      retried <- done
    } else if (!is.null(ending$reason)) {
      done <- done + 1
      deliver(lost_run(tasks$run[done], if (crashed) crash_error else timeout_error(job$timeout)))
      struck <- struck && !crashed
    }
  }
}

# A list of what `run_chunk()` leaves, from a process of its own if there is cause.
run_guarded <- function(simulator, job, tasks, struck = FALSE) {
  if (is.null(job$timeout) && !struck) {
    return(list(as.list(run_chunk(simulator, job, tasks))))
  }
  outs <- list()
  run_supervised(simulator, job, tasks, function(out) outs[[length(outs) + 1]] <<- out, struck)
  outs
}

lost_run <- function(run, error) {
  list(chunk = list(
    run = run, results = list(NULL), error = error, warning = NA_character_, sums = list(NULL),
    used = FALSE, read = FALSE, drew = FALSE
  ))
}

# Returns how many runs were `done`, and the `reason` why the next was not: "crash" or "timeout".
watch_child <- function(simulator, job, tasks, deliver) {
  path <- tempfile("simtrust-runs")
  file.create(path)
  child <- start_child(list(simulator, job, tasks, path))
  on.exit({
    child$stop()
    unlink(path)
  })
  read <- record_follower(path)
  limit <- job$timeout %||% Inf
  started <- NULL
  done <- pause <- 0
  repeat {
    alive <- child$alive()
    now <- as.double(Sys.time())
    for (record in read()) {
      started <- record$time
      pause <- 0
      if (is.null(record$chunk)) next
      if (record$seconds > limit) record <- lost_run(record$chunk$run, timeout_error(limit))
      deliver(record)
      done <- done + 1
    }
    if (any(done == length(tasks$run), !alive, now - started > limit)) break
    Sys.sleep(pause <- min(0.001 + 1.5 * pause, 0.05))
  }
  if (is.null(started)) {
    abort(c("A separate R process, which {.arg timeout} needs, could not be started.",
            i = "Check that simtrust is installed, and that there is memory to spare."), "worker",
          NULL)
  }
  list(done = done, reason = if (done < length(tasks$run)) c("crash", "timeout")[1 + alive])
}

run_to_file <- function(simulator, job, tasks, path) {
  note <- function(record) append_record(path, c(record, time = as.double(Sys.time())))
  note(list())
  for (i in seq_along(tasks$run)) note(as.list(run_chunk(simulator, job, lapply(tasks, `[`, i))))
}

# A fork has all of the session, even its compiled code. Where forks are unsafe, as in RStudio
# or on Windows, a fresh R is sent what a worker would be. Returns its `alive()` and `stop()`.
start_child <- function(arguments) {
  if (!parallelly::supportsMulticore()) {
    return(start_fresh_child(arguments))
  }
  child <- parallel::mcparallel(do.call(run_to_file, arguments, quote = TRUE), mc.set.seed = FALSE)
  ended <- FALSE
  collect <- function(wait) {
    ended <<- ended ||
      !is.null(suppressWarnings(parallel::mccollect(child, wait = FALSE, timeout = wait)))
  }
  list(alive = function() !collect(0), stop = function() {
    if (!ended) kill_tree(child$pid)
    collect(5)
  })
}

start_fresh_child <- function(arguments) {
  needs <- find_needs(simulator_objects(arguments[[1]], arguments[[2]]$scenarios))
  child <- callr::r_bg(function(needs, arguments) {
    for (package in needs$packages) library(package, character.only = TRUE)
    list2env(needs$globals, globalenv())
    own <- asNamespace("simtrust")
    do.call(own$as_in_session, c(list(needs, own$run_to_file), arguments), quote = TRUE)
  }, list(needs, arguments), stdout = NULL, stderr = NULL, supervise = TRUE)
  list(alive = child$is_alive, stop = function() if (child$is_alive()) kill_tree(child$get_pid()))
}

# With any programs that it started. It may end by itself meanwhile.
kill_tree <- function(pid) {
  family <- tryCatch(ps::ps_children(ps::ps_handle(pid), recursive = TRUE),
                     error = function(error) NULL)
  tools::pskill(pid, if (is.na(tools::SIGKILL)) tools::SIGTERM else tools::SIGKILL)
  for (process in family) try(ps::ps_kill(process), silent = TRUE)
}
