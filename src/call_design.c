#include "call.h"
#include "design.h"
#include "entry.h"

#include <limits.h>

SEXP call_maximin(SEXP n, SEXP dimension, SEXP exchanges) {
  const int rows = read_integer(n, 0, INT_MAX, "n");
  const int columns = read_integer(dimension, 0, INT_MAX, "dimension");
  const int attempts = read_integer(exchanges, 0, INT_MAX, "exchanges");
  SEXP points = PROTECT(Rf_allocMatrix(REALSXP, rows, columns));
  GetRNGstate();
  design_maximin(rows, columns, attempts, REAL(points));
  PutRNGstate();
  UNPROTECT(1);
  return points;
}

SEXP call_nearest(SEXP targets, SEXP pool) {
  const real_matrix to = read_matrix(targets, ANY_SIZE, ANY_SIZE, "targets");
  const real_matrix from = read_matrix(pool, ANY_SIZE, to.columns, "draws");
  if (from.rows < 1) {
    stop_damaged("draws");
  }
  SEXP nearest = PROTECT(Rf_allocVector(INTSXP, to.rows));
  int *const rows = INTEGER(nearest);
  design_nearest(to.values, to.rows, from.values, from.rows, to.columns, rows);
  for (int i = 0; i < to.rows; i++) {
    rows[i]++;
  }
  UNPROTECT(1);
  return nearest;
}
