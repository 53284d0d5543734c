illness <- function() {
  rbind(well = c(well = 80, sick = 20, dead = 0), sick = c(20, 25, 5), dead = NA)
}

test_that("moves follow the counts, and only NA is impossible", {
  step <- as_distribution(input_transitions(illness()))
  expect_equal(coef(step)[2:3, ],
               rbind(sick = c(well = 0.4, sick = 0.5, dead = 0.1), dead = c(0, 0, 1)))
  from <- rep(c("well", "sick", "dead"), 3e4)
  seen <- prop.table(table(from, seeded(1, step(from))), 1)
  expect_within(seen[rownames(illness()), rownames(illness())], coef(step), 0.01)
  expect_gt(seen["well", "dead"], 0)
  expect_equal(step(c(3, 3)), c(3, 3))
  never <- input_transitions(replace(illness(), 7, NA))
  fit <- quietly(uq(function(x) c(dead = coef(x$a)[1, 3], sick = coef(x$a)[1, 2]), list(a = never),
                    budget = 40, seed = 1))
  expect_within(confint(fit), rbind(0, qbeta(c(0.025, 0.975), 20.5, 80.5)), 0.01)
  expect_draws(never)
})

test_that("a move never seen has about the upper limit of the rule of three", {
  input <- input_transitions(illness())
  expect_between(100 * quantile(seeded(1, draw_states(input, 2e4))[, "well.dead"], 0.975), 2.4, 3.2)
})

test_that("lists of moves, tables and routing matrices are read alike", {
  moves <- data.frame(from = c(0, 0, 0, 5, 5), to = c(0, 5, 9, 0, 9), n = c(2, 1, 1, 3, 1))
  counted <- quietly(input_transitions(moves))
  expect_equal(coef(counted)[c(1, 3), ],
               rbind("0" = c("0" = 0.5, "5" = 0.25, "9" = 0.25), "9" = c(0, 0, 1)))
  expect_identical(quietly(input_transitions(moves[rep(1:5, moves$n), 1:2])), counted)
  expect_equal(as_distribution(counted)(9), 9)
  routing <-
    as_distribution(input_transitions(rbind(triage = c(ward = 5, home = NA), ward = c(1, 9))))
  expect_equal(coef(input_transitions(illness()[1:2, ])), coef(input_transitions(illness())))
  expect_equal(routing(factor(c("triage", "home"))), c("ward", "home"))
})

test_that("unusable counts and states are refused with their cause", {
  expect_refusal(input_transitions(replace(illness(), c(2, 5, 8), 0)), "data", "`sick`.* empty")
  expect_refusal(input_transitions(illness() / 100), "data", "whole numbers")
  expect_refusal(input_transitions(1:4), "argument", "matrix")
  expect_refusal(input_transitions(matrix(1, 31, 31)), "size", "900")
  expect_refusal(as_distribution(input_transitions(illness()))("ill"), "argument",
                 "unknown state: `ill`")
  expect_refusal(as_distribution(input_transitions(illness()))(), "argument", "from")
})
