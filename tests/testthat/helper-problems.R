seeded <- function(seed, code) withr::with_seed(seed, code)

# For tests about something other than the doubts that small examples raise.
quietly <- function(code) suppressMessages(suppressWarnings(code))

# Replaces an object of the package until the test ends.
local_internal <- function(name, value, envir = parent.frame()) {
  withr::defer(utils::assignInNamespace(name, original, "simtrust"), envir)
  original <- get(name, asNamespace("simtrust"))
  utils::assignInNamespace(name, value, "simtrust")
}

gamma_data <- function(m, seed = 1, shape = 3) seeded(seed, stats::rgamma(m, shape))

normal_input <- function(m, sd = 1, seed = 1) {
  input_fit(sd * as.vector(scale(seeded(seed, stats::rnorm(m)))), "normal")
}

small_inputs <- function() {
  list(a = input_fit(gamma_data(20), "gamma"), b = input_fit(gamma_data(30, 2), "gamma"))
}

sum_of_means <- function(x) mean(x$a(10)) + mean(x$b(10))

width_of <- function(fit, ...) unname(diff(confint(fit, ...)[1, ]))

doubt_kinds <- function(fit) summary(fit)$doubts$kind

expect_within <- function(value, target, distance) {
  stopifnot(length(value - target) > 0)
  testthat::expect_lte(max(abs(unname(value) - unname(target))), distance)
}

expect_between <- function(value, lower, upper) {
  stopifnot(length(value) > 0)
  testthat::expect_gte(min(value), lower)
  testthat::expect_lte(max(value), upper)
}

expect_refusal <- function(code, kind, pattern = NULL) {
  withr::local_options(cli.condition_width = Inf, cli.width = 1000)
  testthat::expect_error(code, pattern, class = paste0("simtrust_error_", kind))
}

expect_draws <- function(object, ...) {
  withr::local_pdf(NULL)
  picture <- testthat::expect_invisible(plot(object, ...))
  testthat::expect_true(inherits(picture, "ggplot"))
}

text_file <- function(lines, envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = envir)
  writeBin(if (is.raw(lines)) lines else charToRaw(paste(lines, collapse = "\n")), path)
  path
}

# Workers and child processes load the installed package, not these sources.
skip_unless_installed <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not(nzchar(system.file("Meta", package = "simtrust")))
}

wavy_runs <- function(sites = 15, replicates = 4, seed = 1) {
  runs <- design_latin(list(a = c(0, 2), b = c(10, 20)), sites, replicates, seed = seed)
  runs$y <- seeded(seed, stats::rnorm(nrow(runs), sin(3 * runs$a) + runs$b / 10, 0.2))
  runs
}
