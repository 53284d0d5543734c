# Calls `work(advance)`, where `advance(n)` reports `n` more of `steps` done. At
# the console a bar with the time left appears once the work has lasted a few
# seconds. Elsewhere updates go only to handlers that the user has set up.
with_progress_bar <- function(steps, work) {
  report <- function() {
    progress <- progressr::progressor(steps, on_exit = FALSE,
                                      auto_finish = FALSE)
    on.exit(progress(type = "finish"))
    owed <- 0
    reported <- -Inf
    result <- work(function(n) {
      owed <<- owed + n
      now <- as.double(Sys.time())
      if (now - reported > 0.1) {
        progress(amount = owed)
        owed <<- 0
        reported <<- now
      }
    })
    if (owed > 0) progress(amount = owed)
    result
  }
  if (isTRUE(session$quiet)) {
    return(work(function(n) NULL))
  }
  if (!shows_own_bar()) {
    return(report())
  }
  progressr::with_progress(
    report(), handlers = progressr::handler_cli(show_after = 2), enable = TRUE,
    delay_stdout = FALSE, delay_conditions = character()
  )
}

shows_own_bar <- function() {
  watched <- any(vapply(
    seq_len(sys.nframe()),
    function(frame) identical(sys.function(frame), progressr::with_progress), NA
  ))
  rlang::is_interactive() && !isFALSE(getOption("progressr.enable")) &&
    !watched && !isTRUE(progressr::handlers(global = NA))
}
