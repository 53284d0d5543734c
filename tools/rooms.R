# Checks the layout of R/: a room may call only itself and the rooms above it.

rooms <- list("base", c("check", "read"), "input", "run", "emulator", "design", "uq",
              c("calibrate", "search", "sobol"), "example", "simtrust")

files <- list.files("R", full.names = TRUE)
prefixes <- sub("[-.].*", "", basename(files))
levels <- rep(seq_along(rooms), lengths(rooms))[match(prefixes, unlist(rooms))]
definitions <- lapply(files, function(file) {
  code <- Filter(function(line) is.call(line) && identical(line[[1]], quote(`<-`)), parse(file))
  stats::setNames(lapply(code, `[[`, 3), vapply(code, function(line) deparse(line[[2]]), ""))
})
home <- stats::setNames(rep(levels, lengths(definitions)), names(unlist(definitions, FALSE)))

faults <- c(
  sprintf("%s is in no room", files[is.na(levels)]),
  sprintf("%s is defined twice", names(home)[duplicated(names(home))]),
  unlist(Map(function(file, level, own) {
    used <- unlist(lapply(own, function(code) codetools::findGlobals(as.function(list(code)))))
    sprintf("%s uses %s, from a room below it", file, intersect(used, names(which(home > level))))
  }, files, levels, definitions))
)
writeLines(faults)
quit(status = length(faults) > 0)
