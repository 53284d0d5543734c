#ifndef SIMTRUST_MIXTURE_KERNEL_H
#define SIMTRUST_MIXTURE_KERNEL_H

/* The components of a mixture. All three kernels are exponential families:
 * log density = constant + slope[0] x feature[0] + slope[1] x feature[1]. */

#include "stream.h"

enum { PRIOR_SIZE = 4 };

typedef struct {
  double count;
  double sum[2];
} feature_totals;

/* `first` and `second` are the parameters of R's own r* function. */
typedef struct {
  double first;
  double second;
  double constant;
  double slope[2];
} component;

typedef struct {
  void (*features)(double x, double *feature);
  component (*from_prior)(const double *prior, stream_state *stream);
  /* A Markov step that leaves the posterior given `totals` invariant. */
  component (*update)(component current, feature_totals totals,
                      const double *prior, stream_state *stream);
  /* The prior predictive log density where `update` is an exact draw, or NULL.
   */
  double (*log_marginal)(double x, const double *prior);
} mixture_kernel;

/* Prior: shape ~ Gamma(prior[0], rate prior[1]), and
 * mean ~ inverse gamma(prior[2], scale prior[3]). */
extern const mixture_kernel MIXTURE_GAMMA;

/* Prior: variance ~ inverse gamma(prior[2] / 2, prior[2] prior[3]^2 / 2), and
 * mean ~ Normal(prior[0], variance / prior[1]). */
extern const mixture_kernel MIXTURE_GAUSSIAN;

/* Prior: shape1 + shape2 ~ Gamma(prior[0], rate prior[1]), and
 * mean ~ Beta(prior[2], prior[3]). */
extern const mixture_kernel MIXTURE_BETA;

#endif
