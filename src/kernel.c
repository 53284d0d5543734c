#include "kernel.h"

#include "scratch.h"

#include <math.h>

/* Beyond this the correlation is under 1e-130; returning 0 avoids subnormal
 * numbers and an overflow of the polynomial times an underflow. */
static const double NEGLIGIBLE_DECAY = 600;

static double rate_of(const gp_kernel *kernel, int j) {
  static const double SQUARED[KERNEL_COUNT] = {0.5, 3, 5};
  return sqrt(SQUARED[kernel->shape]) * kernel->inverse_length[j];
}

/* The Matern polynomial is 1 + s + curvature x s^2. */
static double curvature_of(const gp_kernel *kernel) {
  return kernel->shape == KERNEL_MATERN52 ? 1.0 / 3 : 0;
}

void kernel_stationary(const gp_kernel *kernel, point_set points,
                       point_set site, double *out, double *work) {
  double *const decay = work;
  const double curvature = curvature_of(kernel);
  const int count = points.count;
  for (int i = 0; i < count; i++) {
    decay[i] = 0;
    out[i] = kernel->variance;
  }
  for (int j = 0; j < kernel->dimension; j++) {
    const double *const x = points.values + at(0, j, points.stride);
    const double centre = site.values[at(0, j, site.stride)];
    const double rate = rate_of(kernel, j);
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

void kernel_add_linear(const gp_kernel *kernel, point_set points,
                       point_set site, double *out) {
  for (int j = 0; j < kernel->dimension; j++) {
    const double *const x = points.values + at(0, j, points.stride);
    const double slope =
        kernel->slope_variance[j] * site.values[at(0, j, site.stride)];
    if (slope != 0) {
      VECTORISE
      for (int i = 0; i < points.count; i++) {
        out[i] += slope * x[i];
      }
    }
  }
}

void kernel_cross(const gp_kernel *kernel, point_set points, point_set sites,
                  double *out, double *work) {
  double tally = 0;
  for (int j = 0; j < sites.count; j++) {
    double *const column = out + at(0, j, points.count);
    kernel_stationary(kernel, points, points_from(sites, j, 1), column, work);
    kernel_add_linear(kernel, points, points_from(sites, j, 1), column);
    allow_interrupt(&tally, points.count * (10.0 + kernel->dimension));
  }
}

void kernel_add_gradient(const gp_kernel *kernel, point_set points,
                         point_set site, const double *weight,
                         double *gradient) {
  const double curvature = curvature_of(kernel);
  for (int j = 0; j < kernel->dimension; j++) {
    const double *const x = points.values + at(0, j, points.stride);
    const double centre = site.values[at(0, j, site.stride)];
    const double rate = rate_of(kernel, j);
    double sum = 0;
    if (kernel->shape == KERNEL_GAUSSIAN) {
      VECTORISE_SUM(sum)
      for (int i = 0; i < points.count; i++) {
        const double gap = x[i] - centre;
        sum += weight[i] * gap * gap;
      }
      sum *= 2 * rate * rate;
    } else {
      const double leading = 1 - 2 * curvature;
      VECTORISE_SUM(sum)
      for (int i = 0; i < points.count; i++) {
        const double s = fabs(x[i] - centre) * rate;
        const double bend = curvature * s;
        sum += weight[i] * s * s * (leading + bend) / (1 + s * (1 + bend));
      }
    }
    gradient[j] -= sum;
  }
}
