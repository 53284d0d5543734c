# A maximin Latin hypercube in (0, 1)^d. The search effort is bounded, since a
# large hypercube gains little from it.
maximin_points <- function(n, d) {
  exchanges <- min(20 * n, 2e7 / max(n * d, 1))
  .Call(C_maximin, n, d, exchanges)
}

# Reorders each column to remove chance correlations between columns (Owen's
# ranked Gram-Schmidt), which would blur one input's slope with another's.
decorrelate <- function(points) {
  if (ncol(points) < 2 || nrow(points) < ncol(points) + 2) {
    return(points)
  }
  sorted <- points[order(col(points), points)]
  for (pass in 1:3) {
    decomposition <- qr(points - by_row(colMeans(points), nrow(points)))
    signs <- sign(diag(decomposition$qr))
    orthogonal <- qr.Q(decomposition) * by_row(signs, nrow(points))
    points[order(col(points), orthogonal)] <- sorted
  }
  points
}

# Maps uniform points of the cube to uniform points of the unit ball, through
# polar coordinates, each by its inverse cdf.
cube_to_ball <- function(cube) {
  d <- ncol(cube)
  if (d == 1) {
    return(2 * cube - 1)
  }
  ball <- cube
  radius <- cube[, 1]^(1 / d)
  for (j in seq_len(d - 2)) {
    shape <- (d - j) / 2
    cosine <- 1 - 2 * stats::qbeta(cube[, j + 1], shape, shape)
    ball[, j] <- radius * cosine
    radius <- radius * sqrt(1 - cosine^2)
  }
  ball[, d - 1] <- radius * cos(2 * pi * cube[, d])
  ball[, d] <- radius * sin(2 * pi * cube[, d])
  ball
}

nearest_rows <- function(targets, pool) .Call(C_nearest, targets, pool)
