#include "gp.h"

#include "linalg.h"
#include "scratch.h"
#include "threads.h"

enum { BLOCK = 128 };

static void add_squares(int rows, int columns, const double *matrix,
                        double sign, double *out) {
  for (int j = 0; j < columns; j++) {
    const double *const column = matrix + at(0, j, rows);
    VECTORISE
    for (int i = 0; i < rows; i++) {
      out[i] += sign * column[i] * column[i];
    }
  }
}

/* Consumes `cross` and `basis`. */
static void block_variance(const gp_kernel *kernel,
                           const gp_posterior *posterior, point_set block,
                           double *cross, double *basis, double *variance) {
  const int n = posterior->sites.count;
  const int p = posterior->n_terms;
  const int rows = block.count;
  for (int i = 0; i < rows; i++) {
    variance[i] = kernel->variance;
  }
  for (int j = 0; j < kernel->dimension; j++) {
    add_squares(rows, 1, block.values + at(0, j, block.stride),
                kernel->slope_variance[j], variance);
  }
  linalg_solve_rows(n, posterior->factor, rows, cross);
  add_squares(rows, n, cross, -1, variance);
  linalg_add_product(AS_IS, rows, p, n, -1, cross, posterior->whitened_basis,
                     basis);
  linalg_solve_rows(p, posterior->trend_factor, rows, basis);
  add_squares(rows, p, basis, 1, variance);
  for (int i = 0; i < rows; i++) {
    variance[i] = variance[i] < 0 ? 0 : variance[i];
  }
}

static void copy_rows(int rows, int columns, const double *from, int from_rows,
                      double *to, int to_rows) {
  for (int j = 0; j < columns; j++) {
    memcpy(to + at(0, j, to_rows), from + at(0, j, from_rows),
           (size_t)rows * sizeof(double));
  }
}

void gp_predict(const gp_kernel *kernel, const gp_posterior *posterior,
                point_set points, const double *basis, double *mean,
                double *variance) {
  const int n = posterior->sites.count;
  const int p = posterior->n_terms;
  const int curves = posterior->n_curves;
  double *const cross = scratch_matrix(BLOCK, n);
  double *const terms = scratch_matrix(BLOCK, p);
  double *const means = scratch_matrix(BLOCK, curves);
  const bool threaded = !variance && curves == 1 &&
                        is_long_job(n * kernel_work(kernel, points.count));
  double tally = 0;
  for (int first = 0; first < points.count; first += BLOCK) {
    const int rows = smaller(points.count - first, BLOCK);
    const point_set block = points_from(points, first, rows);
    kernel_cross(kernel, block, posterior->sites, threaded, cross);
    copy_rows(rows, p, basis + first, points.count, terms, rows);
    memset(means, 0, at(0, curves, rows) * sizeof(double));
    linalg_add_product(AS_IS, rows, curves, n, 1, cross, posterior->weights,
                       means);
    linalg_add_product(AS_IS, rows, curves, p, 1, terms, posterior->trend,
                       means);
    copy_rows(rows, curves, means, rows, mean + first, points.count);
    if (variance) {
      block_variance(kernel, posterior, block, cross, terms, variance + first);
    }
    allow_interrupt(&tally,
                    (double)rows * n * (kernel->dimension + curves + 10.0 + n));
  }
}
