#' An input of a known family
#'
#' Fits a distribution by its moments, and keeps the data so that [uq()] can
#' tell how far off the fit may be.
#'
#' | `family` | Data | `coef()` |
#' |---|---|---|
#' | `"gamma"` | zero or more | `shape`, `rate` |
#' | `"lognormal"` | zero or more | `meanlog`, `sdlog` |
#' | `"weibull"` | zero or more | `shape`, `scale` |
#' | `"exponential"` | zero or more | `rate` |
#' | `"normal"` | any | `mean`, `sd` |
#' | `"uniform"` | any | `min`, `max` |
#' | `"beta"` | 0 to 1 | `shape1`, `shape2` |
#' | `"bernoulli"` | 0 and 1, or logical | `prob` |
#' | `"poisson"` | counts | `lambda` |
#' | `"categorical"` | text, a factor or codes | a probability per category |
#' | `"mvnormal"` | a matrix or data frame | `mu`, `Sigma` |
#'
#' A categorical input gives values like those of `x`, and text for a factor. A
#' factor's unobserved levels are possible categories. It also takes a [table()] or
#' named counts. Named shares do not say how many observations they rest on, so
#' the fewest that could give them are assumed, with a warning.
#'
#' Every input model takes `integer64`, `difftime` and `units` values as plain
#' numbers in their own unit, a table of how often each number was seen, and the
#' data in a `fitdist`. Summaries, such as a mean and sd, are refused.
#'
#' The published preset of [uq()] resamples the data and refits. The calibrated
#' preset inverts a studentised bootstrap, which gives the long tails that small
#' samples need; counts and proportions come from their Jeffreys posterior, so
#' thirty zeros do not mean a probability of zero.
#'
#' A misfit, exact zeros, serial correlation or constant data is shown when the model
#' is printed, and [warned of][simtrust-diagnostics] when it is analysed.
#'
#' @param x The observations: a numeric vector of 2 to 10 million values, or as
#'   in the table.
#' @param family A string from the table. A `fitdist` brings its own.
#' @return An input model, of class `simtrust_input`. See [as_distribution()]
#'   for its methods.
#' @family input models
#' @examples
#' repair <- input_fit(c(3.1, 0.8, 5.5, 2.4, 1.7, 9.2, 2.9), "gamma")
#' repair
#' plot(repair)
#' @export
input_fit <- function(x, family) {
  call <- current_env()
  check_given(x, "x", call)
  fit_family(x, if (!missing(family)) family, call)
}

fit_family <- function(x, family, call) {
  families <- registered("family_")
  if (inherits(x, "fitdist") && is.null(family)) {
    stems <- vapply(families, function(name) lookup("family_", name)$stem %||% "", "")
    family <- c(families[stems == x$distname & families != "bernoulli"], x$distname)[[1]]
    note_data("The data in the `fitdist` are fitted again, by their moments.")
  }
  check_choice(family, families, call = call)
  with_unit(lookup("family_", family)$fit(x, family, call), x)
}

family_of <- function(input) lookup("family_", input$family)

# The family's own d, p or q function at these parameters.
stats_function <- function(prefix, stem, parameters) {
  fun <- getExportedValue("stats", paste0(prefix, stem))
  function(x, ...) do.call(fun, c(list(x), as.list(parameters), list(...)))
}

parametric_distribution <- function(name, parameters, mean, tap) {
  family <- lookup("family_", name)
  given <- function(prefix) {
    stats_function(prefix, family$stem, c(parameters, family$fixed))
  }
  new_distribution(
    law_recipe(name, parameters[[1]], parameters[[length(parameters)]]), tap,
    list(
      mean = function() mean, coef = function() parameters,
      quantile = given("q"), cdf = given("p"), density = given("d")
    ),
    features = law_features(name, parameters)
  )
}

with_misfit_doubt <- function(input) {
  family <- family_of(input)
  if (!is_constant(input$data)) {
    cdf <- facts_of(as_distribution(input))$cdf
    discrete <- isTRUE(family$discrete)
    input$doubts <- c(
      input$doubts, if (!discrete) point_mass_doubt(input$data, cdf, input$family),
      misfit_doubt(misfit_distance(input$data, cdf, discrete), input$observations, input$family,
                   family$misfit %||% 1.3)
    )
  }
  input
}

check_not_negative <- function(x, family, call) {
  check_support(
    x, x < 0, sprintf("A %s input holds values of zero or more.", family),
    "For data of either sign use family = \"normal\" or input_empirical().",
    call
  )
  if (all(x == 0)) {
    abort(
      c("A {family} input needs at least one positive value.",
        x = "All of {.arg x} is zero.",
        i = "For counts use {.code family = \"poisson\"}."),
      "data", call
    )
  }
}

# How far a small sample should lean on its family for what it cannot show
# itself, above all the tail. It fades so that large samples speak alone.
family_reliance <- function(observations) 1 / (1 + (observations / 70)^2)

# The mean and sd of `n` resamples. Each value comes from `law` with
# probability `share`, and otherwise from the data.
resample_moments <- function(x, n, law = "constant", parameters = c(0, 0),
                             share = 0) {
  centre <- mean(x)
  scale <- safe_sd(x)
  if (scale == 0) {
    return(cbind(mean = rep(centre, n), sd = 0))
  }
  moments <- .Call(
    C_resample_moments, (x - centre) / scale, law_code(law),
    as.double(c(parameters, share, centre, scale)), n
  )
  cbind(mean = centre + scale * moments[, 1], sd = scale * moments[, 2])
}
