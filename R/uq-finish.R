#' @rdname uq_plan
#' @export
uq_finish <- function(plan, results, ..., outputs = NULL, partial = FALSE) {
  call <- current_env()
  check_plan(plan)
  check_flag(partial)
  planned <- as.data.frame(plan)
  table <- results_source(results, read_options(list(...), call), call)
  rows <- match_runs(table, planned, partial, call)
  # read.csv() rewrites names, and write.csv() adds a nameless first column.
  own <- c(names(planned), make.names(names(planned)), "error", row_number_names)
  spelt <- ifelse(tolower(table$names) %in% c("run", "seed"), tolower(table$names), table$names)
  outputs <- outputs %||% without_remarks(table, table$names[!spelt %in% own])
  values <- output_matrix(table, outputs, own, call)[rows, , drop = FALSE]
  messages <- if ("error" %in% table$names) table$text("error")[rows]
  tasks <- plan$batch$tasks
  runs <- empty_runs()
  runs[names(tasks)] <- lapply(tasks, as.integer)
  runs$error <- failure_messages(values, rows, messages %||% NA)
  runs$warning <- rep(NA_character_, length(rows))
  runs$values <- replace(values, !is.finite(values), NA)
  runs$used <- TRUE
  runs$shape <- list(outputs = outputs, logical = FALSE,
                     names = if (!identical(outputs, "value")) outputs)
  announce(analyse_study(add_batch(plan$study, plan$batch, runs), NULL, call))
}

row_number_names <- c("V1", "X")

# The column `names`, and functions for a column's `values` and `text`. Only
# the columns that are used have to make sense.
results_source <- function(results, options, call) {
  if (is.data.frame(results)) {
    return(list(names = names(results), values = function(name) results[[name]],
                text = function(name) as.character(results[[name]])))
  }
  if (!rlang::is_string(results)) {
    abort_argument("results", "a data frame or the path of a file", results, call)
  }
  file <- read_table(results, options, call)
  list(
    names = names(file$columns), text = function(name) file$columns[[name]]$text,
    values = function(name) parse_column(file$columns[[name]], file, options, call)
  )
}

abort_results <- function(problems, remedy, call) {
  bullets <- sprintf("{problems[%d]}", seq_along(problems))
  abort(
    c("{.arg results} does not match the plan.",
      stats::setNames(bullets, rep("x", length(bullets))), i = "{remedy}"),
    "results", call
  )
}

# For each planned run, its row of the results.
match_runs <- function(table, planned, partial, call) {
  column <- function(name) table$names[tolower(table$names) == name]
  if (length(column("run")) != 1) {
    abort_results(
      paste("It needs one column `run`; it has", listed(quoted(table$names), 10)),
      "Copy that column from the plan.", call
    )
  }
  numbers <- function(name) {
    suppressWarnings(as.double(as.character(table$values(column(name)))))
  }
  ids <- numbers("run")
  known <- ids %in% planned$run
  describe <- function(what, runs) {
    if (length(runs) > 0) sprintf("%s runs: %s.", what, listed(unique(runs), 10))
  }
  problems <- c(
    describe("Missing", if (!partial) setdiff(planned$run, ids)),
    describe("Repeated", as.integer(ids[known & duplicated(ids)])),
    describe("Unknown", encodeString(table$text(column("run"))[!known]))
  )
  if (length(problems) > 0) {
    abort_results(
      problems,
      "Give each run one row. To do without the missing ones, set `partial = TRUE`.",
      call
    )
  }
  if (length(column("seed")) == 1 &&
        !any(abs(numbers("seed") / planned$seed[ids] - 1) < 1e-5, na.rm = TRUE)) {
    abort_results("Its `seed` column is that of another plan.",
                  "Use the plan that was run, or drop the column.", call)
  }
  match(planned$run, ids)
}

without_remarks <- function(table, names) {
  remarks <- Filter(function(name) !any(is_value(stats::na.omit(table$text(name)))), names)
  if (length(remarks) > 0) note("Leaving out %s, which holds no numbers.", listed(quoted(remarks)))
  setdiff(names, remarks)
}

output_matrix <- function(table, outputs, reserved, call) {
  if (!is.character(outputs) || length(outputs) == 0) {
    abort_results("It has no column of outputs.",
                  "Add one whose name is not among the plan's.", call)
  }
  check_known(outputs, table$names, "column", "outputs", call)
  check_output_names(outputs, setdiff(reserved, row_number_names), function(problem, remedy) {
    abort_results(problem, remedy, call)
  })
  do.call(cbind, lapply(outputs, function(name) {
    values <- table$values(name)
    if (!(is.numeric(values) || is.logical(values)) || !any(is.finite(values))) {
      abort_results(sprintf("Its column %s holds no numbers.", quoted(name)),
                    "Name the columns to analyse in `outputs`.", call)
    }
    as.double(values)
  }))
}

failure_messages <- function(values, rows, given) {
  messages <- ifelse(is.na(rows), "The run is not among the results.",
                     "The run's result is missing or infinite.")
  explained <- !is.na(given) & !given %in% c("", missing_marks)
  messages[explained] <- given[explained]
  replace(messages, rowSums(!is.finite(values)) == 0, NA)
}
