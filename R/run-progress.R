# Calls `work(advance)`, where `advance(n)` reports `n` more of `steps` done. At
# the console a bar with the time left appears once the work has lasted a few
# seconds. Elsewhere updates go only to handlers that the user has set up.
with_progress_bar <- function(steps, work) {
  if (isTRUE(session$quiet)) {
    return(work(function(n) NULL))
  }
  if (!shows_own_bar()) {
    return(report_progress(steps, work, wait = 0))
  }
  progressr::with_progress(
    report_progress(steps, work, wait = 2), handlers = progressr::handler_cli(), enable = TRUE,
    delay_stdout = FALSE, delay_conditions = character()
  )
}

# Nothing is reported for `wait` seconds, and then ten times a second at most.
report_progress <- function(steps, work, wait) {
  progress <- NULL
  owed <- 0
  due <- as.double(Sys.time()) + wait
  frame <- environment()
  report <- function() {
    progress <<- progress %||%
      progressr::progressor(steps, on_exit = FALSE, auto_finish = FALSE, envir = frame)
    # progressr's handlers fail on an update of zero once they are complete.
    if (owed > 0) progress(amount = owed)
    owed <<- 0
    due <<- as.double(Sys.time()) + 0.1
  }
  on.exit(if (!is.null(progress)) {
    report()
    progress(type = "finish")
  })
  work(function(n) {
    owed <<- owed + n
    if (as.double(Sys.time()) >= due) report()
  })
}

shows_own_bar <- function() {
  watched <- any(vapply(lapply(seq_len(sys.nframe()), sys.function), function(caller) {
    identical(caller, progressr::with_progress) || identical(caller, progressr::without_progress)
  }, NA))
  rlang::is_interactive() && !isFALSE(getOption("progressr.enable")) &&
    !watched && !isTRUE(progressr::handlers(global = NA))
}
