#include "metropolis.h"

#include "linalg.h"
#include "scratch.h"
#include "variates.h"

#include <math.h>

static const double FREEDOM = 5;

static double log_guide(metropolis_guide guide, int d, const double *point,
                        double *work) {
  for (int j = 0; j < d; j++) {
    work[j] = point[j] - guide.centre[j];
  }
  linalg_solve(AS_IS, d, guide.factor, 1, work);
  double squares = 0;
  for (int j = 0; j < d; j++) {
    squares += work[j] * work[j];
  }
  return -(FREEDOM + d) / 2 * log1p(squares / FREEDOM);
}

void metropolis_chain(const metropolis_target *target, metropolis_guide guide,
                      const double *start, int n_draws, stream_state stream,
                      double *draws) {
  const int d = target->dimension;
  const size_t bytes = (size_t)d * sizeof(double);
  double *const current = memcpy(scratch_matrix(d, 1), start, bytes);
  double *const proposal = scratch_matrix(d, 1);
  double *const work = scratch_matrix(d, 1);
  double height = target->log_density(current, target->context);
  for (int draw = 0; draw < n_draws; draw++) {
    const bool independent = draw % 2 == 1;
    /* The walk's step varies, so that it copes with a guide that is too wide.
     */
    const double reach =
        independent ? 1 / sqrt(law_variate(&stream, LAW_GAMMA, FREEDOM / 2,
                                           FREEDOM / 2))
                    : 3 / sqrt(d) * exp(-1.5 * stream_uniform(&stream));
    for (int j = 0; j < d; j++) {
      work[j] = normal_variate(&stream);
    }
    memcpy(proposal, independent ? guide.centre : current, bytes);
    linalg_add_product(AS_IS, d, 1, d, reach, guide.factor, work, proposal);
    const double proposed = target->log_density(proposal, target->context);
    double gain = proposed - height;
    if (independent) {
      gain += log_guide(guide, d, current, work);
      gain -= log_guide(guide, d, proposal, work);
    }
    if (log(stream_uniform(&stream)) < gain) {
      memcpy(current, proposal, bytes);
      height = proposed;
    }
    for (int j = 0; j < d; j++) {
      draws[at(draw, j, n_draws)] = current[j];
    }
    R_CheckUserInterrupt();
  }
}
