#include "cases.h"

#include "scratch.h"

#include <float.h>
#include <math.h>

typedef struct {
  double location;
  double scale;
} case_scores;

static case_scores scores_of(variate_law law, double first, double second,
                             double x) {
  double feature[2] = {0, 0};
  add_law_features((int)law, first, second, x, feature);
  switch (law) {
  case LAW_BERNOULLI:
    return (case_scores){(x - first) / sqrt(first * (1 - first) + DBL_MIN), 0};
  case LAW_NEGATIVE_BINOMIAL:
    return (case_scores){feature[0], 0};
  case LAW_GAMMA:
    return (case_scores){(feature[0] - 1) * sqrt(first), 0};
  case LAW_WEIBULL:
    return (case_scores){feature[0] - 1, -feature[1] - 1};
  default:
    return (case_scores){feature[0], feature[1] - 1};
  }
}

static void add_case(const case_table *cases, int row, double x, double *sum) {
  const int p = cases->n_terms;
  const case_scores score =
      scores_of(cases->law, cases->first[row], cases->second[row], x);
  sum[0] += score.scale;
  double *product = sum + 1 + p + p;
  for (int j = 0; j < p; j++) {
    const double term = cases->design[at(row, j, cases->n_cases)];
    sum[1 + j] += term * score.location;
    sum[1 + p + j] += term;
    for (int i = j; i < p; i++) {
      *product++ += term * cases->design[at(row, i, cases->n_cases)];
    }
  }
}

void cases_fill(const case_table *cases, stream_state *stream,
                variate_sums record, double *out) {
  double tally = 0;
  for (int row = 0; row < cases->n_cases; row++) {
    out[row] =
        law_variate(stream, cases->law, cases->first[row], cases->second[row]);
    if (record.header) {
      add_case(cases, row, out[row], next_position(record));
    }
    allow_interrupt(&tally, 100.0 + case_features(cases->n_terms));
  }
}
