# Where a simulator stops using each input's variates. Many draw far more than they
# use, and the unused ones dilute the score. Stopping too late only costs precision,
# and too early loses part of the gradient, so upper quantiles of the stop are taken.

# For each of `inputs`, an `early` and a `late` last block, and the `chance` that the
# first is the nearer; from regressions of the runs `y` on the scores up to each block.
where_use_stops <- function(inputs, y, site, x, leading) {
  tuning <- as.list(surface_tuning$stop)
  blocks <- vapply(inputs, function(input) nrow(input$counts), 0L)
  if (all(blocks == 1) || is_constant(y)) {
    return(lapply(blocks, function(last) list(early = last, late = last, chance = 1)))
  }
  view <- comparable_runs(y, site, x)
  candidates <- lapply(inputs, stop_candidates, view, leading)
  # First as if every input stopped equally many blocks from its end.
  backs <- seq_len(max(blocks)) - 1
  fits <- lapply(backs, function(back) {
    terms <- Map(`[[`, candidates, pmax(blocks - back, 1))
    c(ridge_regression(do.call(cbind, c(terms, list(view$trend))), view$y, view$freedom),
      list(terms = terms))
  })
  alike <- posterior_of(vapply(fits, `[[`, 0, "evidence"), rev(stop_prior(max(blocks))))
  best <- fits[[which.max(alike)]]
  owner <- rep(seq_along(inputs), vapply(best$terms, ncol, 0L))
  parts <- lapply(seq_along(inputs), function(i) {
    best$terms[[i]] %*% best$coefficients[which(owner == i)]
  })
  residual <- view$y - Reduce(`+`, parts) - view$trend %*% best$coefficients[-seq_along(owner)]
  # Then each on its own, given what the others explain.
  noise <- best$noise
  chances <- list()
  for (i in rep(which(blocks > 1), 3)) {
    own <- lapply(candidates[[i]], shrunk_fit, residual + parts[[i]], noise / tuning$explains)
    prior <- (1 - tuning$alike) * stop_prior(blocks[i]) +
      tuning$alike * as.vector(rowsum(alike, pmax(blocks[i] - backs, 1)))
    chances[[i]] <- posterior_of(vapply(own, function(fit) fit$gain / noise - fit$cost, 0), prior)
    part <- vapply(own, `[[`, view$y, "fitted") %*% chances[[i]]
    residual <- residual + parts[[i]] - part
    parts[[i]] <- part
  }
  lapply(seq_along(inputs), function(i) {
    below <- cumsum(if (blocks[i] > 1) chances[[i]] else 1)
    stops <- findInterval(c(tuning$early, tuning$late), below, left.open = TRUE) + 1
    list(early = stops[1], late = stops[2], chance = below[sum(stops) %/% 2])
  })
}

stop_prior <- function(blocks) {
  never <- surface_tuning$stop[["never"]]
  c(rep((1 - never) / (blocks - 1), blocks - 1), never)
}

posterior_of <- function(logs, prior) prop.table(prior * exp(logs - max(logs)))

# Runs freed of their sites' means: by replicates if there are enough, each in
# units of its site's spread, and otherwise by a linear `trend`.
comparable_runs <- function(y, site, x) {
  rows <- which(site %in% site[duplicated(site)])
  replicated <- length(rows) - length(unique(site[rows])) >= length(unique(site))
  rows <- utils::head(if (replicated) rows[order(site[rows])] else seq_along(y),
                      surface_tuning$stop[["runs"]])
  group <- if (replicated) match(site[rows], unique(site[rows])) else rep(1, length(rows))
  y <- drop(centre_groups(cbind(y[rows] / safe_sd(y)), group))
  spread <- stats::ave(y^2, group)
  y <- y / sqrt(spread + stats::median(spread) + mean(spread) / 100 + 1e-300)
  trend <- centre_groups(x[site[rows], , drop = FALSE], group) / sqrt(ncol(x))
  list(rows = rows, group = group, y = snap(y / sqrt(mean(y^2) + 1e-300), 6),
       freedom = length(y) - max(group), trend = trend[, rep(!replicated, ncol(x)), drop = FALSE])
}

# For each possible stop, the first few scores, of a size that suits their coordinates.
stop_candidates <- function(input, view, leading) {
  first <- seq_len(min(length(input$columns), 3))
  sizes <- ifelse(leading[input$columns[first]], 1, exp(surface_tuning$relevance[["lesser"]]))
  total <- 0
  lapply(seq_len(nrow(input$counts)), function(block) {
    total <<- total + matrix(input$scores[block, view$rows, first], length(view$rows))
    terms <- centre_groups(total, view$group)
    snap(terms * by_row(sizes / sqrt(colMeans(terms^2) + 1e-300), nrow(terms)), 6)
  })
}

# A ridge fit whose log evidence is `gain` / noise - `cost`.
shrunk_fit <- function(terms, y, penalty) {
  factor <- chol(crossprod(terms) / penalty + diag(ncol(terms)))
  along <- backsolve(factor, crossprod(terms, y), transpose = TRUE)
  list(fitted = drop(terms %*% backsolve(factor, along)) / penalty,
       gain = sum(along^2) / penalty / 2, cost = sum(log(diag(factor))))
}
