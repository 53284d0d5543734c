# Plots of results with several scenarios, or with points along a curve or in a table.

most_panels <- 12

left_out_note <- function(hidden, what = "output") {
  if (length(hidden) > 0) {
    sprintf("Not shown: %s (%s). Choose with `output`.", counted(length(hidden), what),
            listed(hidden, 3))
  }
}

# The `by` column along which curves are drawn, or NULL: the numeric one with most values.
curve_axis <- function(points) {
  numeric <- Filter(function(x) is.numeric(x) || inherits(x, c("Date", "POSIXt", "difftime")),
                    points)
  sizes <- vapply(numeric, function(x) length(unique(x)), 0)
  if (any(sizes > 1)) names(which.max(sizes))
}

joined_labels <- function(columns, n) {
  if (length(columns) == 0) rep("", n) else
    do.call(paste, c(unname(lapply(columns, as.character)), sep = ", "))
}

series_colours <- function(count) {
  colours <- if (count <= length(plot_colours)) unname(plot_colours) else
    grDevices::hcl.colors(count)
  list(ggplot2::scale_colour_manual(values = colours), ggplot2::scale_fill_manual(values = colours),
       if (count == 1 || count > 16) ggplot2::guides(colour = "none", fill = "none"))
}

# A panel for each output, in which its scenarios and points share an axis.
plot_together <- function(fit, targets) {
  panels <- vapply(targets, function(target) with_unit_name(target$output, target$unit), "")
  hidden <- setdiff(panels, utils::head(unique(panels), most_panels))
  targets <- targets[!panels %in% hidden]
  limits <- vapply(targets, function(target) target_limits(target, fit$level)$value, c(0, 0))
  points <- target_points(targets)
  axis <- curve_axis(points)
  scenario <- Filter(length, list(unlist(lapply(targets, `[[`, "scenario"))))
  data <- new_table(panel = panels[!panels %in% hidden],
                    value = vapply(targets, `[[`, 0, "estimate"),
                    lower = limits[1, ], upper = limits[2, ])
  picture <- if (is.null(axis)) {
    data$label <- joined_labels(if (length(points) > 0) points else scenario, nrow(data))
    data$series <- in_order(joined_labels(if (length(points) > 0) scenario, nrow(data)))
    plot_side_by_side(data) + ggplot2::labs(x = quantity_name(fit), y = NULL)
  } else {
    data$x <- if (inherits(points[[axis]], "difftime")) as.double(points[[axis]]) else
      points[[axis]]
    data$series <- in_order(joined_labels(c(scenario, points[names(points) != axis]), nrow(data)))
    plot_bands(data) +
      ggplot2::labs(x = axis,
                    y = quantity_name(fit, if (is_constant(panels)) panels[1] else "value"))
  }
  picture + series_colours(nlevels(data$series)) +
    ggplot2::labs(title = paste0(interval_name(fit), "s", if (!is.null(axis)) ", point by point"),
                  subtitle = if (any(is.infinite(limits))) "At the edge there is no limit.",
                  colour = NULL, fill = NULL, caption = left_out_note(hidden)) +
    plot_theme()
}

plot_bands <- function(data) {
  ggplot2::ggplot(data, ggplot2::aes(.data$x, .data$value, fill = .data$series)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), alpha = 0.25,
                         na.rm = TRUE) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$series), linewidth = 0.9, na.rm = TRUE) +
    facet_by_panel(data, "free_y")
}

plot_side_by_side <- function(data) {
  data$label <- factor(data$label, rev(unique(data$label)))
  ggplot2::ggplot(data, ggplot2::aes(.data$value, .data$label, colour = .data$series)) +
    ggplot2::geom_pointrange(ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
                             orientation = "y",
                             position = ggplot2::position_dodge(0.5), na.rm = TRUE) +
    ggplot2::facet_wrap(ggplot2::vars(in_order(.data$panel)), scales = "free_x")
}

# Shares stacked along a curve, or over a table's rows.
plot_shares_along <- function(shares, by) {
  shares <- plain_table(shares)
  axis <- curve_axis(shares[by])
  ranked <- names(sort(tapply(shares$share, shares$input, sum), decreasing = TRUE))
  if (length(ranked) > 8) ranked[-(1:7)] <- "others"
  data <- new_table(
    panel = joined_labels(shares[intersect(c("scenario", "output",
                                             if (!is.null(axis)) setdiff(by, axis)),
                                           names(shares))], 0),
    x = if (is.null(axis)) in_order(joined_labels(shares[by], 0)) else shares[[axis]],
    input = factor(ifelse(shares$input %in% ranked, shares$input, "others"), unique(ranked))
  )
  data$share <- 100 * stats::ave(shares$share, joined_labels(data, 0), FUN = sum)
  data <- unique(data)
  hidden <- setdiff(data$panel, utils::head(unique(data$panel), most_panels))
  data <- data[!data$panel %in% hidden, ]
  ggplot2::ggplot(data, ggplot2::aes(.data$x, .data$share, fill = .data$input)) +
    (if (is.null(axis)) ggplot2::geom_col() else ggplot2::geom_area(stat = "identity")) +
    ggplot2::scale_fill_manual(values = unname(plot_colours)) + facet_by_panel(data, "fixed") +
    ggplot2::labs(x = axis, y = "Share of the input variance (%)", fill = NULL,
                  title = "Which data are to blame, point by point",
                  caption = left_out_note(hidden, "curve")) +
    plot_theme()
}
