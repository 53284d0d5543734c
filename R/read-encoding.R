# From a file's bytes to UTF-8 text.

# The encoding that the bytes mark or plainly show, and the length of the mark.
detect_encoding <- function(bytes) {
  opening <- paste(utils::head(bytes, 4), collapse = "")
  marks <- c("UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-8" = "efbbbf",
             "UTF-16LE" = "fffe", "UTF-16BE" = "feff")
  marked <- marks[startsWith(opening, marks)]
  if (length(marked) > 0) {
    return(list(name = names(marked)[1], mark = nchar(marked[[1]]) / 2))
  }
  zeros <- which(utils::head(bytes, 400) == 0)
  wide <- length(zeros) > min(length(bytes), 400) / 4
  list(name = if (wide) c("UTF-16BE", "UTF-16LE")[1 + (mean(zeros %% 2) < 0.5)],
       mark = 0)
}

decode_text <- function(bytes, encoding, call) {
  found <- detect_encoding(bytes)
  bytes <- bytes[seq_along(bytes) > found$mark]
  convert <- function(from) {
    tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA)
  }
  stated <- if (found$mark > 0) found$name else encoding %||% found$name
  if (is.null(stated)) bytes <- bytes[seq_len(max(which(bytes != 0), 0))]
  text <- convert(stated %||% "UTF-8")
  if (is.null(stated) && (is.na(text) || !validUTF8(text))) {
    text <- convert("CP1252")
    if (is.na(text)) text <- convert("latin1")
    note("The file is read as Windows-1252. If its names look wrong, set `encoding`.")
  }
  if (is.na(text) || !validUTF8(text) || grepl("[\001-\010\016-\031]", text)) {
    abort_file(
      "The file is not text in a known encoding, nor a workbook.",
      "Save it as CSV or xlsx, or set `encoding` to one of iconvlist().", call
    )
  }
  text
}
