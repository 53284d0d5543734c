#include "kernel_scores.h"

#include "scratch.h"

#include <math.h>

/* The first three derivatives of the log correlation, at distance h. */
typedef struct {
  double first;
  double second;
  double third;
} log_derivatives;

/* `gaussian` is 0 or 1 and is used as a weight, so that loops vectorise. */
static inline log_derivatives derivatives_at(double h, double curvature,
                                             double gaussian) {
  const double inverse = (1 - gaussian) / (1 + h * (1 + curvature * h));
  const double rise = (1 + 2 * curvature * h) * inverse;
  const double bend = 2 * curvature * inverse;
  return (log_derivatives){rise - 1 + gaussian * (1 - 2 * h),
                           bend - rise * rise - 2 * gaussian,
                           rise * (2 * rise * rise - 3 * bend)};
}

typedef struct {
  const double *x;
  const double *s;
  double centre;
  double t;
  double rate;
  double curvature;
  double gaussian;
} coordinate;

static const double NO_SCORES[STRIP] = {0};

static inline coordinate coordinate_of(const gp_kernel *kernel, int j,
                                       point_set points, point_set site) {
  const size_t column = at(0, j, points.stride);
  return (coordinate){.x = points.values + column,
                      .s = points.scores ? points.scores + column : NO_SCORES,
                      .centre = site.values[at(0, j, site.stride)],
                      .t = site.scores ? site.scores[at(0, j, site.stride)] : 0,
                      .rate = kernel_rate(kernel, j),
                      .curvature = kernel_curvature(kernel),
                      .gaussian = kernel->shape == KERNEL_GAUSSIAN};
}

/* The bracket is own x other - mixed. Addresses 4,096 bytes apart would stall
 * the processor, hence the padding. */
typedef struct {
  double own[STRIP + 40];
  double other[STRIP + 40];
  double mixed[STRIP + 40];
} bracket;

FUSED_VECTORS
static void find_bracket(const gp_kernel *kernel, point_set points,
                         point_set site, bracket *terms) {
  VECTORISE
  for (int i = 0; i < points.count; i++) {
    terms->own[i] = terms->other[i] = 1;
    terms->mixed[i] = 0;
  }
  for (int j = 0; j < kernel->dimension; j++) {
    const coordinate c = coordinate_of(kernel, j, points, site);
    if (c.rate == 0) {
      continue;
    }
    VECTORISE
    for (int i = 0; i < points.count; i++) {
      const double gap = c.x[i] - c.centre;
      const log_derivatives d =
          derivatives_at(fabs(gap) * c.rate, c.curvature, c.gaussian);
      const double slope = copysign(c.rate, gap) * d.first;
      terms->own[i] += c.s[i] * slope;
      terms->other[i] -= c.t * slope;
      terms->mixed[i] += c.s[i] * c.t * c.rate * c.rate * d.second;
    }
  }
}

void scores_multiply(const gp_kernel *kernel, point_set points, point_set site,
                     double *out) {
  bracket terms;
  find_bracket(kernel, points, site, &terms);
  VECTORISE
  for (int i = 0; i < points.count; i++) {
    out[i] *= terms.own[i] * terms.other[i] - terms.mixed[i];
  }
}

/* `weighted` gets weight x k. */
static void weigh_strip(const gp_kernel *kernel, point_set points,
                        point_set site, const double *weight, bracket *terms,
                        double *weighted) {
  find_bracket(kernel, points, site, terms);
  points.scores = site.scores = NULL;
  kernel_stationary(kernel, points, site, weighted);
  VECTORISE
  for (int i = 0; i < points.count; i++) {
    weighted[i] *= weight[i];
  }
}

FUSED_VECTORS
static double length_gradient(coordinate c, int count, const bracket *terms,
                              const double *weighted) {
  double sum = 0;
  VECTORISE_SUM(sum)
  for (int i = 0; i < count; i++) {
    const double gap = c.x[i] - c.centre;
    const double h = fabs(gap) * c.rate;
    const log_derivatives d = derivatives_at(h, c.curvature, c.gaussian);
    const double own = terms->own[i];
    const double other = terms->other[i];
    sum += weighted[i] *
           (h * d.first * (own * other - terms->mixed[i]) +
            copysign(c.rate, gap) * (d.first + h * d.second) *
                (c.s[i] * other - c.t * own) -
            c.s[i] * c.t * c.rate * c.rate * (2 * d.second + h * d.third));
  }
  return sum;
}

void scores_add_gradient(const gp_kernel *kernel, point_set points,
                         point_set site, const double *weight,
                         double *by_variance, double *by_length) {
  bracket terms;
  double weighted[STRIP];
  for (int first = 0; first < points.count; first += STRIP) {
    const point_set strip =
        points_from(points, first, smaller(points.count - first, STRIP));
    weigh_strip(kernel, strip, site, weight + first, &terms, weighted);
    for (int i = 0; i < strip.count; i++) {
      *by_variance +=
          weighted[i] * (terms.own[i] * terms.other[i] - terms.mixed[i]);
    }
    for (int j = 0; j < kernel->dimension; j++) {
      const coordinate c = coordinate_of(kernel, j, strip, site);
      if (c.rate != 0) {
        by_length[j] += length_gradient(c, strip.count, &terms, weighted);
      }
    }
  }
}

void scores_add_slopes(const gp_kernel *kernel, point_set points,
                       point_set site, const double *weight, double *slopes) {
  bracket terms;
  double weighted[STRIP];
  for (int first = 0; first < points.count; first += STRIP) {
    const point_set strip =
        points_from(points, first, smaller(points.count - first, STRIP));
    weigh_strip(kernel, strip, site, weight + first, &terms, weighted);
    for (int j = 0; j < kernel->dimension; j++) {
      const coordinate c = coordinate_of(kernel, j, strip, site);
      for (int i = 0; i < strip.count; i++) {
        const double gap = c.x[i] - c.centre;
        const log_derivatives d =
            derivatives_at(fabs(gap) * c.rate, c.curvature, c.gaussian);
        slopes[j] +=
            weight[first + i] * kernel->slope_variance[j] * (c.x[i] + c.s[i]) -
            weighted[i] * (copysign(c.rate, gap) * d.first * terms.own[i] +
                           c.s[i] * c.rate * c.rate * d.second);
      }
    }
  }
}
