#ifndef SIMTRUST_RESAMPLE_H
#define SIMTRUST_RESAMPLE_H

#include "variates.h"

/* How one draw reweights the units (observations, rows or blocks). */
typedef struct {
  double key;
  /* 0: counts of an ordinary resample. Positive: Dirichlet weights with this
   * parameter each. Infinite: equal weights, the data themselves. */
  double concentration;
  /* The unit whose Dirichlet parameter is doubled, or -1. */
  int favoured;
} reweighting;

/* The weights of one draw, not normalised. */
void resample_weights(reweighting draw, int n_units, double *weights);

/* out[b, f] = sum over units of weight x features[unit, f], for each draw b.
 * Each draw has a scale of its own. Column-major; working memory is one weight
 * per unit. */
void resample_sums(const reweighting *draws, int n_draws,
                   const double *features, int n_units, int n_features,
                   double *out);

/* A resample takes each value from the fitted `law` with probability `share`,
 * else from the data. Its values are standardised as (x - centre) / scale. */
typedef struct {
  variate_law law;
  double first;
  double second;
  double share;
  double centre;
  double scale;
} reference_blend;

/* The mean and standard deviation of `n_draws` blended resamples of the
 * standardised data, in the two columns of `out`. Uses R's generator. */
void resample_moments(const double *standardised, int n_values,
                      reference_blend blend, int n_draws, double *out);

#endif
