#ifndef SIMTRUST_CALL_TAP_H
#define SIMTRUST_CALL_TAP_H

#include "arrivals.h"
#include "variates.h"

#include <Rinternals.h>

enum { MOST_FEATURES = 1000, LEVEL_SUMS = 3 };

/* The levels of a clustered input, as standard normals. They have a stream of
 * their own, so that variates do not depend on how calls cut them up. */
typedef struct {
  stream_state stream;
  bool seeded;
  bool begun;
  double level;
  /* How many levels this run has drawn, their sum, and that of their squares.
   */
  double sums[LEVEL_SUMS];
} cluster_cursor;

typedef struct {
  uint32_t tick;
  stream_state substream;
  cluster_cursor cluster;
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
