#ifndef SIMTRUST_ARRIVALS_H
#define SIMTRUST_ARRIVALS_H

/* Groups that arrive as a Poisson process, by inversion of its mean function.
 * The rate is constant within bins and repeats each cycle, times a gamma factor
 * of mean 1 for that cycle. */

#include "stream.h"
#include "sums.h"

#include <stdbool.h>

/* `edges` run from 0 to the cycle's length, and `expected` is the mean number
 * of groups by each. `marks` cut that number into the segments that have sums.
 * `sizes` holds the cumulative weights of groups of 1, 2 and so on. */
typedef struct {
  int n_bins;
  int n_segments;
  int n_sizes;
  const double *edges;
  const double *expected;
  const double *marks;
  const double *sizes;
  double mean_size;
  double cycle_cv;
} arrival_process;

/* All zero before the first arrival. */
typedef struct {
  bool started;
  /* The time at which this cycle began, and within it the time and the expected
   * number reached. */
  double origin;
  double time;
  double reached;
  double factor;
  double groups;
  int bin;
  int segment;
  /* Members of the last group that are still to be given out. */
  int waiting;
} arrival_cursor;

typedef struct {
  const arrival_process *process;
  arrival_cursor *cursor;
  stream_state *stream;
  variate_sums record;
} arrival_walk;

/* A position of the sums is a cycle. They are each segment's groups less those
 * expected, then those expected, then the groups' sizes less their mean. */
static inline int arrival_features(const arrival_process *process) {
  return 2 * process->n_segments + 1;
}

/* False if the walk could leave its arrays, or never reach an arrival. */
bool arrivals_sound(const arrival_process *process);

/* The next gaps, which are zero within a group. */
void arrival_gaps(arrival_walk walk, int count, double *out);

/* The `count` times before `until`, afresh from time 0, in scratch memory. */
const double *arrival_times(arrival_walk walk, double until, size_t *count);

#endif
