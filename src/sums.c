#include "sums.h"

#include "scratch.h"
#include "variates.h"

#include <float.h>
#include <math.h>

int sums_blocks(const sums_header *header) {
  return header->count == 0 ? 0 : header->block + 1;
}

void sums_clear(variate_sums record) {
  sums_header *const header = record.header;
  memset(record.sums, 0,
         at(0, sums_blocks(header), header->n_features) * sizeof(double));
  header->count = 0;
  header->block = 0;
}

/* A variate of a small shape can underflow. */
static inline double safe_log(double x) {
  return log(x > DBL_MIN ? x : DBL_MIN);
}

/* Standardised, so that no digits are lost whatever the unit. */
static inline void law_features(int law, double first, double second, double x,
                                double *sum) {
  double one = x;
  double two = 0;
  switch (law) {
  case LAW_GAMMA:
    one = x * second / first;
    two = safe_log(one) - (one - 1);
    break;
  case LAW_NORMAL:
  case LAW_LOGNORMAL:
    one = ((law == LAW_NORMAL ? x : safe_log(x)) - first) / second;
    two = one * one;
    break;
  case LAW_UNIFORM:
    one = (x - first) / (second - first) - 0.5;
    two = one * one;
    break;
  case LAW_WEIBULL:
    two = first * safe_log(x / second);
    one = exp(two);
    two *= 1 - one;
    break;
  case LAW_BETA:
    one = safe_log(x);
    two = log(fmax(1 - x, DBL_EPSILON / 4));
    break;
  case LAW_LOGLOGISTIC:
    two = first * safe_log(x / second);
    one = 1 - 2 / (1 + exp(two));
    two *= one;
    break;
  case LAW_PARETO:
    one = log1p(x / second);
    two = x / (x + second);
    break;
  case LAW_NEGATIVE_BINOMIAL:
    one = (x - second) / sqrt(second + second * second / first + DBL_MIN);
    two = one * one;
    break;
  default:
    break;
  }
  sum[0] += one;
  sum[1] += two;
}

void add_law_features(int law, double first, double second, double x,
                      double *sum) {
  law_features(law, first, second, x, sum);
}

static inline void power_features(const sums_header *header, double x,
                                  double *sum) {
  const double z = (x - header->first) / header->second;
  sum[0] += z;
  sum[1] += z * z;
  sum[2] += z * z * z;
  sum[3] += z > header->third;
}

static void product_features(int width, const double *z, double *sum) {
  double *product = sum + width;
  for (int j = 0; j < width; j++) {
    sum[j] += z[j];
    for (int i = j; i < width; i++) {
      *product++ += z[i] * z[j];
    }
  }
}

void sums_add_values(variate_sums record, int count, const double *values) {
  const sums_header *const header = record.header;
  if (header->kind == FEATURES_NONE || header->kind == FEATURES_TABLE ||
      header->kind == FEATURES_OWN) {
    return;
  }
  double tally = 0;
  for (int i = 0; i <= count - header->width; i += header->width) {
    double *const sum = next_position(record);
    if (header->kind == FEATURES_HURDLE && values[i] == 0) {
      sum[2]++;
    } else if (header->kind == FEATURES_LAW ||
               header->kind == FEATURES_HURDLE) {
      law_features(header->law, header->first, header->second, values[i], sum);
    } else if (header->kind == FEATURES_POWERS) {
      power_features(header, values[i], sum);
    } else {
      product_features(header->width, values + i, sum);
    }
    allow_interrupt(&tally, 20.0 * header->n_features);
  }
}

void sums_add_part(variate_sums record, int part) {
  if (record.header->kind != FEATURES_TABLE) {
    return;
  }
  const int n = record.header->n_features;
  const double *const column = record.table + at(0, part, n);
  double *const sum = next_position(record);
  for (int j = 0; j < n; j++) {
    sum[j] += column[j];
  }
}
