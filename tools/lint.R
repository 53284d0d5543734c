# The namespace lets lintr see the package's own functions.
library(simtrust)
library(testthat)
for (helper in Sys.glob("tests/testthat/helper-*.R")) source(helper)

lints <- lintr::lint_dir(".", pattern = "[.](R|Rmd)$", exclusions = list(".build"))
print(lints)
quit(status = length(lints) > 0)
