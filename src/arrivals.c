#include "arrivals.h"

#include "scratch.h"
#include "variates.h"

#include <math.h>

bool arrivals_sound(const arrival_process *process) {
  if (process->n_bins < 1 || process->n_segments < 1 || process->n_sizes < 1) {
    return false;
  }
  const double total = process->expected[process->n_bins];
  const double period = process->edges[process->n_bins];
  return total > 1e-9 && isfinite(total) && period > 0 && isfinite(period) &&
         process->cycle_cv >= 0 && process->cycle_cv <= 3;
}

/* Adds `sign` times this cycle's expected groups to the sums. Those still to
 * come count at the factor that its groups so far suggest, so the sums have
 * mean zero wherever a run stops. */
static void settle(arrival_walk walk, double sign) {
  if (!walk.record.header) {
    return;
  }
  const arrival_process *const process = walk.process;
  const arrival_cursor *const cursor = walk.cursor;
  const double variance = process->cycle_cv * process->cycle_cv;
  const double excess = variance * (cursor->groups - cursor->reached) /
                        (1 + variance * cursor->reached);
  double *const sum = latest_sums(walk.record);
  for (int j = 0; j < process->n_segments; j++) {
    const double width = process->marks[j + 1] - process->marks[j];
    const double past = cursor->reached - process->marks[j];
    const double used = past < 0 ? 0 : (past < width ? past : width);
    sum[j] += sign * ((width - used) * excess - used);
    sum[process->n_segments + j] += sign * used;
  }
}

static void start_cycle(arrival_walk walk, double origin) {
  const double cv = walk.process->cycle_cv;
  const double shape = 1 / (cv * cv);
  *walk.cursor = (arrival_cursor){
      .started = true,
      .origin = origin,
      .factor =
          cv > 1e-6 ? law_variate(walk.stream, LAW_GAMMA, shape, shape) : 1};
  if (walk.record.header) {
    next_position(walk.record);
  }
}

static double interpolate(const double *from, const double *to, int bin,
                          double x) {
  return to[bin] + (x - from[bin]) / (from[bin + 1] - from[bin]) *
                       (to[bin + 1] - to[bin]);
}

/* The cell of `edges` that holds `x`, searched upwards from `cell`. */
static int cell_from(int cell, int n_cells, const double *edges, double x) {
  cell = cell < 0 || cell >= n_cells ? 0 : cell;
  while (cell < n_cells - 1 && edges[cell + 1] <= x) {
    cell++;
  }
  return cell;
}

static void admit_group(arrival_walk walk) {
  const arrival_process *const process = walk.process;
  arrival_cursor *const cursor = walk.cursor;
  cursor->bin = cell_from(cursor->bin, process->n_bins, process->expected,
                          cursor->reached);
  cursor->time =
      fmax(cursor->time, interpolate(process->expected, process->edges,
                                     cursor->bin, cursor->reached));
  cursor->waiting =
      1 + choose_index(walk.stream, process->n_sizes, process->sizes);
  cursor->groups++;
  if (walk.record.header) {
    double *const sum = latest_sums(walk.record);
    cursor->segment = cell_from(cursor->segment, process->n_segments,
                                process->marks, cursor->reached);
    sum[cursor->segment]++;
    sum[arrival_features(process) - 1] += cursor->waiting - process->mean_size;
  }
}

/* Moves to the next group. If none comes before `until`, stops there and
 * returns false. */
static bool next_group(arrival_walk walk, double until, double *tally) {
  const arrival_process *const process = walk.process;
  arrival_cursor *const cursor = walk.cursor;
  const double period = process->edges[process->n_bins];
  double needed = -log(stream_uniform(walk.stream));
  for (;;) {
    const double left = until - cursor->origin;
    const double last =
        left >= period ? process->expected[process->n_bins]
                       : interpolate(process->edges, process->expected,
                                     cell_from(cursor->bin, process->n_bins,
                                               process->edges, left),
                                     left);
    const double room = (last - cursor->reached) * cursor->factor;
    allow_interrupt(tally, 100);
    if (needed < room) {
      cursor->reached += needed / cursor->factor;
      admit_group(walk);
      return true;
    }
    needed -= room;
    cursor->reached = last;
    if (left <= period || isnan(needed)) {
      cursor->time = left;
      return false;
    }
    settle(walk, 1);
    start_cycle(walk, cursor->origin + period);
  }
}

void arrival_gaps(arrival_walk walk, int count, double *out) {
  arrival_cursor *const cursor = walk.cursor;
  if (cursor->started) {
    settle(walk, -1);
  } else {
    start_cycle(walk, 0);
  }
  double tally = 0;
  for (int i = 0; i < count; i++) {
    const double origin = cursor->origin;
    const double time = cursor->time;
    if (cursor->waiting <= 0) {
      next_group(walk, INFINITY, &tally);
    }
    cursor->waiting--;
    out[i] = (cursor->origin - origin) + (cursor->time - time);
  }
  settle(walk, 1);
}

const double *arrival_times(arrival_walk walk, double until, size_t *count) {
  arrival_cursor *const cursor = walk.cursor;
  size_t room = 256;
  double *times = scratch(room, sizeof(double));
  double tally = 0;
  *count = 0;
  start_cycle(walk, 0);
  while (cursor->waiting > 0 || next_group(walk, until, &tally)) {
    if (*count == room) {
      times = memcpy(scratch(2 * room, sizeof(double)), times,
                     room * sizeof(double));
      room *= 2;
    }
    times[(*count)++] = cursor->origin + cursor->time;
    cursor->waiting--;
  }
  settle(walk, 1);
  return times;
}
