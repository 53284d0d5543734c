#ifndef SIMTRUST_DENSE_H
#define SIMTRUST_DENSE_H

/* Matrix algebra that a thread may call, which the BLAS is not. It allocates
 * nothing and cannot be interrupted, so callers keep the jobs small. */

#include <stdbool.h>
#include <stddef.h>

/* Entry (i, j) is values[i x down + j x across]. A matrix that is written must
 * have down = 1. */
typedef struct {
  double *values;
  int rows;
  int columns;
  ptrdiff_t down;
  ptrdiff_t across;
} dense;

static inline dense dense_of(double *values, int rows, int columns) {
  return (dense){values, rows, columns, 1, rows};
}

static inline double *dense_at(dense matrix, int row, int column) {
  return matrix.values + row * matrix.down + column * matrix.across;
}

static inline dense dense_part(dense matrix, int row, int column, int rows,
                               int columns) {
  return (dense){dense_at(matrix, row, column), rows, columns, matrix.down,
                 matrix.across};
}

static inline dense dense_columns(dense matrix, int first, int count) {
  return dense_part(matrix, 0, first, matrix.rows, count);
}

static inline dense transposed(dense matrix) {
  return (dense){matrix.values, matrix.columns, matrix.rows, matrix.across,
                 matrix.down};
}

void dense_copy(dense to, dense from);

/* C = A B. */
void dense_multiply(dense c, dense a, dense b);

/* C += scale x A B. */
void dense_add_product(dense c, double scale, dense a, dense b);

/* The same on and above the diagonal of C. What lies below is undefined. */
void dense_add_upper(dense c, double scale, dense a, dense b);

/* The same on and below the diagonal of a square C. The rest is untouched. */
void dense_add_lower(dense c, double scale, dense a, dense b);

/* X = X inverse(U), or X inverse(U'), for the upper triangle U that leads
 * `upper` and has as many columns as X. */
void dense_divide(dense x, dense upper);
void dense_divide_transposed(dense x, dense upper);

/* A = U'U in place, from and to the upper triangle. No squared pivot is let
 * fall below `least`, which the caller knows them to exceed but for rounding.
 */
void dense_factor(dense a, const double *least);

/* As linalg_factor(), linalg_invert() and linalg_solve() of one column. They
 * leave the upper triangle alone. `work` is a matrix of zeros like `factor`. */
bool dense_factor_lower(dense a);
void dense_invert_lower(dense factor, dense work);
void dense_solve_lower(dense factor, bool transpose, double *b);

#endif
