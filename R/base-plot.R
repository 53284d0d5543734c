# Okabe and Ito's colours, which readers with any colour vision can tell apart.
plot_colours <- c(
  blue = "#0072B2", orange = "#E69F00", green = "#009E73", red = "#D55E00",
  sky = "#56B4E9", purple = "#CC79A7", black = "#000000", grey = "#999999"
)

# ggplot2 takes a third as long to make a theme as to draw a plot, so it is made once.
plot_theme <- function() {
  session$theme <- session$theme %||% new_plot_theme()
  session$theme
}

new_plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      plot.title.position = "plot",
      # The last label of an axis can stick out to the right.
      plot.margin = ggplot2::margin(6, 18, 6, 6),
      panel.spacing = ggplot2::unit(1.2, "lines"),
      legend.key.width = ggplot2::unit(2.2, "lines"),
      legend.title = ggplot2::element_text(margin = ggplot2::margin(r = 8), vjust = 0.8),
      legend.position = "bottom"
    )
}

# The body of every plot method.
draw_plot <- function(x, ...) {
  picture <- ggplot2::autoplot(x, ...)
  print(picture)
  invisible(picture)
}

in_order <- function(text) factor(text, unique(text))

facet_by_panel <- function(data, scales = "free") {
  if (length(unique(data$panel)) > 1) {
    ggplot2::facet_wrap(ggplot2::vars(in_order(.data$panel)), scales = scales)
  }
}

# A bar for each `label`, with a line from `lower` to `upper`.
plot_bars <- function(data, x, title, subtitle = NULL) {
  data$label <- stats::reorder(data$label, data$value)
  ggplot2::ggplot(data, ggplot2::aes(.data$value, .data$label)) +
    ggplot2::geom_col(fill = plot_colours[["sky"]], width = 0.6) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper), na.rm = TRUE
    ) +
    facet_by_panel(data, "fixed") +
    ggplot2::labs(x = x, y = NULL, title = title, subtitle = subtitle) +
    plot_theme()
}

# A point for each `label`, with a line from `lower` to `upper`.
plot_ranges <- function(data, x, title, subtitle = NULL) {
  data$label <- factor(data$label, rev(unique(data$label)))
  ggplot2::ggplot(data, ggplot2::aes(.data$value, .data$label)) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = plot_colours[["blue"]], na.rm = TRUE
    ) +
    facet_by_panel(data) +
    ggplot2::labs(x = x, y = NULL, title = title, subtitle = subtitle) +
    plot_theme()
}
