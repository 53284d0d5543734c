#ifndef SIMTRUST_METROPOLIS_H
#define SIMTRUST_METROPOLIS_H

#include "stream.h"

typedef struct {
  double (*log_density)(const double *point, void *context);
  void *context;
  int dimension;
} metropolis_target;

/* A rough centre of the target and the lower Cholesky factor of its covariance.
 */
typedef struct {
  const double *centre;
  const double *factor;
} metropolis_guide;

/* One Metropolis-Hastings chain from `start`, written to `draws` (n_draws x
 * dimension). It alternates a random walk shaped by the guide with independent
 * Student-t proposals from it, which cross a well-guessed target in one step.
 */
void metropolis_chain(const metropolis_target *target, metropolis_guide guide,
                      const double *start, int n_draws, stream_state stream,
                      double *draws);

#endif
