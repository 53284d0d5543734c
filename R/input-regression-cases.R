# From a fit's formula to the design matrix of new cases. model.matrix() would cost a simulator
# ten times as much for each case, and would need the fit's whole environment to be saved.

# `transformed`: the response may be a transformation that is to be undone.
learn_cases <- function(fit, transformed, call) {
  terms <- fit$terms
  variables <- as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]
  names(variables) <- names(attr(terms, "dataClasses"))[seq_along(variables)]
  offsets <- c(attr(terms, "offset"), if (!is.null(fit$call$offset)) length(variables) + 1)
  variables <- c(variables, offset = fit$call$offset)
  used <- as.call(c(quote(list), variables[-1]))
  home <- environment(terms) %||% globalenv()
  values <- fitted_values_of(unique(c(all.vars(used), all.vars(variables[[1]]))), fit, home)
  fixed <- vapply(values, NROW, 0) < min(length(fit$linear.predictors %||% fit$residuals), 3) |
    !vapply(values, NROW, 0) %in% max(vapply(values, NROW, 0), 0)
  functions <- setdiff(all.names(used), c(all.vars(used), ls(baseenv(), all.names = TRUE)))
  cases <- c(
    list(
      variables = used, offsets = offsets - 1,
      columns = setdiff(all.vars(used), names(which(fixed))),
      context = c(values[fixed], mget(functions, home, "function", list(NULL), inherits = TRUE)),
      levels = lapply(names(variables)[-1], function(name) {
        fit$xlevels[[name]] %||% if (name %in% names(fit$contrasts)) c("FALSE", "TRUE")
      }),
      times = lapply(Filter(function(x) inherits(x, c("Date", "POSIXt", "difftime")),
                            values[!fixed]), `[`, 0),
      intercept = attr(terms, "intercept") == 1, width = length(fit$coefficients)
    ),
    if (transformed) undo_response(survival_time(variables[[1]]), values[fixed], call) else
      list(response = deparse1(variables[[1]]), inverse = quote(y))
  )
  cases$terms <- term_codings(terms, cases, fit$contrasts[names(variables)[-1]])
  check_case_by_case(cases, values[!fixed], call)
  cases
}

# The variables' values where they can still be found.
fitted_values_of <- function(names, fit, home) {
  tryCatch(error = function(error) mget(intersect(names, "pi"), baseenv()), {
    data <- fit[["data"]] %||% eval(fit$call$data, home)
    lapply(rlang::set_names(names), function(name) eval(as.name(name), data, home))
  })
}

# For each term, its variables' positions and the matrices that code those which are factors.
term_codings <- function(terms, cases, contrasts) {
  factors <- attr(terms, "factors")
  if (length(factors) == 0) {
    return(list())
  }
  factors <- factors[-1, , drop = FALSE]
  levels <- cases$levels[seq_len(nrow(factors))]
  # With no intercept, the first factor has a column for each level.
  first <- which(factors > 0 & lengths(levels) > 0)[1]
  if (!cases$intercept && !is.na(first)) factors[first] <- 2
  lapply(seq_len(ncol(factors)), function(term) {
    lapply(which(factors[, term] > 0), function(i) {
      list(variable = i, coding = if (length(levels[[i]]) > 0) {
        unname(stats::contrasts(structure(in_order(levels[[i]]), contrasts = contrasts[[i]]),
                                factors[i, term] == 1))
      })
    })
  })
}

# A term such as `age - mean(age)` would mean something else for each `newdata`.
check_case_by_case <- function(cases, values, call) {
  if (length(cases$columns) == 0 || !all(cases$columns %in% names(values))) {
    return(invisible())
  }
  at <- function(rows) {
    own <- lapply(values, function(x) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE])
    lapply(suppressWarnings(eval(cases$variables, c(own, cases$context), baseenv())), function(x) {
      as.vector(if (is.matrix(x)) x[1, ] else x[1])
    })
  }
  row <- c(which(do.call(stats::complete.cases, unname(values))), 1)[1]
  same <- tryCatch(mapply(function(a, b) isTRUE(all.equal(a, b)), at(c(row, row)),
                          at(row:NROW(values[[1]]))), error = function(error) FALSE)
  if (!all(same)) {
    abort(
      c("A term of {.arg fit} depends on the other cases, so a new one cannot be placed.",
        x = if (length(same) == length(cases$levels)) {
          "That is {quoted(deparse1(cases$variables[[1 + which(!same)[1]]]))}."
        },
        i = "Work it out as a column of the data, and fit the model again."),
      "argument", call
    )
  }
}

abort_cases <- function(message, envir = parent.frame()) abort(message, "data", NULL, envir = envir)

# `newdata` as a plain list. A model with no terms takes a number of cases.
as_cases <- function(cases, newdata) {
  if (!is.list(newdata) && length(cases$columns) == 0) {
    newdata <- list(numeric(newdata %||% 1))
  } else if (!is.list(newdata) || !all(cases$columns %in% names(newdata))) {
    abort_cases(c(
      "{.arg newdata} has no column
       {listed(quoted(setdiff(cases$columns, if (is.list(newdata)) names(newdata))))}.",
      i = "Give a data frame with a row for each case, and {listed(quoted(cases$columns), 20)}."
    ))
  }
  unclass(newdata)
}

case_design <- function(cases, newdata) {
  newdata <- as_cases(cases, newdata)
  sizes <- vapply(newdata[if (length(cases$columns) > 0) cases$columns else 1], NROW, 0)
  n <- max(sizes) * all(sizes > 0)
  if (n == 0) {
    return(list(design = matrix(0, 0, cases$width), offset = 0))
  }
  if (!all(sizes == n | sizes == 1)) {
    abort_cases(c("The columns of {.arg newdata} differ in length.", i = "Give a data frame."))
  }
  for (name in intersect(names(cases$times), cases$columns)) {
    newdata[[name]] <- matching_times(newdata[[name]], cases$times[[name]], name)
  }
  values <- eval(cases$variables, c(newdata[cases$columns], cases$context), baseenv())
  for (i in seq_along(values)) {
    values[[i]] <- checked_variable(values[[i]], cases$levels[[i]], n, names(values)[i])
  }
  design <- c(if (cases$intercept) rep(1, n), unlist(lapply(cases$terms, term_columns, values)))
  list(design = matrix(design, n), offset = drop(Reduce(`+`, values[cases$offsets], 0)))
}

matching_times <- function(value, like, name) {
  if (!inherits(value, class(like)[1])) {
    abort_cases(c("In {.arg newdata}, {quoted(name)} must be a {class(like)[1]}, as in the fit.",
                  i = "Convert it."))
  }
  if (inherits(like, "difftime")) units(value) <- units(like)
  value
}

# A factor's codes, or a matrix of numbers, with `n` rows.
checked_variable <- function(value, levels, n, name) {
  if (!is.null(levels)) {
    codes <- match(as.character(value), levels)
    if (anyNA(codes)) {
      abort_cases(c("In {.arg newdata}, {quoted(name)} has a level that the fit never saw:
                     {listed(quoted(unique(value[is.na(codes)])))}.",
                    i = "Its levels are {listed(quoted(levels), 20)}."))
    }
    return(rep_len(codes, n))
  }
  if (is.factor(value) || !is.numeric(unclass(value)) || !all(is.finite(value))) {
    abort_cases(c("In {.arg newdata}, {quoted(name)} must hold finite numbers.",
                  i = "Give each case a value, of the kind that the fit had."))
  }
  matrix(as.double(value), n, NCOL(value), byrow = NROW(value) == 1)
}

# The first variable's columns vary fastest, as in model.matrix().
term_columns <- function(term, values) {
  columns <- NULL
  for (part in term) {
    own <- values[[part$variable]]
    if (!is.null(part$coding)) own <- part$coding[own, , drop = FALSE]
    columns <- if (is.null(columns)) own else
      columns[, rep(seq_len(ncol(columns)), ncol(own)), drop = FALSE] *
        own[, by_row(seq_len(ncol(own)), ncol(columns)), drop = FALSE]
  }
  columns
}
