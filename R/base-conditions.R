# What the package remembers within an R session: the latest runner, the doubts about
# columns read from files, whether output is silenced or is going into a knitr document, and a
# few values that are slow to make.
session <- new.env(parent = emptyenv())
session$columns <- session$registered <- list()

# As cli_abort(), whose layout takes longer than many a run, and again each time it is read.
abort <- function(message, kind, call, ..., envir = parent.frame()) {
  width <- min(getOption("cli.condition_width") %||% cli::console_width(), 1e4)
  message[] <- vapply(message, function(text) {
    if (grepl("[{}]", text, useBytes = TRUE)) text <- cli::format_inline(text, .envir = envir)
    paste(cli::ansi_strwrap(text, width - 2), collapse = "\n  ")
  }, "")
  rlang::abort(message, ..., class = c(paste0("simtrust_error_", kind), "simtrust_error"),
               call = call, use_cli_format = FALSE, .frame = envir)
}

quiet_or_null <- function(code) tryCatch(suppressWarnings(code), error = function(error) NULL)

# A doubt is a warning kept as data. Its text is final: never a cli template,
# because it quotes the user's own names and messages.
new_doubt <- function(kind, problem, remedy) {
  list(list(kind = kind, problem = problem, remedy = remedy))
}

# An input does not know its name until it is analysed, so its doubts hold a
# placeholder.
name_doubts <- function(doubts, name) {
  lapply(doubts, function(doubt) {
    pieces <- strsplit(doubt$problem, "<input>", fixed = TRUE)[[1]]
    doubt$problem <- paste(pieces, collapse = name)
    doubt
  })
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
