#' @rdname emulator_accuracy
#' @export
plot.simtrust_emulator <- function(x, ...) draw_plot(x, ...)

#' @rdname emulator_accuracy
#' @exportS3Method ggplot2::autoplot
autoplot.simtrust_emulator <- function(object, type = "fit", inputs = NULL, ...) {
  check_emulator(object)
  check_choice(type, c("fit", "residuals"))
  if (type == "residuals") {
    return(plot_residuals(object))
  }
  inputs <- plotted_inputs(object$columns, inputs, current_env())
  grid <- slice_grid(object$columns, inputs)
  found <- predict(object, grid, interval = "run")
  row <- found$row %||% seq_len(nrow(grid))
  found$panel <- found$output %||% colnames(object$y)
  found$x <- grid[[inputs[1]]][row]
  found$y <- grid[[inputs[length(inputs)]]][row]
  picture <- if (length(inputs) == 1) plot_curve(object, found, inputs) else
    plot_surface(object, found, inputs)
  picture + plot_theme()
}

plotted_inputs <- function(columns, inputs, call) {
  inputs <- inputs %||% utils::head(names(columns), 2)
  if (!is.character(inputs) || !length(inputs) %in% 1:2) {
    abort_argument("inputs", "one or two names", inputs, call)
  }
  check_known(inputs, names(columns), "input", "inputs", call)
  inputs
}

# A grid over `inputs`, with the other columns at their middle or first level.
slice_grid <- function(columns, inputs) {
  steps <- if (length(inputs) == 1) 200 else 50
  expand.grid(Map(function(known, name) {
    if (is.character(known)) {
      return(if (name %in% inputs) known else known[1])
    }
    if (name %in% inputs) unique(seq(known[1], known[2], length.out = steps)) else mean(known)
  }, columns, names(columns)))
}

# More points than this would hide one another, and take long to draw.
shown_points <- function(data, most = 5000) data[sort(scattered(nrow(data), most)), ]

points_caption <- function(data, most = 5000) {
  if (nrow(data) > most) {
    sprintf("%s of the %s points are shown.", format_count(most), format_count(nrow(data)))
  }
}

plot_curve <- function(emulator, found, input) {
  runs <- new_table(panel = by_row(colnames(emulator$y), nrow(emulator$y)),
                    x = emulator$x[[input]], mean = as.vector(emulator$y))
  found$level <- found$prob %||% 1
  blue <- plot_colours[["blue"]]
  limits <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  layers <- if (is.factor(found$x)) {
    list(ggplot2::geom_pointrange(limits, colour = blue))
  } else {
    list(
      if (is.null(found$prob)) ggplot2::geom_ribbon(limits, fill = plot_colours[["sky"]],
                                                    alpha = 0.4),
      ggplot2::geom_line(ggplot2::aes(group = .data$level), colour = blue, linewidth = 0.9)
    )
  }
  ggplot2::ggplot(found, ggplot2::aes(.data$x, .data$mean)) +
    ggplot2::geom_point(data = shown_points(runs), alpha = 0.3, size = 0.8) +
    layers + facet_by_panel(found, "free_y") +
    ggplot2::labs(
      x = input, caption = points_caption(runs),
      y = if (ncol(emulator$y) == 1) colnames(emulator$y) else "Output",
      title = if (is.null(found$prob)) "Predicted mean, and 95% interval for a run" else
        paste("Predicted quantiles:", listed(format_level(sort(unique(found$prob))), 9))
    )
}

plot_surface <- function(emulator, found, inputs) {
  if (!is.null(found$prob)) found$panel <- paste(found$panel, format_level(found$prob))
  sites <- new_table(x = emulator$x[[inputs[1]]], y = emulator$x[[inputs[2]]])
  sites <- sites[!duplicated(find_sites(standardise_columns(data.matrix(sites)))), ]
  ggplot2::ggplot(found, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_raster(ggplot2::aes(fill = .data$mean)) +
    ggplot2::geom_point(data = shown_points(sites, 1000), shape = 21, fill = "white", size = 1) +
    ggplot2::scale_fill_viridis_c() + facet_by_panel(found, "fixed") +
    ggplot2::labs(
      x = inputs[1], y = inputs[2], title = "Predicted mean, and the sites that were run",
      caption = points_caption(sites, 1000),
      fill = if (ncol(emulator$y) == 1) colnames(emulator$y) else "Output"
    )
}

plot_residuals <- function(emulator) {
  if (emulator$settings$engine == "gp") {
    data <- leave_one_out(emulator)
    data$panel <- data$part
    title <- "Each site predicted from the others"
  } else {
    found <- predict(emulator)
    data <- new_table(
      panel = found$output %||% "", predicted = found$mean,
      score = (as.vector(emulator$y) - found$mean) / sqrt(found$mean_sd^2 + found$noise_sd^2)
    )
    title <- "Residuals of the runs"
  }
  ggplot2::ggplot(shown_points(data), ggplot2::aes(.data$predicted, .data$score)) +
    ggplot2::geom_hline(yintercept = c(-2, 2), linetype = "dashed") +
    ggplot2::geom_point(colour = plot_colours[["blue"]], alpha = 0.7) +
    facet_by_panel(data, "free_x") +
    ggplot2::labs(x = "Prediction", y = "Error, in standard deviations", title = title,
                  subtitle = "About 95% should lie between the lines.",
                  caption = points_caption(data)) +
    plot_theme()
}
