read_lines <- function(lines, ...) quietly(read_observations(text_file(lines), ...))

test_that("files as people save them equal the clean one", {
  clean <- c("gap,co\u00fbt", "1.5,1200.25", "2.25,980", "0.75,")
  expected <- setNames(list(c(1.5, 2.25, 0.75), c(1200.25, 980)), c("gap", "co\u00fbt"))
  text <- paste(clean, collapse = "\r\n")
  encoded <- function(encoding, mark = NULL) {
    c(as.raw(mark), iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]])
  }
  variants <- list(
    clean, encoded("UTF-8", c(239, 187, 191)), encoded("UTF-16LE", c(255, 254)),
    encoded("UTF-16BE"),
    encoded("CP1252"), chartr(",.", ";,", clean), chartr(",", "\t", clean), chartr(",", " ", clean),
    c("sep=|", chartr(",", "|", clean)), gsub(",", " ,  ", clean),
    c("Line 3, March 2024", "", clean[1], "(min),(EUR)", clean[2], ",", clean[3:4], "",
      "By the night shift"),
    sub("1200.25", "\"1,200.25\"", clean), sub("1200,25", "1.200,25", chartr(",.", ";,", clean)),
    sub("1200,25", "1\u00a0200,25", chartr(",.", ";,", clean)), c(clean, "Total,2180.25"),
    c(clean[1:2], clean[c(1, 3, 4)])
  )
  for (variant in variants) expect_identical(read_lines(variant), expected)
  expect_identical(read_lines(c("time", "1,5", "2", "3,25")), list(time = c(1.5, 2, 3.25)))
  expect_identical(read_lines(c("1.234", "2.5e-1")), list(V1 = c(1.234, 0.25)))
})

test_that("durations, timestamps and percentages are converted, with a message", {
  path <- text_file(c("took;when;share", "0:03:25;13/03/2024 08:00;5%",
                      "26:00:01,5;01/04/2024 1:30:15 PM;12,5%"))
  expect_length(capture_messages(found <- read_observations(path)), 3)
  expect_equal(found$took, c(205, 93601.5))
  expect_equal(found$when, as.POSIXct(c("2024-03-13 08:00:00", "2024-04-01 13:30:15"), tz = "UTC"))
  expect_equal(found$share, c(0.05, 0.125))
  zoned <- read_lines(c("t", "2024-03-01T10:00:00+02:00", "2024-03-01T08:01:30Z"))$t
  expect_equal(time_gaps(zoned, "mins"), 1.5)
  expect_equal(time_gaps(c(5, 1, 100, 103), by = c(1, 1, 2, 2)), c(4, 3))
})

test_that("what is ambiguous names the cell and the argument", {
  ambiguous <- function(lines, pattern, expected, ...) {
    expect_refusal(read_lines(lines), "read", pattern)
    expect_equal(as.double(read_lines(lines, ...)[[1]][1]), expected)
  }
  ambiguous(c("x", "1,234", "5,678"), "A2.*decimal", 1234, decimal = ".")
  ambiguous(c("x;y", "1.234;1", "5.678;2"), "A2.*decimal", 1234, decimal = ",")
  ambiguous(c("x", "3:25", "4:10"), "A2.*duration", 205, duration = "m:s")
  ambiguous(c("x", "01/02/1970", "03/04/1970"), "A2.*date_order", 86400, date_order = "mdy")
  ambiguous(c("1,5", "2,25"), "Row 1.*sep", 1.5, decimal = ",")
  ambiguous(c("Time, min", "1,5", "2,25"), "Row 2.*sep", 1.5, decimal = ",")
  ambiguous(c("x", "#DIV/0!", "2", "3"), "A2.*na", 2, na = "#DIV/0!")
  expect_refusal(read_lines(c("a,b", "1,2", "3,4,5")), "read", "C3")
  expect_refusal(read_lines(c("a,b", "1,\"2", "3,4")), "read")
  expect_warning(read_observations(text_file(c("a,b", "1,2", "NA,3", "4,5"))), "A3",
                 class = "simtrust_warning_missing")
})

test_that("a workbook is read like readxl reads it", {
  skip_if_not_installed("readxl")
  path <- readxl::readxl_example("datasets.xlsx")
  expect_equal(quietly(read_observations(path, sheet = "mtcars")), as.list(mtcars),
               ignore_attr = TRUE)
  expect_refusal(read_observations(path, sheet = "absent"), "read", "sheet")
})

test_that("any bytes give data or a classed error", {
  withr::local_seed(1)
  pieces <- c("1", "23", ",", ";", ".", "\n", "\n", "\"", " ", "\t", ":", "a", "-", "%", "/", "NA",
              "e")
  for (i in 1:150) {
    bytes <- if (i %% 5 == 0) as.raw(sample(0:255, 30, TRUE)) else
      charToRaw(paste(sample(pieces, 25, TRUE), collapse = ""))
    expect_type(tryCatch(read_lines(bytes), simtrust_error_read = function(error) list()), "list")
  }
})

test_that("no value moves to another column or is lost", {
  expect_identical(read_lines(c("a    b", "1.1  20.5", "1.2  21.5", "     22.5")),
                   list(a = c(1.1, 1.2), b = c(20.5, 21.5, 22.5)))
  expect_equal(read_lines(c("kind,cost", "part,2", "total,40", "total,90"))$cost, c(2, 40, 90))
  expect_equal(read_lines(c("\"a\" \"b\"", "\"1\" 5 6", "\"2\" 7 8"))[-1],
               list(a = c(5, 7), b = c(6, 8)))
  expect_refusal(read_lines(c("a,b", "1.2x,3.x", "1.5,2", "2.5,3")), "read", "A2")
  expect_refusal(read_lines(c("t", "2024-03-10 02:30:00"), tz = "America/New_York"), "read", "A2")
})

test_that("a stray quote deep in a file is refused by its row, and proper ones are read", {
  read_around <- function(line) {
    path <- text_file(c("a,b", rep("1,x", 300), line, rep("2,y", 300)))
    quietly(read_observations(path))
  }
  for (line in c("3,\"big\" order", "\"x\"y,3", "3,\"a \"b\" c\"", "3,\"open", "3, \"a\"\"")) {
    expect_refusal(read_around(line), "read", "row 302")
  }
  cells <- c("\"a \"\"b\"\" c\"" = "a \"b\" c", "\"a \\\"b\\\" c\"" = "a \"b\" c",
             "5\" pipe" = "5\" pipe", "\"a,\n\"\"b\"" = "a,\n\"b")
  for (cell in names(cells)) {
    expect_identical(read_around(paste0("3,", cell))$b[301], cells[[cell]])
  }
})
