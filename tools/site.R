# Builds the pkgdown site, with the pages of docs/ that the README links to.

# Otherwise pkgdown looks the package up online, and fails if it cannot.
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, preview = FALSE)

site <- pkgdown::as_pkgdown()
folder <- file.path(site$dst_path, "docs")
dir.create(folder, showWarnings = FALSE)
invisible(file.copy(Sys.glob("docs/*.png"), folder, overwrite = TRUE))
for (page in Sys.glob("docs/*.md")) {
  text <- gsub(".md)", ".html)", readLines(page), fixed = TRUE)
  html <- system2("pandoc", c("--from=gfm", "--to=html"), input = text[-1], stdout = TRUE)
  body <- gsub("<table>", "<table class=\"table\">", paste(html, collapse = "\n"), fixed = TRUE)
  pkgdown::render_page(site, "title-body", list(pagetitle = sub("^# ", "", text[1]), body = body),
                       sub("md$", "html", page), depth = 1L)
}
