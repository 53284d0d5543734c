#' Routing tables and Markov chains
#'
#' The chances of moving from each state to the next, from counts of the moves that
#' were seen. In the simulator `x$name(from)` gives a next state for each element of
#' `from`, and `coef(x$name)` the matrix of chances, for a cohort model.
#'
#' A move that was never seen is not impossible: it keeps a small chance, which is
#' itself in doubt. Write `NA` in the matrix for one that cannot happen. A state is
#' absorbing if its row is all `NA`, or if it is only ever a destination.
#'
#' States may be given by name, and come back as text. Numbers are the states' own
#' codes if they have such, and otherwise positions: of the row, and of the column.
#'
#' Each row's chances are drawn from a Dirichlet posterior whose prior is itself drawn,
#' from next to nothing up to one count for each move and four for the row. The
#' published preset of [uq()] resamples each row.
#'
#' @param x A numeric matrix or two-way table of counts, with a row for each state that
#'   is left and a column for each that is entered. Or a data frame with a row for each
#'   move and columns `from` and `to` (or just two columns), and perhaps a count `n`.
#'   At most 900 moves can be in doubt.
#' @inherit input_fit return
#' @family input models
#' @examples
#' moves <- rbind(well = c(well = 80, sick = 15, dead = 0), sick = c(20, 25, 5), dead = NA)
#' input <- input_transitions(moves)
#' input
#' step <- as_distribution(input)
#' step(c("well", "sick", "dead"))
#' c(1, 0, 0) %*% coef(step)
#' @export
input_transitions <- function(x) {
  call <- current_env()
  check_given(x, "x", call)
  counts <- with_absorbing_rows(as_move_counts(x, call), call)
  possible <- !is.na(counts)
  # By row, as they are read.
  cells <- which(t(possible & rowSums(possible) > 1))
  if (length(cells) > most_moves) {
    abort(c("At most {most_moves} moves can be in doubt, and {.arg x} has {length(cells)}.",
            i = "Give a matrix with {.code NA} for those that cannot happen."), "size", call)
  }
  total <- sum(counts, na.rm = TRUE)
  new_input(
    "transitions", "transitions", total, unit = "move", counts = counts, cells = cells,
    pooled = TRUE, worth = total / max(sum(rowSums(possible) > 1), 1)
  )
}

most_moves <- 900

as_move_counts <- function(x, call) {
  if (is.data.frame(x)) x <- tabled_moves(x, call)
  if (!is.matrix(x) || !(is.numeric(x) || all(is.na(x))) || length(x) == 0) {
    abort_argument("x", "a matrix of counts, or a data frame of from and to", x, call)
  }
  counts <- matrix(as.double(x), nrow(x))
  check_support(
    counts, !is.na(counts) &
      !(is.finite(counts) & counts >= 0 & abs(counts - round(counts)) < 1e-6),
    "Moves must be counted in whole numbers of zero or more.",
    "Chances do not say how much was seen: give round(n * x), with n the moves out of each state.",
    call
  )
  with_states(counts, x, call)
}

# `counts` with the names that `x` gives its states.
with_states <- function(counts, x, call) {
  square <- nrow(x) == ncol(x)
  dimnames(counts) <- list(rownames(x) %||% (if (square) colnames(x)) %||% seq_len(nrow(x)),
                           colnames(x) %||% (if (square) rownames(x)) %||% seq_len(ncol(x)))
  for (states in dimnames(counts)) {
    check_names(rlang::set_names(as.list(states), replace(states, is.na(states), "")), "x", call)
  }
  if (is.null(rownames(x) %||% if (square) 0) || !all(rownames(counts) %in% colnames(counts))) {
    return(round(counts))
  }
  # Powers of the matrix need a row for each column, in one order.
  states <- union(rownames(counts), colnames(counts))
  matrix(round(counts[match(states, rownames(counts)), states]), length(states),
         dimnames = list(states, states))
}

tabled_moves <- function(x, call) {
  named <- match(c("from", "to"), tolower(names(x)))
  weight <- intersect(c("n", "count", "Freq"), names(x))[1]
  ends <- if (anyNA(named)) x[setdiff(names(x), weight)] else x[named]
  if (anyNA(named) && .row_names_info(x) > 0 && all(rownames(x) %in% names(x))) {
    return(as.matrix(x))
  }
  if (ncol(ends) != 2) {
    abort(c("{.arg x} has no columns {.code from} and {.code to}.",
            i = "Name them so. If it is a table of counts, use {.fn as.matrix}."), "data", call)
  }
  for (name in c(names(ends), weight[!is.na(weight)])) check_finite(x[[name]], paste0("x$", name),
                                                                    call)
  check_sample_size(nrow(x), "x", call, fewest = 1)
  states <- unique(c(levels(ends[[1]]), levels(ends[[2]]), as.character(
    sort(unique(unlist(lapply(ends, as.vector))), method = "radix")
  )))
  check_count(length(states), 1, most_moves, arg = "the number of states", call = call)
  ends <- lapply(ends, function(end) factor(as.character(end), states))
  if (!is.na(weight)) check_numeric(x[[weight]], paste0("x$", weight), call)
  counts <- tapply(if (is.na(weight)) rep(1, nrow(x)) else x[[weight]], ends, sum, default = 0)
  ending <- rowSums(counts) == 0 & colSums(counts) > 0
  if (any(ending)) {
    note_data("Nothing leaves %s, so that is taken as absorbing.", listed(quoted(states[ending])))
  }
  counts[ending, ] <- NA
  counts
}

with_absorbing_rows <- function(counts, call) {
  possible <- rowSums(!is.na(counts))
  own <- match(rownames(counts), colnames(counts))
  empty <- ifelse(possible == 0, is.na(own), possible > 1 & rowSums(counts, na.rm = TRUE) == 0)
  if (any(empty)) {
    abort(
      c("No move out of {listed(quoted(rownames(counts)[empty]))} was counted: its row is empty.",
        i = "If nothing can leave it, make its row {.code NA}. If it is only unobserved, state a
             belief with {.code input_prior(\"dirichlet\")}."),
      "data", call
    )
  }
  counts[cbind(which(possible == 0), own[possible == 0])] <- 0
  counts
}

cell_counts <- function(input) t(input$counts)[input$cells]

cell_rows <- function(input) (input$cells - 1) %/% ncol(input$counts) + 1

# The number of moves in doubt in each cell's row.
cell_choices <- function(input) tabulate(cell_rows(input))[cell_rows(input)]

# The sum of `values` over each cell's row. They have a column for each cell.
row_totals <- function(input, values) {
  row <- match(cell_rows(input), unique(cell_rows(input)))
  t(rowsum(t(values), row))[, row, drop = FALSE]
}

as_chances <- function(input, weights) {
  chances <- weights / row_totals(input, weights)
  states <- dimnames(input$counts)
  colnames(chances) <- t(outer(states[[1]], states[[2]], paste, sep = "."))[input$cells]
  chances
}

#' @export
fitted_state.simtrust_input_transitions <- function(input) {
  counts <- cell_counts(input)
  as_chances(input, t(counts + (counts == 0) / cell_choices(input)))
}

# No one prior suits both a single rare move, which needs half a count or more, and the sum of
# several, which needs next to none from each. So each draw has its own, shared by all rows.
transition_prior <- c(least = 0.02, by_row = 4)

#' @export
draw_states.simtrust_input_transitions <- function(input, n) {
  prior <- outer(pmax(stratified_uniforms(n), transition_prior[["least"]]),
                 pmin(transition_prior[["by_row"]] / cell_choices(input), 1))
  shapes <- prior + by_row(cell_counts(input), n)
  as_chances(input, matrix(pmax(stats::rgamma(length(shapes), shapes), 1e-200), n))
}

#' @export
resample_states.simtrust_input_transitions <- function(input, n) {
  fitted <- fitted_state(input)
  counts <- matrix(0, n, ncol(fitted))
  for (own in split(seq_along(fitted), cell_rows(input))) {
    counts[, own] <- t(stats::rmultinom(n, min(sum(cell_counts(input)[own]), 2e9), fitted[own]))
  }
  as_chances(input, counts)
}

chance_matrix <- function(input, state) {
  chances <- t(!is.na(input$counts)) + 0
  chances[input$cells] <- state
  t(chances)
}

#' @export
state_value.simtrust_input_transitions <- function(input, state, tap) {
  chances <- chance_matrix(input, state)
  entered <- colnames(chances)
  # A state that is only entered is never left.
  left <- union(rownames(chances), entered)
  weights <- cbind(t(chances), diag(length(entered))[, !entered %in% rownames(chances)])
  count <- length(input$cells)
  recipe <- list(cumulative = matrix(apply(weights, 2, cumsum), nrow(weights)), cells = count,
                 cell = replace(integer(length(weights)), input$cells, seq_len(count)))
  codes <- suppressWarnings(lapply(list(left, entered), as.double))
  if (anyNA(codes[[1]])) codes <- list(seq_len(nrow(chances)), seq_along(entered))
  facts <- list(mean = no_such_fact("mean"), quantile = no_such_fact("quantiles"),
                coef = function() chances)
  place <- .Call(C_new_tap, if (tap$record) new_features("own", count))
  as_sampler(facts = facts, function(from) {
    numbered <- !missing(from) && is.numeric(from)
    rows <- if (!missing(from)) match(from, if (numbered) codes[[1]] else left) else NA
    if (anyNA(rows)) abort_state(if (!missing(from)) from[is.na(rows)], left)
    to <- .Call(C_transitions, recipe, place, tap$clock, tap$index, rows)
    if (numbered) codes[[2]][to] else entered[to]
  })
}

abort_state <- function(unknown, states) {
  abort(
    c(if (is.null(unknown)) "Transitions need the state to move {.arg from}." else
        "{.arg from} holds an unknown state: {listed(quoted(unique(unknown)))}.",
      i = "The states are {listed(quoted(states), 20)}."),
    "argument", NULL
  )
}

# The last of a row follows from the others and is dropped, so it had better not be a rare one.
#' @export
state_coordinates.simtrust_input_transitions <- function(input, states) {
  states[, order(cell_counts(input)), drop = FALSE]
}

# A row's counts less those expected, over the share of all moves that leave that row.
#' @export
total_scores.simtrust_input_transitions <- function(input, states, sums, count) {
  leaving <- row_totals(input, sums)
  visits <- colSums(leaving)
  shares <- replace(visits, visits < fewest_pooled, Inf) / sum(count)
  state_coordinates(input, (sums - leaving * states) / by_row(shares, nrow(sums)))
}

#' @export
input_details.simtrust_input_transitions <- function(input) {
  shown <- lapply(dim(input$counts), function(n) seq_len(min(n, 9)))
  text <- ifelse(is.na(input$counts), "-", format_signif(coef(input), 2))
  columns <- c(list(from = rownames(text), moves = format_count(rowSums(input$counts, TRUE))),
               matrix_columns(text)[shown[[2]]])
  c(format_table(lapply(columns, `[`, shown[[1]])),
    if (max(dim(text)) > 9) "  ... see coef() for the rest.",
    if (any(cell_counts(input) == 0)) {
      wrap("Moves never seen keep a small chance. Write NA for any that cannot happen.")
    })
}
