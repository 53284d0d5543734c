runs_table <- function(source, runs, scenarios, rows = seq_along(runs$site)) {
  values <- runs$values[rows, , drop = FALSE]
  colnames(values) <- runs$shape$outputs
  table <- new_table(run = rows)
  if (!is.null(names(scenarios))) {
    table$scenario <- names(scenarios)[runs$scenario[rows]]
  }
  given <- name_apart(site_table(source, runs$site[rows]), c(names(table), "error"))
  new_table(table, given, values, error = runs$error[rows])
}

#' Every run of the simulator
#'
#' `runs()` lists the runs behind a result. `last_runs()` lists those that the
#' latest job in this R session finished, even if it ended in an error or was
#' interrupted. `checkpoint_runs()` lists those saved in a checkpoint file.
#'
#' @param fit A result, such as one from [uq()].
#' @param path A string: the path given as `checkpoint`.
#' @return A data frame with a row for each run: its number `run`, the
#'   `scenario` if there are any, a column `input.parameter` for each parameter
#'   that the run was given, a column for each output, and `error`, which is the
#'   message of a failed run and otherwise `NA`. `last_runs()` gives `NULL` if
#'   nothing has been run.
#' @seealso [replay_run()]
#' @examples
#' inputs <- list(demand = input_fit(c(12, 9, 15, 11, 8, 14), "gamma"))
#' fit <- uq(function(x) sum(x$demand(7)), inputs, budget = 200, seed = 1)
#' head(runs(fit))
#' nrow(last_runs())
#' @export
runs <- function(fit) UseMethod("runs")

#' @export
runs.default <- function(fit) {
  if (is.list(fit) && is.object(fit) && is.data.frame(fit[["runs"]])) {
    return(fit[["runs"]])
  }
  abort_argument("fit", "a result that holds simulator runs", fit, caller_env())
}

#' @rdname runs
#' @export
last_runs <- function() {
  if (!is.null(session$runner)) finished_runs(session$runner)
}

finished_runs <- function(runner) {
  runs_table(runner$source, runner_runs(runner), runner$scenarios,
             which(runner$done))
}

commonest <- function(messages) {
  distinct <- unique(messages)
  strtrim(distinct[which.max(tabulate(match(messages, distinct)))], 300)
}

run_doubts <- function(runs) {
  tally <- function(messages) {
    paste(format_count(sum(!is.na(messages))), "of",
          counted(length(messages), "run"))
  }
  failed <- which(!is.na(runs$error))
  warned <- which(!is.na(runs$warning))
  c(
    reseeding_doubt(runs$resets), runs$doubts,
    if (length(failed) > 0) {
      new_doubt(
        "failures",
        sprintf("%s failed, most often with \"%s\".", tally(runs$error),
                commonest(runs$error[failed])),
        sprintf(
          "The gaps may bias the result: see runs(), and replay_run(fit, %d).",
          failed[1]
        )
      )
    },
    if (length(warned) > 0) {
      new_doubt(
        "simulator",
        sprintf("The simulator warned in %s, most often with \"%s\".",
                tally(runs$warning), commonest(runs$warning[warned])),
        sprintf("See one such run with replay_run(fit, %d).", warned[1])
      )
    }
  )
}

constant_output_doubt <- function(output, runs) {
  new_doubt(
    "constant_output", sprintf("Every run gave the same %s.", quoted(output)),
    sprintf("Another outcome may still occur in up to 3 of %s.", counted(runs, "run"))
  )
}
