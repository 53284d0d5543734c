#include "design.h"

#include "scratch.h"

#include <math.h>

static int random_index(int count) { return (int)R_unif_index(count); }

static void swap(double *one, double *other) {
  const double held = *one;
  *one = *other;
  *other = held;
}

/* out[i] = the squared distance from row i of `points` to `point`, whose
 * coordinates lie `stride` apart. */
WIDEST_VECTORS
static void squared_distances(const double *points, int n, int d,
                              const double *point, int stride, double *out) {
  memset(out, 0, (size_t)n * sizeof(double));
  for (int j = 0; j < d; j++) {
    const double *const column = points + at(0, j, n);
    const double centre = point[at(0, j, stride)];
    VECTORISE
    for (int i = 0; i < n; i++) {
      out[i] += (column[i] - centre) * (column[i] - centre);
    }
  }
}

/* The row's part of Morris and Mitchell's criterion, sum of distance^-16:
 * smooth, yet ruled by the closest pairs. */
static double crowding(const double *points, int n, int d, int row,
                       double *work) {
  squared_distances(points, n, d, points + row, n, work);
  work[row] = INFINITY;
  double sum = 0;
  VECTORISE_SUM(sum)
  for (int i = 0; i < n; i++) {
    const double fourth = work[i] * work[i];
    const double eighth = fourth * fourth;
    sum += 1 / (eighth * eighth);
  }
  return sum;
}

void design_maximin(int n, int d, int exchanges, double *points) {
  for (int j = 0; j < d; j++) {
    double *const column = points + at(0, j, n);
    for (int i = 0; i < n; i++) {
      column[i] = (i + unif_rand()) / n;
      swap(column + i, column + random_index(i + 1));
    }
  }
  double *const work = scratch_matrix(n, 1);
  double tally = 0;
  for (int attempt = 0; attempt < exchanges && n > 2 && d > 1; attempt++) {
    const int one = attempt % n;
    const int other = (one + 1 + random_index(n - 1)) % n;
    double *const column = points + at(0, random_index(d), n);
    const double before =
        crowding(points, n, d, one, work) + crowding(points, n, d, other, work);
    swap(column + one, column + other);
    const double after =
        crowding(points, n, d, one, work) + crowding(points, n, d, other, work);
    if (after >= before) {
      swap(column + one, column + other);
    }
    allow_interrupt(&tally, 8.0 * n * d);
  }
}

void design_nearest(const double *targets, int n_targets, const double *pool,
                    int n_pool, int d, int *nearest) {
  double *const distance = scratch_matrix(n_pool, 1);
  int *const times_taken = scratch_integers(n_pool);
  double tally = 0;
  for (int t = 0; t < n_targets; t++) {
    squared_distances(pool, n_pool, d, targets + t, n_targets, distance);
    const int round = t / n_pool;
    int best = -1;
    double least = INFINITY;
    for (int i = 0; i < n_pool; i++) {
      if ((distance[i] < least || best < 0) && times_taken[i] == round) {
        best = i;
        least = distance[i];
      }
    }
    times_taken[best]++;
    nearest[t] = best;
    allow_interrupt(&tally, n_pool * (d + 2.0));
  }
}
