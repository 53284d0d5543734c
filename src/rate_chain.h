#ifndef SIMTRUST_RATE_CHAIN_H
#define SIMTRUST_RATE_CHAIN_H

/* The posterior of a rate that varies from bin to bin.
 *
 *   counts[k] ~ Poisson(exposure[k] exp(level[k]))
 *   level[k + 1] - level[k] ~ roughness x Student's t
 *   roughness ~ half-Cauchy
 *
 * The long tails of t let a rush rise in one step while the rest stays smooth.
 */

#include "stream.h"

#include <stdbool.h>

typedef struct {
  int n_bins;
  const double *counts;
  const double *exposure;
  /* The last bin neighbours the first. */
  bool cyclic;
  double freedom;
  double roughness_scale;
} rate_problem;

typedef struct {
  int warm_up;
  int n_draws;
  int thin;
} rate_schedule;

/* Metropolis sweeps. `rates` is n_draws x n_bins. */
void rate_chain(const rate_problem *problem, rate_schedule schedule,
                stream_state *stream, double *rates);

#endif
