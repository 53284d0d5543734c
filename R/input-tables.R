# The distributions of an input that has no parameters, written out for another
# program: a few rows for each of `states`, which `draw` numbers.
draw_table <- function(input, states, call) UseMethod("draw_table")

is_tabled <- function(input) input$tabled %||% !input$complete

most_table_rows <- 1e7

check_table_size <- function(values, remedy, call) {
  if (values > most_table_rows) {
    abort(c("An input's table would have over 10 million values.", i = remedy), "size", call)
  }
}

# A law that is hard to write down is given as a sample of this size, made afresh for each run.
is_by_run <- function(input) isTRUE(input$by_run)

sample_size <- 1000

sample_table <- function(input, states, call) {
  check_table_size(nrow(states) * sample_size, "Use a smaller {.arg budget}.", call)
  values <- apply(states, 1, function(state) state_value(input, state, new_tap())(sample_size))
  new_table(draw = as.vector(col(values)), probability = 1 / sample_size, value = as.vector(values))
}

#' @export
draw_table.simtrust_input_trace <- function(input, states, call) {
  columns <- name_apart(trace_columns(input), "cluster")
  if (!all(vapply(columns, function(x) is.atomic(x) && is.null(dim(x)), NA))) {
    abort(c("A trace with a list or a table in a column cannot be written to a file.",
            i = "Give {.fn input_trace} plain columns."), "data", call)
  }
  list2DF(c(list(cluster = input$labels[input$given$index]), columns))
}

#' @export
draw_table.simtrust_input_empirical <- function(input, states, call) {
  data <- input$data
  check_table_size(nrow(states) * length(data),
                   "Use fewer {.arg design_points}, or {.fn input_dpm}.", call)
  colnames(data) <- if (ncol(data) == 1) "value" else column_names(data)
  block <- rep(seq_len(input$units), diff(input$start))
  weights <- apply(states, 1, function(state) {
    own <- unit_weights(input, state)
    own[block] / sum(own)
  })
  rows <- rep(seq_len(nrow(data)), nrow(states))
  table <- new_table(
    draw = by_row(seq_len(nrow(states)), nrow(data)), block = block[rows],
    probability = as.vector(weights), data[rows, , drop = FALSE]
  )
  table[table[[3]] > 0, if (input$units == nrow(data)) -2 else TRUE]
}

#' @export
draw_table.simtrust_input_dpm <- function(input, states, call) {
  rules <- kernel_of(input)
  mixtures <- lapply(seq_len(nrow(states)), function(i) {
    mixture <- mixture_at(input, states[i, 1], states[i, 2] == 1)
    mixture[, "draw"] <- i
    mixture
  })
  mixture <- do.call(rbind, mixtures)
  atom <- is.na(mixture[, "second"])
  parameters <- mixture[, c("first", "second"), drop = FALSE]
  colnames(parameters) <- names(formals(component_function(input, "r")))[2:3]
  parameters[atom, ] <- NA
  new_table(
    draw = mixture[, "draw"], probability = mixture[, "weight"],
    law = ifelse(atom, "constant", rules$law), parameters, shift = input$frame[1],
    stretch = input$frame[2],
    value = ifelse(atom, input$frame[1] + input$frame[2] * mixture[, "first"], NA)
  )
}

#' @export
draw_table.simtrust_input_arrivals <- function(input, states, call) {
  model <- input$model
  draw <- by_row(seq_len(nrow(states)), length(model$open))
  sizes <- size_chances(model, states[, 2])
  colnames(sizes) <- paste0("size_", seq_len(ncol(sizes)))
  new_table(draw = draw, from = utils::head(model$edges, -1), to = model$edges[-1],
            rate = as.vector(t(state_rates(states))), sizes[draw, ncol(sizes) > 1, drop = FALSE])
}
