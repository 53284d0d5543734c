# Data for the approximate process, however few their sites.
approximate_data <- function(..., most_inducing) {
  structure(c(gp_data(...), list(most_inducing = most_inducing)), class = "simtrust_pic")
}

# One valid call of each C entry point, for `n` points in `d` dimensions of the
# given `scale`.
entry_calls <- function(n = 5, d = 2, scale = 1) {
  x <- matrix(scale * sin(seq_len(n * d)^2), n)
  kernel <- new_kernel("matern52", numeric(2 * d + 1), d)
  data <- gp_data(x, cos(seq_len(n)))
  noise <- rep(0.1, n)
  gp <- gp_condition(kernel, gp_data(x / scale, data$y), noise)
  pic <- gp_condition(kernel, approximate_data(x / scale, data$y, most_inducing = 3), noise)
  clock <- .Call(C_new_clock)
  keeping_stream(.Call(C_use_stream, stream_root(1), 1, 0, clock))
  tap <- function(features = NULL) .Call(C_new_tap, features)
  steps <- function(n) rep(0.7, n)
  # These overflow the clock, so that a network with no horizon still ends soon.
  leaps <- function(n) rep_len(c(0.7, 0.7, 0.7, 1e308), n)
  grid <- matrix(0.1, 2, 2)
  process <- list(edges = scale * as.double(0:n), expected = 0:n / 2, marks = c(0, n / 2),
                  sizes = 1:d / d,
                  mean_size = 2, cycle_cv = 0.3)
  arguments <- list(
    checksum = list(as.raw(1:5)), maximin = list(n, d, 9), nearest = list(x, x),
    allow_threads = list(2), end_with = list(NULL), cholesky = list(diag(n) + 1),
    solve_lower = list(gp$factor, x, TRUE), inverse_diagonal = list(gp$factor),
    cross_product = list(x, x), group_sums = list(x, rep(1L, nrow(x))),
    gp_solve = list(kernel, data, noise),
    gp_likelihood = list(kernel, data, noise, c(5, 1), TRUE),
    gp_predict = list(gp, x, data$basis, TRUE), kernel_matrix = list(kernel, x, x),
    kernel_gradient = list(kernel, x, diag(n) + 1), kd_tree = list(kernel, x, min(n, 3)),
    divide_upper = list(t(x), t(gp$factor), TRUE), pic_gather = list(pic, invisible),
    pic_revisit = list(pic, 2, 1, NULL), pic_predict = list(pic, x, data$basis, 2),
    percentiles = list(x[, 1], c(0.1, 0.9)), safe_sd = list(x), order = list(x),
    normal_scores = list(x), blas_threads = list(1),
    newton_step = list(list(point = x[, 1], gradient = noise, information = diag(n)), 1,
                       x[, 1] - 1, x[, 1] + 1),
    metropolis = list(function(point) -sum(point^2), numeric(d), numeric(d), diag(d), 2),
    mixture = list(d %% 3, c(1, 1, 3, 1), c(1, 1), plogis(x[, c(1, 1), drop = FALSE]),
                   c(2L, 3L, 1L, 1L)),
    ocean = list(list(east = grid, north = grid, oxygen = grid), c(-10, -20, 700, 200), 1),
    single_queue = list(list(steps, steps), 3, 1, n), network = list(rep(list(leaps), 8), 1, 1),
    resample_weights = list(c(0.3, 0.5, 1), n),
    resample_sums = list(cbind(0.3, c(0, 1, Inf), 1), x),
    resample_moments = list(c(0, x), 1, c(2, 1, 0.5, 0, 1), 3),
    shapley = list(kernel, x, matrix(1, n + d, 2), x, seq_len(d), numeric(d), gauss_legendre(d)),
    new_clock = list(), new_tap = list(product_features(d)), tap_used = list(tap()),
    run_sums = list(list(tap(), NULL), clock), run_drew = list(clock), gp_slopes = list(gp),
    gp_likelihood = list(kernel, gp_data(with_scores(x, x), data$y), noise, NULL, FALSE),
    transitions = list(list(cumulative = matrix(1:4 / 4, 2), cell = 1:4, cells = 4),
                       tap(new_features("own", 4)), clock, 1, rep_len(1:2, n)),
    cases = list(list(law = 12L, first = steps(n), second = abs(x[, 1]), design = x),
                 tap(new_features("own", 1 + d * (d + 5) / 2)), clock, 1),
    arrival_gaps = list(process, tap(new_features("own", 3)), clock, 1, n),
    arrival_times = list(process, tap(new_features("own", 3)), clock, 1, 99 * d * scale),
    next_cluster = list(tap(new_features("own", 3))), clock_run = list(clock),
    levels = list(tap(), clock, 1, n, d > 1),
    rate_chain = list(cbind(1:n, abs(x[, 1])), d > 2, c(2, 1), c(2L, 3L, 1L)),
    use_stream = list(stream_root(1), n, d, .Call(C_new_clock)),
    variates = list(law_recipe("gamma", scale, 1), tap(law_features("gamma", 1:2)), clock, 1, n),
    variates = list(law_recipe("normal", 0, 1), tap(product_features(d)), clock, 1, n),
    variates = list(c(table_recipe(x[, 1], steps(n)), list(features = t(x))),
                    tap(table_features(x)), clock, 1, n),
    variates = list(table_recipe(x, abs(x) + 1), tap(), NULL, 1, n)
  )
  Map(function(name, own) {
    list(routine = get(paste0("C_", name), asNamespace("simtrust")), arguments = own)
  }, names(arguments), arguments)
}
