library(testthat)
library(simtrust)

test_check("simtrust")
