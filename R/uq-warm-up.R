#' How much of each run should be discarded?
#'
#' Reads a curve over time and says how long the simulator takes to forget how it began. Discard
#' that much in the simulator, average the rest, and call [uq()] again. It needs no new runs.
#'
#' The cut is that of the MSER-5 rule on the average of the runs, moved on while the runs still show
#' a drift, and zero if they show none. Congested systems settle last, so the third of the runs
#' whose inputs make them most changeable is read apart, and the later cut is taken. A cycle that
#' the run holds at least three times, such as a day, is averaged out, and whole cycles are cut.
#'
#' @param fit A result of [uq()] with a `by` column of evenly spaced times. Each point should
#'   describe its own period, not the run so far. Of several numeric `by` columns, the one with most
#'   values is the time. The runs' mean is read, whatever `prob` was.
#' @return A data frame of class `simtrust_warm_up`, with a row for each `output` (and `scenario`
#'   and other `by` column, if any). `warm_up` is the length to discard and `cycle` that of any
#'   cycle, in the time's unit; `keep_from` is the first time to keep. The text `verdict` is
#'   `"settled"`, or with a [warning][simtrust-diagnostics] `"congested runs unsettled"`,
#'   `"too short"`, `"never settles"` or `"too few runs"`. The last three have no `warm_up`.
#'   `plot()` and `ggplot2::autoplot()` give Welch's plot: a moving average of the runs' mean.
#' @examples
#' inputs <- list(admissions = input_fit(c(12, 9, 15, 11, 8, 14, 10, 13), "poisson"))
#' ward <- function(x) data.frame(day = 1:60, beds = c(filter(x$admissions(60), 0.8, "recursive")))
#' settling <- warm_up(uq(ward, inputs, by = "day", budget = 40, seed = 1))
#' settling
#' plot(settling)
#' @export
warm_up <- function(fit) {
  check_fit(fit)
  points <- target_points(fit$targets)
  axis <- curve_axis(points)
  if (is.null(axis)) {
    abort(c("{.arg fit} has no curve over time.",
            i = "Return a data frame with a row for each period, and name its numeric column of
                 times in {.fn uq}, as in {.code by = \"hour\"}."), "argument", current_env())
  }
  series <- lapply(fit$targets, function(target) {
    list(scenario = target[["scenario"]], output = target$output,
         point = if (length(points) > 1) target$point[names(points) != axis])
  })
  labels <- in_order(vapply(series, target_label, ""))
  rising <- order(points[[axis]])
  found <- Map(read_curve, split(fit$targets[rising], labels[rising]), list(fit$study),
               split(points[[axis]][rising], labels[rising]), list(current_env()))
  field <- function(name) do.call(c, unname(lapply(found, `[[`, name)))
  table <- targets_table(series[!duplicated(labels)], warm_up = 0 * seq_along(found),
                         keep_from = NA, cycle = NA, verdict = field("verdict"))[seq_along(found), ]
  table$keep_from <- field("keep_from")
  table$warm_up <- table$keep_from - field("start")
  table$cycle <- field("cycle_end") - field("start")
  doubts <- do.call(c, unname(lapply(split(levels(labels), table$verdict), function(own) {
    unsettled_doubt(table$verdict[match(own[1], levels(labels))], own)
  })))
  signal_doubts(doubts)
  structure(new_table(table, class = "simtrust_warm_up"), axis = axis, doubts = doubts,
            by = setdiff(names(points), axis), curves = lapply(found, `[[`, "curves"))
}

unsettled_doubt <- function(verdict, labels) {
  words <- list(
    "congested runs unsettled" = c(
      "The most congested runs of %s do not settle in half their length, which is the cut given.",
      "Make the runs longer, and give uq() a `stable` rule if some inputs overload the system."
    ),
    "too short" = c("The runs of %s are too short to show that they have settled.",
                    "Make them four times as long, and at least three of any cycle."),
    "never settles" = c("The runs of %s drift as fast at the end as before, and may never settle.",
                        "Check for an overload or a running total, or make them much longer."),
    "too few runs" = c("Too few runs gave %s to tell a drift from noise.",
                       "Add runs with refine(), and see runs() for any that failed.")
  )[[verdict]]
  if (!is.null(words)) new_doubt("unsettled", sprintf(words[1], listed(quoted(labels))), words[2])
}

#' @export
print.simtrust_warm_up <- function(x, ...) {
  print_table(x, c("output", "warm_up", "keep_from", "cycle", "verdict"), function(x) {
    columns <- list(discard = x$warm_up, "keep from" = x$keep_from, cycle = x$cycle)
    columns <- lapply(Filter(function(own) !all(is.na(own)), columns), function(own) {
      ifelse(is.na(own), "", format(own))
    })
    c(sprintf("Warm-up, along %s", quoted(attr(x, "axis"))),
      format_table(c(list(output = row_labels(x)), columns, list(verdict = x$verdict)),
                   left = c(1, length(columns) + 2)),
      "Check it by eye with plot().", format_doubts(attr(x, "doubts")))
  }, "axis")
}

#' @export
as.data.frame.simtrust_warm_up <- function(x, ...) plain_table(x)

#' @export
tidy.simtrust_warm_up <- function(x, ...) plain_table(x)

#' @export
plot.simtrust_warm_up <- function(x, ...) draw_plot(x, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_warm_up <- function(object, ..., output = NULL) {
  labels <- row_labels(object)
  rows <- select_labels(output, labels, "output", "output", current_env(), object$output)
  shown <- utils::head(rows, most_panels)
  panels <- paste0(labels, ": ", object$verdict)[shown]
  data <- stack_tables(Map(new_table, attr(object, "curves")[labels[shown]], panel = panels))
  cuts <- new_table(panel = panels, time = object$keep_from[shown])
  ggplot2::ggplot(data, ggplot2::aes(.data$time, .data$mean, colour = .data$runs)) +
    ggplot2::geom_line(alpha = 0.3, na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(y = .data$smooth), linewidth = 0.9, na.rm = TRUE) +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$time), cuts, linetype = 2, na.rm = TRUE) +
    ggplot2::facet_wrap(ggplot2::vars(in_order(.data$panel)), scales = "free_y") +
    series_colours(2) + plot_theme() +
    ggplot2::labs(x = attr(object, "axis"), y = "Mean of the runs", colour = NULL,
                  title = "Welch's plot", caption = left_out_note(labels[setdiff(rows, shown)]),
                  subtitle = "Bold lines are moving averages. Discard up to any dashed line.")
}
