# rank_inputs() for censored or truncated data, which only the likelihood's families can take.

rank_censored <- function(spans, folds, seed, call) {
  check_sample_size(sum(spans$weight), "x", call, fewest = 5)
  check_count(sum(spans$weight), 5, 1e5, arg = "the number of observations", call = call)
  spans <- spans[rep(seq_len(nrow(spans)), spans$weight), ]
  spans$weight <- 1
  # Each part gets its share of the events.
  fold <- integer(nrow(spans))
  fold[with_seed(seed, order(spans$right < Inf, stats::runif(nrow(spans))))] <-
    rep_len(seq_len(folds), nrow(spans))
  families <- Filter(function(name) !isTRUE(lookup("family_", name)$discrete),
                     registered("likelihood_"))
  judged <- lapply(rlang::set_names(families), function(family) {
    tryCatch(judge_likelihood(family, spans, fold, call), simtrust_error_data = identity)
  })
  failed <- vapply(judged, inherits, NA, "error")
  if (all(failed)) {
    abort("No family can be fitted to the parts of {.arg x}.", "data", call,
          parent = judged$exponential)
  }
  if (any(failed[names(failed) != "beta"])) {
    note_data("Leaving out what cannot be fitted: %s.",
              listed(setdiff(names(which(failed)), "beta")))
  }
  table <- ranking_table(judged[!failed])
  grid <- padded_grid(span_values(spans), 121)
  structure(table, spans = spans, curves = stack_tables(lapply(table$model, function(name) {
    new_table(panel = name, x = grid, fitted = judged[[name]]$cdf(grid))
  })))
}

judge_likelihood <- function(family, spans, fold, call) {
  facts <- function(rows) facts_of(as_distribution(fit_spans(spans[rows, ], family, call)))
  cdf <- facts(TRUE)$cdf
  scores <- numeric(nrow(spans))
  for (held in split(seq_along(fold), fold)) {
    own <- facts(-held)
    span <- spans[held, ]
    scores[held] <- ifelse(is_exact(span), own$density(span$left, log = TRUE),
                           log_between(own$cdf, span$left, span$right)) -
      log_between(own$cdf, span$entry, span$exit)
  }
  grid <- midpoints(1000)
  gaps <- probability_plot(spans, cdf, FALSE, grid) - grid
  list(
    use = sprintf("input_fit(x, \"%s\")", family), scores = pmax(scores, -700, na.rm = TRUE),
    cdf = cdf, ks = max(abs(gaps)), ad = nrow(spans) * mean(gaps^2 / grid / (1 - grid))
  )
}

plot_censored_ranking <- function(ranking) {
  curves <- attr(ranking, "curves")
  spans <- attr(ranking, "spans")
  conditional <- survival_curve(spans, function(q) 0:1)
  observed <- stack_tables(lapply(split(curves, curves$panel), function(curve) {
    seen <- stats::approx(curve$x, curve$fitted, c(min(spans$entry), max(spans$exit)), yleft = 0,
                          yright = 1)$y
    new_table(panel = curve$panel[1], x = conditional$x,
              observed = seen[1] + diff(seen) * conditional$observed)
  }))
  ggplot2::ggplot(curves, ggplot2::aes(.data$x)) +
    ggplot2::geom_line(ggplot2::aes(y = .data$fitted), colour = plot_colours[["blue"]],
                       linewidth = 0.8) +
    ggplot2::geom_step(ggplot2::aes(y = .data$observed), observed) +
    ggplot2::facet_wrap(ggplot2::vars(factor(.data$panel, ranking$model))) +
    ggplot2::labs(x = "Value", y = "Share at or below the value",
                  title = paste("Each model against", attr(conditional, "name"))) +
    plot_theme()
}
