#include "rate_chain.h"

#include "scratch.h"

#include <math.h>

typedef struct {
  const rate_problem *problem;
  stream_state *stream;
  double roughness;
  double *level;
  /* exposure x exp(level) */
  double *mean;
  double *proposed;
} chain;

static bool accepts(const chain *state, double log_ratio) {
  return log_ratio >= 0 || log(stream_uniform(state->stream)) < log_ratio;
}

static double symmetric_step(const chain *state, double reach) {
  return reach * (2 * stream_uniform(state->stream) - 1);
}

/* The step into `bin`, or 0 if it has no neighbour before it. */
static double step_into(const chain *state, int bin) {
  const int before =
      bin > 0 ? bin - 1
              : (state->problem->cyclic ? state->problem->n_bins - 1 : 0);
  return state->level[bin] - state->level[before];
}

/* The prior density of a step is this to the power -(freedom + 1) / 2. */
static double step_cost(const chain *state, double step, double roughness) {
  return 1 + step * step / (state->problem->freedom * roughness * roughness);
}

static double cost_ratio(const chain *state, int bin, double change) {
  if (bin == 0 && !state->problem->cyclic) {
    return 1;
  }
  const double step = step_into(state, bin);
  return step_cost(state, step + change, state->roughness) /
         step_cost(state, step, state->roughness);
}

/* Raises a stretch of bins together, which changes only the steps at its ends.
 * Lengths are even on the log scale, so every scale of the curve mixes. */
static void shift_stretch(const chain *state) {
  const rate_problem *const problem = state->problem;
  const int n = problem->n_bins;
  const int length = (int)pow(n + 1, stream_uniform(state->stream));
  const int first = (int)(stream_uniform(state->stream) * n);
  double count = 0;
  double mean = 0;
  for (int i = first; i < first + length; i++) {
    count += problem->counts[i < n ? i : i - n];
    mean += state->mean[i < n ? i : i - n];
  }
  const bool jump = length == n || stream_uniform(state->stream) < 0.3;
  const double stiffness =
      jump ? 0.25 : 2 / (state->roughness * state->roughness);
  const double change = symmetric_step(state, 3.5 / sqrt(count + stiffness));
  const double factor = exp(change);
  const double cost =
      length == n ? 1
                  : cost_ratio(state, first, change) *
                        cost_ratio(state, (first + length) % n, -change);
  if (accepts(state, count * change - mean * (factor - 1) -
                         (problem->freedom + 1) / 2 * log(cost))) {
    for (int i = first; i < first + length; i++) {
      state->level[i < n ? i : i - n] += change;
      state->mean[i < n ? i : i - n] *= factor;
    }
  }
}

/* Exchanges the steps on either side of a bin, which moves a jump at no cost to
 * the prior. */
static void swap_steps(const chain *state, int bin) {
  const double change = step_into(state, bin + 1) - step_into(state, bin);
  const double mean = state->mean[bin] * exp(change);
  if (accepts(state,
              state->problem->counts[bin] * change - mean + state->mean[bin])) {
    state->level[bin] += change;
    state->mean[bin] = mean;
  }
}

static double log_prior_of_roughness(const chain *state, double roughness) {
  const double ratio = roughness / state->problem->roughness_scale;
  return log(ratio / (1 + ratio * ratio));
}

static void update_roughness(chain *state) {
  const int n = state->problem->n_bins;
  const double change = symmetric_step(state, 4 / sqrt(n));
  const double proposed = state->roughness * exp(change);
  double cost = 0;
  for (int bin = 0; bin < n; bin++) {
    const double step = step_into(state, bin);
    cost += log(step_cost(state, step, proposed) /
                step_cost(state, step, state->roughness));
  }
  if (accepts(state, log_prior_of_roughness(state, proposed) -
                         log_prior_of_roughness(state, state->roughness) -
                         (n - 1) * change -
                         (state->problem->freedom + 1) / 2 * cost)) {
    state->roughness = proposed;
  }
}

/* Stretches the curve with its roughness: a flat curve holds the roughness
 * down, and a small roughness holds the curve flat. */
static void rescale_curve(chain *state) {
  const rate_problem *const problem = state->problem;
  const int n = problem->n_bins;
  const double factor =
      exp(symmetric_step(state, stream_uniform(state->stream)));
  double centre = 0;
  for (int bin = 0; bin < n; bin++) {
    centre += state->level[bin] / n;
  }
  double gain = log_prior_of_roughness(state, factor * state->roughness) -
                log_prior_of_roughness(state, state->roughness);
  for (int bin = 0; bin < n; bin++) {
    const double change = (factor - 1) * (state->level[bin] - centre);
    state->proposed[bin] =
        problem->exposure[bin] * exp(state->level[bin] + change);
    gain +=
        problem->counts[bin] * change - state->proposed[bin] + state->mean[bin];
  }
  if (accepts(state, gain)) {
    state->roughness *= factor;
    for (int bin = 0; bin < n; bin++) {
      state->level[bin] = centre + factor * (state->level[bin] - centre);
      state->mean[bin] = state->proposed[bin];
    }
  }
}

static void sweep(chain *state, double *tally) {
  const int n = state->problem->n_bins;
  for (int bin = 0; bin < n; bin++) {
    shift_stretch(state);
    if (bin > 0 && bin < n - 1) {
      swap_steps(state, bin);
    }
  }
  update_roughness(state);
  rescale_curve(state);
  allow_interrupt(tally, n * (300.0 + n));
}

void rate_chain(const rate_problem *problem, rate_schedule schedule,
                stream_state *stream, double *rates) {
  const int n = problem->n_bins;
  chain state = {problem,
                 stream,
                 problem->roughness_scale,
                 scratch_matrix(n, 1),
                 scratch_matrix(n, 1),
                 scratch_matrix(n, 1)};
  for (int bin = 0; bin < n; bin++) {
    state.mean[bin] = problem->counts[bin] + 0.5;
    state.level[bin] = log(state.mean[bin] / problem->exposure[bin]);
  }
  double tally = 0;
  for (int i = 0; i < schedule.warm_up; i++) {
    sweep(&state, &tally);
  }
  for (int draw = 0; draw < schedule.n_draws; draw++) {
    for (int i = 0; i < schedule.thin; i++) {
      sweep(&state, &tally);
    }
    for (int bin = 0; bin < n; bin++) {
      rates[at(draw, bin, schedule.n_draws)] = exp(state.level[bin]);
      /* Repeated products drift, and can underflow. */
      state.mean[bin] = problem->exposure[bin] * exp(state.level[bin]);
    }
  }
}
