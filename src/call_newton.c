#include "call.h"
#include "entry.h"
#include "linalg.h"
#include "scratch.h"

#include <math.h>

/* A damped Newton `move` in the directions that no bound holds, and the `gain`
 * that it promises; or NULL if there is none. Adding a part of the gradient to
 * the diagonal keeps any one move below about 3. */
SEXP call_newton_step(SEXP from, SEXP damping, SEXP lower, SEXP upper) {
  SEXP start = list_element(from, "point");
  const int n = read_length(start, "point");
  const double *const point = read_reals(start, n, "point");
  const double *const gradient =
      read_reals(list_element(from, "gradient"), n, "gradient");
  const double *const information =
      read_matrix(list_element(from, "information"), n, n, "information")
          .values;
  const double *const least = read_reals(lower, n, "lower");
  const double *const most = read_reals(upper, n, "upper");
  const double ridge = read_real(damping, "damping");
  int *const loose = scratch_integers(n);
  for (int i = 0; i < n; i++) {
    loose[i] = gradient[i] > 0 ? point[i] < most[i] : point[i] > least[i];
  }
  double *const curvature = scratch_matrix(n, n);
  double total = 0;
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      total += information[at(i, j, n)] + gradient[i];
      curvature[at(i, j, n)] = information[at(i, j, n)] * loose[i] * loose[j];
    }
    curvature[at(j, j, n)] += ridge + 0.35 * fabs(gradient[j]);
  }
  if (!isfinite(total) || !linalg_factor(n, curvature)) {
    return R_NilValue;
  }
  const char *names[] = {"move", "gain", ""};
  SEXP step = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const move = add_reals(step, 0, n);
  for (int i = 0; i < n; i++) {
    move[i] = loose[i] * gradient[i];
  }
  linalg_solve(AS_IS, n, curvature, 1, move);
  linalg_solve(TRANSPOSED, n, curvature, 1, move);
  long double gain = 0;
  for (int i = 0; i < n; i++) {
    gain += move[i] * gradient[i];
  }
  *add_reals(step, 1, 1) = (double)gain / 2;
  UNPROTECT(1);
  return step;
}
