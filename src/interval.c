#include "interval.h"

#include <R_ext/Arith.h>
#include <R_ext/Utils.h>
#include <math.h>

/* Moves the values below `pivot` to the front, and counts them. It has no
 * branch to mispredict, unlike rPsort(). */
static int partition(double *values, int n, double pivot) {
  int below = 0;
  for (int i = 0; i < n; i++) {
    const double value = values[i];
    values[i] = values[below];
    values[below] = value;
    below += value < pivot;
  }
  return below;
}

/* Puts the value of this index in its sorted place, with none larger before it.
 * rPsort() finishes, and takes over from ties or a run of bad pivots. */
static double select_value(double *values, int n, int index) {
  for (int round = 0; round < 30 && n > 12; round++) {
    const double one = values[n / 4];
    const double two = values[n / 2];
    const double pivot =
        fmax(fmin(one, two), fmin(fmax(one, two), values[n - n / 4]));
    const int below = partition(values, n, pivot);
    if (below == 0) {
      break;
    }
    if (index < below) {
      n = below;
    } else {
      values += below;
      index -= below;
      n -= below;
    }
  }
  rPsort(values, n, index);
  return values[index];
}

static int index_of(double rank, int n) {
  /* 2000 x 0.025 must be 50 even where the product rounds above it. */
  return (int)fmin(fmax(ceil(rank - 1e-7), 1), n) - 1;
}

percentile interval_percentile(const double *draws, int n, double probability,
                               double *work) {
  const double unknown = probability < 0.5 ? -INFINITY : INFINITY;
  for (int i = 0; i < n; i++) {
    work[i] = isnan(draws[i]) ? unknown : draws[i];
  }
  const double rank = n * probability;
  const double spread = sqrt(rank * (1 - probability));
  const int low = index_of(rank - spread, n);
  const int high = index_of(rank + spread, n);
  const int middle = index_of(rank, n);
  if (low > middle || middle > high) {
    return (percentile){select_value(work, n, middle), 0};
  }
  const double top = select_value(work, n, high);
  const double gap = top - select_value(work, high + 1, low);
  return (percentile){select_value(work + low, high + 1 - low, middle - low),
                      isnan(gap) ? INFINITY : gap / 2};
}

double interval_sd(const double *values, int n) {
  double size = 0;
  for (int i = 0; i < n; i++) {
    size = fabs(values[i]) > size || isnan(values[i]) ? fabs(values[i]) : size;
  }
  if (n < 2 || size == 0) {
    return 0;
  }
  if (!isfinite(size)) {
    return NA_REAL;
  }
  long double sum = 0;
  for (int i = 0; i < n; i++) {
    sum += values[i] / size;
  }
  const long double rough = sum / n;
  sum = 0;
  for (int i = 0; i < n; i++) {
    sum += values[i] / size - rough;
  }
  const long double mean = (double)(rough + sum / n);
  sum = 0;
  for (int i = 0; i < n; i++) {
    const long double gap = values[i] / size - mean;
    sum += gap * gap;
  }
  return size * sqrt((double)(sum / (n - 1)));
}
