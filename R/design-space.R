#' Space-filling designs
#'
#' Choose where to run a simulator before anything is known about it.
#'
#' * `design_latin()` gives a maximin Latin hypercube.
#' * `design_sobol()` gives a Sobol sequence, which stays even when it is
#'   extended with `skip`. It needs the randtoolbox package.
#' * `design_fisher()` gives a first stage for estimating an emulator's
#'   hyperparameters. It maximises the log determinant of their Fisher
#'   information, for a Matern kernel and a log variance that is polynomial in
#'   the inputs (Boukouvalas, Cornford and Stehlik). It chooses the replicates
#'   too, and takes at most 200 runs.
#'
#' @param bounds A named list of at most 100 inputs, each `c(lower, upper)` or a
#'   character vector of levels.
#' @param n A whole number: how many sites, or for `design_fisher()` runs.
#' @param replicates A whole number: how many runs at each site.
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @param skip A whole number: how many points of the sequence were used before.
#' @param degree 0, 1 or 2: the degree of the log variance in each input.
#' @param lengthscale,noise Positive numbers: guesses of the length scale as a
#'   share of each range, and of the noise variance as a share of the process's.
#' @return A data frame with a column for each input and a row for each run.
#' @seealso [design_next()] and [run_design()].
#' @examples
#' bounds <- list(speed = c(1, 5), policy = c("fifo", "priority"))
#' design_latin(bounds, 4, replicates = 2, seed = 1)
#' design_fisher(bounds["speed"], 10, seed = 1)
#' @export
design_latin <- function(bounds, n, replicates = 1, seed = NULL) {
  bounds <- as_bounds(bounds)
  check_count(n, 1, 1e7 %/% length(bounds))
  check_count(replicates, 1, 1e7 %/% n)
  check_seed(seed)
  points <- with_stream(stream_root(choose_seed(seed)), 1, latin_points(bounds, n))
  repeat_rows(points, replicates)
}

#' @rdname design_latin
#' @export
design_sobol <- function(bounds, n, replicates = 1, skip = 0) {
  bounds <- as_bounds(bounds)
  check_count(n, 1, 1e7 %/% length(bounds))
  check_count(replicates, 1, 1e7 %/% n)
  check_count(skip, 0, 1e7 %/% length(bounds))
  check_installed("randtoolbox", "make a Sobol sequence")
  cube <- matrix(randtoolbox::sobol(n + skip, length(bounds)), n + skip)
  repeat_rows(cube_points(bounds, cube[skip + seq_len(n), , drop = FALSE]), replicates)
}

repeat_rows <- function(points, times) {
  new_table(points[rep(seq_len(nrow(points)), rep_len(times, nrow(points))), , drop = FALSE])
}

cube_points <- function(bounds, cube) {
  new_table(Map(function(limits, j) {
    if (is.character(limits)) {
      factor(limits[pmin(floor(cube[, j] * length(limits)) + 1, length(limits))], limits)
    } else {
      clamp(limits[1] + cube[, j] * (limits[2] - limits[1]), limits[1], limits[2])
    }
  }, bounds, seq_along(bounds)))
}

latin_points <- function(bounds, n) cube_points(bounds, maximin_points(n, length(bounds)))

# A plain Latin hypercube, for the many points of an integral or a search.
random_cube <- function(n, d) .Call(C_maximin, n, d, 0)

random_points <- function(bounds, n) {
  usable_points(cube_points(bounds, random_cube(n, length(bounds))), bounds)
}

#' @rdname design_latin
#' @export
design_fisher <- function(bounds, n, degree = 1, lengthscale = 0.3, noise = 0.1, seed = NULL) {
  bounds <- as_bounds(bounds)
  check_count(n, 4, 200)
  check_count(degree, 0, 2)
  check_positive(lengthscale)
  check_positive(noise)
  check_seed(seed)
  with_stream(stream_root(choose_seed(seed)), 1,
              fisher_points(bounds, n, degree, lengthscale, noise))
}

# Exchanges one run at a time, for a new site or a replicate, while that helps.
fisher_points <- function(bounds, n, degree = 1, lengthscale = 0.3, noise = 0.1) {
  pool <- latin_points(bounds, 4 * n)
  x <- encode_columns(bounds, pool)
  worth <- function(rows) {
    fisher_information(x[rows, , drop = FALSE], rows, degree, lengthscale, noise)
  }
  rows <- rep_len(seq_len(ceiling(0.7 * n)), n)
  best <- worth(rows)
  for (attempt in seq_len(min(30 * n, 4e8 / n^3 / (ncol(x) + 3)))) {
    taken <- if (attempt %% 3 == 0) rows[sample.int(n, 1)] else sample.int(4 * n, 1)
    trial <- replace(rows, sample.int(n, 1), taken)
    value <- worth(trial)
    if (value > best) {
      rows <- trial
      best <- value
    }
  }
  new_table(pool[sort(rows), , drop = FALSE])
}

# log det of I[a, b] = trace(A^-1 dA_a A^-1 dA_b) / 2, over the log variance,
# the log length scale and the coefficients of the log noise. Replicates add
# their information about the noise without enlarging the matrices.
fisher_information <- function(x, site, degree, lengthscale, noise) {
  n <- tabulate(match(site, unique(site)))
  x <- x[!duplicated(site), , drop = FALSE]
  d <- ncol(x)
  kernel <- function(length) {
    kernel_matrix(new_kernel("matern52", c(0, rep(-log(length), d), rep(-Inf, d)), d), x)
  }
  process <- kernel(lengthscale)
  inverse <- chol2inv(chol(process + diag(noise / n, nrow(x))))
  by_length <- (kernel(lengthscale * 1.001) - process) / log(1.001)
  terms <-
    do.call(cbind, c(list(rep(1, nrow(x))), lapply(seq_len(degree), function(k) (2 * x - 1)^k)))
  products <- c(
    list(inverse %*% process, inverse %*% by_length),
    lapply(seq_len(ncol(terms)), function(j) inverse * by_row(terms[, j] * noise / n, nrow(x)))
  )
  flat <- function(matrices) matrix(unlist(matrices), nrow(x)^2)
  information <- crossprod(flat(products), flat(lapply(products, t))) / 2
  own <- 2 + seq_len(ncol(terms))
  information[own, own] <- information[own, own] + crossprod(terms * sqrt((n - 1) / 2))
  determinant(information + diag(1e-6, ncol(information)))$modulus[[1]]
}

# The part of `bounds` that a job can learn about. Levels whose runs all failed
# are dropped, and the points tried are kept for `usable_points()`.
working_bounds <- function(bounds, emulator, job) {
  factors <- vapply(bounds, is.character, NA)
  bounds[factors] <- emulator$columns[factors]
  failed <- !is.na(job$error)
  if (any(failed)) {
    tried <- encode_columns(bounds, site_table(job$source, job$site))
    attr(bounds, "tried") <- lapply(split(seq_along(failed), failed), function(rows) {
      unique(tried[rows, , drop = FALSE])
    })
  }
  bounds
}

# Leaves out points that lie nearer to a failure than to any success.
usable_points <- function(points, bounds) {
  tried <- attr(bounds, "tried")
  if (is.null(tried)) {
    return(points)
  }
  x <- encode_columns(bounds, points)
  nearest <- lapply(tried, function(own) {
    apply(x, 1, function(point) min(colSums((t(own) - point)^2)))
  })
  usable <- nearest[["FALSE"]] <= nearest[["TRUE"]]
  if (any(usable)) points[usable, , drop = FALSE] else points
}
