# Everything that makes a result doubtful. Each kind has a section in
# ?simtrust-diagnostics.

result_doubts <- function(fit, watched) {
  study <- fit$study
  inputs <- Map(function(input, name) name_doubts(input$doubts, quoted(name)),
                study$inputs, names(study$inputs))
  first_outputs <- !duplicated(vapply(fit$targets, `[[`, 0, "scenario_index"))
  doubts <- c(
    lapply(fit$targets[first_outputs], unstable_doubt),
    list(if (watched) unused_doubt(study), run_doubts(study$runs), study$drift), inputs,
    lapply(fit$targets, emulator_doubt), lapply(fit$targets, flat_doubt),
    list(replications_doubt(fit))
  )
  do.call(c, unname(doubts))
}

unused_doubt <- function(study) {
  unused <- names(study$inputs)[!study$runs$used]
  if (length(unused) > 0 && length(study$runs$site) > 0) {
    new_doubt(
      "unused",
      sprintf("The simulator never used %s.", listed(quoted(unused))),
      "Check the spelling of x$name in it, or leave the input out."
    )
  }
}

unstable_doubt <- function(target) {
  if (target$unstable > 0) {
    scenario <- target[["scenario"]]
    new_doubt(
      "unstable",
      sprintf(
        "%s of the draws are unstable%s, so the real system may be unstable.",
        format_percent(target$unstable),
        if (is.null(scenario)) "" else paste(" in scenario", quoted(scenario))
      ),
      "Only more data can settle it. Shares describe the stable draws."
    )
  }
}

emulator_doubt <- function(target) {
  check <- target$check
  if (isFALSE(check$passed)) {
    new_doubt(
      "emulator",
      sprintf(
        paste("The emulator of %s fails its leave-one-out check: it predicts",
              "%s of the variation, and misses %s of the sites badly."),
        quoted(target_label(target)), format_percent(check$explained),
        format_percent(check$outlying)
      ),
      "Add runs with refine(), or use method = \"direct\"."
    )
  }
}

flat_doubt <- function(target) {
  label <- quoted(target_label(target))
  if (identical(target$flat, "constant")) {
    constant_output_doubt(target_label(target), target$runs)
  } else if (!is.null(target$flat)) {
    new_doubt(
      "failures",
      sprintf("Too few runs gave %s to measure its input error.", label),
      "Its interval cannot be trusted: see runs() for what went wrong."
    )
  }
}

replications_doubt <- function(fit) {
  study <- fit$study
  if (is.null(study$control$replicates) || study$method != "kriging") {
    return(NULL)
  }
  passed <- vapply(fit$targets, function(target) {
    is.null(target$surface) || passes_replication_test(
      study, target$surface, study$draw_stable[, target$scenario_index]
    )
  }, NA)
  if (!all(passed)) {
    new_doubt(
      "budget",
      "The test for enough replications asks for more runs than the budget.",
      "The input-only interval may be too narrow: add runs with refine()."
    )
  }
}
