# The tests start children both by callr and by forking, and each must hear of its own.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
library(testthat)
library(simtrust)

test_check("simtrust")
