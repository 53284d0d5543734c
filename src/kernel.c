#include "kernel.h"

#include "kernel_scores.h"
#include "scratch.h"
#include "threads.h"

#include <math.h>

/* Beyond this the correlation is under 1e-130; returning 0 avoids subnormal
 * numbers and an overflow of the polynomial times an underflow. */
static const double NEGLIGIBLE_DECAY = 600;

WIDEST_VECTORS
static void stationary_strip(const gp_kernel *kernel, point_set points,
                             point_set site, double *out) {
  double decay[STRIP];
  const double curvature = kernel_curvature(kernel);
  const int count = points.count;
  for (int i = 0; i < count; i++) {
    decay[i] = 0;
    out[i] = kernel->variance;
  }
  for (int j = 0; j < kernel->dimension; j++) {
    const double *const x = points.values + at(0, j, points.stride);
    const double centre = site.values[at(0, j, site.stride)];
    const double rate = kernel_rate(kernel, j);
    if (rate == 0) {
      continue;
    }
    if (kernel->shape == KERNEL_GAUSSIAN) {
      VECTORISE
      for (int i = 0; i < count; i++) {
        const double s = (x[i] - centre) * rate;
        decay[i] += s * s;
      }
    } else {
      VECTORISE
      for (int i = 0; i < count; i++) {
        const double s = fabs(x[i] - centre) * rate;
        decay[i] += s;
        out[i] *= 1 + s * (1 + curvature * s);
      }
    }
  }
  for (int i = 0; i < count; i++) {
    out[i] = decay[i] > NEGLIGIBLE_DECAY ? 0 : out[i] * exp(-decay[i]);
  }
}

void kernel_stationary(const gp_kernel *kernel, point_set points,
                       point_set site, double *out) {
  for (int first = 0; first < points.count; first += STRIP) {
    const int count = smaller(points.count - first, STRIP);
    const point_set strip = points_from(points, first, count);
    stationary_strip(kernel, strip, site, out + first);
    if (points.scores || site.scores) {
      scores_multiply(kernel, strip, site, out + first);
    }
  }
}

WIDEST_VECTORS
static void add_multiple(int count, double factor, const double *x,
                         double *out) {
  VECTORISE
  for (int i = 0; i < count; i++) {
    out[i] += factor * x[i];
  }
}

void kernel_add_linear(const gp_kernel *kernel, point_set points,
                       point_set site, double *out) {
  for (int j = 0; j < kernel->dimension; j++) {
    const size_t column = at(0, j, points.stride);
    const double slope = kernel->slope_variance[j] * linear_value(site, 0, j);
    if (slope != 0) {
      add_multiple(points.count, slope, points.values + column, out);
      if (points.scores) {
        add_multiple(points.count, slope, points.scores + column, out);
      }
    }
  }
}

void kernel_cross(const gp_kernel *kernel, point_set points, point_set sites,
                  bool threaded, double *out) {
  const double work = kernel_work(kernel, points.count);
  const int batch = batch_size(work);
  double tally = 0;
  for (int first = 0, last = 0; first < sites.count; first = last) {
    last = first + smaller(sites.count - first, batch);
    IN_THREADS(threaded ? threads_for(work * (last - first)) : 1)
    for (int j = first; j < last; j++) {
      double *const column = out + at(0, j, points.count);
      kernel_stationary(kernel, points, points_from(sites, j, 1), column);
      kernel_add_linear(kernel, points, points_from(sites, j, 1), column);
    }
    allow_interrupt(&tally, work * (last - first));
  }
}

WIDEST_VECTORS
double kernel_length_derivative(const gp_kernel *kernel, int j,
                                point_set points, point_set site,
                                const double *stationary, const double *weight,
                                double *out) {
  const double curvature = kernel_curvature(kernel);
  const double *const x = points.values + at(0, j, points.stride);
  const double centre = site.values[at(0, j, site.stride)];
  const double rate = kernel_rate(kernel, j);
  const int count = points.count;
  double sum = 0;
  if (kernel->shape == KERNEL_GAUSSIAN) {
    const double factor = -2 * rate * rate;
    VECTORISE_SUM(sum)
    for (int i = 0; i < count; i++) {
      const double gap = x[i] - centre;
      out[i] = factor * stationary[i] * gap * gap;
      sum += weight[i] * out[i];
    }
  } else {
    const double leading = 2 * curvature - 1;
    VECTORISE_SUM(sum)
    for (int i = 0; i < count; i++) {
      const double s = fabs(x[i] - centre) * rate;
      const double bend = curvature * s;
      out[i] = stationary[i] * s * s * (leading - bend) / (1 + s * (1 + bend));
      sum += weight[i] * out[i];
    }
  }
  return sum;
}
