test_that("the report template renders, with tables and with users' text as text", {
  skip_on_cran()
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  withr::local_dir(withr::local_tempdir())
  inputs <- setNames(small_inputs(), c("<b>*a*|[1]", "b"))
  saveRDS(uq(function(x) x[[1]]() + x$b(), inputs, budget = 100, seed = 1), "fit.rds")
  rmarkdown::draft("report.Rmd", "uncertainty-report", "simtrust", edit = FALSE)
  html <- rmarkdown::render("report.Rmd", "html_fragment", params = list(fit = "fit.rds"),
                            quiet = TRUE, envir = new.env())
  expect_match(readLines(html), "<td[^>]*>&lt;b&gt;[*]a[*][|]\\[1]</td>", all = FALSE)
})
