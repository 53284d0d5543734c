# Undoing a regression's transformed response.

# For each function, a call that gives its varying argument from its value `y`. `k` is its other
# argument, and `first` says whether the varying one comes first.
inverse_calls <- list(
  "(" = function(y, k, first) y, I = function(y, k, first) y,
  log = function(y, k, first) if (is.null(k)) call("exp", y) else if (first) call("^", k, y),
  log2 = function(y, k, first) call("^", 2, y), log10 = function(y, k, first) call("^", 10, y),
  log1p = function(y, k, first) call("expm1", y), exp = function(y, k, first) call("log", y),
  asinh = function(y, k, first) call("sinh", y),
  qlogis = function(y, k, first) bquote(1 / (1 + exp(-.(y)))),
  sqrt = function(y, k, first) bquote(pmax(.(y), 0)^2),
  "^" = function(y, k, first) if (first) bquote(pmax(.(y), 0)^.(1 / k)),
  "+" = function(y, k, first) call("-", y, k %||% 0),
  "-" = function(y, k, first) if (first && !is.null(k)) call("+", y, k) else call("-", k %||% 0, y),
  "*" = function(y, k, first) call("/", y, k),
  "/" = function(y, k, first) if (first) call("*", y, k) else call("/", k, y)
)

# These say what the response is, and are no scale to fit it on.
kept_calls <- c("$", "[[", "[", "as.numeric", "as.double", "as.integer", "round", "floor",
                "ceiling", "pmin", "pmax", "abs")

survival_time <- function(response) {
  if (rlang::is_call(response, "Surv")) response[[2]] else response
}

# The `response` that variates are of, as text, and the `inverse` that gives it from `y`. A mere
# change of unit is kept, as is a quantity made of several columns.
undo_response <- function(expression, constants, call) {
  varies <- function(part) length(setdiff(all.vars(part), names(constants))) > 0
  inner <- expression
  inverse <- quote(y)
  while (is.call(inner) && sum(varying <- vapply(as.list(inner)[-1], varies, NA)) == 1) {
    name <- sub(".*::", "", deparse1(inner[[1]]))
    if (name %in% kept_calls) break
    k <- if (length(varying) == 2) eval(inner[[1 + which(!varying)]], constants, baseenv())
    inverse <- if (name %in% names(inverse_calls)) inverse_calls[[name]](inverse, k, varying[1])
    if (is.null(inverse)) {
      abort(c("The response {quoted(deparse1(expression))} cannot be transformed back.",
              i = "Fit it as a column of its own, and undo it in the simulator."), "argument", call)
    }
    inner <- inner[[1 + which(varying)]]
  }
  values <- suppressWarnings(eval(inverse, list(y = 1:3 / 4), baseenv()))
  linear <- isTRUE(diff(values)[1] != 0 && abs(diff(diff(values))) < 1e-9 * abs(diff(values)[1]))
  list(response = deparse1(if (linear) expression else inner),
       inverse = if (linear) quote(y) else inverse)
}
