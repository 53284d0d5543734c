#include "call.h"
#include "entry.h"
#include "resample.h"
#include "scratch.h"

#include <limits.h>

/* A row of `draws` is a key, a concentration and a favoured unit (0: none). */
static reweighting read_reweighting(real_matrix draws, int row) {
  const double favoured = draws.values[at(row, 2, draws.rows)];
  return (reweighting){draws.values[row], draws.values[at(row, 1, draws.rows)],
                       favoured >= 1 && favoured <= INT_MAX ? (int)favoured - 1
                                                            : -1};
}

SEXP call_resample_weights(SEXP draw, SEXP n_units) {
  const real_matrix row = {read_reals(draw, 3, "draw"), 1, 3};
  const int count = read_integer(n_units, 1, INT_MAX, "units");
  SEXP weights = PROTECT(Rf_allocVector(REALSXP, count));
  resample_weights(read_reweighting(row, 0), count, REAL(weights));
  UNPROTECT(1);
  return weights;
}

SEXP call_resample_sums(SEXP draws, SEXP features) {
  const real_matrix rows = read_matrix(draws, ANY_SIZE, 3, "draws");
  const real_matrix units = read_matrix(features, ANY_SIZE, ANY_SIZE, "data");
  reweighting *const each = scratch((size_t)rows.rows, sizeof(reweighting));
  for (int b = 0; b < rows.rows; b++) {
    each[b] = read_reweighting(rows, b);
  }
  SEXP sums = PROTECT(Rf_allocMatrix(REALSXP, rows.rows, units.columns));
  resample_sums(each, rows.rows, units.values, units.rows, units.columns,
                REAL(sums));
  UNPROTECT(1);
  return sums;
}

SEXP call_resample_moments(SEXP standardised, SEXP law, SEXP blend, SEXP n) {
  const double *const values = read_reals(standardised, ANY_SIZE, "data");
  const double *const numbers = read_reals(blend, 5, "blend");
  const int n_draws = read_integer(n, 0, INT_MAX, "draws");
  if (LENGTH(standardised) < 2 || !(numbers[2] >= 0 && numbers[2] <= 1)) {
    stop_damaged("data");
  }
  const reference_blend reference = {
      .law = (variate_law)read_integer(law, 0, LAW_COUNT - 1, "law"),
      .first = numbers[0],
      .second = numbers[1],
      .share = numbers[2],
      .centre = numbers[3],
      .scale = numbers[4]};
  SEXP moments = PROTECT(Rf_allocMatrix(REALSXP, n_draws, 2));
  GetRNGstate();
  resample_moments(values, LENGTH(standardised), reference, n_draws,
                   REAL(moments));
  PutRNGstate();
  UNPROTECT(1);
  return moments;
}
