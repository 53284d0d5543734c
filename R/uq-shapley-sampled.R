# Shapley effects from random orders of the players, where no closed form holds.

# The emulator's mean gets all the orders. Its draws share a few, and are
# compared with the mean on those same few. `batches` of the inputs' draws divide the orders.
sampled_effects <- function(problem, functions, permutations, batches = NULL) {
  if (!is.null(batches)) {
    return(list(error = 0, effects = do.call(cbind, lapply(unname(batches), function(x) {
      order_gains(replace(problem, "x", list(x)), functions,
                  ceiling(permutations / length(batches)))$mean
    }))))
  }
  gains <- order_gains(problem, functions[, 1, drop = FALSE], permutations)
  effects <- gains$mean
  if (ncol(functions) > 1) {
    drawn <- order_gains(problem, functions, min(permutations, 600))$mean
    drawn <- pmax(drawn, 0) / by_row(pmax(colSums(drawn), 1e-300), nrow(drawn))
    effects <- effects[, 1] + (drawn - drawn[, 1]) * sum(effects)
  }
  list(effects = effects, error = gains$error)
}

# Each sample takes two draws and a random order of the players, and credits a
# player with the change in a term whose mean is the coalition's worth.
order_gains <- function(problem, functions, n) {
  x <- problem$x
  count <- max(problem$player_of)
  latent <- function(x) evaluate_functions(problem$surface$gp, functions, x)
  # Mixing draws can reach unstable systems, where the emulator knows nothing.
  seen <- range(latent(x[seq_len(min(nrow(x), most_shapley_draws)), , drop = FALSE]))
  seen <- winsorise(problem$surface, seen)
  unit <- diff(surface_output(problem$surface, seen)) + 1e-300
  output <- function(x) {
    surface_output(problem$surface, clamp(latent(x), seen[1], seen[2])) / unit
  }
  pick <- function() x[rep_len(sample.int(nrow(x)), n)[sample.int(n)], , drop = FALSE]
  first <- pick()
  second <- pick()
  worth <- coalition_worth(output, first, second, problem$pinned)
  turns <- matrix(0L, count, n)
  turns[order(by_row(seq_len(n), count), stats::runif(n * count))] <- seq_len(count)
  total <- matrix(0, count, ncol(functions))
  each <- matrix(0, count, n)
  before <- 0
  for (turn in seq_len(count)) {
    after <- worth(t(turns <= turn)[, problem$player_of, drop = FALSE])
    joins <- turns == turn
    total <- total + joins %*% (after - before)
    each[joins] <- (after - before)[, 1]
    before <- after
  }
  shares <- total[, 1] / max(sum(total[, 1]), 1e-300)
  list(mean = unit^2 * total / n,
       error = unit^2 * sqrt(rowMeans((each - outer(shares, colSums(each)))^2) / n))
}

# `inside` marks, for each sample, the coordinates of the coalition.
coalition_worth <- function(output, first, second, pinned) {
  mix <- function(inside, own, rest) replace(rest, inside, own[inside])
  if (is.null(pinned)) {
    base <- output(first)
    return(function(inside) (output(mix(inside, second, first)) - base)^2 / 2)
  }
  rest <- matrix(pinned, nrow(first), ncol(first), byrow = TRUE)
  function(inside) {
    (output(mix(inside, first, rest)) - output(mix(inside, second, rest)))^2 / 2
  }
}
