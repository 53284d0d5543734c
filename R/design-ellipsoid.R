# The design region of Barton, Nelson and Xie (2014): an ellipsoid that holds
# 99% of the bootstrap moments, confirmed by a binomial test on fresh ones.

ellipsoid_content <- 0.99

# The smallest test with type I error 0.005 at a content of 0.99 and power 0.95
# at 0.97. It accepts if more than `critical` of `size` points are inside.
ellipsoid_test <- function() {
  size <- seq_len(2000)
  critical <- stats::qbinom(0.005, size, ellipsoid_content) - 1
  first <- which(stats::pbinom(critical, size, 0.97) >= 0.95)[1]
  list(size = size[first], critical = critical[first])
}

# The rows of `axes` are the semi-axes; directions with no spread are dropped.
enclose <- function(points) {
  spectrum <- eigen(stats::cov(points), symmetric = TRUE)
  kept <- spectrum$values > 1e-10 * spectrum$values[1]
  directions <- spectrum$vectors[, kept, drop = FALSE]
  sds <- sqrt(spectrum$values[kept])
  unit <- list(centre = colMeans(points),
               inverse = directions / by_row(sds, ncol(points)))
  radius <- percentiles(ellipsoid_distance(unit, points), ellipsoid_content)
  list(centre = unit$centre, inverse = unit$inverse / radius$value,
       axes = radius$value * sds * t(directions))
}

ellipsoid_distance <- function(ellipsoid, points) {
  gaps <- points - by_row(ellipsoid$centre, nrow(points))
  sqrt(rowSums((gaps %*% ellipsoid$inverse)^2))
}

# `more(n)` gives `n` fresh points. Each failed test adds its points to the fit.
fit_ellipsoid <- function(points, more) {
  test <- ellipsoid_test()
  for (attempt in 1:50) {
    ellipsoid <- enclose(points)
    fresh <- more(test$size)
    inside <- sum(ellipsoid_distance(ellipsoid, fresh) <= 1 + 1e-9)
    if (inside > test$critical) break
    points <- rbind(points, fresh)
  }
  ellipsoid
}

fill_ellipsoid <- function(ellipsoid, n) {
  ball <- cube_to_ball(maximin_points(n, nrow(ellipsoid$axes)))
  ball %*% ellipsoid$axes + by_row(ellipsoid$centre, n)
}
