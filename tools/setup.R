# Installs the missing R packages for one purpose into the first library.
# Usage: setup.R run | test | peers | develop | cluster | site | validate | bench [--quick]
# With --quick they are built unoptimised and without help, which is enough to test against.

requirements <- function(field) {
  entries <- trimws(strsplit(read.dcf("DESCRIPTION", field), ",")[[1]])
  versions <- ifelse(grepl(">=", entries), gsub(".*>= *|[)]", "", entries), "0.0")
  stats::setNames(versions, sub("[ (].*", "", entries))
}

any_version <- function(...) stats::setNames(rep("0.0", ...length()), c(...))

# Without these, the tests skip what they would have checked.
optional <- c("bit64", "MASS", "readxl", "survival")
needed_to_run <- c(requirements("Imports"), any_version("boot"))

purpose <- commandArgs(trailingOnly = TRUE)[1]
wanted <- switch(purpose,
  run = needed_to_run,
  test = c(needed_to_run, requirements("Suggests")[c("testthat", "withr", optional)]),
  peers = requirements("Suggests"),
  develop = any_version("lintr", "roxygen2", "pkgload", "pkgbuild"),
  cluster = requirements("Suggests")["future.batchtools"],
  site = any_version("pkgdown"),
  validate = any_version("hetGP", "survival", "voi", "DiceOptim", "nycflights13", "hpcwld",
                         "fitdistrplus", "nlme"),
  bench = any_version("DiceKriging", "hetGP", "BNPmix", "posterior", "boot", "rlibkriging",
                      "gpboost", "GpGp", "fields", "laGP")
)

wanted <- wanted[!names(wanted) %in% strsplit(Sys.getenv("SIMTRUST_WITHOUT"), " ")[[1]]]

missing_packages <- function() {
  installed <- vapply(names(wanted), function(name) {
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= wanted[[name]]
  }, NA)
  names(wanted)[!installed]
}

if (length(missing_packages()) > 0) {
  repos <- getOption("repos")
  if (length(repos) == 0 || "@CRAN@" %in% repos) {
    repos <- utils::getCRANmirrors(local.only = TRUE)$URL[1]
  }
  flags <- character()
  if ("--quick" %in% commandArgs(trailingOnly = TRUE)) {
    Sys.setenv(R_MAKEVARS_USER = normalizePath("tools/unoptimised.mk"))
    flags <- c("--no-docs", "--no-byte-compile", "--no-test-load", "--no-staged-install")
  }
  utils::install.packages(missing_packages(), .libPaths()[1], repos, Ncpus = 2,
                          INSTALL_opts = flags)
}

essential <- purpose != "test" || !all(missing_packages() %in% optional)
if (length(missing_packages()) > 0) {
  (if (essential) stop else message)("Could not install: ", toString(missing_packages()))
}
