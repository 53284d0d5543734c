# A file as a grid of trimmed text, with the rows and columns that a spreadsheet
# would show. A workbook's own numbers are kept beside it, in `native`.

most_file_bytes <- 2e8

abort_file <- function(problem, remedy, call) {
  abort(c("{problem}", i = "{remedy}"), "read", call)
}

note <- function(...) {
  rlang::inform(sprintf(...), class = c("simtrust_message_read", "simtrust_message"))
}

read_cells <- function(path, options, call) {
  check_string(path, call = call)
  if (!file.exists(path) || dir.exists(path) || file.access(path, 4) != 0) {
    abort_file(sprintf("There is no readable file %s.", quoted(path)),
               "Check `path` and getwd().", call)
  }
  if (file.size(path) > most_file_bytes) {
    abort_file("The file is over 200 MB.",
               "Read it with data.table::fread(), and pass the columns.", call)
  }
  bytes <- readBin(normalizePath(path), "raw", file.size(path))
  format <- c(xlsx = "504b0304", xls = "d0cf11e0")
  format <- names(format)[format == paste(utils::head(bytes, 4), collapse = "")]
  if (length(format) == 1) {
    workbook_cells(path, format, options$sheet, call)
  } else {
    text_cells(decode_text(bytes, options$encoding, call), options, call)
  }
}

trim_cells <- function(text) {
  text <- gsub("[\u00a0\u2007\u2009\u202f]", " ", text, perl = TRUE)
  text <- gsub("[\u200b-\u200f\ufeff\u001a]", "", text, perl = TRUE)
  # A spreadsheet's ways of forcing text: a leading apostrophe, or ="...".
  trimws(sub("^'(?=[-+=@.0-9])|^=\"(.*)\"$", "\\1", trimws(text), perl = TRUE))
}

without_quoted <- function(lines) gsub("(\"[^\"]*\")+", "0", lines, perl = TRUE)

text_cells <- function(text, options, call) {
  lines <- strsplit(gsub("\r+\n|\r", "\n", text, perl = TRUE), "\n", fixed = TRUE)[[1]]
  sep <- options$sep
  if (grepl("^\"?sep=.\"?$", lines[1])) {
    sep <- sep %||% sub("^\"?sep=(.).*", "\\1", lines[1])
    lines[1] <- ""
  }
  lines[seq_along(lines) <= (options$skip %||% 0)] <- ""
  if (!any(grepl("[^[:space:]]", lines))) {
    abort_file("The file holds no data.", "Check `path` and `skip`.", call)
  }
  lines <- join_quoted(lines)
  sep <- sep %||% detect_separator(lines, options$decimal, call)
  list(text = split_lines(lines, sep, call), sep = sep)
}

# The lines as rows: a quoted cell may hold line breaks.
join_quoted <- function(lines) {
  quotes <- grep("\"", lines, fixed = TRUE)
  if (all(nchar(gsub("[^\"]", "", lines[quotes], perl = TRUE)) %% 2 == 0)) {
    return(lines)
  }
  cell <- "(?<![^\n,;\t|]) *+\"(?:[^\"]++|\"\")*+\" *+(?![^\n,;\t|])"
  breaks <- gregexpr(paste0(cell, "(*SKIP)(*FAIL)|\n"), paste(c(lines, ""), collapse = "\n"),
                     perl = TRUE, useBytes = TRUE)[[1]]
  ends <- cumsum(nchar(lines, "bytes") + 1) %in% breaks
  vapply(split(lines, cumsum(ends) - ends), paste, "", collapse = "\n", USE.NAMES = FALSE)
}

# "" means a single column, and " " any run of spaces.
detect_separator <- function(lines, decimal, call) {
  numbers <- utils::head(grep("[^[:space:]]", lines), 2000)
  # A comma between quoted cells is never a decimal mark.
  parted <- any(grepl("\" *, *\"", lines[numbers]))
  lines <- trimws(without_quoted(lines[numbers]), whitespace = " ")
  cells_by <- function(sep) {
    cells <- if (sep == "") lines else unlist(strsplit(lines, sep, fixed = TRUE))
    Filter(nzchar, trim_cells(cells))
  }
  candidates <- Filter(function(sep) {
    sum(grepl(sep, lines, fixed = TRUE)) >= min(2, length(lines))
  }, c("\t", ";", "|", if (!identical(decimal, ",")) ","))
  candidates <- c(candidates, "")
  # Only cells with digits count, since names and notes are never values.
  scores <- vapply(candidates, function(sep) {
    cells <- grep("[0-9]", cells_by(sep), value = TRUE)
    if (length(cells) == 0) 0 else mean(is_value(cells))
  }, 0)
  sep <- candidates[which(scores >= max(scores) - 0.3)[1]]
  if (sep == "" && spaced_columns(lines)) {
    return(" ")
  }
  if (sep == "," && !parted) settle_commas(lines, numbers, decimal, call) else sep
}

# Spaces also occur within names, numbers and timestamps. They part columns if
# a line that is not one value is several, or if most lines hold a value so.
spaced_columns <- function(lines) {
  pieces <- strsplit(lines[!is_value(trim_cells(lines))], " +")
  found <- split(is_value(as.character(unlist(pieces))), rep(seq_along(pieces), lengths(pieces)))
  any(vapply(found, all, NA)) || sum(vapply(found, any, NA)) > length(lines) / 2
}

# Lines such as 1,5 are two columns or one number. A header says which.
settle_commas <- function(lines, numbers, decimal, call) {
  whole <- is_value(trim_cells(lines))
  with_comma <- grepl(",", lines, fixed = TRUE)
  first <- match(TRUE, whole)
  if (is.na(first) || any(with_comma & !whole & seq_along(lines) > first)) {
    return(",")
  }
  if (first > 1 && !is_name_and_unit(lines[first - 1])) {
    return(if (with_comma[first - 1]) "," else "")
  }
  if (identical(decimal, ".")) {
    return(",")
  }
  row <- which.max(with_comma * (1 + whole))
  abort_file(
    sprintf("Row %d, %s, could be one number or several columns.", numbers[row],
            quoted(lines[row])),
    "Set `decimal = \",\"` for one number, or `sep = \",\"` for columns.", call
  )
}

# A heading such as "Time, min", whose comma may part nothing.
is_name_and_unit <- function(line) {
  grepl("^[^,]+, +[^,]+$", line) && is_units_row(cbind(sub(".*, +", "", line)))
}

# In a table aligned with spaces, a short line's cells belong to the columns that
# they stand under.
tabs_for_spaces <- function(lines) {
  found <- gregexpr("\"[^\"]*\"|\\S+", lines, perl = TRUE)
  cells <- regmatches(lines, found)
  middles <- function(i) found[[i]] + attr(found[[i]], "match.length") / 2
  values <- vapply(cells, function(own) length(own) > 0 && all(grepl("[0-9]", own)), NA)
  full <- which.max(lengths(cells) * values)
  for (i in which(values & lengths(cells) < length(cells[[full]]) & grepl("^\\s|\\s\\s", lines))) {
    under <- vapply(middles(i), function(middle) which.min(abs(middles(full) - middle)), 0L)
    if (!anyDuplicated(under)) cells[[i]] <- replace(character(max(under)), under, cells[[i]])
  }
  vapply(cells, paste, "", collapse = "\t")
}

# The first line with a cell that opens a quote and does not end by closing it.
misquoted_line <- function(lines, sep) {
  text <- paste(lines, collapse = "\n")
  opening <- sprintf("(?<![^\n%s]) *+\"", sep)
  rest <- sprintf("(?:[^\"]++|\"\")*+\" *+(?![^\n%s])", sep)
  first <- regexpr(paste0(opening, "(?:", rest, "(*SKIP)(*FAIL))?"), text, perl = TRUE,
                   useBytes = TRUE)
  if (first > 0) findInterval(first - 1, cumsum(nchar(lines, "bytes") + 1)) + 1
}

# Such a cell can crash fread() before data.table 1.15.
checked_quotes <- function(lines, sep, call) {
  row <- misquoted_line(lines, sep)
  if (is.null(row)) {
    return(lines)
  }
  # write.table() puts a backslash before a quote within a cell.
  doubled <- gsub("\\\"", "\"\"", lines, fixed = TRUE)
  if (!is.null(misquoted_line(doubled, sep))) {
    abort_file(
      sprintf("In row %d, %s, a cell opens a quote and does not end by closing it.", row,
              quoted(strtrim(lines[row], 40))),
      "Correct its quotation marks, or set `sep`.", call
    )
  }
  doubled
}

split_lines <- function(lines, sep, call) {
  if (sep == "") {
    return(cbind(trim_cells(sub("^\\s*\"(.*)\"\\s*$", "\\1", lines))))
  }
  if (sep == " ") {
    lines <- tabs_for_spaces(lines)
    sep <- "\t"
  }
  widest <- max(nchar(lines) - nchar(gsub(sep, "", lines, fixed = TRUE))) + 2
  if (widest > 1e4 || widest * length(lines) > 1e8) {
    abort_file("The file has too many columns.",
               "Put the observations in columns, not rows.", call)
  }
  lines <- checked_quotes(lines, sep, call)
  # A full first line stops fread() from guessing where the table starts.
  ruler <- paste(rep("x", widest), collapse = sep)
  refuse <- function(condition) {
    abort_file(paste("The file cannot be split into columns:", conditionMessage(condition)),
               "Check its quotation marks, or set `sep`.", call)
  }
  trouble <- NULL
  table <- withCallingHandlers(
    tryCatch(
      data.table::fread(
        text = paste0(paste(c(ruler, lines, ruler), collapse = "\n"), "\n"),
        sep = sep, header = FALSE, colClasses = "character", fill = TRUE, skip = 0,
        na.strings = NULL, encoding = "UTF-8", data.table = FALSE, nThread = 1,
        showProgress = FALSE
      ),
      error = function(error) trouble <<- error
    ),
    # Leaving fread() from within a warning would upset its next call.
    warning = function(warning) {
      trouble <<- warning
      invokeRestart("muffleWarning")
    }
  )
  if (!is.null(trouble)) refuse(trouble)
  cells <- unname(as.matrix(table))
  cells[is.na(cells)] <- ""
  if (!all(cells[nrow(cells), ] == "x")) refuse(simpleError("a quote is not closed."))
  cells <- cells[-c(1, nrow(cells)), , drop = FALSE]
  cells[] <- trim_cells(gsub("\"\"", "\"", cells, fixed = TRUE))
  cells
}
