two_priors <- function() {
  list(a = input_prior("lognormal", meanlog = 0, sdlog = 0.5),
       b = input_prior("normal", mean = 1, sd = 0.5))
}

# With a jump, which no emulator would follow.
stepped <- function(x, new = 1) new * (x$a * (x$b > 0.8) - 0.7)

few_draws <- function(simulator, budget, ...) {
  quietly(uq(simulator, two_priors(), budget = budget, seed = 1, control = uq_control(draws = 100),
             ...))
}

test_that("with as many runs as draws, every answer is that of plain Monte Carlo", {
  fit <- few_draws(function(x, new) c(cost = 1.1 * new * x$a, qaly = stepped(x, new) + new), 100,
                   scenarios = list(old = list(new = 0), new = list(new = 1)))
  expect_equal(nrow(runs(fit)), 200)
  x <- unique(output_draws(fit, character()))
  expect_gt(nrow(x), 90)
  y <- stepped(x) + 1
  limits <- quantile(y, c(0.025, 0.975), type = 1, names = FALSE)
  expect_equal(unlist(as.data.frame(fit)[4, c("lower", "upper", "mean", "simulation_sd")]),
               c(limits, mean(y), 0), ignore_attr = TRUE)
  expect_equal(unname(coef(fit)[4]), exp(0.125) + 0.3)
  expect_equal(unlist(quietly(differences(fit, "qaly"))[c("lower", "upper", "mean")]),
               c(limits, mean(y)), ignore_attr = TRUE)
  net <- y - 1.1 * x$a
  expect_equal(acceptability(fit, 1)$chance[2], mean(net > 0))
  value <- quietly(value_of_information(derive(fit, net = qaly - cost), "net", TRUE))
  expect_equal(value$value[3], mean(pmax(net, 0)) - max(mean(net), 0))
  expect_match(paste(format(fit), collapse = " "), "plain Monte Carlo")
})

test_that("the runs asked for are made, and those that cannot be used are named", {
  path <- withr::local_tempfile()
  fit <- few_draws(stepped, 40, checkpoint = path)
  expect_equal(nrow(runs(fit)), 40)
  expect_identical(runs(few_draws(stepped, 40, checkpoint = path)), runs(fit))
  fit <- quietly(refine(fit, 70))
  expect_equal(nrow(runs(fit)), 110)
  expect_gt(nrow(unique(runs(fit)[c("a", "b")])), 104)
  expect_message(fit <- suppressWarnings(refine(fit, 900)), "uq_control(draws = 1010)",
                 fixed = TRUE)
  expect_equal(as.data.frame(fit)$mean, mean(stepped(unique(output_draws(fit, character())))))
})

test_that("noise from a generator that R cannot see is not taken for input error", {
  calls <- 0
  # It also fails at the fitted inputs, which must not end the job.
  hidden <- function(x) if (x$b == 1) NA else x$b + 3 * sin((calls <<- calls + 1)^2)
  fit <- few_draws(hidden, 400)
  expect_equal(nrow(runs(fit)), 400)
  # The inputs alone give a width of 2, and the runs' own percentiles one of 7.
  expect_between(width_of(fit), 1.5, 3.5)
  expect_gt(fit$targets[[1]]$simulation_sd, 0.05)
  expect_no_match(format(fit), "no noise")
})

test_that("the emulator keeps to its size, and sees an event that comes late", {
  study <- list(method = "kriging", site_stable = matrix(TRUE, 1500), control = uq_control(),
                runs = list(drew = TRUE))
  kept <- emulated_runs(study, list(site = 1:1500, y = as.double(1:1500 == 1400)))$y
  expect_equal(c(sum(!is.na(kept)), kept[1400]), c(1000, 1))
})
