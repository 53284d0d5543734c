# The kernels of a mixture. The sampler sees (x - shift) / stretch. Each kernel
# has a default prior for such data, whose four numbers are described in
# src/mixture_kernel.h, and converts a prior from the data's own units.
# `move()` adds to a component's mean on the scale of the kernel's `link`.

# Near the sd of ordinary data, but not thrown by one far outlier.
typical_spread <- function(x) {
  inner <- quantile(x, c(0.05, 0.95), type = 1, names = FALSE)
  if (length(x) %in% 5:20) inner <- sort(x)[c(2, length(x) - 1)]
  reach <- 3 * diff(inner)
  spread <- safe_sd(if (reach > 0) clamp(x, inner[1] - reach, inner[2] + reach) else x)
  if (spread > 0) spread else max(abs(x[1]) / 100, 1e-300)
}

typical_mean <- function(x) {
  mean(pmin(x, stats::median(x) + 10 * typical_spread(x)))
}

dpm_kernel_gamma <- list(
  code = 0L, law = "gamma", stem = "gamma",
  frame = function(x, support) c(support[1], typical_mean(x - support[1])),
  prior = function(z) {
    cv <- max(typical_spread(z), 1e-4)
    mean_shape <- 2 + 1 / (1.5 * cv)^2
    c(size_shape = 1, size_rate = cv^2 / 12,
      mean_shape = mean_shape, mean_scale = mean_shape - 1)
  },
  standardise = function(prior, frame) prior / c(1, 1, 1, frame[2]),
  moments = function(shape, rate) cbind(shape / rate, shape / rate^2),
  link = "log", move = function(shape, rate, by) cbind(shape, rate * exp(-by))
)

dpm_kernel_gaussian <- list(
  code = 1L, law = "normal", stem = "norm",
  frame = function(x, support) c(stats::median(x), typical_spread(x)),
  prior = function(z) {
    c(centre = 0, weight = 0.015, freedom = 2.5, sd = 0.08)
  },
  standardise = function(prior, frame) {
    (prior - c(frame[1], 0, 0, 0)) / c(frame[2], 1, 1, frame[2])
  },
  moments = function(mean, sd) cbind(mean, sd^2),
  link = "identity", move = function(mean, sd, by) cbind(mean + by, sd)
)

dpm_kernel_beta <- list(
  code = 2L, law = "beta", stem = "beta",
  frame = function(x, support) c(support[1], diff(support)),
  prior = function(z) {
    centre <- clamp(typical_mean(z), 1e-6, 1 - 1e-6)
    size <- max(centre * (1 - centre) / max(typical_spread(z), 1e-5)^2, 1)
    c(size_shape = 1, size_rate = 1 / (12 * size),
      mean_shape1 = 0.5 + centre * size / 4,
      mean_shape2 = 0.5 + (1 - centre) * size / 4)
  },
  standardise = function(prior, frame) prior,
  moments = function(a, b) cbind(a / (a + b), a * b / (a + b)^2 / (a + b + 1)),
  link = "logit", move = function(a, b, by) cbind(a * exp(by), b) * (a + b) / (a * exp(by) + b)
)

kernel_of <- function(input) lookup("dpm_kernel_", input$kernel)

check_dpm_support <- function(support, call) {
  valid <- is.numeric(support) && length(support) == 2 && !anyNA(support) &&
    support[1] < support[2] && (is.finite(support[1]) || support[2] == Inf)
  if (!valid) {
    abort_argument(
      "support",
      "two increasing limits, the first finite unless both are infinite",
      support, call
    )
  }
}

# The kernel and the support, each from the other or else from the data.
choose_kernel <- function(x, kernel, support, call) {
  supports <- list(gaussian = c(-Inf, Inf), gamma = c(0, Inf), beta = c(0, 1))
  if (is.null(support)) {
    if (kernel == "auto") {
      proportions <- max(x) <= 1 && max(x) > 0.5
      near_zero <- min(x) >= 0 && min(x) < 1e3 * typical_spread(x)
      kernel <- names(supports)[1 + near_zero * (1 + proportions)]
    }
    support <- supports[[kernel]]
  }
  check_dpm_support(support, call)
  suited <- names(supports)[1 + sum(is.finite(support))]
  if (!kernel %in% c("auto", suited)) {
    abort(
      c("The {kernel} kernel does not suit this {.arg support}.",
        i = "Use {.code kernel = \"{suited}\"}, or change the support."),
      "argument", call
    )
  }
  check_support(
    x, x < support[1] | x > support[2],
    paste0("This input holds values from ", support[1], " to ", support[2], "."),
    "Correct them, or give a wider `support`.", call
  )
  list(kernel = suited, support = as.double(support))
}

dpm_prior <- function(rules, z, frame, given, call) {
  prior <- rules$prior(z)
  concentration <- c(1, 1)
  given <- given %||% list()
  check_named_list(given, "list(concentration = c(2, 4))", empty = TRUE,
                   arg = "prior", call = call)
  check_known(names(given), c("concentration", names(prior)), "entry", "prior",
              call)
  for (name in intersect(names(given), names(prior))) {
    check <- if (name == "centre") check_number else check_positive
    check(given[[name]], arg = paste0("prior$", name), call = call)
    own <- replace(prior, name, given[[name]])
    prior[name] <- rules$standardise(own, frame)[name]
  }
  if (!is.null(given$concentration)) {
    concentration <- given$concentration
    if (!is.numeric(concentration) || !length(concentration) %in% 1:2 ||
          !all(is.finite(concentration) & concentration > 0)) {
      abort_argument("prior$concentration", "one or two positive numbers",
                     concentration, call)
    }
  }
  list(components = signif(prior, 9),
       concentration = as.double(c(concentration, 0)[1:2]))
}
