#include "interval.h"

#include <R_ext/Utils.h>
#include <math.h>

static double order_statistic(double *values, int n, double rank) {
  /* 2000 x 0.025 must be 50 even where the product rounds above it. */
  const int index = (int)fmin(fmax(ceil(rank - 1e-7), 1), n) - 1;
  rPsort(values, n, index);
  return values[index];
}

percentile interval_percentile(const double *draws, int n, double probability,
                               double *work) {
  const double unknown = probability < 0.5 ? -INFINITY : INFINITY;
  for (int i = 0; i < n; i++) {
    work[i] = isnan(draws[i]) ? unknown : draws[i];
  }
  const double rank = n * probability;
  const double spread = sqrt(rank * (1 - probability));
  const double gap = order_statistic(work, n, rank + spread) -
                     order_statistic(work, n, rank - spread);
  return (percentile){order_statistic(work, n, rank),
                      isnan(gap) ? INFINITY : gap / 2};
}
