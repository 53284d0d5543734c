enumerate_shapley <- function(worth, players) {
  subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), players)))
  worths <- apply(subsets, 1, worth)
  vapply(seq_len(players), function(l) {
    without <- which(!subsets[, l])
    sum((worths[without + 2^(l - 1)] - worths[without]) /
          choose(players - 1, rowSums(subsets[without, , drop = FALSE]))) / players
  }, 0)
}

test_that("the closed form equals enumeration of subsets, in both games", {
  withr::local_seed(1)
  for (players in c(1, 2, 5, 8)) {
    player_of <- c(seq_len(players), 1L)
    d <- players + 1
    kernel <- new_kernel(kernel_names[players %% 3 + 1], rnorm(2 * d + 1, -0.5, 0.3), d)
    gp <- gp_condition(kernel, gp_data(normal_matrix(10, d), rnorm(10)), rep(0.01, 10))
    problem <- list(surface = list(gp = gp), x = normal_matrix(3, d), player_of = player_of)
    rows <- as.matrix(expand.grid(rep(list(1:3), players)))
    all <- sapply(seq_len(d), function(j) problem$x[rows[, player_of[j]], j])
    spread <- function(values) mean((values - mean(values))^2)
    at <- function(x) gp_predict(gp, x, variance = FALSE)$mean
    values <- at(all)
    exact <- function() drop(exact_effects(problem, gp_functions(gp, 0))$effects)
    expect_within(exact(), enumerate_shapley(function(inside) {
      spread(ave(values, as.integer(rows %*% (inside * 4^seq_len(players)))))
    }, players), 1e-10)
    expect_within(sum(exact()), spread(values), 1e-10)
    problem$pinned <- rnorm(d)
    expect_within(exact(), enumerate_shapley(function(inside) {
      kept <- all[rowSums(rows[, !inside, drop = FALSE] > 1) == 0, , drop = FALSE]
      kept[, !inside[player_of]] <- by_row(problem$pinned[!inside[player_of]], nrow(kept))
      spread(at(kept))
    }, players), 1e-10)
  }
})

linear_fit <- function(noise, budget) {
  inputs <- list(a = normal_input(60, 1), b = normal_input(60, 2, 2), c = normal_input(60, 3, 3))
  uq(function(x) rnorm(1, mean(x$a) + mean(x$b) + mean(x$c), noise), inputs, budget = budget,
     seed = 1)
}

test_that("a linear simulator's shares are the known ones, by every route", {
  fit <- linear_fit(0.05, 600)
  shares <- shapley(fit)
  expect_within(shares$share, c(1, 4, 9) / 14, 0.03)
  expect_equal(sum(shares$effect), as.data.frame(fit)$input_sd^2)
  for (game in c("variance", "pinned")) {
    sampled <- shapley(fit, game = game, method = "permutation")
    expect_true(all(abs(sampled$share - shares$share) < 4 * sampled$error + 0.005))
  }
  grouped <- shapley(fit, groups = list(both = c("a", "c")))
  expect_within(grouped$share, c(10, 4) / 14, 0.03)
  expect_refusal(shapley(fit, groups = list(g = "z")), "argument", "`z`")
  expect_refusal(shapley(fit, "cost"), "argument", "cost")
  expect_draws(shares)
})

test_that("a noisy fit names no culprit", {
  shares <- shapley(linear_fit(15, 100))
  expect_gt(min(shares$upper - shares$lower), 0.4)
  expect_output(print(shares), "do not single out")
})

test_that("no input variance is stated plainly", {
  fit <- quietly(uq(function(x) runif(1), list(a = rep(1, 5)), budget = 20, seed = 1))
  expect_equal(shapley(fit)$share, 0)
  expect_output(print(shapley(fit)), "None of the uncertainty")
  expect_output(print(advise(fit)), "None of the uncertainty")
})

test_that("on the bioprocess, growth rate comes first and initial biomass second", {
  process <- example_bioprocess()
  fit <- quietly(uq(process$simulator, seeded(1, process$inputs(40)), budget = 4000, seed = 1))
  shares <- shapley(fit, permutations = 2000)
  expect_identical(shares$input[order(-shares$share)[1:2]], c("growth_rate", "initial_biomass"))
})

test_that("drawn functions spread as the emulator does over its hyperparameters", {
  inputs <- lapply(c(a = 1, b = 2, c = 3), function(seed) input_fit(gamma_data(30, seed), "gamma"))
  fit <- quietly(uq(function(x) 3 * x$a() + x$b() + 0 * x$c() + stats::rnorm(1, sd = 4), inputs,
                    budget = 30, seed = 1))
  surface <- fit$targets[[1]]$surface
  x <- study_coordinates(fit$study)
  draw <- function(surface) {
    seeded(1, evaluate_functions(surface$gp, surface_functions(surface, 2000, x), x[1:40, ]))
  }
  # With no weights, no site seems to be missed by more than is claimed.
  drawn <- draw(modifyList(surface, list(gp = list(weights = 0 * surface$gp$weights))))
  expect_gt(mean(apply(draw(surface), 1, stats::var)), mean(apply(drawn, 1, stats::var)))
  each <- lapply(drawn_processes(surface$posterior), gp_predict, x[1:40, ])
  means <- sapply(each, `[[`, "mean")
  variance <- rowMeans(sapply(each, `[[`, "variance")) + rowMeans((means - rowMeans(means))^2)
  expect_equal(drawn[, 1], c(gp_predict(surface$gp, x[1:40, ])$mean), tolerance = 1e-6)
  expect_equal(apply(drawn[, -1], 1, stats::var), variance, tolerance = 0.15)
})
