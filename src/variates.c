#include "variates.h"

#include "scratch.h"

#include <Rmath.h>

double normal_variate(stream_state *stream) {
  return qnorm(stream_uniform(stream), 0, 1, 1, 0);
}

/* One attempt of Marsaglia and Tsang's method, for a shape of `mode` + 1/3 that
 * is 1 or more. Zero if it is rejected. */
static inline double gamma_attempt(double mode, double slope, double normal,
                                   double uniform) {
  const double root = 1 + slope * normal;
  const double cube = root * root * root;
  const double squared = normal * normal;
  const bool accepted =
      root > 0 &&
      (uniform < 1 - 0.0331 * squared * squared ||
       log(uniform) < 0.5 * squared + mode * (1 - cube + log(cube)));
  return accepted ? mode * cube : 0;
}

static double large_gamma_variate(stream_state *stream, double shape) {
  if (!isfinite(shape)) {
    return shape;
  }
  const double mode = shape - 1.0 / 3;
  const double slope = 1 / sqrt(9 * mode);
  double variate = 0;
  while (variate == 0) {
    const double normal = normal_variate(stream);
    variate = gamma_attempt(mode, slope, normal, stream_uniform(stream));
  }
  return variate;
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

enum { BATCH = 384 };

static void fill_uniforms(stream_state *stream, int count, double *out) {
  stream_state own = *stream;
  for (int i = 0; i < count; i++) {
    out[i] = stream_uniform(&own);
  }
  *stream = own;
}

/* Normal quantiles by Wichura's AS 241, as in qnorm(). Its middle part has no
 * branch, so it vectorises. Only every `step`th quantile is right in the tails.
 */
WIDEST_VECTORS
static void normal_quantiles(int count, int step, const double *uniform,
                             double *out) {
  VECTORISE
  for (int i = 0; i < count; i++) {
    const double q = uniform[i] - 0.5;
    const double r = 0.180625 - q * q;
    double top = r * 2509.0809287301226727 + 33430.575583588128105;
    top = (top * r + 67265.770927008700853) * r + 45921.953931549871457;
    top = (top * r + 13731.693765509461125) * r + 1971.5909503065514427;
    top = (top * r + 133.14166789178437745) * r + 3.387132872796366608;
    double bottom = r * 5226.495278852854561 + 28729.085735721942674;
    bottom = (bottom * r + 39307.89580009271061) * r + 21213.794301586595867;
    bottom = (bottom * r + 5394.1960214247511077) * r + 687.1870074920579083;
    bottom = (bottom * r + 42.313330701600911252) * r + 1;
    out[i] = q * top / bottom;
  }
  int tails[BATCH] = {0};
  int n_tails = 0;
  for (int i = 0; i < count; i += step) {
    tails[n_tails] = i;
    n_tails += fabs(uniform[i] - 0.5) > 0.425;
  }
  for (int k = 0; k < n_tails; k++) {
    out[tails[k]] = qnorm(uniform[tails[k]], 0, 1, 1, 0);
  }
}

/* Each round takes no more uniforms than the variates still owed must use. */
static void gamma_variates(stream_state *stream, double shape, double rate,
                           int count, double *out) {
  const bool small = shape < 1;
  const int each = 2 + small;
  const double mode = shape + small - 1.0 / 3;
  const double slope = 1 / sqrt(9 * mode);
  double uniform[BATCH] = {0};
  double normal[BATCH] = {0};
  for (int done = 0, held = 0; done < count;) {
    const int n = each * smaller(count - done, BATCH / each);
    fill_uniforms(stream, n - held, uniform + held);
    normal_quantiles(n, small ? 1 : 2, uniform, normal);
    int i = 0;
    while (i + each <= n) {
      double variate = gamma_attempt(mode, slope, normal[i], uniform[i + 1]);
      i += 2;
      if (variate > 0) {
        variate *= small ? exp(log(uniform[i++]) / shape) : 1;
        out[done++] = variate / rate;
      }
    }
    held = n - i;
    memmove(uniform, uniform + i, (size_t)held * sizeof(double));
  }
}

static void normal_variates(stream_state *stream, int count, double *out) {
  double uniform[BATCH];
  for (int done = 0, n = 0; done < count; done += n) {
    n = smaller(count - done, BATCH);
    fill_uniforms(stream, n, uniform);
    normal_quantiles(n, 1, uniform, out + done);
  }
}

void law_variates(stream_state *stream, variate_law law, double first,
                  double second, int count, double *out) {
  if (law == LAW_GAMMA && first > 0 && isfinite(first)) {
    gamma_variates(stream, first, second, count, out);
  } else if (law == LAW_NORMAL || law == LAW_LOGNORMAL) {
    normal_variates(stream, count, out);
    for (int i = 0; i < count; i++) {
      const double value = first + second * out[i];
      out[i] = law == LAW_NORMAL ? value : exp(value);
    }
  } else {
    for (int i = 0; i < count; i++) {
      out[i] = law_variate(stream, law, first, second);
    }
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
