#ifndef SIMTRUST_CASES_H
#define SIMTRUST_CASES_H

/* Variates of one law whose parameters differ from case to case, as in a
 * regression. */

#include "variates.h"

/* `design` is n_cases x n_terms: how each coefficient moves the case's
 * location, up to a scale that all cases share. */
typedef struct {
  variate_law law;
  int n_cases;
  int n_terms;
  const double *first;
  const double *second;
  const double *design;
} case_table;

/* With d a row of the design, and a and b the scores of the location and the
 * log scale, the sums are of b, d a, d, and d d' on and below the diagonal. */
static inline int case_features(int n_terms) {
  return 1 + n_terms * (n_terms + 5) / 2;
}

void cases_fill(const case_table *cases, stream_state *stream,
                variate_sums record, double *out);

#endif
