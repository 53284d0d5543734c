#include "call.h"
#include "entry.h"
#include "metropolis.h"

#include <string.h>

enum { MOST_DRAWS = 1000000 };

typedef struct {
  SEXP function;
  int dimension;
} r_density;

/* The density is an R function, so that any emulator and prior can be in it. */
static double evaluate_density(const double *point, void *context) {
  const r_density *const density = context;
  SEXP argument = PROTECT(Rf_allocVector(REALSXP, density->dimension));
  memcpy(REAL(argument), point, (size_t)density->dimension * sizeof(double));
  SEXP call = PROTECT(Rf_lang2(density->function, argument));
  const double value = Rf_asReal(PROTECT(Rf_eval(call, R_GlobalEnv)));
  UNPROTECT(3);
  return value;
}

SEXP call_metropolis(SEXP log_density, SEXP start, SEXP centre, SEXP factor,
                     SEXP n) {
  const double *const first = read_reals(start, ANY_SIZE, "start");
  const int d = LENGTH(start);
  const metropolis_guide guide = {read_reals(centre, d, "centre"),
                                  read_matrix(factor, d, d, "factor").values};
  const int n_draws = read_integer(n, 1, MOST_DRAWS, "draws");
  r_density density = {log_density, d};
  const metropolis_target target = {evaluate_density, &density, d};
  GetRNGstate();
  const stream_state stream = stream_from_r();
  PutRNGstate();
  SEXP draws = PROTECT(Rf_allocMatrix(REALSXP, n_draws, d));
  metropolis_chain(&target, guide, first, n_draws, stream, REAL(draws));
  UNPROTECT(1);
  return draws;
}
