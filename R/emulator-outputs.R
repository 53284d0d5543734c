# How an emulator's outputs are laid over its parts. A layout is a list
# `layout_<name>` of:
#   learn(y, settings, call): what it keeps fixed, such as a basis.
#   tables(layout, x, y): the `x` and `y` of each part.
#   predict(layout, parts, x): matrices `mean`, `variance` and `noise`, with a
#     row for each row of x and a column for each output.

bind_predictions <- function(found) {
  lapply(c(mean = "mean", variance = "variance", noise = "noise"), function(name) {
    do.call(cbind, lapply(found, `[[`, name))
  })
}

each_column <- function(x, y) lapply(seq_len(ncol(y)), function(j) list(x = x, y = y[, j]))

layout_independent <- list(
  learn = function(y, settings, call) list(),
  tables = function(layout, x, y) each_column(x, y),
  predict = function(layout, parts, x) bind_predictions(lapply(parts, predict_part, x))
)

with_index <- function(x, index) {
  new_table(x[rep(seq_len(nrow(x)), length(index)), , drop = FALSE],
            .index = by_row(index, nrow(x)))
}

predict_by_index <- function(parts, x, index) {
  lapply(predict_part(parts[[1]], with_index(x, index)), matrix, nrow(x), length(index))
}

layout_index <- list(
  learn = function(y, settings, call) {
    index <- settings$index %||% seq_len(ncol(y))
    if (!is.numeric(index) || length(index) != ncol(y) || !all(is.finite(index))) {
      abort_argument("index", "one number for each output", index, call)
    }
    list(index = as.double(index))
  },
  tables = function(layout, x, y) list(list(x = with_index(x, layout$index), y = as.vector(y))),
  predict = function(layout, parts, x) predict_by_index(parts, x, layout$index)
)

# What the kept components leave out is counted as noise.
layout_components <- list(
  learn = function(y, settings, call) {
    centre <- colMeans(y)
    spectrum <- svd(y - by_row(centre, nrow(y)), nu = 0)
    reached <- cumsum(spectrum$d^2) / max(sum(spectrum$d^2), 1e-300)
    count <- min(settings$components %||% min(sum(reached < 0.995) + 1, 8), length(reached))
    kept <- seq_len(count)
    left_out <- spectrum$v[, -kept, drop = FALSE]^2 %*% spectrum$d[-kept]^2
    list(centre = centre, basis = spectrum$v[, kept, drop = FALSE],
         residual = drop(left_out) / nrow(y), explained = reached[count])
  },
  tables = function(layout, x, y) {
    each_column(x, (y - by_row(layout$centre, nrow(y))) %*% layout$basis)
  },
  predict = function(layout, parts, x) {
    scores <- bind_predictions(lapply(parts, predict_part, x))
    list(
      mean = tcrossprod(scores$mean, layout$basis) + by_row(layout$centre, nrow(x)),
      variance = tcrossprod(scores$variance, layout$basis^2),
      noise = tcrossprod(scores$noise, layout$basis^2) + by_row(layout$residual, nrow(x))
    )
  }
)

# Each site's sample quantiles, with the normal score of the level as an input.
quantile_runs <- function(x, y, probs, call) {
  site <- find_sites(encode_columns(learn_columns(x), x))
  if (min(tabulate(site)) < 3) {
    abort(
      c("Quantile kriging needs at least three runs at every site.",
        i = "Add replicates, or leave {.arg quantiles} out."),
      "data", call
    )
  }
  sites <- x[!duplicated(site), , drop = FALSE]
  values <- apply(y, 2, function(column) {
    t(vapply(split(column, site), quantile, probs, probs, type = 5, names = FALSE))
  })
  needed <- ceiling(1 / min(probs, 1 - probs) - 1e-9)
  doubts <- if (stats::median(tabulate(site)) < needed) {
    new_doubt(
      "few_runs", "The sites have too few runs to show the outer quantiles.",
      sprintf("Those lie further out than predicted: make %d runs at each site.", needed)
    )
  }
  list(x = with_level(sites, probs), y = values, doubts = doubts)
}

with_level <- function(x, probs) {
  new_table(x[rep(seq_len(nrow(x)), length(probs)), , drop = FALSE],
            .level = by_row(stats::qnorm(probs), nrow(x)))
}

# Sorting the predictions over one fixed grid of levels uncrosses them, and can
# only bring them closer to the truth (Chernozhukov, Fernandez-Val and Galichon).
predict_quantiles <- function(emulator, x, probs) {
  grid <- seq(min(stats::qnorm(emulator$settings$quantiles)),
              max(stats::qnorm(emulator$settings$quantiles)), length.out = 25)
  found <- predict_layout(emulator, with_level(x, stats::pnorm(grid)))
  between <- vapply(seq_along(grid), function(i) {
    stats::approx(grid, seq_along(grid) == i, stats::qnorm(probs), rule = 2)$y
  }, probs)
  at_levels <- function(values, sorted) {
    apply(values, 2, function(column) {
      by_level <- t(matrix(column, nrow(x)))
      if (sorted) by_level[] <- by_level[order(col(by_level), by_level)]
      t(matrix(between, length(probs)) %*% by_level)
    })
  }
  shape <- function(values) matrix(values, nrow(x) * length(probs))
  mean <- shape(at_levels(found$mean, TRUE))
  # A site's quantiles come from the same runs, so they count as about two values.
  dependence <- max(length(emulator$settings$quantiles) / 2, 1)
  list(mean = mean, variance = dependence * shape(at_levels(found$variance, FALSE)),
       noise = 0 * mean)
}
