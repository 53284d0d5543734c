#' Analyse a simulator that runs outside R
#'
#' `uq_plan()` chooses the runs, `write_plan()` writes them to a CSV file for any
#' other program to carry out, and `uq_finish()` turns their results into the
#' same result as [uq()] gives. A plan is plain data: keep it with `saveRDS()`.
#'
#' The file has a row for each run: its number `run`, a `seed` for the program's
#' own generator, the `scenario` if there are any, each further argument that is
#' a single value, and a column `input.parameter` for each parameter, named as
#' in R's `r*` functions. Scenarios share seeds, so that they share random
#' numbers. Text that a spreadsheet would take for a formula is written with a
#' leading apostrophe.
#'
#' An empirical, mixture or arrivals input has a column `input.draw`, and a table of its
#' own beside the plan, named like `plan_input.csv`. The rows with that `draw`
#' are the distribution. For an empirical input they hold each `probability` and
#' value, and the `block` if there are any. For a mixture they hold each
#' component's `probability`, `law` and parameters; a variate is `shift` plus
#' `stretch` times a variate of that law, or `value` if the law is `"constant"`. For arrivals
#' they hold the `rate` of groups between `from` and `to`, and any chances of each size of group;
#' each cycle's rates are multiplied by a gamma factor of mean 1 and the plan's `cycle_cv`.
#'
#' An input with clusters, a Pareto tail or `recorded = TRUE` has such a table too, with 1,000
#' equally likely values for each run: draw from those, not from the parameters. With `per = "run"`
#' they are from that run's own cluster. A trace has a column `input.cluster`, and a table of its
#' rows with their `cluster`: each run replays that one period.
#'
#' @inheritParams uq
#' @param budget A whole number: how many runs to plan, for each scenario. `NULL`
#'   picks one.
#' @param plan A plan from `uq_plan()`.
#' @param path A string: the CSV file to write.
#' @param results A data frame, or the path of a file that
#'   [read_observations()] can read. It has a column `run` and a column for each
#'   output, with rows in any order. `NA` marks a failed run. So does an entry
#'   in a column `error`, other than `0`, `FALSE`, `no`, `none`, `ok` or `success`.
#'   The plan's own columns may be there too, and must then agree with it.
#' @param ... For `uq_finish()`, options of [read_observations()] such as
#'   `decimal`. For `uq_plan()`, must be empty.
#' @param outputs `NULL` for every column of numbers but the plan's, or a character
#'   vector of the columns that are outputs.
#' @param partial `TRUE` to count runs that are absent from `results` as failed,
#'   `FALSE` to stop and name them.
#' @return `uq_plan()` gives a `simtrust_plan`, which `as.data.frame()` turns
#'   into the table of runs. `write_plan()` gives the paths that it wrote,
#'   invisibly. `uq_finish()` gives a [result][simtrust-result].
#' @examples
#' inputs <- list(demand = input_fit(c(12, 9, 15, 11, 8, 14), "gamma"))
#' plan <- uq_plan(inputs, budget = 200, seed = 1)
#' path <- write_plan(plan, tempfile(fileext = ".csv"))
#'
#' # Another program would do this part.
#' rows <- read.csv(path)
#' week <- rgamma(nrow(rows), 7 * rows$demand.shape, rows$demand.rate)
#'
#' uq_finish(plan, data.frame(run = rows$run, week = week))
#' @export
uq_plan <- function(inputs, budget = NULL, ..., level = 0.95, method = "auto",
                    prob = NULL, args = list(), scenarios = NULL, stable = NULL,
                    defined = NULL, seed = NULL, control = uq_control()) {
  call <- current_env()
  check_no_dots(...)
  request <- uq_request(inputs, budget, level, method, prob, args, scenarios,
                        stable, defined, seed, control, call)
  request$one_batch <- TRUE
  study <- new_study(request, choose_seed(seed), NULL, call)
  batch <- plan_batch(study, call)
  if (is.null(batch)) {
    abort(
      c("There is nothing to run: {.arg stable} is FALSE everywhere.",
        i = "Check the rule, or collect more data."),
      "argument", call
    )
  }
  structure(list(format = format_version, study = study, batch = batch),
            class = "simtrust_plan")
}

check_plan <- function(plan, arg = rlang::caller_arg(plan), call = caller_env()) {
  check_format(plan, "simtrust_plan", "a plan from uq_plan()", arg, call)
}

#' @export
as.data.frame.simtrust_plan <- function(x, ...) {
  check_plan(x)
  study <- x$study
  tasks <- x$batch$tasks
  seeds <- with_step(study, "seeds", sample.int(2e9, max(tasks$stream)))
  columns <- list(run = seq_along(tasks$site), seed = seeds[tasks$stream],
                  scenario = names(study$scenarios)[tasks$scenario])
  tabled <- Filter(function(input) is_tabled(input) && !is_trace(input), study$inputs)
  draws <- lapply(tabled, function(input) if (is_by_run(input)) tasks$stream else tasks$site)
  columns <- c(
    Filter(length, columns),
    lapply(scalar_arguments(study$scenarios), `[`, tasks$scenario),
    site_table(x$batch$source, tasks$site),
    stats::setNames(draws, sprintf("%s.draw", names(tabled))),
    period_columns(study$inputs, tasks$stream)
  )
  stats::setNames(new_table(columns), make.unique(names(columns)))
}

# A column, over the scenarios, for each argument that is one value in them all.
scalar_arguments <- function(scenarios) {
  names <- rlang::set_names(unique(as.character(unlist(lapply(scenarios, names)))))
  columns <- lapply(names, function(name) {
    values <- lapply(unname(scenarios), function(args) args[[name]] %||% NA)
    if (all(vapply(values, rlang::is_scalar_atomic, NA))) unname(unlist(values))
  })
  Filter(length, columns)
}

#' @export
print.simtrust_plan <- function(x, ...) {
  check_plan(x)
  writeLines(c(
    sprintf("A plan of %s at %s, for the %s method.",
            counted(length(x$batch$tasks$site), "run"),
            counted(nrow(x$batch$site_stable), "design point"), x$study$method),
    wrap(paste("Inputs:", toString(names(x$study$inputs))), exdent = 2),
    "Write it with write_plan(), run its rows, then call uq_finish()."
  ))
  invisible(x)
}

#' @rdname uq_plan
#' @export
write_plan <- function(plan, path) {
  call <- current_env()
  check_plan(plan)
  check_string(path)
  scenarios <- plan$study$scenarios
  unwritten <- setdiff(unlist(lapply(scenarios, names)), names(scalar_arguments(scenarios)))
  if (length(unwritten) > 0) {
    note("The file leaves out %s, which is not a single value.", listed(quoted(unwritten)))
  }
  source <- plan$batch$source
  tabled <- Filter(is_tabled, source$inputs)
  sites <- plan$batch$tasks$site[!duplicated(plan$batch$tasks$stream)]
  tables <- with_step(plan$study, "seeds", Map(function(input, states) {
    if (is_by_run(input)) sample_table(input, states[sites, , drop = FALSE], call) else
      draw_table(input, states, call)
  }, tabled, source$states[names(tabled)]))
  # File names keep only characters that are safe everywhere, in either case.
  safe <- gsub("[^a-z0-9_-]", "_", tolower(substr(names(tabled), 1, 60)))
  paths <- c(path, sprintf("%s_%s.csv", tools::file_path_sans_ext(path),
                           make.unique(safe, "_")))
  Map(write_csv, c(list(as.data.frame(plan)), tables), paths, list(call))
  invisible(paths)
}

csv_text <- function(text) {
  text <- sub("^(?=\\s*[-=+@]|[\t\r])", "'", enc2utf8(as.character(text)), perl = TRUE)
  special <- grepl("[\",;\t\r\n]", text)
  text[special] <- paste0("\"", gsub("\"", "\"\"", text[special], fixed = TRUE), "\"")
  text
}

# Numbers have as few digits as will read back exactly.
write_csv <- function(table, path, call) {
  columns <- lapply(unname(as.list(table)), function(column) {
    distinct <- unique(column)
    text <- csv_text(distinct)
    if (is.numeric(column)) {
      text <- sprintf("%.15g", distinct)
      inexact <- which(suppressWarnings(as.double(text)) != distinct)
      text[inexact] <- sprintf("%.17g", distinct[inexact])
    }
    replace(text, is.na(distinct), "")[match(column, distinct)]
  })
  lines <- c(paste(csv_text(names(table)), collapse = ","),
             do.call(paste, c(columns, sep = ",")), "")
  replace_file(path, charToRaw(paste(lines, collapse = "\n")), call)
}
