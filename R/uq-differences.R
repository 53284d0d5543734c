#' Compare scenarios
#'
#' Scenarios are run on the same draws of the inputs with the same random
#' numbers, so the error that they share cancels in their difference. Its
#' interval is often much narrower than the separate intervals suggest.
#'
#' Where both scenarios are unstable their difference is unknown, and the draw
#' counts against both ends of the interval. There is a warning if two scenarios
#' differ in only a few runs, or by the same amount in all of them.
#'
#' @param fit A result of [uq()] with two or more `scenarios`.
#' @param output `NULL` for all, or a character vector of outputs.
#' @param maximize `TRUE` if the highest output is best, `FALSE` if the lowest is.
#' @param level A number between 0 and 1.
#' @return A data frame of class `simtrust_differences`, with a row for each
#'   output and pair of scenarios. `estimate`, `lower` and `upper` are for
#'   `scenario` minus `versus`; `chance_best` and `versus_chance_best` are their
#'   chances of being the best of all the scenarios. It has `print()` and
#'   `plot()` methods.
#' @examples
#' inputs <- list(demand = input_fit(c(12, 9, 15, 11, 8, 14, 10, 13), "gamma"))
#' cost <- function(x, stock) {
#'   demand <- x$demand(20)
#'   mean(stock + 4 * pmax(demand - stock, 0))
#' }
#' fit <- uq(cost, inputs, budget = 300, seed = 1,
#'           scenarios = list(lean = list(stock = 11), safe = list(stock = 14)))
#' differences(fit)
#' @export
differences <- function(fit, output = NULL, maximize = FALSE, level = fit$level) {
  call <- current_env()
  check_fit(fit)
  check_flag(maximize)
  check_level(fit, level)
  study <- fit$study
  if (length(study$scenarios) < 2) {
    abort(
      c("{.arg fit} has no scenarios to compare.",
        i = "Give {.fn uq} two or more {.arg scenarios}."),
      "argument", call
    )
  }
  outputs <- study_outputs(study)
  unstable <- unstable_values(study$control$unstable, outputs, call)
  pairs <- utils::combn(length(study$scenarios), 2)[2:1, , drop = FALSE]
  names <- names(study$scenarios)
  chosen <- select_labels(output, outputs, "output", "output", call)
  found <- lapply(chosen, function(j) {
    own <- Filter(function(target) target$output == outputs[j], fit$targets)
    gaps <- apply(pairs, 2, simplify = FALSE, function(pair) {
      scenario_gap(study, pair, j, own[pair], unstable[j])
    })
    limits <- vapply(gaps, function(gap) target_limits(gap, level)$value, c(0, 0))
    chance <- chance_of_best(gaps, pairs, if (maximize) -1 else 1)
    table <- new_table(
      output = outputs[j], scenario = names[pairs[1, ]],
      versus = names[pairs[2, ]], estimate = vapply(gaps, `[[`, 0, "estimate"),
      lower = limits[1, ], upper = limits[2, ], chance_best = chance[pairs[1, ]],
      versus_chance_best = chance[pairs[2, ]]
    )
    list(table = table, doubts = do.call(c, lapply(gaps, `[[`, "doubts")))
  })
  doubts <- do.call(c, unname(lapply(found, `[[`, "doubts")))
  signal_doubts(doubts)
  table <- stack_tables(lapply(found, `[[`, "table"))
  structure(new_table(table, class = "simtrust_differences"), level = level,
            best = if (maximize) "highest" else "lowest", doubts = doubts)
}

# The difference of two scenarios, analysed as an output in its own right.
scenario_gap <- function(study, pair, output, targets, unstable) {
  first <- target_runs(study, pair[1], output)
  second <- target_runs(study, pair[2], output)
  matched <- match(first$stream, second$stream)
  runs <- list(site = first$site, y = first$y - second$y[matched],
               sums = Map(longer_sums, first$sums, second$sums[matched]))
  if (!is.null(study$prob)) {
    runs$y <- quantile_influence(first, study$prob) -
      quantile_influence(second, study$prob)[matched]
    study$prob <- NULL
  }
  study$runs$shape$logical <- FALSE
  stable <- study$draw_stable[, pair, drop = FALSE]
  both <- rowSums(stable) == 2
  gap <- estimate_target(study, runs, both)
  gap$doubts <- gap_doubt(study, gap, runs, pair, targets)
  gap$by_draw <- gap_by_draw(gap, targets, stable, unstable)
  if (!all(both)) {
    gap$total <- gap$by_draw
    gap$estimate <- if (all(study$fitted_stable[pair] %in% TRUE)) {
      gap$estimate
    } else {
      targets[[1]]$estimate - targets[[2]]$estimate
    }
  }
  gap
}

# Scenarios draw the same variates, so the one that drew more has all that either used.
longer_sums <- function(first, second) {
  if (length(first) > 0 && length(second) > 0) {
    Map(function(one, other) if (one[1] >= other[1]) one else other, first, second)
  }
}

# Scenarios that seldom disagree may not have done so in these runs.
gap_doubt <- function(study, gap, runs, pair, targets) {
  label <- paste(target_label(targets[[1]]), "minus", target_label(targets[[2]]))
  if (!identical(gap$flat, "constant")) {
    lumps_doubt(study, gap, runs, label)
  } else if (!identical(study$scenarios[[pair[1]]], study$scenarios[[pair[2]]])) {
    constant_output_doubt(label, sum(!is.na(runs$y)))
  }
}

# Values whose mean at each site is its quantile, and which carry each run's
# influence on it, so that paired runs cancel as they do for means.
quantile_influence <- function(runs, prob) {
  sites <- summarise_sites(runs$y, runs$site, prob)
  index <- match(runs$site, sites$id)
  above <- runs$y > sites$y[index]
  above <- above - stats::ave(above + 0, index, FUN = function(x) mean(x, na.rm = TRUE))
  spread <- sqrt(sample_noise(sites) * sites$n / (prob * (1 - prob)))
  sites$y[index] + spread[index] * above
}

# Draws of the difference in step with the draws of the inputs, so that all
# pairs can be compared draw by draw.
gap_by_draw <- function(gap, targets, stable, unstable) {
  rounds <- ceiling(2000 / nrow(stable))
  stable <- stable[rep(seq_len(nrow(stable)), rounds), , drop = FALSE]
  side <- function(i) {
    values <- rep(unstable, nrow(stable))
    values[stable[, i]] <- rep_len(limit_draws(targets[[i]]$total), sum(stable[, i]))
    values
  }
  draws <- side(1) - side(2)
  both <- rowSums(stable) == 2
  draws[both] <- rep_len(limit_draws(gap$total), sum(both))
  draws
}

# In each draw the best scenario is the one whose worst comparison is least bad.
chance_of_best <- function(gaps, pairs, direction) {
  n <- length(gaps[[1]]$by_draw)
  worst <- matrix(-Inf, n, max(pairs))
  for (i in seq_along(gaps)) {
    gap <- direction * gaps[[i]]$by_draw
    gap[is.na(gap)] <- 0
    worst[, pairs[1, i]] <- pmax(worst[, pairs[1, i]], gap)
    worst[, pairs[2, i]] <- pmax(worst[, pairs[2, i]], -gap)
  }
  winners <- worst == apply(worst, 1, min)
  colMeans(winners / rowSums(winners))
}
