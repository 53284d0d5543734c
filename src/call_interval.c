#include "call.h"
#include "entry.h"
#include "interval.h"
#include "order.h"
#include "scratch.h"

SEXP call_percentiles(SEXP draws, SEXP probabilities) {
  const double *const values = read_reals(draws, ANY_SIZE, "draws");
  const double *const wanted = read_reals(probabilities, ANY_SIZE, "level");
  const int n = LENGTH(draws);
  const int count = LENGTH(probabilities);
  if (n < 1) {
    stop_damaged("draws");
  }
  const char *names[] = {"value", "error", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const value = add_reals(result, 0, count);
  double *const error = add_reals(result, 1, count);
  double *const work = scratch_matrix(n, 1);
  for (int i = 0; i < count; i++) {
    const percentile found = interval_percentile(values, n, wanted[i], work);
    value[i] = found.value;
    error[i] = found.error;
  }
  UNPROTECT(1);
  return result;
}

SEXP call_safe_sd(SEXP x) {
  const double *const values = read_reals(x, ANY_SIZE, "x");
  return Rf_ScalarReal(interval_sd(values, LENGTH(x)));
}

SEXP call_order(SEXP x) {
  const double *const values = read_reals(x, ANY_SIZE, "x");
  SEXP result = PROTECT(Rf_allocVector(INTSXP, LENGTH(x)));
  int *const order = INTEGER(result);
  order_values(values, LENGTH(x), order);
  for (int i = 0, n = LENGTH(x); i < n; i++) {
    order[i]++;
  }
  UNPROTECT(1);
  return result;
}

SEXP call_normal_scores(SEXP x) {
  const double *const values = read_reals(x, ANY_SIZE, "x");
  SEXP scores = PROTECT(Rf_allocVector(REALSXP, LENGTH(x)));
  order_normal_scores(values, LENGTH(x), REAL(scores));
  UNPROTECT(1);
  return scores;
}
