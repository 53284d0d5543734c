test_that("the ellipsoid holds 99% of fresh points", {
  withr::local_seed(1)
  more <- function(n) normal_matrix(n, 3) %*% rbind(c(1, 2, 0), c(0, 1, 5), c(0, 0, 0.1))
  ellipsoid <- fit_ellipsoid(more(2000), more)
  expect_within(mean(ellipsoid_distance(ellipsoid, more(40000)) <= 1), 0.99, 0.006)
  expect_lte(max(ellipsoid_distance(ellipsoid, fill_ellipsoid(ellipsoid, 50))), 1)
})

test_that("its test has the stated error rates", {
  test <- ellipsoid_test()
  expect_lte(pbinom(test$critical, test$size, 0.99), 0.005)
  expect_gte(pbinom(test$critical, test$size, 0.97), 0.95)
})

test_that("the polar map fills the ball uniformly", {
  for (d in c(1, 2, 5)) {
    ball <- seeded(d, cube_to_ball(matrix(runif(20000 * d), ncol = d)))
    expect_within(cov(ball), diag(d) / (d + 2), 0.008)
  }
})

test_that("a maximin hypercube is Latin and better spread than random ones", {
  withr::local_seed(1)
  points <- maximin_points(30, 3)
  expect_true(all(apply(ceiling(30 * points), 2, sort) == 1:30))
  expect_gt(min(dist(points)), max(replicate(50, min(dist(random_cube(30, 3))))))
})
