# Where a simulator stops using each input's variates. Many draw far more than they
# use, and the unused ones dilute the score. Stopping too late only costs precision,
# and too early loses part of the gradient, so an upper quantile of the stop is taken.

# For each of `inputs`, the last block used, from regressions of the runs `y` on the scores up to
# each block.
where_use_stops <- function(inputs, y, site, x, leading) {
  tuning <- as.list(surface_tuning$stop)
  blocks <- vapply(inputs, function(input) nrow(input$counts), 0L)
  if (all(blocks == 1) || is_constant(y)) {
    return(blocks)
  }
  view <- comparable_runs(y, site, x)
  candidates <- lapply(inputs, stop_candidates, view, leading)
  # First as if every input stopped equally many blocks from its end.
  backs <- seq_len(max(blocks)) - 1
  fits <- lapply(backs, function(back) {
    terms <- Map(`[[`, candidates, pmax.int(blocks - back, 1))
    c(ridge_regression(do.call(cbind, c(terms, list(view$trend))), view$y, view$freedom),
      list(terms = terms))
  })
  alike <- posterior_of(vapply(fits, `[[`, 0, "evidence"), rev(stop_prior(max(blocks))))
  best <- fits[[which.max(alike)]]
  owner <- rep(seq_along(inputs), vapply(best$terms, ncol, 0L))
  parts <- Map(`%*%`, best$terms, split(best$coefficients[seq_along(owner)], owner))
  residual <- view$y - Reduce(`+`, parts) - view$trend %*% best$coefficients[-seq_along(owner)]
  # Then each on its own, given what the others explain.
  ridges <- lapply(candidates, ridge_bases, best$noise / tuning$explains)
  for (i in rep(which(blocks > 1), surface_tuning$rounds)) {
    own <- ridges[[i]]
    along <- drop(crossprod(own$basis, residual + parts[[i]]))
    prior <- (1 - tuning$usual) * stop_prior(length(own$cost)) +
      tuning$usual * group_sums(alike, pmax.int(length(own$cost) - backs, 1))
    chance <- posterior_of(group_sums(along^2, own$stop) / 2 / best$noise - own$cost, prior)
    part <- own$basis %*% (along * chance[own$stop])
    residual <- residual + parts[[i]] - part
    parts[[i]] <- part
    blocks[i] <- sum(cumsum(chance) < tuning$quantile) + 1L
  }
  blocks
}

stop_prior <- function(blocks) {
  never <- surface_tuning$stop[["usual"]]
  c(rep((1 - never) / (blocks - 1), blocks - 1), never)
}

posterior_of <- function(logs, prior) prop.table(prior * exp(logs - max(logs)))

# Runs freed of their sites' means: by replicates if there are enough, each in
# units of its site's spread, and otherwise by a linear `trend`.
comparable_runs <- function(y, site, x) {
  replicated <- length(site) >= 2 * length(unique(site))
  group <- if (replicated) match(site, unique(site)) else rep(1L, length(y))
  y <- drop(centre_groups(cbind(y / safe_sd(y)), group))
  spread <- group_sums(y^2, group) / tabulate(group)
  y <- y / sqrt(spread + stats::median(spread[spread > 0]))[group]
  y[is.na(y)] <- 0
  trend <- x[site, rep(!replicated, ncol(x)), drop = FALSE] / sqrt(ncol(x))
  list(group = group, y = snap(y / sqrt(mean(y^2) + 1e-300), 6), freedom = length(y) - max(group),
       trend = centre_columns(trend))
}

# For each possible stop, the first few scores, of a size that suits their coordinates.
stop_candidates <- function(input, view, leading) {
  first <- seq_len(min(length(input$columns), surface_tuning$stop[["scores"]]))
  sizes <- ifelse(leading[input$columns[first]], 1, exp(surface_tuning$lesser))
  total <- 0
  lapply(seq_len(nrow(input$counts)), function(block) {
    total <<- total + matrix(input$scores[block, , first], length(view$y))
    terms <- centre_groups(total, view$group)
    snap(terms * by_row(sizes / sqrt(colMeans(terms^2) + 1e-300), nrow(terms)), 6)
  })
}

# Ridge fits to each of `candidates`. With B the columns of `basis` that belong to a `stop`, the fit
# is B B'y, and the log evidence is |B'y|^2 / (2 noise) less that stop's `cost`.
ridge_bases <- function(candidates, penalty) {
  factors <- lapply(candidates, function(terms) {
    cholesky(crossprod(terms) + diag(penalty, ncol(terms)))
  })
  list(basis = t(do.call(rbind, Map(solve_lower, factors, lapply(candidates, t)))),
       stop = by_row(seq_along(candidates), ncol(candidates[[1]])),
       cost = vapply(factors, function(factor) sum(log(diag(factor))), 0))
}
