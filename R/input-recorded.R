# A law fitted to truncated data, whose variates lie within the limits as the recorded values did.

as_recorded <- function(input, cluster, call) {
  spans <- input$spans
  problem <- if (is.null(spans) || !any(is_truncated(spans))) {
    "needs truncated data: give {.arg truncation}"
  } else if (!is_constant(spans$entry) || !is_constant(spans$exit)) {
    "needs the same limits for all observations: make an input for each"
  } else if (!is.null(cluster)) {
    "cannot have a {.arg cluster}: give the recorded values to {.fn input_empirical} with it"
  }
  if (!is.null(problem)) abort(paste0("{.code recorded = TRUE} ", problem, "."), "argument", call)
  input[c("limits", "given", "basis", "untied", "tabled", "by_run")] <- list(
    c(spans$entry[1], spans$exit[1]), list(input$given, "recorded"),
    paste(input$basis, "and drawn as recorded"), TRUE, TRUE, TRUE
  )
  # What lies outside the limits is never drawn.
  input$doubts <- Filter(function(doubt) doubt$kind != "extrapolation", input$doubts)
  structure(input, class = c("simtrust_input_recorded", class(input)))
}

whole_law <- function(input) structure(input, class = class(input)[-1])

# `value(chance)` is exceeded with that chance, and `chance(q)` is its inverse. They work
# with the upper tail, since the limits may lie far out in it.
recorded_law <- function(input, states) {
  law <- function(prefix) {
    fun <- law_function(prefix, family_of(input)$stem,
                        matrix_columns(state_parameters(input, states)))
    function(x) fun(x, lower.tail = FALSE, log.p = TRUE)
  }
  above <- law("p")
  inverse <- law("q")
  entry <- above(input$limits[1])
  exit <- exp(above(input$limits[2]) - entry)
  # Counts lie above their lower limit, and not on it.
  least <- if (isTRUE(family_of(input)$discrete)) floor(input$limits[1]) + 1 else input$limits[1]
  list(
    value = function(chance) {
      clamp(inverse(entry + log(exit + chance * (1 - exit))), least, input$limits[2])
    },
    chance = function(q) clamp((exp(above(q) - entry) - exit) / (1 - exit), 0, 1)
  )
}

#' @export
state_value.simtrust_input_recorded <- function(input, state, tap) {
  law <- recorded_law(input, t(state))
  whole <- facts_of(state_value(whole_law(input), state, new_tap()))
  new_distribution(
    law_recipe("uniform", 0, 1), tap,
    list(
      coef = whole$coef, cdf = function(q) 1 - law$chance(q),
      quantile = function(p) law$value(1 - p),
      mean = function() {
        # The trapezoid rule in log(-log(chance)) reaches far into both tails.
        depths <- exp(seq(-15, 6.5, length.out = if (is_count_family(input$family)) 2e4 else 200))
        if (whole$mean() == Inf && input$limits[2] == Inf) Inf else
          stats::weighted.mean(law$value(exp(-depths)), depths * exp(-depths))
      }
    ),
    function(draw, n) law$value(draw(n)), law_features("uniform", c(0, 1))
  )
}

# Laws that differ widely can be alike within the limits, so the emulator sees them there.
#' @export
state_coordinates.simtrust_input_recorded <- function(input, states) {
  if (isTRUE(family_of(input)$discrete) || ncol(states) == 1) {
    return(NextMethod())
  }
  law <- recorded_law(input, states)
  middle <- law$value(0.5)
  cbind(links[[anchor_link(input)]]$to(middle), log(pmax(law$value(0.1) - middle, 1e-300)))
}

# The uniforms behind the variates have no scores of their own, but serve as controls.
#' @export
total_scores.simtrust_input_recorded <- function(input, states, sums, count) {
  spreads <- column_sds(state_coordinates(input, states)) * sqrt(input$worth)
  own <- seq_along(spreads)
  cbind(sqrt(12) * sums[, 1], (12 * sums[, 2] - count))[, own, drop = FALSE] *
    by_row(spreads, nrow(sums))
}

#' @export
given_back.simtrust_input_recorded <- function(input, given, ...) {
  given_back(whole_law(input), given)
}
