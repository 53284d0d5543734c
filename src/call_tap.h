#ifndef SIMTRUST_CALL_TAP_H
#define SIMTRUST_CALL_TAP_H

#include "arrivals.h"
#include "variates.h"

#include <Rinternals.h>

enum { MOST_FEATURES = 1000 };

typedef struct {
  uint32_t tick;
  stream_state substream;
  block_cursor cursor;
  arrival_cursor arrivals;
  sums_header header;
  double sums[];
} input_tap;

/* The tap in `raw`, moved to the start of its substream if a new run has begun.
 * Without a clock, each call starts a stream from R's current generator. */
input_tap *wind_tap(SEXP raw, SEXP clock, SEXP substream);

/* For a sampler that adds its own features. The header is NULL if the tap keeps
 * no sums. */
variate_sums own_sums(input_tap *tap, int n_features);

#endif
