#include "linalg.h"

#include "dense.h"
#include "scratch.h"

#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>

static const double ONE = 1;
static const double MINUS_ONE = -1;

/* R cannot interrupt the BLAS, so large jobs go to it in pieces of about this
 * many operations: a fifth of a second for the slowest. */
static const double PIECE_WORK = 4e8;

/* Up to this size `dense` is several times as fast as the reference BLAS, and a
 * threaded one would spend longer waiting for a busy core than working. */
enum { SMALL = 400 };

/* For reading only. */
static dense view(const double *values, int rows, int columns) {
  return dense_of((double *)values, rows, columns);
}

static const char *flag(orientation how) { return how == AS_IS ? "N" : "T"; }

/* How many of `left` items, each costing `work`, make the next piece. */
static int next_piece(int left, double work) {
  if (left * work <= PIECE_WORK) {
    return left;
  }
  R_CheckUserInterrupt();
  return work > PIECE_WORK ? 1 : (int)(PIECE_WORK / work);
}

/* Left-looking: each panel of columns takes in those before it. */
bool linalg_factor(int n, double *a) {
  if (n <= SMALL) {
    return dense_factor_lower(dense_of(a, n, n));
  }
  int info = 0;
  for (int done = 0, width = 0; done < n && info == 0; done += width) {
    width = next_piece(n - done, 0.4 * n * n);
    const int below = n - done - width;
    double *const corner = a + at(done, done, n);
    F77_CALL(dsyrk)
    ("L", "N", &width, &done, &MINUS_ONE, a + done, &n, &ONE, corner,
     &n FCONE FCONE);
    F77_CALL(dpotrf)("L", &width, corner, &n, &info FCONE);
    if (below > 0 && info == 0) {
      F77_CALL(dgemm)
      ("N", "T", &below, &width, &done, &MINUS_ONE, a + done + width, &n,
       a + done, &n, &ONE, corner + width, &n FCONE FCONE);
      F77_CALL(dtrsm)
      ("R", "L", "T", "N", &below, &width, &ONE, corner, &n, corner + width,
       &n FCONE FCONE FCONE FCONE);
    }
  }
  return info == 0;
}

void linalg_invert(int n, double *factor) {
  if (n <= SMALL) {
    double *work = R_Calloc(at(0, n, n), double);
    dense_invert_lower(dense_of(factor, n, n), dense_of(work, n, n));
    R_Free(work);
    return;
  }
  int info = 0;
  F77_CALL(dpotri)("L", &n, factor, &n, &info FCONE);
}

/* Entry i is the squared length of row i of inverse(L'), which is zero before
 * column i. */
void linalg_inverse_diagonal(int n, const double *factor, double *out) {
  enum { BAND = 48 };
  double *const band = scratch_matrix(BAND, n);
  for (int done = 0; done < n; done += BAND) {
    const int left = n - done;
    const dense rows = dense_of(band, smaller(left, BAND), left);
    memset(band, 0, at(0, left, rows.rows) * sizeof(double));
    for (int i = 0; i < rows.rows; i++) {
      *dense_at(rows, i, i) = 1;
      out[done + i] = 0;
    }
    dense_divide(rows, transposed(dense_part(view(factor, n, n), done, done,
                                             left, left)));
    for (int j = 0; j < left; j++) {
      for (int i = 0; i < rows.rows; i++) {
        out[done + i] += *dense_at(rows, i, j) * *dense_at(rows, i, j);
      }
    }
    R_CheckUserInterrupt();
  }
}

void linalg_solve(orientation how, int n, const double *factor, int columns,
                  double *b) {
  for (int done = 0, width = 0; done < columns && n > 0; done += width) {
    width = next_piece(columns - done, (double)n * n);
    if (n <= SMALL) {
      for (int j = done; j < done + width; j++) {
        dense_solve_lower(view(factor, n, n), how == TRANSPOSED,
                          b + at(0, j, n));
      }
      continue;
    }
    F77_CALL(dtrsm)
    ("L", "L", flag(how), "N", &n, &width, &ONE, factor, &n, b + at(0, done, n),
     &n FCONE FCONE FCONE FCONE);
  }
}

void linalg_solve_rows(int n, const double *factor, int rows, double *b) {
  if (n <= SMALL && rows <= SMALL) {
    dense_divide(dense_of(b, rows, n), transposed(view(factor, n, n)));
    return;
  }
  for (int done = 0, width = 0; done < n && rows > 0; done += width) {
    width = next_piece(n - done, (double)rows * n);
    double *const panel = b + at(0, done, rows);
    F77_CALL(dgemm)
    ("N", "T", &rows, &width, &done, &MINUS_ONE, b, &rows, factor + done, &n,
     &ONE, panel, &rows FCONE FCONE);
    F77_CALL(dtrsm)
    ("R", "L", "T", "N", &rows, &width, &ONE, factor + at(done, done, n), &n,
     panel, &rows FCONE FCONE FCONE FCONE);
  }
}

void linalg_add_product(orientation how, int rows, int columns, int inner,
                        double scale, const double *a, const double *b,
                        double *c) {
  const int stride = how == AS_IS ? rows : inner;
  for (int done = 0, width = 0; done < columns && rows > 0 && inner > 0;
       done += width) {
    width = next_piece(columns - done, 2.0 * rows * inner);
    if (rows <= SMALL && inner <= SMALL) {
      dense_add_product(dense_of(c + at(0, done, rows), rows, width), scale,
                        how == AS_IS ? view(a, rows, inner)
                                     : transposed(view(a, inner, rows)),
                        view(b + at(0, done, inner), inner, width));
      continue;
    }
    F77_CALL(dgemm)
    (flag(how), "N", &rows, &width, &inner, &scale, a, &stride,
     b + at(0, done, inner), &inner, &ONE, c + at(0, done, rows),
     &rows FCONE FCONE);
  }
}

void linalg_add_square(int n, int inner, double scale, const double *a,
                       double *c) {
  if (n <= SMALL && inner <= SMALL) {
    dense_add_lower(dense_of(c, n, n), scale, view(a, n, inner),
                    transposed(view(a, n, inner)));
    return;
  }
  for (int done = 0, width = 0; done < inner && n > 0; done += width) {
    width = next_piece(inner - done, (double)n * n);
    F77_CALL(dsyrk)
    ("L", "N", &n, &width, &scale, a + at(0, done, n), &n, &ONE, c,
     &n FCONE FCONE);
  }
}

static void transpose(int height, int width, const double *from, double *to) {
  for (int j = 0; j < width; j++) {
    for (int i = 0; i < height; i++) {
      to[at(j, i, width)] = from[at(i, j, height)];
    }
  }
}

/* In the reference BLAS's order, so with its digits. `b` and `c` are
 * transposed, so that their columns can be done together. */
WIDEST_VECTORS
static void add_symmetric(int n, int columns, const double *lower,
                          const double *b, double *c) {
  double *const sum = scratch_matrix(columns, 1);
  for (int i = n - 1; i >= 0; i--) {
    const double *const own = b + at(0, i, columns);
    for (int k = i + 1; k < n; k++) {
      const double entry = lower[at(k, i, n)];
      VECTORISE
      for (int j = 0; j < columns; j++) {
        c[at(j, k, columns)] += own[j] * entry;
        sum[j] += b[at(j, k, columns)] * entry;
      }
    }
    for (int j = 0; j < columns; j++) {
      c[at(j, i, columns)] += own[j] * lower[at(i, i, n)];
      c[at(j, i, columns)] += sum[j];
      sum[j] = 0;
    }
  }
}

void linalg_symmetric_product(int n, int columns, const double *lower,
                              const double *b, double *c) {
  if (n <= SMALL) {
    double *const right = scratch_matrix(columns, n);
    double *const sums = scratch_matrix(columns, n);
    transpose(n, columns, b, right);
    transpose(n, columns, c, sums);
    add_symmetric(n, columns, lower, right, sums);
    transpose(columns, n, sums, c);
    return;
  }
  F77_CALL(dsymm)
  ("L", "L", &n, &columns, &ONE, lower, &n, b, &n, &ONE, c, &n FCONE FCONE);
}

void linalg_clear_upper(int n, double *a) {
  for (int j = 1; j < n; j++) {
    memset(a + at(0, j, n), 0, (size_t)j * sizeof(double));
  }
}
