# The state is a probability for each category.

most_categories <- 100

family_categorical <- list(fit = function(x, family, call) {
  if (is.data.frame(x) && ncol(x) == 1) x <- x[[1]]
  if (!is.atomic(x) || NCOL(x) > 1 || is.complex(x) || is.raw(x)) {
    abort_argument("x", "a vector of categories", x, call)
  }
  check_sample_size(length(x), "x", call)
  check_finite(x, "x", call)
  # A radix sort gives the same order in every locale.
  categories <- levels(x) %||% sort(unique(as.vector(x)), method = "radix")
  if (length(categories) > most_categories) {
    abort(
      c("A categorical input holds at most {most_categories} categories.",
        x = "{.arg x} has {length(categories)}.",
        i = "Merge the rare ones, or use {.fn input_empirical} for numbers."),
      "size", call
    )
  }
  codes <- match(as.vector(x), categories)
  counts <- tabulate(codes, length(categories))
  new_input(
    "categorical", family, length(x), family = family, categories = categories,
    counts = stats::setNames(counts, categories), doubts = data_doubts(codes),
    worth = count_worth(length(x), counts)
  )
})

#' @export
fitted_state.simtrust_input_categorical <- function(input) {
  t(input$counts / input$observations)
}

#' @export
legal_states.simtrust_input_categorical <- function(input, states) {
  rowSums(states < 0 | states > 1) == 0
}

#' @export
draw_states.simtrust_input_categorical <- function(input, n, preset) {
  counts <- input$counts
  weights <- if (preset == "published") {
    t(stats::rmultinom(n, input$observations, counts))
  } else {
    # The prior weighs one observation in all, however many categories.
    matrix(stats::rgamma(n * length(counts),
                         by_row(counts + 1 / length(counts), n)), n)
  }
  colnames(weights) <- names(counts)
  weights / rowSums(weights)
}

#' @export
state_value.simtrust_input_categorical <- function(input, state, tap) {
  categories <- input$categories
  probabilities <- stats::setNames(state / sum(state), names(input$counts))
  numbers <- function() {
    if (is.character(categories)) {
      abort(
        c("Categories that are text have no mean or quantiles.",
          i = "Use {.fn coef} for their probabilities."),
        "argument", NULL
      )
    }
    categories
  }
  new_distribution(
    table_recipe(seq_along(categories), unname(probabilities)), tap,
    list(
      mean = function() sum(numbers() * probabilities),
      quantile = function(p) weighted_quantile(numbers(), probabilities, p),
      coef = function() probabilities
    ),
    function(draw, n) categories[draw(n)]
  )
}
