#include "linalg.h"

#include <R_ext/BLAS.h>
#include <R_ext/Lapack.h>

static const double ONE = 1;

static const char *flag(orientation how) { return how == AS_IS ? "N" : "T"; }

bool linalg_factor(int n, double *a) {
  int info = 0;
  if (n > 0) {
    F77_CALL(dpotrf)("L", &n, a, &n, &info FCONE);
  }
  return info == 0;
}

void linalg_invert(int n, double *factor) {
  int info = 0;
  F77_CALL(dpotri)("L", &n, factor, &n, &info FCONE);
}

void linalg_solve(orientation how, int n, const double *factor, int columns,
                  double *b) {
  if (n > 0 && columns > 0) {
    F77_CALL(dtrsm)
    ("L", "L", flag(how), "N", &n, &columns, &ONE, factor, &n, b,
     &n FCONE FCONE FCONE FCONE);
  }
}

void linalg_solve_rows(int n, const double *factor, int rows, double *b) {
  if (n > 0 && rows > 0) {
    F77_CALL(dtrsm)
    ("R", "L", "T", "N", &rows, &n, &ONE, factor, &n, b,
     &rows FCONE FCONE FCONE FCONE);
  }
}

void linalg_add_product(orientation how, int rows, int columns, int inner,
                        double scale, const double *a, const double *b,
                        double *c) {
  const int stride = how == AS_IS ? rows : inner;
  if (rows > 0 && columns > 0 && inner > 0) {
    F77_CALL(dgemm)
    (flag(how), "N", &rows, &columns, &inner, &scale, a, &stride, b, &inner,
     &ONE, c, &rows FCONE FCONE);
  }
}

void linalg_add_square(int n, int inner, double scale, const double *a,
                       double *c) {
  if (n > 0 && inner > 0) {
    F77_CALL(dsyrk)
    ("L", "N", &n, &inner, &scale, a, &n, &ONE, c, &n FCONE FCONE);
  }
}
