# What a worker needs of the user's session, and the check that it was enough.

# `objects` is a named list of what will be sent to the worker.
find_needs <- function(objects) {
  methods <- script_methods()
  reached <- reach(c(objects, methods))
  global <- Filter(function(binding) binding$global, reached$bindings)
  globals <- c(methods, stats::setNames(lapply(global, `[[`, "value"),
                                        vapply(global, `[[`, "", "name")))
  attached <- rev(.packages())
  list(
    globals = globals[!duplicated(names(globals))],
    packages = intersect(attached, reached$packages), attached = attached,
    options = model_options(first_strings(reached$calls, "getOption")),
    pointers = reached$pointers
  )
}

# The options that the code names, and all plain ones that do not belong to the process.
model_options <- function(named) {
  all <- options()
  plain <- vapply(all, function(value) {
    is.atomic(value) || (is.list(value) && all(vapply(value, is.atomic, NA)))
  }, NA)
  process <- paste0("^(future|parallelly|progressr|batchtools|rlang|cli|knitr|testthat)[._]|",
                    "^(mc[.]cores|Ncpus|echo|verbose|warn|device|timeout|defaultPackages)$")
  all[names(all) %in% named | (plain & !grepl(process, names(all)))]
}

# Runs on a worker, which has one core. Other attached packages are loaded if
# it has them, for their methods.
as_in_session <- function(needs, fun, ...) {
  for (package in setdiff(needs$attached, loadedNamespaces())) {
    suppressMessages(requireNamespace(package, quietly = TRUE))
  }
  other <- !mapply(identical, needs$options, options()[names(needs$options)])
  options <- options(needs$options[other])
  threads <- .Call(C_allow_threads, 1)
  on.exit({
    .Call(C_allow_threads, threads)
    if (any(other)) options(options)
  })
  fun(...)
}

worker_sides <- c("on a worker", "in this session")

# Stops if none of a run's outputs agree, and otherwise returns any doubt.
judge_workers <- function(found, needs, call) {
  causes <- paste("Workers do not get this session's environment variables, working directory,",
                  "registered or S4 methods, or variables named in computed strings.")
  if (found$verdict == "differs") {
    abort(
      c("The simulator is not the same on the workers as in this session.",
        x = "{found$evidence}", pointer_hint(needs), i = "{causes}",
        i = "Set up what it needs inside the simulator or pass it in {.arg args}, or use
             {.code future::plan(\"sequential\")}."),
      "worker", call
    )
  }
  switch(found$verdict,
    partly = new_doubt(
      "worker", paste("Some outputs are not the same on the workers.", found$evidence),
      paste(causes, "Set up what the simulator needs inside it.")
    ),
    fails = new_doubt(
      "worker", paste("The workers' runs could not be checked.", found$evidence),
      "If only workers can run the simulator, set options(simtrust.repeat_runs = FALSE)."
    ),
    unrepeatable_doubt(found)
  )
}

# A cli bullet, for a caller that has `needs`.
pointer_hint <- function(needs) {
  if (length(needs$pointers) > 0) {
    c(x = "{listed(quoted(needs$pointers))} cannot be sent to workers: like a simmer trajectory
           or a connection, it points to memory in this session. Build it inside the simulator.")
  }
}
