/* Counterparts of chol(), forwardsolve() and crossprod() that can be
 * interrupted, for matrices with a row for each site. */

#include "call.h"
#include "entry.h"
#include "linalg.h"
#include "scratch.h"

static real_matrix read_square(SEXP matrix, const char *what) {
  const int n = read_matrix(matrix, ANY_SIZE, ANY_SIZE, what).rows;
  return read_matrix(matrix, n, n, what);
}

/* The lower factor, or NULL if there is none. */
SEXP call_cholesky(SEXP matrix) {
  const int n = read_square(matrix, "covariance").rows;
  SEXP factor = PROTECT(Rf_duplicate(matrix));
  const bool factored = linalg_factor(n, REAL(factor));
  linalg_clear_upper(n, REAL(factor));
  UNPROTECT(1);
  return factored ? factor : R_NilValue;
}

SEXP call_solve_lower(SEXP factor, SEXP right, SEXP transposed) {
  const real_matrix lower = read_square(factor, "factor");
  const int columns = read_matrix(right, lower.rows, ANY_SIZE, "x").columns;
  const orientation how =
      read_integer(transposed, 0, 1, "transposed") == 1 ? TRANSPOSED : AS_IS;
  SEXP solved = PROTECT(Rf_duplicate(right));
  linalg_solve(how, lower.rows, lower.values, columns, REAL(solved));
  UNPROTECT(1);
  return solved;
}

SEXP call_inverse_diagonal(SEXP factor) {
  const real_matrix lower = read_square(factor, "factor");
  SEXP diagonal = PROTECT(Rf_allocVector(REALSXP, lower.rows));
  linalg_inverse_diagonal(lower.rows, lower.values, REAL(diagonal));
  UNPROTECT(1);
  return diagonal;
}

SEXP call_cross_product(SEXP left, SEXP right) {
  const real_matrix one = read_matrix(left, ANY_SIZE, ANY_SIZE, "x");
  const real_matrix other = read_matrix(right, one.rows, ANY_SIZE, "y");
  SEXP holder = PROTECT(Rf_allocVector(VECSXP, 1));
  linalg_add_product(TRANSPOSED, one.columns, other.columns, one.rows, 1,
                     one.values, other.values,
                     add_matrix(holder, 0, one.columns, other.columns));
  UNPROTECT(1);
  return VECTOR_ELT(holder, 0);
}

/* As rowsum(), for groups numbered from 1 and without names, which makes it
 * many times as fast. */
SEXP call_group_sums(SEXP values, SEXP groups) {
  const real_matrix x = read_matrix(values, ANY_SIZE, ANY_SIZE, "x");
  const int *const group = read_integers(groups, x.rows, 1, x.rows, "group");
  int count = 0;
  for (int i = 0; i < x.rows; i++) {
    count = group[i] > count ? group[i] : count;
  }
  SEXP holder = PROTECT(Rf_allocVector(VECSXP, 1));
  double *const sums = add_matrix(holder, 0, count, x.columns);
  for (int j = 0; j < x.columns; j++) {
    for (int i = 0; i < x.rows; i++) {
      sums[at(group[i] - 1, j, count)] += x.values[at(i, j, x.rows)];
    }
  }
  UNPROTECT(1);
  return VECTOR_ELT(holder, 0);
}
