# Rows that summarise the data instead of holding any. A label alone can mislead
# ("Total hip replacement") or be in any language, so the values are checked.

most_footer_rows <- 15

total_label <- "^(grand |sub-?)?(totals?|sum|mean|average):?$"

summary_word <- paste0(
  "(^|[^a-z])((sub)?totals?|sum|mean|average|avg|median|mode|min(imum)?|max(imum)?|count|n|sd|",
  "st(d|andard)?[. ]*dev[a-z]*|std|var(iance)?|range|q[13]|sem?|cv|p[0-9]{2}|percentile)([^a-z]|$)"
)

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

# How well `value` is explained as a statistic of `x`: 0 not at all; 1 as one that
# an observation often equals; 2 as one that it seldom does; 3 as one that it cannot.
statistic_evidence <- function(value, rounding, x, x_rounding) {
  is_near <- function(statistics, slack = 0) {
    any(abs(value - statistics) <= rounding + slack + 1e-12 * abs(value), na.rm = TRUE)
  }
  n <- length(x)
  varied <- length(unique(x[x != 0])) >= 2
  # A spreadsheet adds up the values before they were rounded for display.
  total <- is_near(sum(x), (x_rounding < 0.5) * sqrt(n) * x_rounding)
  spreads <- stats::var(x) * c(1, (n - 1) / n)
  moment <- is_near(c(mean(x), spreads, sqrt(spreads), sqrt(spreads / n), sqrt(spreads) / mean(x)))
  max(
    is_near(c(n, sum(x), mean(x), stats::quantile(x, c(0:20 / 20, 0.99)), diff(range(x)))),
    2 * (varied & (total | moment)),
    3 * all(varied, total, n >= 5, abs(value) > max(2 * abs(x), 200 * rounding)),
    3 * all(varied, moment, rounding < x_rounding / 50)
  )
}

# The evidence in the worst cell of each of `rows`, as a summary of the rows `over`.
row_evidence <- function(columns, rows, over) {
  found <- vapply(columns, function(column) {
    known <- over[!is.na(column$value[over])]
    vapply(rows, function(row) {
      if (is.na(column$value[row]) || length(known) < 2) {
        return(NA_real_)
      }
      statistic_evidence(column$value[row], column$rounding[row], column$value[known],
                         min(column$rounding[known]))
    }, 0)
  }, numeric(length(rows)))
  apply(matrix(found, length(rows)), 1, function(cells) {
    if (all(is.na(cells))) 0 else min(cells, na.rm = TRUE)
  })
}

cell_shapes <- function(text) {
  shapes <- gsub("\\p{Lu}+", "A", gsub("[\\p{Ll}\\p{Lo}]+", "a", text, perl = TRUE), perl = TRUE)
  ifelse(is_value(text), "0", gsub("[0-9]+", "9", shapes))
}

# Whether each of `rows` has a cell unlike those `over` it: of another shape,
# empty where none is, or a new word where all the others recur.
stands_out <- function(text, rows, over) {
  over <- utils::tail(over, 1000)
  unlike <- apply(text[c(rows, over), , drop = FALSE], 2, function(column) {
    own <- seq_along(rows)
    shapes <- cell_shapes(column)
    recurring <- all(table(column[-own]) > 1) && !"0" %in% shapes[-own]
    !shapes[own] %in% shapes[-own] | (recurring & !column[own] %in% column[-own])
  })
  rowSums(matrix(unlike, length(rows))) > 0
}

# Which rows of `text`, the rows under a header, are summaries. `labels` are their first cells.
summary_rows <- function(text, labels) {
  columns <- apply(text, 2, rough_values, simplify = FALSE)
  subtotals <- subtotal_rows(columns, labels)
  rows <- setdiff(seq_along(labels), subtotals)
  c(subtotals, footer_rows(text, columns, labels, rows))
}

# Rows anywhere that say they are totals, of their group or of all the rest, and are.
subtotal_rows <- function(columns, labels) {
  claimed <- grep("(^|[^a-z])((sub)?totals?|sum)([^a-z]|$)", labels, ignore.case = TRUE)
  rest <- setdiff(seq_along(labels), claimed)
  if (length(claimed) > length(rest)) {
    return(integer())
  }
  groups <- split(rest, factor(findInterval(rest, claimed) + 1, seq_along(claimed)))
  over_all <- function(row) {
    row %in% range(claimed) && grepl(total_label, labels[row], ignore.case = TRUE) &&
      row_evidence(columns, row, rest) >= 2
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
  recurs <- labels %in% labels[duplicated(labels)] & !is_value(labels)
  for (size in rev(seq_len(min(most_footer_rows, length(rows) - 1)))) {
    block <- utils::tail(rows, size)
    over <- utils::head(rows, -size)
    worded <- grepl(summary_word, labels[block], ignore.case = TRUE) & !recurs[block]
    named <- grepl(total_label, labels[block], ignore.case = TRUE) & !recurs[block]
    odd <- worded | stands_out(text, block, over)
    # Statistics of a long column are costly, and a first row like any other needs a reason.
    if (!odd[1] && size > 3) next
    evidence <- row_evidence(columns, block, over)
    sure <- named | evidence + odd + worded >= 3
    may_be <- sure | (odd & evidence > 0) | (odd & cumsum(sure) > 0)
    if (any(sure) && all(may_be)) {
      return(block)
    }
  }
  note_kept_row(labels[utils::tail(rows, 1)], labels)
  integer()
}

note_kept_row <- function(last, labels) {
  if (any(grepl(summary_word, last, ignore.case = TRUE)) && sum(labels == last) == 1) {
    note("The last row, %s, is kept: its value is no summary of the others.", quoted(last))
  }
}
