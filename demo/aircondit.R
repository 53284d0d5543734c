library(simtrust)

# Hours between failures of the air conditioning on two Boeing 720s.
inputs <- list(
  plane_7 = input_fit(boot::aircondit7$hours, "gamma"),
  plane_9 = input_fit(boot::aircondit$hours, "gamma")
)

# One run: how many failures do the two planes have in 1,000 hours?
failures <- function(x, hours = 1000) {
  sum(cumsum(x$plane_7(500)) <= hours) + sum(cumsum(x$plane_9(500)) <= hours)
}

fit <- uq(failures, inputs, budget = 40, seed = 1)
print(fit)
plot(fit)
