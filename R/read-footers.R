# Rows that summarise the data instead of holding any. A label alone can mislead
# ("Total hip replacement") or be in any language, so the values are checked.

most_footer_rows <- 15

most_compared_rows <- 1000

total_label <- "^(grand |sub-?)?(totals?|sum|mean|average):?$"

# The words for each statistic, and its values for `x`.
summary_statistics <- list(
  list(words = "(sub)?totals?|sum", of = sum), list(words = "mean|average|avg", of = mean),
  list(words = "sd|st(d|andard)?[. ]*dev[a-z]*|std|var(iance)?|sem?|cv", of = function(x) {
    variances <- stats::var(x) * c(1, 1 - 1 / length(x))
    c(variances, sqrt(variances), sqrt(variances / length(x)), sqrt(variances) / mean(x))
  }),
  list(words = "count|n", of = length), list(words = "median", of = stats::median),
  list(words = "min(imum)?", of = min), list(words = "max(imum)?", of = max),
  list(words = "range", of = function(x) diff(range(x))),
  list(words = "mode", of = function(x) x[which.max(tabulate(match(x, x)))]),
  list(words = "q[13]|p[0-9]{2}|percentile",
       of = function(x) stats::quantile(x, c(1:19 / 20, 0.99)))
)

# The first three of them are seldom the value of an observation.
telling_statistics <- 1:3

# A logical matrix: which statistics each label names. Digits make a word part of an id.
named_statistics <- function(labels) {
  matrix(vapply(summary_statistics, function(statistic) {
    grepl(sprintf("(^|[^a-z0-9])(%s)([^a-z0-9]|$)", statistic$words), labels, ignore.case = TRUE)
  }, logical(length(labels))), length(labels))
}

# A column's numbers and durations as best they can be read, with how far each
# may have been rounded. NA for other cells.
rough_values <- function(text) {
  bare <- bare_number(text)
  decimal <- commoner_decimal(utils::head(bare, 1000))
  digits <- chartr(",", ".", gsub(if (decimal == ".") "[, ']" else "[. ']", "", bare))
  value <- suppressWarnings(as.double(digits))
  rounding <- 0.5 * 10^-nchar(sub("^[^.]*[.]?", "", digits))
  clock <- is.na(value) & grepl(whole_clock_pattern, text, perl = TRUE)
  value[clock] <- clock_seconds(captures(text[clock], whole_clock_pattern))
  rounding[clock] <- 0.5
  list(value = replace(value, !is.finite(value), NA), rounding = rounding)
}

# Which statistics of `x` have this `value`; and last, whether no observation could have it.
matching_statistics <- function(value, rounding, x, x_rounding) {
  n <- length(x)
  # A spreadsheet adds up the values before they were rounded for display.
  slack <- c((x_rounding < 0.5) * sqrt(n) * x_rounding, numeric(length(summary_statistics) - 1))
  near <- mapply(function(statistic, slack) {
    any(abs(value - statistic$of(x)) <= rounding + slack + 1e-12 * abs(value), na.rm = TRUE)
  }, summary_statistics, slack)
  varied <- length(unique(x[x != 0])) >= 2
  c(near, varied && ((near[1] && n >= 5 && abs(value) > max(2 * abs(x), 200 * rounding)) ||
                       (any(near[telling_statistics]) && rounding < x_rounding / 50)))
}

# For each of `rows`, as a summary of the rows `over`, whether all its numbers are: `some`
# statistic; a `telling` one; the one `named` by its label; or `certain` to be no observation.
row_evidence <- function(columns, rows, over, labels) {
  named <- named_statistics(labels[rows])
  found <- vapply(seq_along(rows), function(i) {
    cells <- lapply(columns, function(column) {
      known <- over[!is.na(column$value[over])]
      if (is.na(column$value[rows[i]]) || length(known) < 2) {
        return(NULL)
      }
      near <- matching_statistics(column$value[rows[i]], column$rounding[rows[i]],
                                  column$value[known], min(column$rounding[known]))
      c(any(near), any(near[telling_statistics]) && !is_constant(column$value[known]),
        any(near[which(named[i, ])]), near[length(near)])
    })
    cells <- matrix(as.logical(unlist(cells)), 4)
    rowSums(!cells) == 0 & ncol(cells) > 0
  }, logical(4))
  list(some = found[1, ], telling = found[2, ], named = found[3, ], certain = found[4, ])
}

cell_shapes <- function(text) {
  shapes <- gsub("\\p{Lu}+", "A", gsub("[\\p{Ll}\\p{Lo}]+", "a", text, perl = TRUE), perl = TRUE)
  ifelse(is_value(text), "0", gsub("[0-9]+", "9", shapes))
}

# Whether each of `rows` has a cell unlike those `over` it: of another shape,
# empty where none is, or a new word where all the others recur.
stands_out <- function(text, shapes, rows, over) {
  over <- utils::tail(over, most_compared_rows)
  unlike <- vapply(seq_len(ncol(text)), function(j) {
    above <- text[over, j]
    recurring <- !"0" %in% shapes[over, j] && all(above %in% above[duplicated(above)])
    !shapes[rows, j] %in% shapes[over, j] | (recurring & !text[rows, j] %in% above)
  }, logical(length(rows)))
  rowSums(matrix(unlike, length(rows))) > 0
}

# Among `text`, the rows under a header: the `totals` that are shown to be so, the `footer` that
# seems to be one if it is to be `sought`, and a last row that is `doubted` but kept. `labels` are
# their first cells.
summary_rows <- function(text, labels, sought) {
  columns <- apply(text, 2, rough_values, simplify = FALSE)
  totals <- subtotal_rows(columns, labels)
  c(list(totals = totals),
    if (sought) footer_rows(text, columns, labels, setdiff(seq_along(labels), totals)))
}

# Rows anywhere that say they are totals, of their group or of all the rest, and are.
subtotal_rows <- function(columns, labels) {
  claimed <- grep("(^|[^a-z0-9])((sub)?totals?|sum)([^a-z0-9]|$)", labels, ignore.case = TRUE)
  rest <- setdiff(seq_along(labels), claimed)
  if (length(claimed) > length(rest)) {
    return(integer())
  }
  groups <- split(rest, factor(findInterval(rest, claimed) + 1, seq_along(claimed)))
  over_all <- function(row) {
    row %in% range(claimed) && grepl(total_label, labels[row], ignore.case = TRUE) &&
      row_evidence(columns, row, rest, labels)$named
  }
  is_sum <- function(row, group) {
    gaps <- vapply(columns, function(column) {
      abs(sum(column$value[group], na.rm = TRUE) - column$value[row]) - column$rounding[row]
    }, 0)
    length(group) >= 2 && any(!is.na(gaps)) && all(gaps <= 0, na.rm = TRUE)
  }
  own <- as.logical(mapply(is_sum, claimed, groups))
  # One match among many such labels is chance.
  claimed[(own & mean(own) >= 0.5) | vapply(claimed, over_all, NA)]
}

# The longest block at the foot in which every row may be a summary, and one surely is.
footer_rows <- function(text, columns, labels, rows) {
  # P001 and P002 are the same label, as are SE-1 and SE-2.
  stems <- gsub("[0-9]+", "9", labels)
  recurs <- labels %in% labels[duplicated(labels)]
  foot <- utils::tail(rows, most_footer_rows + most_compared_rows)
  shapes <- text
  shapes[foot, ] <- cell_shapes(as.vector(text[foot, ]))
  named <- logical(length(labels))
  last <- utils::tail(rows, most_footer_rows)
  named[last] <- rowSums(named_statistics(labels[last])) > 0
  for (size in rev(seq_len(min(most_footer_rows, length(rows) - 1)))) {
    block <- utils::tail(rows, size)
    over <- utils::head(rows, -size)
    fresh <- !stems[block] %in% stems[over] & !recurs[block]
    worded <- fresh & named[block]
    odd <- worded | stands_out(text, shapes, block, over)
    # Statistics of a long column are costly, and a first row like any other needs a reason.
    if (!odd[1] && size > 3) next
    is <- row_evidence(columns, block, over, labels)
    sure <- (fresh & grepl(total_label, labels[block], ignore.case = TRUE)) | is$certain |
      (worded & is$named) | (odd & !worded & is$telling)
    if (all(any(sure), sure | (odd & (is$some | cumsum(sure) > 0)))) {
      return(list(footer = block))
    }
  }
  list(doubted = if (length(rows) > 1 && (worded || is_bare_sum(columns, block, over))) block)
}

is_bare_sum <- function(columns, row, over) {
  is <- row_evidence(columns, row, over, rep("sum", row))
  all(length(over) > 2, is$telling, is$named)
}
