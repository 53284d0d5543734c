# What a simulator may return, and how its results become a matrix.

most_outputs <- 1000

# `rows` is how many values of each output the job will hold.
check_room <- function(shape, rows, call) {
  outputs <- length(shape$outputs)
  if (rows * outputs > most_numbers) {
    abort(
      c("{format_count(rows)} runs or draws of {format_count(outputs)} outputs are too many
         to hold.",
        i = "Return fewer outputs, or keep {.arg budget} and {.arg draws}, over all scenarios,
             within {format_count(most_numbers %/% outputs)}."),
      "size", call
    )
  }
}

is_bare_missing <- function(result) {
  is.atomic(result) && length(result) == 1 && is.null(names(result)) &&
    is.na(result) && !is.character(result)
}

# Whether a run's error says that it ended, but without a value.
is_missing_result <- function(error) {
  grepl("^The (simulator returned NA|output .* is missing or infinite)[.]$", error)
}

abort_result <- function(problem, remedy, run, call) {
  abort(
    c("The simulator's result at run {run} cannot be used.", x = "{problem}",
      i = "{remedy}"),
    "simulator", call
  )
}

learn_shape <- function(result, run, source, call) {
  if (!(is.numeric(result) || is.logical(result)) ||
        !length(result) %in% seq_len(most_outputs)) {
    abort_result(
      paste0("It is ", describe_value(result), "."),
      paste("Return a number, a logical, or a named numeric vector of at most",
            format_count(most_outputs), "outputs."),
      run, call
    )
  }
  outputs <- rlang::names2(result)
  if (length(outputs) == 1 && outputs %in% c("", borrowed_names(source))) outputs <- "value"
  reserved <- c("run", "scenario", "error", names(site_table(source, 1)))
  check_output_names(outputs, reserved, function(problem, remedy) {
    abort_result(problem, remedy, run, call)
  })
  list(outputs = outputs, names = names(result), logical = is.logical(result))
}

check_output_names <- function(outputs, reserved, complain) {
  if (!all(nzchar(outputs)) || anyDuplicated(outputs)) {
    complain(
      sprintf("Its %d values need a different name each.", length(outputs)),
      "Return, say, c(wait = 2.1, lost = 0), or one summary such as a mean."
    )
  }
  clashing <- intersect(outputs, reserved)
  if (length(clashing) > 0) {
    complain(
      sprintf("The name %s is already a column of runs().", quoted(clashing[1])),
      "Give that output a name of its own, as in c(cost = 3)."
    )
  }
}

abort_changed_shape <- function(result, shape, run, call) {
  named <- if (!is.null(names(result))) {
    paste(", named", listed(quoted(names(result))))
  }
  abort_result(
    paste0("It is ", describe_value(result), named, ", where other runs gave ",
           listed(quoted(shape$outputs)), "."),
    "Return the same outputs from every run, with NA for any that is missing.",
    run, call
  )
}

# Replaces a chunk's `results` by `values`, a matrix with NA where a run failed.
# A run that cannot be used is dropped and described in `misfit`.
tabulate_chunk <- function(chunk, shape) {
  results <- chunk$results
  last <- length(results)
  if (last > 0 && is.na(chunk$error[last]) &&
        !resembles(results[[last]], shape)) {
    if (is_bare_missing(results[[last]])) {
      chunk$error[last] <- "The simulator returned NA."
    } else {
      chunk$misfit <- list(run = chunk$run[last], result = results[[last]])
      per_run <- c("run", "error", "warning", "sums")
      chunk[per_run] <- lapply(chunk[per_run], `[`, -last)
    }
  }
  good <- which(is.na(chunk$error))
  width <- length(shape$outputs)
  values <- matrix(NA_real_, width, length(chunk$run))
  values[, good] <- as.double(unlist(results[good], use.names = FALSE))
  gaps <- good[colSums(!is.finite(values[, good, drop = FALSE])) > 0]
  first <- max.col(t(!is.finite(values[, gaps, drop = FALSE])), "first")
  chunk$error[gaps] <- sprintf("The output `%s` is missing or infinite.", shape$outputs[first])
  values[!is.finite(values)] <- NA
  chunk$results <- NULL
  chunk$values <- t(values)
  chunk
}
