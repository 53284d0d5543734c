# Keeping a design away from where the simulator fails.

# The part of `bounds` that a job can learn about. Levels whose runs all failed
# are dropped, and the points tried are kept for `usable_points()`.
working_bounds <- function(bounds, emulator, job) {
  factors <- vapply(bounds, is.character, NA)
  bounds[factors] <- emulator$columns[factors]
  failed <- !is.na(job$error)
  if (any(failed)) {
    tried <- encode_columns(bounds, site_table(job$source, job$site))
    attr(bounds, "tried") <- lapply(split(seq_along(failed), failed), function(rows) {
      unique(tried[rows, , drop = FALSE])
    })
  }
  bounds
}

# Leaves out points that lie nearer to a failure than to any success.
usable_points <- function(points, bounds) {
  tried <- attr(bounds, "tried")
  if (is.null(tried)) {
    return(points)
  }
  x <- encode_columns(bounds, points)
  nearest <- lapply(tried, function(own) {
    apply(x, 1, function(point) min(colSums((t(own) - point)^2)))
  })
  usable <- nearest[["FALSE"]] <= nearest[["TRUE"]]
  if (any(usable)) points[usable, , drop = FALSE] else points
}
