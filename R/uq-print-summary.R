#' @export
print.simtrust_uq_summary <- function(x, ...) print_lines(x)

#' @export
as.data.frame.simtrust_uq_summary <- function(x, ...) x$intervals

#' @export
format.simtrust_uq_summary <- function(x, ...) {
  about <- x$analysis
  c(
    wrap(describe_method(x$fit)),
    sprintf("%s at %s; %s of the inputs.", counted(about$runs, "run"),
            counted(about$design_points, "design point"),
            counted(about$draws, "draw")),
    if (about$rejected > 0) {
      sprintf("%s of the draws were undefined and drawn again.",
              format_percent(about$rejected))
    },
    unlist(lapply(shown_targets(x$fit), format_target_summary, summary = x)),
    if (length(x$fit$targets) > most_printed_targets) "\nThe rest are in its `intervals`.",
    format_doubts(x$fit$doubts)
  )
}

format_target_summary <- function(index, summary) {
  target <- summary$fit$targets[[index]]
  rows <- summary$intervals[3 * index - 2:0, ]
  width <- rows$upper[1] - rows$lower[1]
  columns <- list(
    c("data and runs (total)", "data alone (input)", "runs alone (simulation)"),
    apply(cbind(rows$lower, rows$upper), 1, format_range),
    paste(format_signif(rows$lower_error, 2), "and",
          format_signif(rows$upper_error, 2))
  )
  names(columns) <- c("error counted", interval_name(summary$fit),
                      "Monte Carlo error of its ends")
  c(
    "",
    sprintf("%s: %s", quantity_name(summary$fit, target_label(target)),
            format_within(target$estimate, width / 10)),
    format_table(columns, left = 1:3),
    sprintf("  Standard deviation: %s from the data, %s from the runs.",
            format_signif(target$input_sd, 2),
            format_signif(target$simulation_sd, 2)),
    if (isTRUE(target$shift != 0)) {
      sprintf("  The output curves, so the %s limits were moved out by %s.",
              if (target$shift < 0) "lower" else "upper", format_signif(abs(target$shift), 2))
    },
    if (!is.null(target$check)) {
      sprintf("  Emulator: %s scale; it %s its leave-one-out check.",
              sub("identity", "the output's own", chartr("_", " ", target$surface$link$name)),
              if (target$check$passed) "passes" else "fails")
    }
  )
}
