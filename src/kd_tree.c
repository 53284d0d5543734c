#include "kd_tree.h"

#include "scratch.h"

#include <R_ext/Utils.h>

/* Factors and grids have ties, which the other coordinates break. Then a site
 * lies in the block that holds it. */
static double key_of(point_set points, int i, int axis, int dimension) {
  double tilt = 0;
  for (int j = 0; j < dimension; j++) {
    tilt += points.values[at(i, j, points.stride)] / (j + M_PI);
  }
  return points.values[at(i, axis, points.stride)] + 1e-7 * tilt;
}

static int widest_axis(const gp_kernel *kernel, point_set sites,
                       const int *rows, int count) {
  int widest = 0;
  double most = 0;
  for (int j = 0; j < kernel->dimension; j++) {
    const double *const x = sites.values + at(0, j, sites.stride);
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < count; i++) {
      const double gap = (x[rows[i]] - x[rows[0]]) * kernel->inverse_length[j];
      sum += gap;
      squares += gap * gap;
    }
    if (squares - sum * sum / count > most) {
      most = squares - sum * sum / count;
      widest = j;
    }
  }
  return widest;
}

typedef struct {
  const gp_kernel *kernel;
  point_set sites;
  int n_blocks;
  int *order;
  int *axis;
  double *cut;
  double *keys;
  double tally;
} splitting;

static void split(splitting *job, int first, int last) {
  if (last - first < 2) {
    return;
  }
  const int n = job->sites.count;
  const int d = job->kernel->dimension;
  const int node = (first + last) / 2;
  const int start = block_start(first, job->n_blocks, n);
  const int before = block_start(node, job->n_blocks, n) - start;
  const int count = block_start(last, job->n_blocks, n) - start;
  int *const rows = job->order + start;
  job->axis[node] = widest_axis(job->kernel, job->sites, rows, count);
  for (int i = 0; i < count; i++) {
    const double key = key_of(job->sites, rows[i], job->axis[node], d);
    job->keys[i] = isfinite(key) ? key : 0;
  }
  R_qsort_I(job->keys, rows, 1, count);
  job->cut[node] = (job->keys[before - 1] + job->keys[before]) / 2;
  /* In the order of their rows, sites are read from memory fastest. */
  R_qsort_int(rows, 1, (size_t)before);
  R_qsort_int(rows + before, 1, (size_t)(count - before));
  allow_interrupt(&job->tally, count * (200.0 + 10 * d));
  split(job, first, node);
  split(job, node, last);
}

void kd_split(const gp_kernel *kernel, point_set sites, int n_blocks,
              int *order, int *axis, double *cut) {
  for (int i = 0; i < sites.count; i++) {
    order[i] = i;
  }
  splitting job = {
      kernel, sites, n_blocks, order, axis, cut, scratch_matrix(sites.count, 1),
      0};
  split(&job, 0, n_blocks);
}

int kd_block(const kd_tree *tree, point_set points, int i) {
  int first = 0;
  for (int last = tree->n_blocks; last - first > 1;) {
    const int node = (first + last) / 2;
    if (key_of(points, i, tree->axis[node], tree->dimension) <=
        tree->cut[node]) {
      last = node;
    } else {
      first = node;
    }
  }
  return first;
}
