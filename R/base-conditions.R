# What the package remembers within an R session: the latest runner, and whether
# output is silenced or is going into a knitr document.
session <- new.env(parent = emptyenv())

abort <- function(message, kind, call, ..., envir = parent.frame()) {
  cli::cli_abort(
    message, ...,
    class = c(paste0("simtrust_error_", kind), "simtrust_error"),
    call = call, .envir = envir
  )
}

# A doubt is a warning kept as data. Its text is final: never a cli template,
# because it quotes the user's own names and messages.
new_doubt <- function(kind, problem, remedy) {
  list(list(kind = kind, problem = problem, remedy = remedy))
}

signal_doubts <- function(doubts) {
  for (doubt in doubts) {
    rlang::warn(
      c(doubt$problem, i = doubt$remedy, i = "See ?`simtrust-diagnostics`."),
      class = c(paste0("simtrust_warning_", doubt$kind), "simtrust_warning")
    )
  }
}

format_doubts <- function(doubts) {
  lines <- lapply(doubts, function(doubt) {
    wrap(paste("!", doubt$problem, doubt$remedy), exdent = 2)
  })
  if (length(lines) > 0) c("", unlist(lines))
}

# Saved objects carry this number; see "Saved formats" in docs/architecture.md.
format_version <- 1L

check_format <- function(object, class, what, arg = rlang::caller_arg(object),
                         call = caller_env()) {
  if (!inherits(object, class) || !is.list(object)) {
    abort_argument(arg, what, object, call)
  }
  version <- object[["format"]]
  if (!rlang::is_scalar_integerish(version, finite = TRUE) || version < 1) {
    abort(
      c("{.arg {arg}} is damaged: it has no format number.",
        i = "Make it again."),
      "format", call
    )
  }
  if (version > format_version) {
    abort(
      c("{.arg {arg}} was saved in format {version}, by a newer simtrust.",
        i = "Update simtrust to open it."),
      "format", call
    )
  }
}
