#ifndef SIMTRUST_MIXTURE_H
#define SIMTRUST_MIXTURE_H

/* A Gibbs sampler for a Dirichlet process mixture.
 *
 * A sweep reallocates each observation given the components: by Neal's
 * algorithm 2 where the prior predictive density is known, and otherwise with
 * auxiliary components that are reused until taken (Favaro and Teh). It then
 * updates the components, any unrounded values, and the concentration (Escobar
 * and West). Time per sweep and memory are linear in the observations. */

#include "mixture_kernel.h"

typedef enum { MIXTURE_OK, MIXTURE_TOO_MANY_COMPONENTS } mixture_status;

enum { MOST_COMPONENTS = 500, UNSEEN_COMPONENTS = 4 };

typedef struct {
  const mixture_kernel *kernel;
  const double *prior;
  /* Gamma(shape, rate), or fixed at `shape` if the rate is 0. */
  double concentration_shape;
  double concentration_rate;
  /* Observation i lies between lower[i] and upper[i]; they are in order. */
  int n;
  const double *lower;
  const double *upper;
} mixture_model;

typedef struct {
  int warm_up;
  int draws;
  int thin;
  int starting_groups;
} mixture_schedule;

/* One component of one draw. `count` is 0 for a component that no observation
 * belongs to; the weights are Dirichlet(counts, concentration). */
typedef struct {
  int draw;
  double count;
  double weight;
  double first;
  double second;
} mixture_record;

typedef struct {
  double *concentration; /* one for each draw, provided by the caller */
  mixture_record *records;
  int n_records;
  int capacity;
} mixture_output;

mixture_status mixture_sample(const mixture_model *model,
                              mixture_schedule schedule, stream_state stream,
                              mixture_output *output);

#endif
