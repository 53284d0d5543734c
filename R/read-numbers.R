# Numbers as people write them.

currency_signs <- "[$\u20ac\u00a3\u00a5\u20b9]"

# Plain signs and digits, without a currency or percent sign.
bare_number <- function(text) {
  text <- gsub("\u2019", "'", gsub("[\u2212\u2013]", "-", text, perl = TRUE))
  text <- chartr("\uff10-\uff19\uff0e", "0-9.", text)
  text <- sub("^([-+]?)inf(inity)?$", "\\1Inf", text, ignore.case = TRUE, perl = TRUE)
  text <- gsub(paste0(" ?(", currency_signs, "|%) ?"), "", text, perl = TRUE)
  sub("^\\((.*)\\)$|^([0-9.,]+)-$|^- (.*)", "-\\1\\2\\3", text, perl = TRUE)
}

fits_decimal <- function(bare, decimal) {
  grouping <- if (decimal == ".") "[, ']" else "[. ']"
  whole <- sprintf("([0-9]+|[1-9][0-9]{0,2}((%1$s[0-9]{3})*|(,[0-9]{2})+)%1$s[0-9]{3})", grouping)
  pattern <- sprintf(
    "^[-+]?((%1$s([%2$s][0-9]*)?|[%2$s][0-9]+)([eE][-+]?[0-9]+)?|Inf)$", whole, decimal
  )
  grepl(pattern, bare, perl = TRUE)
}

looks_numeric <- function(text) {
  bare <- bare_number(text)
  fits_decimal(bare, ".") | fits_decimal(bare, ",")
}

looks_logical <- function(text) toupper(text) %in% c("TRUE", "FALSE")

is_value <- function(text) {
  found <- looks_numeric(text)
  found[!found] <- looks_logical(text[!found])
  # Their long patterns are slow to compile, and every time has a digit.
  timed <- !found & grepl("[0-9]", text, perl = TRUE)
  if (any(timed)) {
    found[timed] <- looks_like_duration(text[timed]) | looks_like_timestamp(text[timed])
  }
  found
}

# The decimal marks that these cells prove to be in use.
decimal_evidence <- function(text) {
  bare <- bare_number(text)
  point <- fits_decimal(bare, ".")
  comma <- fits_decimal(bare, ",")
  c(".", ",")[c(any(point & !comma), any(comma & !point))]
}

# 1,234 may be a thousand or about one. The column's other cells decide, then
# the file's, then what the separator implies.
choose_decimal <- function(column, file, call) {
  bare <- bare_number(column$text)
  proven <- decimal_evidence(column$text)
  marked <- grep("[.,]", bare)
  if (length(marked) == 0 || length(proven) > 0) {
    return(commoner_decimal(bare))
  }
  elsewhere <- decimal_evidence(file$text)
  if (length(elsewhere) == 1) {
    return(elsewhere)
  }
  implied_decimal(column, bare, marked, file$sep, call)
}

implied_decimal <- function(column, bare, marked, sep, call) {
  mark <- if (grepl(",", bare[marked[1]], fixed = TRUE)) "," else "."
  usual <- if (sep == ";") "," else "."
  if (mark == usual) {
    # 1.200 beside 950.
    if (any(grepl("^[0-9]{3}$", bare)) && any(endsWith(bare[marked], "0"))) {
      warn_ambiguous("To settle that, set `decimal`.", "In %s, %s is read as having decimals.",
                     quoted(column$name), quoted(column$text[marked[1]]))
    }
    return(mark)
  }
  # Beside whole numbers, a decimal would not keep a final zero.
  if (length(marked) < length(bare) &&
        (sep == "," || any(endsWith(bare[marked], "0")))) {
    warn_ambiguous("To settle that, set `decimal`.", "In %s, %s is read as a whole number.",
                   quoted(column$name), quoted(column$text[marked[1]]))
    return(usual)
  }
  abort_cell(column, marked[1], "could have a decimal mark or a thousands mark",
             "Set `decimal` to \".\" or \",\".", call)
}

commoner_decimal <- function(bare) {
  if (sum(fits_decimal(bare, ",")) > sum(fits_decimal(bare, "."))) "," else "."
}

parse_numbers <- function(column, file, options, call) {
  values <- column$native %||% rep(NA_real_, length(column$text))
  typed <- which(is.na(values))
  column$text <- column$text[typed]
  column$rows <- column$rows[typed]
  decimal <- options$decimal %||% choose_decimal(column, file, call)
  bare <- bare_number(column$text)
  fits <- fits_decimal(bare, decimal)
  if (!all(fits)) {
    abort_cell(
      column, which(!fits)[1],
      sprintf("is not a number with the decimal mark \"%s\"", decimal),
      "Correct the cell, or set `decimal`.", call
    )
  }
  digits <- gsub(if (decimal == ".") "[, ']" else "[. ']", "", bare)
  values[typed] <- as.double(chartr(",", ".", digits))
  percent <- grepl("%", column$text, fixed = TRUE)
  if (any(percent)) {
    if (!all(percent)) {
      abort_cell(column, which(!percent)[1], "has no % sign, unlike others",
                 "Write the whole column in one way.", call)
    }
    values[typed] <- values[typed] / 100
    note("The percentages in %s are read as shares of 1.", quoted(column$name))
  }
  signs <- regmatches(column$text, regexpr(currency_signs, column$text, perl = TRUE))
  if (length(unique(signs)) > 1) {
    abort_cell(column, grep(unique(signs)[2], column$text, fixed = TRUE)[1],
               "is in another currency", "Convert the column to one.", call)
  }
  if (length(signs) > 0) {
    note("The amounts in %s are read without their currency sign.", quoted(column$name))
  }
  values
}
