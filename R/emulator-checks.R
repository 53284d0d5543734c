# Checks of an emulator's settings, and of what a fitted one can be used for.

check_emulator_settings <- function(settings, call) {
  choices <- list(
    noise = registered("noise_"), kernel = kernel_names,
    transform = registered("transform_"), engine = registered("engine_"),
    family = c("gaussian", "student", "student_process"), layout = registered("layout_")
  )
  for (name in names(choices)) {
    check_choice(settings[[name]], choices[[name]], arg = name, call = call)
  }
  if (!inherits(settings$trend, "formula")) {
    check_choice(settings$trend, c("constant", "linear"), arg = "trend", call = call)
  }
  check_count(settings$components, 1, 100, optional = TRUE, arg = "components", call = call)
  if (!is_number(settings$df) || settings$df <= 2) {
    abort_argument("df", "one number above 2", settings$df, call)
  }
  if (!is.null(settings$quantiles)) check_levels(settings$quantiles, "quantiles", 2, call)
  check_fixed(settings$fixed, call)
  check_combination(settings, call)
}

check_levels <- function(probs, arg, fewest, call) {
  if (!is.numeric(probs) || anyNA(probs) || length(unique(probs)) < fewest ||
        any(probs <= 0 | probs >= 1)) {
    abort_argument(arg, paste(fewest, "or more numbers between 0 and 1"), probs, call)
  }
}

check_fixed <- function(fixed, call) {
  check_named_list(fixed, "list(variance = 2)", empty = TRUE, call = call)
  check_known(names(fixed), c("lengthscale", "variance", "noise"), "hyperparameter",
              "fixed", call)
  for (name in names(fixed)) {
    values <- if (name == "lengthscale") as.list(fixed[[name]]) else fixed[name]
    for (value in values) check_positive(value, arg = paste0("fixed$", name), call = call)
  }
}

check_combination <- function(settings, call) {
  plain <- settings$family == "gaussian" && identical(settings$trend, "constant") &&
    length(settings$fixed) == 0
  replicated <- isTRUE(lookup("noise_", settings$noise)$replicated)
  problems <- c(
    "This engine takes no `trend`, `family` or `fixed`." = settings$engine != "gp" && !plain,
    "The quasi engine chooses its own scale and noise, for each output's mean." =
      settings$engine == "quasi" && any(settings$transform != "none", settings$noise != "auto",
                                        settings$layout != "independent", settings$quantiles > 0),
    "Stochastic kriging needs the Gaussian process, with normal noise and no `quantiles`." =
      replicated && any(settings$engine != "gp", settings$family != "gaussian",
                        !is.null(settings$quantiles)),
    "Only constant noise can be `fixed`." =
      !is.null(settings$fixed$noise) && !settings$noise %in% c("auto", "constant")
  )
  if (any(problems)) {
    abort(c("{names(which(problems))[1]}", i = "Leave out one of those settings."),
          "argument", call)
  }
}

check_emulator <- function(emulator, arg = rlang::caller_arg(emulator), call = caller_env()) {
  check_format(emulator, "simtrust_emulator", "an emulator from emulate()", arg, call)
}

check_process <- function(emulator, lacking, call) {
  if (emulator$settings$engine != "gp") {
    abort(
      c("The {emulator$settings$engine} engine has no {lacking}.",
        i = "Use {.fn emulator_accuracy} on other runs."),
      "argument", call
    )
  }
}

is_single_process <- function(emulator) {
  emulator$settings$engine == "gp" && ncol(emulator$y) == 1 &&
    is.null(emulator$settings$quantiles) && emulator$settings$layout == "independent"
}

check_single_process <- function(emulator, purpose, call) {
  if (!is_single_process(emulator)) {
    abort(
      c("{purpose} needs a Gaussian process emulator of one output's mean.",
        i = "Fit one with {.code engine = \"gp\"}, to one output."),
      "argument", call
    )
  }
}
