# Reading the result of minimize().

check_optimum <- function(x, arg = rlang::caller_arg(x), call = caller_env()) {
  check_format(x, "simtrust_optimum", "a result of minimize()", arg, call)
}

objective_name <- function(x) {
  paste(if (is.null(x$prob)) "mean" else paste(format_level(x$prob), "quantile"), "of",
        with_unit_name(quoted(colnames(x$emulator$y)), x$emulator$units[colnames(x$emulator$y)]))
}

#' @export
print.simtrust_optimum <- function(x, ...) print_lines(x)

#' @export
format.simtrust_optimum <- function(x, ...) {
  check_optimum(x)
  c(
    sprintf("%s %s: %s, %s interval %s", if (x$maximize) "Highest" else "Lowest", objective_name(x),
            format_within(x$value, x$upper - x$lower), format_level(x$level),
            format_range(c(x$lower, x$upper))),
    if (isTRUE(mean_matters(x[["mean"]], x$value, x$lower, x$upper))) {
      wrap(sprintf("That is at the fitted inputs. The choice is made on its mean over their %s %s.",
                   "uncertainty, which is", format_mean(x$mean, x$upper - x$lower)))
    },
    sprintf("Predicted from %s, at", counted(nrow(x$emulator$y), "run")),
    format_table(Filter(length, list(
      names(x$par), mapply(format_setting, x$par, x$emulator$columns, x$whole %||% FALSE),
      if (!is.null(x$contenders)) contender_ranges(x)
    )), left = 1:3),
    constraint_lines(x), regret_lines(x),
    format_doubts(x$doubts)
  )
}

format_setting <- function(value, known, whole) {
  if (is.character(value)) value else if (whole) format_signif(value, 7) else
    format_within(value, diff(known) / 100)
}

# For each setting, what it is in most of the draws in which a contender is the best.
contender_ranges <- function(x) {
  chance <- x$contenders[[ncol(x$contenders)]]
  unlist(Map(function(column, known, whole) {
    if (length(chance) == 0) {
      return("")
    }
    shown <- if (is.factor(column)) {
      paste(names(which(tapply(chance, column, sum) >= (1 - x$level) / 2)), collapse = " or ")
    } else {
      ends <- unique(weighted_quantile(column, chance, tail_probabilities(x$level)))
      paste(vapply(ends, format_setting, "", 10 * known, whole), collapse = " to ")
    }
    paste("the true best could be", shown)
  }, x$contenders[seq_along(x$par)], x$emulator$columns, x$whole))
}

describe_bounds <- function(min, max) {
  if (min == -Inf) paste("at most", format_signif(max, 7)) else
    if (max == Inf) paste("at least", format_signif(min, 7)) else
      paste("from", format_signif(min, 7), "to", format_signif(max, 7))
}

constraint_lines <- function(x) {
  table <- x$constraints
  if (NROW(table) > 0) {
    c("", format_table(left = 1:3, list(
      constraint = paste(table$output, mapply(describe_bounds, table$min, table$max)),
      estimate = mapply(format_within, table$estimate, table$upper - table$lower),
      interval = apply(table[c("lower", "upper")], 1, format_range),
      "chance that it holds" = format_percent(table$chance)
    )))
  }
}

regret_lines <- function(x) {
  if (is.null(x$regret) || !x$feasible) {
    return(NULL)
  }
  useful <- x$information[which(x$information$value > 0.05 * x$regret), ]
  useful <- utils::head(useful[order(-useful$value), ], 3)
  c("", wrap(paste(c(
    sprintf("With perfect information, the best setting would be about %s better.",
            format_signif(x$regret, 2)),
    if (NROW(x$constraints) > 0) "Part of that is the price of `assurance`.",
    if (nrow(useful) > 0) {
      sprintf("More data could save %s.",
              listed(sprintf("%s (%s)", format_signif(useful$value, 2), quoted(useful$input))))
    } else if (anyNA(x$information$value)) {
      "That leaves out what more periods of a trace could save."
    } else if (nrow(x$information) > 0 && x$regret > 0) {
      "No one input's data would save much of that."
    }
  ), collapse = " ")))
}

#' @export
tidy.simtrust_optimum <- function(x, ...) {
  check_optimum(x)
  check_no_level(..., remedy = level_is_set_in("minimize"))
  found <- list(estimate = x$value, lower = x$lower, upper = x$upper)
  found[sprintf("chance_%s", x$constraints$output)] <- x$constraints$chance
  new_table(c(name_apart(as.list(x$par), names(found)), found))
}

#' @export
as.data.frame.simtrust_optimum <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x, ...)

#' @export
coef.simtrust_optimum <- function(object, ...) {
  check_optimum(object)
  object$par
}

#' @export
confint.simtrust_optimum <- function(object, parm, level, ...) {
  check_optimum(object)
  if (!missing(level) && !identical(level, object$level)) {
    check_no_level(level = level, remedy = level_is_set_in("minimize"))
  }
  names <- c(colnames(object$emulator$y), object$constraints$output)
  limits <- cbind(c(object$lower, object$constraints$lower),
                  c(object$upper, object$constraints$upper))
  dimnames(limits) <- list(names, limit_names(object$level))
  limits[select_labels(if (!missing(parm)) parm, names, "output", "parm", current_env()), ,
         drop = FALSE]
}

#' @export
plot.simtrust_optimum <- function(x, ...) draw_plot(x, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_optimum <- function(object, ...) {
  y <- object$emulator$y
  ggplot2::ggplot(new_table(run = seq_len(nrow(y)), y = y[, 1]), ggplot2::aes(.data$run, .data$y)) +
    ggplot2::annotate("rect", xmin = -Inf, xmax = Inf, ymin = object$lower, ymax = object$upper,
                      fill = plot_colours[["sky"]], alpha = 0.5) +
    ggplot2::geom_hline(yintercept = object$value, colour = plot_colours[["blue"]]) +
    ggplot2::geom_point(alpha = 0.6) +
    ggplot2::labs(x = "Run", y = colnames(y), title = "The runs of the search",
                  subtitle = paste0("Blue: the best predicted ", objective_name(object), "."),
                  caption = if (NROW(object$constraints) > 0) {
                    "Runs beyond it may break a constraint."
                  }) +
    plot_theme()
}
