#include "call.h"
#include "entry.h"
#include "rate_chain.h"
#include "scratch.h"

/* `bins` has columns of counts and exposure; `prior` is the degrees of freedom
 * and the roughness's scale; `schedule` is the warm-up, the draws and their
 * spacing. */
SEXP call_rate_chain(SEXP bins, SEXP cyclic, SEXP prior, SEXP schedule) {
  const real_matrix table = read_matrix(bins, ANY_SIZE, 2, "bins");
  const double *const numbers = read_reals(prior, 2, "prior");
  const int *const sweeps = read_integers(schedule, 3, 1, 100000, "schedule");
  if (table.rows < 1) {
    stop_damaged("bins");
  }
  const rate_problem problem = {.n_bins = table.rows,
                                .counts = table.values,
                                .exposure = table.values + table.rows,
                                .cyclic = read_integer(cyclic, 0, 1, "cyclic"),
                                .freedom = numbers[0],
                                .roughness_scale = numbers[1]};
  SEXP rates = PROTECT(Rf_allocMatrix(REALSXP, sweeps[1], table.rows));
  GetRNGstate();
  stream_state stream = stream_from_r();
  PutRNGstate();
  rate_chain(&problem, (rate_schedule){sweeps[0], sweeps[1], sweeps[2]},
             &stream, REAL(rates));
  UNPROTECT(1);
  return rates;
}
