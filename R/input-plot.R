# What the simulator would receive for each of some draws of the model.
plausible_values <- function(input, n = 400) {
  states <- with_stream(stream_root(1), 1, even_states(input, n, "calibrated"))
  lapply(seq_len(n), function(b) state_value(input, states[b, ], new_tap()))
}

band_limits <- function(curves) {
  limits <- apply(curves, 1, quantile, c(0.025, 0.975), names = FALSE)
  list(lower = limits[1, ], upper = limits[2, ])
}

padded_grid <- function(x, n = 200) {
  padding <- 0.08 * if (is_constant(x)) max(abs(x), 1) else diff(range(x))
  seq(min(x) - padding, max(x) + padding, length.out = n)
}

cdf_panel <- function(input, plausible, j) {
  data <- as.matrix(input$data)
  grid <- padded_grid(data[, j])
  cdf <- function(value) {
    do.call(facts_of(value)$cdf, c(list(grid), if (ncol(data) > 1) j))
  }
  new_table(
    panel = column_names(data)[j], x = grid,
    observed = stats::ecdf(data[, j])(grid),
    fitted = cdf(as_distribution(input)),
    band_limits(vapply(plausible, cdf, grid))
  )
}

input_title <- function(input) {
  paste0("Input model: ", input$label, ", from ", describe_size(input))
}

band_layers <- function() {
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      fill = plot_colours[["sky"]], alpha = 0.4
    ),
    ggplot2::geom_line(
      ggplot2::aes(y = .data$fitted), colour = plot_colours[["blue"]],
      linewidth = 0.9
    )
  )
}

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_input <- function(object, ...) {
  plausible <- plausible_values(object)
  data <- stack_tables(lapply(
    seq_len(NCOL(object$data)), cdf_panel, input = object, plausible = plausible
  ))
  ggplot2::ggplot(data, ggplot2::aes(.data$x)) +
    band_layers() +
    ggplot2::geom_step(ggplot2::aes(y = .data$observed)) +
    facet_by_panel(data, "free_x") +
    ggplot2::labs(
      x = "Value", y = "Share at or below the value",
      title = input_title(object),
      subtitle = "Black: the data. Blue: the model and its 95% band."
    ) +
    plot_theme()
}

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_input_categorical <- function(object, ...) {
  shares <- coef(object)
  drawn <- matrix(vapply(plausible_values(object), coef, shares),
                  length(shares))
  plot_bars(
    new_table(label = names(shares), value = shares, band_limits(drawn)),
    "Probability", input_title(object), "Bars: the data. Lines: 95% intervals."
  )
}

#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_input_parameters <- function(object, ...) {
  names <- names(object$estimate)
  data <- new_table(
    panel = by_row(names, nrow(object$draws)), x = as.vector(object$draws)
  )
  ggplot2::ggplot(data, ggplot2::aes(.data$x)) +
    ggplot2::geom_histogram(bins = 30, fill = plot_colours[["sky"]]) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$x),
      new_table(panel = names, x = object$estimate)
    ) +
    facet_by_panel(data) +
    ggplot2::labs(
      x = if (length(names) == 1) names else "Value", y = "Draws",
      title = input_title(object), subtitle = "The line is the estimate."
    ) +
    plot_theme()
}
