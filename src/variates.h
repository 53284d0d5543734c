#ifndef SIMTRUST_VARIATES_H
#define SIMTRUST_VARIATES_H

#include "stream.h"
#include "sums.h"

#include <stdbool.h>

/* In the order of `variate_laws` in R. */
typedef enum {
  LAW_CONSTANT,
  LAW_GAMMA,
  LAW_NORMAL,
  LAW_LOGNORMAL,
  LAW_WEIBULL,
  LAW_EXPONENTIAL,
  LAW_UNIFORM,
  LAW_BETA,
  LAW_BERNOULLI,
  LAW_POISSON,
  LAW_LOGLOGISTIC,
  LAW_PARETO,
  /* By size and mean. An infinite size gives Poisson counts. */
  LAW_NEGATIVE_BINOMIAL,
  /* From 0 to 1, by its mode. */
  LAW_TRIANGULAR,
  LAW_COUNT
} variate_law;

double normal_variate(stream_state *stream);

/* The logarithm of a gamma variate of rate 1, which a small shape cannot
 * underflow. */
double log_gamma_variate(stream_state *stream, double shape);

/* One variate, with the parameters in the order of R's own
 * r* function (gamma and exponential by rate). */
double law_variate(stream_state *stream, variate_law law, double first,
                   double second);

/* The same as `count` calls of law_variate(), and faster. */
void law_variates(stream_state *stream, variate_law law, double first,
                  double second, int count, double *out);

/* An index below `count`, by inversion of `cumulative` weights. */
static inline int choose_index(stream_state *stream, int count,
                               const double *cumulative) {
  if (count == 1) {
    return 0;
  }
  const double target = stream_uniform(stream) * cumulative[count - 1];
  int low = 0;
  for (int span = count; span > 1;) {
    const int half = span / 2;
    low += cumulative[low + half - 1] <= target ? half : 0;
    span -= half;
  }
  return low;
}

/* A distribution is a weighted choice among `n_parts` parts. With `values`,
 * part i is the block values[start[i]], ..., values[start[i + 1] - 1], given
 * out in order. Without, it is shift + stretch x a variate of law[i]. */
typedef struct {
  int n_parts;
  const double *cumulative;
  const double *values;
  const int *start;
  int n_values;
  const int *law;
  const double *first;
  const double *second;
  double shift;
  double stretch;
} distribution;

/* The rest of a block that was begun but not finished. */
typedef struct {
  int next;
  int end;
} block_cursor;

/* Fill `out`, and add to `record`. The sequence does not depend on how it is
 * cut into calls. Returns false if the distribution refers to a value or law
 * that it lacks. */
bool distribution_fill(const distribution *source, stream_state *stream,
                       block_cursor *cursor, variate_sums record, int count,
                       double *out);

#endif
