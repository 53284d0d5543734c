# When a curve settles. `y` has a row for each run and a column for each time. Runs are independent,
# so their spread tells a drift from noise, however long the noise remembers.

settling_tuning <- list(
  # MSER's batches (Hoad, Robinson and Davies, 2010), while there are at least so many of them.
  batch = 5, batches = 40, fewest = 6, false_alarm = 0.01, congested = 1 / 3,
  # A drift is negligible below these shares of the runs' spread and of the curve's range.
  spread = 0.02, range = 1e-4,
  # Over a cycle, changes have under `dip` of the variance within it, which is `signal` times noise.
  dip = 0.5, signal = 3, cycles = 3,
  # A change in the swing is negligible below this share of it.
  swing = 0.25,
  # What doubling a lag may do to a settled run's variance, and the pace that a lasting drift keeps.
  memory = 1.4, pace = 0.8
)

# Runs are ranked by what their inputs predict, since their own values would select a drift.
congestion_groups <- function(study, target, y) {
  surface <- as_target_of(study, target, late_means(y))$surface
  expected <- if (is.null(surface)) 0 else held_out_outputs(study, surface)
  ranked <- intersect(order(expected[own_runs(study, target)$site]), which(!is.na(y[, 1])))
  size <- floor(length(ranked) * settling_tuning$congested)
  if (size < settling_tuning$fewest) {
    return(list("all runs" = y[ranked, ]))
  }
  ends <- list(utils::tail(ranked, size), utils::head(ranked, size))
  moves <- vapply(ends, function(rows) mean(changes(y[rows, ], ncol(y) %/% 2)^2), 0)
  slow <- ends[[which.max(moves)]]
  list("other runs" = y[setdiff(ranked, slow), ], "most congested third" = y[slow, ])
}

late_means <- function(y) rowMeans(y[, -seq_len(ncol(y) / 2)])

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
  least <- max(tuning$spread * safe_sd(late_means(all)), tuning$range * diff(range(colMeans(all))))
  cuts <- vapply(batched, settled_after, 0, least, exact)
  steps <- diff(tapply(colMeans(batched[[1]]), ceiling(3 * midpoints(count)), mean))
  lasting <- is.na(cuts[1]) && isTRUE(steps[2] / steps[1] > tuning$pace)
  if (!is.na(cycle)) cuts <- pmax(cuts, vapply(groups, swing_settled_after, 0, cycle, least))
  verdict <- if (!anyNA(cuts)) "settled" else if (!is.na(cuts[1])) "congested runs unsettled" else
    if (lasting) "never settles" else "too short"
  cuts[-1][is.na(cuts[-1])] <- count %/% 2
  list(cut = size * max(cuts), cycle = cycle, verdict = verdict)
}

# A swing that dies away is a transient too. Its size is measured in each cycle of each run.
swing_settled_after <- function(y, cycle, least) {
  count <- ncol(y) %/% cycle
  y <- y[, seq_len(cycle * count)]
  shape <- rowMeans(matrix(colMeans(y), cycle))
  shape <- (shape - mean(shape)) / max(safe_sd(shape), 1e-300)
  swings <- t(rowsum(t(y) * shape, by_row(seq_len(count), cycle))) / cycle
  settled_after(swings, max(least, settling_tuning$swing * mean(swings)), TRUE)
}

# The shortest lag after which the later part of the curve repeats itself, or NA.
find_cycle <- function(y) {
  tuning <- settling_tuning
  longest <- ncol(y) %/% tuning$cycles
  y <- y[, -seq_len(ncol(y) - 2 * longest)]
  spread <- vapply(seq_len(longest), function(lag, x) stats::var(diff(x, lag)), 0, colMeans(y))
  ratio <- spread / cummax(spread)
  dips <- which(ratio < tuning$dip & spread <= c(spread[-1], Inf))
  lag <- dips[ratio[dips] <= 2 * min(ratio[dips], 1) + tuning$spread][1]
  peak <- which.max(spread[seq_len(max(lag, 1, na.rm = TRUE))])
  if (spread[peak] > tuning$signal * mean(column_sds(changes(y, peak))^2) / nrow(y)) lag else NA
}

# The number of columns to discard, or NA if that is over half.
settled_after <- function(y, least, exact) {
  n <- ncol(y)
  mean <- rev(colMeans(y)) - mean(y[, n])
  kept <- seq_len(n)
  error <- (cumsum(mean^2) / kept - (cumsum(mean) / kept)^2 + least^2) / kept
  first <- which.min(rev(error)[seq_len(n %/% 2 + 1)]) - 1
  # Noise alone can carry MSER to the middle, but not with a drift beyond the first quarter.
  late <- first == n %/% 2 && drifts(y[, seq(n %/% 4 + 1, n)], least)
  cuts <- c(0, if (!late) first - 1 + evenly(n %/% 2 - first + 1, settling_tuning$batches))
  cut <- Find(function(cut) !drifts(y[, seq(cut + 1, n)], least), cuts)
  if (is.null(cut) || (cut > 0 && !exact && remembers(y[, -seq_len(cut)], least))) NA else cut
}

# Whether the first half, quarter, eighth and so on differs from the rest by more than noise.
drifts <- function(y, least) {
  lengths <- ncol(y) %/% 2^seq_len(log2(ncol(y)))
  gaps <- (y - y[, 1]) %*% outer(seq_len(ncol(y)), lengths, function(column, length) {
    ifelse(column <= length, 1 / length, -1 / (ncol(y) - length))
  })
  score <- stats::qt(1 - settling_tuning$false_alarm / 2 / length(lengths), nrow(y) - 1)
  any(abs(colMeans(gaps)) > pmax(score * column_sds(gaps) / sqrt(nrow(y)), least))
}

# Runs that wander for as long as they last cannot show that a drift has ended.
remembers <- function(y, least) {
  moves <- vapply(setdiff(ncol(y) %/% 4 * 1:2, 0), function(lag) mean(changes(y, lag)^2), 0)
  isTRUE(moves[2] > settling_tuning$memory * moves[1] + least^2)
}
