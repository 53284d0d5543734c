# Calling the simulator. A task is one call: a run number, a site, a random
# stream and a scenario.

bind_arguments <- function(args, simulator) {
  bind <- function(...) {
    function(x) simulator(x, ...)
  }
  do.call(bind, args, quote = TRUE)
}

# What a job's runs depend on, under the names that the user knows.
simulator_objects <- function(simulator, scenarios) {
  c(list(simulator = simulator), do.call(c, unname(scenarios), quote = TRUE))
}

# Runs the tasks in order and leaves each result in the environment `out` as it
# comes, so that an interrupt loses none. Stops after a result that is not a
# plain vector like the one before it, for the caller to judge.
run_chunk <- function(simulator, job, tasks, out = new.env()) {
  n <- length(tasks$run)
  results <- vector("list", n)
  errors <- warnings <- rep(NA_character_, n)
  calls <- lapply(job$scenarios, bind_arguments, simulator)
  clock <- .Call(C_new_clock)
  shape <- job$shape
  seen <- list(used = FALSE, read = FALSE)
  drew <- FALSE
  record <- isTRUE(job$source$record)
  sums <- vector("list", n)
  taps <- NULL
  done <- 0L
  site <- 0L
  x <- NULL
  resets <- integer()
  on_reset <- function(state, blind) {
    resets <<- note_reset(resets, state, tasks$stream[done + 1L], blind)
  }
  note_use <- function() {
    if (site > 0 && (record || !all(seen$used))) seen <<- Map(`|`, seen, values_seen(job$source, x))
  }
  started <- Sys.time()
  on.exit({
    note_use()
    kept <- seq_len(done)
    out$chunk <- list(
      run = tasks$run[kept], results = results[kept], error = errors[kept],
      warning = warnings[kept], sums = sums[kept], used = seen$used, read = seen$read,
      drew = drew || length(resets) > 0, resets = resets
    )
    out$seconds <- as.double(Sys.time()) - as.double(started)
  })
  continue <- function() {
    while (done < n) {
      i <- done + 1L
      if (tasks$site[i] != site) {
        note_use()
        x <<- site_values(job$source, tasks$site[i], clock)
        site <<- tasks$site[i]
        if (record) taps <<- lapply(unname(x), tap_of)
      }
      .Call(C_use_stream, job$root, tasks$stream[i], 0L, clock)
      result <- if (tasks$run[i] > job$watched) {
        calls[[tasks$scenario[i]]](x)
      } else {
        watching_generator(calls[[tasks$scenario[i]]](x), on_reset)
      }
      if (is.object(result) && is.numeric(result)) result <- plain_numbers(result)
      results[i] <<- list(result)
      if (record) sums[[i]] <<- .Call(C_run_sums, taps, clock)
      if (!drew) drew <<- .Call(C_run_drew, clock)
      done <<- i
      if (!resembles(result, shape)) n <<- i
    }
  }
  run <- function() {
    drew <<- TRUE
    list(root = job$root, stream = tasks$stream[done + 1L])
  }
  # One handler serves many runs: setting it up costs more than a cheap run.
  with_run(run, keeping_stream(while (done < n) {
    tryCatch(
      withCallingHandlers(continue(), warning = function(warning) {
        warnings[done + 1L] <<- conditionMessage(warning)[1]
        tryInvokeRestart("muffleWarning")
      }),
      error = function(error) {
        errors[done + 1L] <<- conditionMessage(error)[1]
        done <<- done + 1L
      }
    )
  }))
  out
}

resembles <- function(result, shape) {
  (is.numeric(result) || is.logical(result)) &&
    length(result) == length(shape$outputs) &&
    identical(names(result), shape$names)
}

check_simulator_arguments <- function(simulator, scenarios, call) {
  taken <- names(formals(args(simulator)))
  if (length(taken) == 0) {
    abort(
      c("{.arg simulator} must take the inputs as its first argument.",
        i = "Write it as {.code function(x)}."),
      "argument", call
    )
  }
  given <- unlist(lapply(scenarios, names))
  unknown <- if ("..." %in% taken) {
    intersect(given, taken[1])
  } else {
    setdiff(given, taken[-1])
  }
  if (length(unknown) > 0) {
    abort(
      c("The simulator cannot be given {listed(quoted(unknown))}.",
        x = "Its arguments are {listed(quoted(taken), 20)}, the first of them
             for the inputs.",
        i = "Check the names in {.arg args} and any {.arg scenarios}."),
      "argument", call
    )
  }
}
