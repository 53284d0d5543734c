#include "variates.h"

#include "scratch.h"

#include <Rmath.h>

double law_variate(variate_law law, double first, double second) {
  switch (law) {
  case LAW_GAMMA:
    return rgamma(first, 1 / second);
  case LAW_NORMAL:
    return rnorm(first, second);
  case LAW_LOGNORMAL:
    return rlnorm(first, second);
  case LAW_WEIBULL:
    return rweibull(first, second);
  case LAW_EXPONENTIAL:
    return -log1p(-unif_rand()) / first;
  case LAW_UNIFORM:
    return runif(first, second);
  case LAW_BETA:
    return rbeta(first, second);
  case LAW_BERNOULLI:
    return unif_rand() < first;
  case LAW_POISSON:
    return rpois(first);
  default:
    return first;
  }
}

static int choose_part(const distribution *source) {
  if (source->n_parts == 1) {
    return 0;
  }
  const double target = unif_rand() * source->cumulative[source->n_parts - 1];
  int low = 0;
  for (int span = source->n_parts; span > 1;) {
    const int half = span / 2;
    low += source->cumulative[low + half - 1] <= target ? half : 0;
    span -= half;
  }
  return low;
}

static bool next_value(const distribution *source, block_cursor *cursor,
                       double *out) {
  if (cursor->next >= cursor->end) {
    const int part = choose_part(source);
    *cursor = (block_cursor){source->start[part], source->start[part + 1]};
  }
  if (cursor->next < 0 || cursor->next >= source->n_values) {
    return false;
  }
  *out = source->values[cursor->next++];
  return true;
}

static bool next_variate(const distribution *source, double *out) {
  const int part = choose_part(source);
  const int law = source->law[part];
  if (law < 0 || law >= LAW_COUNT) {
    return false;
  }
  const double variate =
      law_variate((variate_law)law, source->first[part], source->second[part]);
  *out = source->shift + source->stretch * variate;
  return true;
}

bool distribution_fill(const distribution *source, block_cursor *cursor,
                       int count, double *out) {
  for (int i = 0; i < count; i++) {
    const bool drawn = source->values ? next_value(source, cursor, out + i)
                                      : next_variate(source, out + i);
    if (!drawn) {
      return false;
    }
  }
  return true;
}
