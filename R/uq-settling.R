# When a curve settles. `y` has a row for each run and a column for each time. Runs are independent,
# so their spread tells a drift from noise, however long the noise remembers.

settling_tuning <- list(
  # MSER's batches (Hoad, Robinson and Davies, 2010), while there are at least so many of them.
  batch = 5, batches = 40, fewest_points = 8, fewest_runs = 6,
  # The chance that noise passes for a drift, and the share of the runs that are read apart.
  false_alarm = 0.01, congested = 1 / 3,
  # A drift is negligible below these shares of the runs' spread and of the curve's range.
  spread = 0.02, range = 1e-4,
  # A curve repeats if its change over a cycle has under `dip` of the variance over shorter lags,
  # and that is `signal` times its noise. The run must hold so many `cycles`.
  dip = 0.5, signal = 3, cycles = 3,
  # Doubling a lag doubles a random walk's variance, and leaves a settled run's as it is.
  memory = 1.5,
  # A drift that keeps this share of its pace is not dying away.
  pace = 0.8
)

read_curve <- function(targets, study, times, call) {
  tuning <- settling_tuning
  if (length(times) < tuning$fewest_points) {
    abort(c("{.arg fit} has a curve of {length(times)} times, too few to show a warm-up.",
            i = "Report at least {tuning$fewest_points}, and better 100."), "size", call)
  }
  y <- do.call(cbind, lapply(targets, function(target) own_runs(study, target)$y))
  given <- colSums(!is.na(y)) >= tuning$fewest_runs
  found <- list(cut = NA_real_, cycle = NA_real_, verdict = "too few runs")
  groups <- list("all runs" = y)
  if (sum(given) >= tuning$fewest_points) {
    times <- times[given]
    groups <- congestion_groups(study, targets[[length(targets)]], y[, given])
    found <- settle_groups(groups, is_noise_free(study))
  }
  width <- max(found$cycle, length(times) %/% (tuning$batches / 2), 1, na.rm = TRUE)
  curves <- stack_tables(Map(function(y, name) {
    mean <- colMeans(y, na.rm = TRUE)
    new_table(runs = name, time = times, mean = mean,
              smooth = as.vector(stats::filter(mean, rep(1 / width, width))))
  }, groups, names(groups)))
  list(start = times[1], keep_from = times[found$cut + 1], cycle_end = times[found$cycle + 1],
       verdict = found$verdict, curves = curves)
}

# Runs are ranked by what their inputs predict, since their own values would select a drift.
congestion_groups <- function(study, target, y) {
  late <- rowMeans(y[, -seq_len(ncol(y) / 2)], na.rm = TRUE)
  surface <- as_target_of(study, target, replace(late, is.nan(late), NA))$surface
  # A missing value is taken to be like the other runs' at that time, and like its own run's.
  means <- by_row(colMeans(y, na.rm = TRUE), nrow(y))
  y <- ifelse(is.na(y), means + rowMeans(y - means, na.rm = TRUE), y)
  ranked <- if (!is.null(surface)) order(held_out_outputs(study, surface)[own_runs(study, target)$site])
  ranked <- ranked[!is.na(y[ranked, 1])]
  size <- floor(length(ranked) * settling_tuning$congested)
  if (size < settling_tuning$fewest_runs) {
    return(list("all runs" = y[!is.na(y[, 1]), ]))
  }
  ends <- list(utils::tail(ranked, size), utils::head(ranked, size))
  moves <- vapply(ends, function(rows) mean(changes(y[rows, ], ncol(y) %/% 2)^2), 0)
  slow <- ends[[which.max(moves)]]
  list("other runs" = y[setdiff(ranked, slow), ], "most congested third" = y[slow, ])
}

changes <- function(y, lag) y[, -seq_len(lag), drop = FALSE] - y[, seq_len(ncol(y) - lag)]

settle_groups <- function(groups, exact) {
  tuning <- settling_tuning
  all <- do.call(rbind, groups)
  cycle <- find_cycle(all)
  size <- if (is.na(cycle)) clamp(ncol(all) %/% tuning$batches, 1, tuning$batch) else cycle
  count <- ncol(all) %/% size
  batched <- lapply(groups, function(y) {
    t(rowsum(t(y[, seq_len(size * count)]), by_row(seq_len(count), size))) / size
  })
  least <- max(tuning$spread * safe_sd(rowMeans(all[, -seq_len(ncol(all) / 2)])),
               tuning$range * diff(range(colMeans(all))))
  cuts <- vapply(batched, settled_after, 0, least, exact)
  verdict <- if (!anyNA(cuts)) "settled" else if (!is.na(cuts[1])) "congested runs unsettled" else
    unsettled_verdict(batched[[1]], least)
  cuts[-1][is.na(cuts[-1])] <- count %/% 2
  list(cut = size * max(cuts), cycle = cycle, verdict = verdict)
}

# The shortest lag after which the later part of the curve repeats itself, or NA.
find_cycle <- function(y) {
  tuning <- settling_tuning
  longest <- ncol(y) %/% tuning$cycles
  y <- y[, -seq_len(ncol(y) - 2 * longest)]
  mean <- colMeans(y)
  spread <- vapply(seq_len(longest), function(lag) stats::var(diff(mean, lag)), 0)
  ratio <- spread / cummax(spread)
  dips <- which(ratio < tuning$dip & spread <= c(spread[-1], Inf))
  lag <- dips[ratio[dips] <= 2 * min(ratio[dips], 1) + tuning$spread][1]
  if (is.na(lag)) {
    return(NA_real_)
  }
  peak <- which.max(spread[seq_len(lag)])
  noise <- mean(column_sds(changes(y, peak))^2) / nrow(y)
  if (spread[peak] > tuning$signal * noise) lag else NA_real_
}

# The number of columns to discard, or NA if that is over half.
settled_after <- function(y, least, exact) {
  if (!drifts(y, least)) {
    return(0)
  }
  n <- ncol(y)
  mean <- rev(colMeans(y)) - mean(y[, n])
  kept <- seq_len(n)
  error <- (cumsum(mean^2) / kept - (cumsum(mean) / kept)^2 + least^2) / kept
  first <- which.min(rev(error)[seq_len(n %/% 2 + 1)]) - 1
  cut <- Find(function(cut) !drifts(y[, seq(cut + 1, n)], least),
              first - 1 + evenly(n %/% 2 - first + 1, settling_tuning$batches))
  if (is.null(cut) || (!exact && remembers(y[, seq(cut + 1, n)], least))) NA_real_ else cut
}

# Whether the first half, quarter, eighth and so on differs from the rest by more than noise.
drifts <- function(y, least) {
  lengths <- ncol(y) %/% 2^seq_len(log2(ncol(y)))
  gaps <- vapply(lengths, function(length) {
    rowMeans(y[, seq_len(length), drop = FALSE]) - rowMeans(y[, -seq_len(length), drop = FALSE])
  }, y[, 1])
  score <- stats::qt(1 - settling_tuning$false_alarm / 2 / length(lengths), nrow(y) - 1)
  any(abs(colMeans(gaps)) > pmax(score * column_sds(gaps) / sqrt(nrow(y)), least))
}

# Runs that wander for as long as they last cannot show that a drift has ended.
remembers <- function(y, least) {
  lag <- ncol(y) %/% 4
  moves <- vapply(c(lag, 2 * lag)[lag > 0], function(lag) mean(changes(y, lag)^2), 0)
  isTRUE(moves[2] > settling_tuning$memory * moves[1] + least^2)
}

unsettled_verdict <- function(y, least) {
  steps <- diff(tapply(colMeans(y), ceiling(3 * midpoints(ncol(y))), mean))
  steady <- isTRUE(steps[2] / steps[1] > settling_tuning$pace)
  if (steady && drifts(y[, -seq_len(ncol(y) / 2)], least)) "never settles" else "too short"
}
