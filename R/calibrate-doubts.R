draws_doubts <- function(problem, draws) {
  c(unmoved_doubt(problem, draws), edge_doubt(problem, draws))
}

# Draws that thin out on one side only are being held back by a limit.
edge_doubt <- function(problem, draws) {
  pressed <- mapply(function(values, limits) {
    marks <- quantile(values, c(0.05, 0.5, 0.95), names = FALSE)
    reach <- diff(marks)
    any(abs(marks[c(1, 3)] - limits) < 0.2 * reach & reach < 0.6 * rev(reach))
  }, matrix_columns(draws), problem$parameters)
  if (any(pressed)) {
    new_doubt(
      "edge",
      sprintf("The data push %s against a limit.", listed(quoted(colnames(draws)[pressed]))),
      "Unless that limit is certain, widen the range: the best value may lie beyond it."
    )
  }
}

unmoved_doubt <- function(problem, draws) {
  prior <- prior_values(problem, random_cube(2000, length(problem$parameters)))
  sds <- column_sds(prior)
  unmoved <- column_sds(draws) > 0.85 * sds & abs(colMeans(draws) - colMeans(prior)) < 0.35 * sds
  if (any(unmoved)) {
    new_doubt(
      "unidentified",
      sprintf("The field data barely move %s from the prior.",
              listed(quoted(colnames(prior)[unmoved]))),
      "Its estimate mostly reflects the prior: observe where it matters more."
    )
  }
}
