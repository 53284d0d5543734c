#include "variates.h"

#include "scratch.h"

#include <Rmath.h>

double normal_variate(stream_state *stream) {
  return qnorm(stream_uniform(stream), 0, 1, 1, 0);
}

/* Marsaglia and Tsang's method, for a shape of 1 or more. */
static double large_gamma_variate(stream_state *stream, double shape) {
  if (!isfinite(shape)) {
    return shape;
  }
  const double mode = shape - 1.0 / 3;
  const double slope = 1 / sqrt(9 * mode);
  for (;;) {
    const double normal = normal_variate(stream);
    const double root = 1 + slope * normal;
    const double cube = root * root * root;
    const double squared = normal * normal;
    const double uniform = stream_uniform(stream);
    if (root > 0 &&
        (uniform < 1 - 0.0331 * squared * squared ||
         log(uniform) < 0.5 * squared + mode * (1 - cube + log(cube)))) {
      return mode * cube;
    }
  }
}

double log_gamma_variate(stream_state *stream, double shape) {
  if (!(shape > 0)) {
    return NAN;
  }
  if (shape >= 1) {
    return log(large_gamma_variate(stream, shape));
  }
  const double above = large_gamma_variate(stream, shape + 1);
  return log(above) + log(stream_uniform(stream)) / shape;
}

static double gamma_variate(stream_state *stream, double shape) {
  if (!(shape > 0)) {
    return NAN;
  }
  if (shape >= 1) {
    return large_gamma_variate(stream, shape);
  }
  const double above = large_gamma_variate(stream, shape + 1);
  return above * exp(log(stream_uniform(stream)) / shape);
}

static double beta_variate(stream_state *stream, double first, double second) {
  const double own = log_gamma_variate(stream, first);
  return 1 / (1 + exp(log_gamma_variate(stream, second) - own));
}

/* By inversion, so that common random numbers give close counts. */
static double poisson_variate(stream_state *stream, double mean) {
  enum { MOST_TERMS = 500 };
  double left = stream_uniform(stream);
  if (!(mean < 200)) {
    return qpois(left, mean, 1, 0);
  }
  double term = exp(-mean);
  int count = 0;
  while (left > term && count < MOST_TERMS) {
    left -= term;
    term *= mean / ++count;
  }
  return count;
}

/* In constant time, for a mean that changes from one variate to the next: the
 * transformed rejection of Hoermann (1993). */
static double quick_poisson_variate(stream_state *stream, double mean) {
  if (mean < 10) {
    return poisson_variate(stream, mean);
  }
  if (!isfinite(mean)) {
    return mean;
  }
  const double slope = 0.931 + 2.53 * sqrt(mean);
  const double bend = 0.02483 * slope - 0.059;
  const double squeeze = 0.9277 - 3.6224 / (slope - 2);
  for (;;) {
    const double centred = stream_uniform(stream) - 0.5;
    const double height = stream_uniform(stream);
    const double edge = 0.5 - fabs(centred);
    const double count =
        floor((2 * bend / edge + slope) * centred + mean + 0.43);
    if (edge >= 0.07 && height <= squeeze) {
      return count;
    }
    const double hat =
        (1.1239 + 1.1328 / (slope - 3.4)) / (bend / (edge * edge) + slope);
    if (count >= 0 && log(height * hat) <= dpois(count, mean, 1)) {
      return count;
    }
  }
}

static double triangular_variate(stream_state *stream, double mode) {
  const double share = stream_uniform(stream);
  return share < mode ? sqrt(share * mode) : 1 - sqrt((1 - share) * (1 - mode));
}

static double odds_variate(stream_state *stream) {
  const double share = stream_uniform(stream);
  return share / (1 - share);
}

double law_variate(stream_state *stream, variate_law law, double first,
                   double second) {
  switch (law) {
  case LAW_GAMMA:
    return gamma_variate(stream, first) / second;
  case LAW_NORMAL:
    return first + second * normal_variate(stream);
  case LAW_LOGNORMAL:
    return exp(first + second * normal_variate(stream));
  case LAW_WEIBULL:
    return second * pow(-log(stream_uniform(stream)), 1 / first);
  case LAW_EXPONENTIAL:
    return -log(stream_uniform(stream)) / first;
  case LAW_UNIFORM:
    return first + (second - first) * stream_uniform(stream);
  case LAW_BETA:
    return beta_variate(stream, first, second);
  case LAW_BERNOULLI:
    return stream_uniform(stream) < first;
  case LAW_POISSON:
    return poisson_variate(stream, first);
  case LAW_LOGLOGISTIC:
    return second * pow(odds_variate(stream), 1 / first);
  case LAW_PARETO:
    return second * expm1(-log(stream_uniform(stream)) / first);
  case LAW_NEGATIVE_BINOMIAL:
    return quick_poisson_variate(
        stream,
        isinf(first) ? second : second * gamma_variate(stream, first) / first);
  case LAW_TRIANGULAR:
    return triangular_variate(stream, first);
  default:
    return first;
  }
}

static bool next_value(const distribution *source, stream_state *stream,
                       block_cursor *cursor, variate_sums record, double *out) {
  if (cursor->next >= cursor->end) {
    const int part = choose_index(stream, source->n_parts, source->cumulative);
    *cursor = (block_cursor){source->start[part], source->start[part + 1]};
    sums_add_part(record, part);
  }
  if (cursor->next < 0 || cursor->next >= source->n_values) {
    return false;
  }
  *out = source->values[cursor->next++];
  return true;
}

static bool next_variate(const distribution *source, stream_state *stream,
                         double *out) {
  const int part = choose_index(stream, source->n_parts, source->cumulative);
  const int law = source->law[part];
  if (law < 0 || law >= LAW_COUNT) {
    return false;
  }
  const double variate = law_variate(stream, (variate_law)law,
                                     source->first[part], source->second[part]);
  *out = source->shift + source->stretch * variate;
  return true;
}

bool distribution_fill(const distribution *source, stream_state *stream,
                       block_cursor *cursor, variate_sums record, int count,
                       double *out) {
  double tally = 0;
  for (int i = 0; i < count; i++) {
    allow_interrupt(&tally, 100);
    const bool drawn = source->values
                           ? next_value(source, stream, cursor, record, out + i)
                           : next_variate(source, stream, out + i);
    if (!drawn) {
      return false;
    }
  }
  sums_add_values(record, count, out);
  return true;
}
