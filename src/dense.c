#include "dense.h"

#include "scratch.h"

#include <math.h>

/* A tile of C is twelve vectors of four, which fills the registers of AVX. A
 * panel of A, TILE_ROWS x DEPTH, stays in the first cache. */
enum { WIDTH = 4, TILE_ROWS = 3 * WIDTH, TILE_COLUMNS = 4, DEPTH = 256 };

typedef double vector
    __attribute__((vector_size(WIDTH * sizeof(double)), aligned(8), may_alias));

/* One column of a tile: three vectors, named so that they stay in registers. */
#define ADD_COLUMN(sum, factor)                                                \
  sum##_top += top * (factor);                                                 \
  sum##_middle += middle * (factor);                                           \
  sum##_bottom += bottom * (factor)
#define NEW_COLUMN(sum)                                                        \
  vector sum##_top = {0}, sum##_middle = {0}, sum##_bottom = {0}
#define COLUMN(sum)                                                            \
  { sum##_top, sum##_middle, sum##_bottom }

/* Column j is written from row j - `clear` down. */
FUSED_VECTORS
static void add_tile(dense c, double scale, const double *panel, dense b,
                     int clear) {
  const double *from[TILE_COLUMNS];
  for (int j = 0; j < TILE_COLUMNS; j++) {
    from[j] = dense_at(b, 0, smaller(j, c.columns - 1));
  }
  NEW_COLUMN(first);
  NEW_COLUMN(second);
  NEW_COLUMN(third);
  NEW_COLUMN(fourth);
  const vector *a = (const vector *)panel;
  for (ptrdiff_t k = 0, row = 0; k < b.rows; k++, row += b.down, a += 3) {
    const vector top = a[0], middle = a[1], bottom = a[2];
    ADD_COLUMN(first, from[0][row]);
    ADD_COLUMN(second, from[1][row]);
    ADD_COLUMN(third, from[2][row]);
    ADD_COLUMN(fourth, from[3][row]);
  }
  const vector sums[TILE_COLUMNS][3] = {COLUMN(first), COLUMN(second),
                                        COLUMN(third), COLUMN(fourth)};
  for (int j = 0; j < c.columns; j++) {
    double *const out = dense_at(c, 0, j);
    if (c.rows == TILE_ROWS && j <= clear) {
      for (int i = 0; i < 3; i++) {
        ((vector *)out)[i] += scale * sums[j][i];
      }
    } else {
      for (int i = j > clear ? j - clear : 0; i < c.rows; i++) {
        out[i] += scale * sums[j][i / WIDTH][i % WIDTH];
      }
    }
  }
}

FUSED_VECTORS
static void pack(dense a, double *panel) {
  if (a.rows < TILE_ROWS) {
    memset(panel, 0, at(0, a.columns, TILE_ROWS) * sizeof(double));
  }
  for (int k = 0; k < a.columns; k++, panel += TILE_ROWS) {
    const double *const column = dense_at(a, 0, k);
    if (a.down == 1 && a.rows == TILE_ROWS) {
      memcpy(panel, column, TILE_ROWS * sizeof(double));
    } else {
      for (int i = 0; i < a.rows; i++) {
        panel[i] = column[i * a.down];
      }
    }
  }
}

typedef enum { WHOLE, UPPER, LOWER } region;

static void add_product(dense c, double scale, dense a, dense b, region part) {
  _Alignas(32) double panel[TILE_ROWS * DEPTH];
  for (int k = 0; k < a.columns; k += DEPTH) {
    const int depth = smaller(a.columns - k, DEPTH);
    for (int i = 0; i < c.rows; i += TILE_ROWS) {
      const int rows = smaller(c.rows - i, TILE_ROWS);
      pack(dense_part(a, i, k, rows, depth), panel);
      const int end = part == LOWER ? i + rows : c.columns;
      for (int j = part == UPPER ? i : 0; j < end; j += TILE_COLUMNS) {
        const int columns = smaller(end - j, TILE_COLUMNS);
        add_tile(dense_part(c, i, j, rows, columns), scale, panel,
                 dense_part(b, k, j, depth, columns),
                 part == LOWER ? i - j : TILE_COLUMNS);
      }
    }
  }
}

void dense_add_product(dense c, double scale, dense a, dense b) {
  add_product(c, scale, a, b, WHOLE);
}

void dense_add_upper(dense c, double scale, dense a, dense b) {
  add_product(c, scale, a, b, UPPER);
}

void dense_add_lower(dense c, double scale, dense a, dense b) {
  add_product(c, scale, a, b, LOWER);
}

void dense_multiply(dense c, dense a, dense b) {
  for (int j = 0; j < c.columns; j++) {
    memset(dense_at(c, 0, j), 0, (size_t)c.rows * sizeof(double));
  }
  add_product(c, 1, a, b, WHOLE);
}

void dense_copy(dense to, dense from) {
  for (int j = 0; j < to.columns; j++) {
    memcpy(dense_at(to, 0, j), dense_at(from, 0, j),
           (size_t)to.rows * sizeof(double));
  }
}

FUSED_VECTORS
static void divide_narrow(dense x, dense upper) {
  for (int j = 0; j < x.columns; j++) {
    double *const column = dense_at(x, 0, j);
    for (int k = 0; k < j; k++) {
      const double *const earlier = dense_at(x, 0, k);
      const double factor = *dense_at(upper, k, j);
      VECTORISE
      for (int i = 0; i < x.rows; i++) {
        column[i] -= factor * earlier[i];
      }
    }
    const double inverse = 1 / *dense_at(upper, j, j);
    VECTORISE
    for (int i = 0; i < x.rows; i++) {
      column[i] *= inverse;
    }
  }
}

/* Halving leaves nearly all of the work to large products. */
void dense_divide(dense x, dense upper) {
  if (x.columns < 2 * TILE_COLUMNS) {
    divide_narrow(x, upper);
    return;
  }
  const int half = x.columns / (2 * TILE_COLUMNS) * TILE_COLUMNS;
  const int rest = x.columns - half;
  dense_divide(dense_columns(x, 0, half), upper);
  dense_add_product(dense_columns(x, half, rest), -1, dense_columns(x, 0, half),
                    dense_part(upper, 0, half, half, rest));
  dense_divide(dense_columns(x, half, rest),
               dense_part(upper, half, half, rest, rest));
}

/* Read from its last corner, U' is an upper triangle too. */
void dense_divide_transposed(dense x, dense upper) {
  const int n = x.columns;
  dense_divide(
      (dense){dense_at(x, 0, n - 1), x.rows, n, 1, -x.across},
      (dense){dense_at(upper, n - 1, n - 1), n, n, -upper.across, -upper.down});
}

FUSED_VECTORS
void dense_factor(dense a, const double *least) {
  for (int k = 0; k < a.columns; k++) {
    double *const own = dense_at(a, 0, k);
    own[k] = sqrt(fmax(own[k] - dot(k, own, own), least[k]));
    for (int j = k + 1; j < a.columns; j++) {
      double *const column = dense_at(a, 0, j);
      column[k] = (column[k] - dot(k, own, column)) / own[k];
    }
  }
}

FUSED_VECTORS
static bool factor_narrow(dense a) {
  for (int j = 0; j < a.columns; j++) {
    double *const column = dense_at(a, 0, j);
    for (int k = 0; k < j; k++) {
      const double *const earlier = dense_at(a, 0, k);
      for (int i = j; i < a.rows; i++) {
        column[i] -= earlier[j] * earlier[i];
      }
    }
    if (!(column[j] > 0)) {
      return false;
    }
    column[j] = sqrt(column[j]);
    for (int i = j + 1; i < a.rows; i++) {
      column[i] /= column[j];
    }
  }
  return true;
}

bool dense_factor_lower(dense a) {
  if (a.columns <= TILE_ROWS) {
    return factor_narrow(a);
  }
  const int half = ((a.columns - 1) / (2 * TILE_ROWS) + 1) * TILE_ROWS;
  const int rest = a.columns - half;
  const dense first = dense_part(a, 0, 0, half, half);
  const dense below = dense_part(a, half, 0, rest, half);
  const dense last = dense_part(a, half, half, rest, rest);
  if (!dense_factor_lower(first)) {
    return false;
  }
  dense_divide(below, transposed(first));
  dense_add_lower(last, -1, below, transposed(below));
  return dense_factor_lower(last);
}

/* `work` gets inverse(L'), whose zeros are skipped a band of rows at a time. */
void dense_invert_lower(dense factor, dense work) {
  const int n = factor.columns;
  for (int i = 0; i < n; i += 2 * TILE_ROWS) {
    const int rows = smaller(n - i, 2 * TILE_ROWS);
    for (int k = i; k < i + rows; k++) {
      *dense_at(work, k, k) = 1;
    }
    dense_divide(dense_part(work, i, i, rows, n - i),
                 transposed(dense_part(factor, i, i, n - i, n - i)));
  }
  for (int j = 0; j < n; j++) {
    memset(dense_at(factor, j, j), 0, (size_t)(n - j) * sizeof(double));
  }
  for (int j = 0; j < n; j += 2 * TILE_ROWS) {
    const int end = smaller(n, j + 2 * TILE_ROWS);
    const dense columns = dense_part(work, 0, j, end, end - j);
    dense_add_lower(dense_part(factor, 0, 0, end, end), 1, columns,
                    transposed(columns));
  }
}

FUSED_VECTORS
void dense_solve_lower(dense factor, bool transpose, double *b) {
  const int n = factor.columns;
  for (int step = 0; step < n; step++) {
    const int j = transpose ? n - 1 - step : step;
    const double *const column = dense_at(factor, 0, j);
    if (transpose) {
      b[j] = (b[j] - dot(step, column + j + 1, b + j + 1)) / column[j];
    } else {
      const double solved = b[j] /= column[j];
      VECTORISE
      for (int i = j + 1; i < n; i++) {
        b[i] -= solved * column[i];
      }
    }
  }
}
