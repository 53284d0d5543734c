#include "mixture.h"

#include "keyed.h"
#include "scratch.h"
#include "variates.h"
#include "vector_exp.h"

enum { BLOCK = 64, AUXILIARIES = 2, SLOTS = MOST_COMPONENTS + AUXILIARIES };

/* The first `n_fresh` slots stand for new components, and share the
 * concentration as their weight. Any other slot's weight is its count, and a
 * slot of weight 0 is free. */
typedef struct {
  const mixture_model *model;
  stream_state stream;
  keyed_generator keyed;
  bool rounded;
  double *feature[2];
  double *log_marginal; /* NULL: use auxiliary components */
  int *slot_of;
  int n_fresh;
  int n_slots;
  double concentration;
  component part[SLOTS];
  double weight[SLOTS];
  feature_totals totals[SLOTS];
  /* Densities over the present block, relative to each observation's `peak`. */
  int first;
  int size;
  double peak[BLOCK];
  double density[SLOTS][BLOCK];
  /* Working space. */
  double reached[SLOTS];
  int moved_to[SLOTS];
} chain;

static void fill_log_density(chain *state, int slot) {
  double *const out = state->density[slot];
  if (slot == 0 && state->log_marginal) {
    memcpy(out, state->log_marginal + state->first,
           (size_t)state->size * sizeof(double));
    return;
  }
  const component part = state->part[slot];
  const double *const one = state->feature[0] + state->first;
  const double *const other = state->feature[1] + state->first;
  VECTORISE
  for (int i = 0; i < state->size; i++) {
    out[i] = part.constant + part.slope[0] * one[i] + part.slope[1] * other[i];
  }
}

static void exponentiate(chain *state, int slot) {
  double *const values = state->density[slot];
  const double *const peak = state->peak;
  const int size = state->size;
  const double limit = 600;
  VECTORISE
  for (int i = 0; i < size; i++) {
    const double gap = values[i] - peak[i];
    const double raised = gap > -limit ? gap : -limit;
    values[i] = raised < limit ? raised : limit;
  }
  VECTORISE
  for (int i = 0; i < size; i++) {
    values[i] = vector_exp(values[i]);
  }
}

static void set_component(chain *state, int slot, component part) {
  state->part[slot] = part;
  fill_log_density(state, slot);
  exponentiate(state, slot);
}

static void start_block(chain *state, int first) {
  const int size = smaller(state->model->n - first, BLOCK);
  double *const peak = state->peak;
  state->first = first;
  state->size = size;
  for (int i = 0; i < size; i++) {
    peak[i] = -INFINITY;
  }
  for (int slot = 0; slot < state->n_slots; slot++) {
    fill_log_density(state, slot);
    const double *const values = state->density[slot];
    VECTORISE
    for (int i = 0; i < size; i++) {
      peak[i] = values[i] > peak[i] ? values[i] : peak[i];
    }
  }
  for (int slot = 0; slot < state->n_slots; slot++) {
    exponentiate(state, slot);
  }
}

static feature_totals totals_of(const chain *state, int i) {
  return (feature_totals){1, {state->feature[0][i], state->feature[1][i]}};
}

/* Gives observation i a component of its own. Returns its slot, or -1. */
static int open_component(chain *state, int fresh, int i) {
  const mixture_model *const model = state->model;
  int slot = state->n_fresh;
  while (slot < state->n_slots && state->weight[slot] > 0) {
    slot++;
  }
  if (slot == SLOTS) {
    return -1;
  }
  if (slot == state->n_slots) {
    state->weight[state->n_slots++] = 0;
  }
  if (state->log_marginal) {
    set_component(state, slot,
                  model->kernel->update(state->part[0], totals_of(state, i),
                                        model->prior, &state->stream));
  } else {
    set_component(state, slot, state->part[fresh]);
    set_component(state, fresh,
                  model->kernel->from_prior(model->prior, &state->stream));
  }
  return slot;
}

static int choose_slot(chain *state, int offset) {
  double *const reached = state->reached;
  double total = 0;
  for (int slot = 0; slot < state->n_slots; slot++) {
    total += state->weight[slot] * state->density[slot][offset];
    reached[slot] = total;
  }
  const double target = total * keyed_uniform(&state->keyed);
  int chosen = 0;
  for (int slot = 0; slot < state->n_slots - 1; slot++) {
    chosen += reached[slot] < target;
  }
  return chosen;
}

static bool reallocate(chain *state, int i) {
  const int old = state->slot_of[i];
  if (--state->weight[old] == 0 && !state->log_marginal) {
    set_component(state, keyed_index(keyed_bits(&state->keyed), state->n_fresh),
                  state->part[old]);
  }
  int slot = choose_slot(state, i - state->first);
  if (slot < state->n_fresh) {
    slot = open_component(state, slot, i);
    if (slot < 0) {
      return false;
    }
  }
  state->weight[slot]++;
  state->slot_of[i] = slot;
  return true;
}

static void set_value(chain *state, int i, const double *feature) {
  state->feature[0][i] = feature[0];
  state->feature[1][i] = feature[1];
}

/* A Metropolis step for the value behind a rounded observation. Ties are then
 * distinct values, onto which no component can collapse. */
static void update_value(chain *state, int i) {
  const mixture_model *const model = state->model;
  const double span = model->upper[i] - model->lower[i];
  const double *const slope = state->part[state->slot_of[i]].slope;
  double feature[2];
  model->kernel->features(model->lower[i] + span * keyed_uniform(&state->keyed),
                          feature);
  const double gain = slope[0] * (feature[0] - state->feature[0][i]) +
                      slope[1] * (feature[1] - state->feature[1][i]);
  if (isfinite(gain) &&
      (gain >= 0 || keyed_uniform(&state->keyed) < exp(gain))) {
    set_value(state, i, feature);
  }
}

/* Closes the gaps between occupied slots and updates each component. */
static void update_components(chain *state) {
  const mixture_model *const model = state->model;
  int *const moved_to = state->moved_to;
  int kept = state->n_fresh;
  for (int slot = state->n_fresh; slot < state->n_slots; slot++) {
    moved_to[slot] = kept;
    if (state->weight[slot] > 0) {
      state->part[kept] = state->part[slot];
      state->weight[kept] = state->weight[slot];
      state->totals[kept++] = (feature_totals){state->weight[slot], {0, 0}};
    }
  }
  state->n_slots = kept;
  for (int i = 0; i < model->n; i++) {
    const int slot = state->slot_of[i] = moved_to[state->slot_of[i]];
    if (state->rounded) {
      update_value(state, i);
    }
    state->totals[slot].sum[0] += state->feature[0][i];
    state->totals[slot].sum[1] += state->feature[1][i];
  }
  for (int slot = state->log_marginal ? 1 : 0; slot < kept; slot++) {
    state->part[slot] =
        slot < state->n_fresh
            ? model->kernel->from_prior(model->prior, &state->stream)
            : model->kernel->update(state->part[slot], state->totals[slot],
                                    model->prior, &state->stream);
  }
}

static void update_concentration(chain *state) {
  const mixture_model *const model = state->model;
  if (model->concentration_rate > 0) {
    const double shape =
        model->concentration_shape + state->n_slots - state->n_fresh - 1;
    const double rate = model->concentration_rate -
                        log(law_variate(&state->stream, LAW_BETA,
                                        state->concentration + 1, model->n));
    const bool higher =
        stream_uniform(&state->stream) * (shape + model->n * rate) < shape;
    state->concentration = fmax(
        law_variate(&state->stream, LAW_GAMMA, shape + higher, rate), 1e-12);
  }
  for (int slot = 0; slot < state->n_fresh; slot++) {
    state->weight[slot] = state->concentration / state->n_fresh;
  }
}

static bool sweep(chain *state, double *tally) {
  for (int first = 0; first < state->model->n; first += BLOCK) {
    start_block(state, first);
    for (int i = first; i < first + state->size; i++) {
      if (!reallocate(state, i)) {
        return false;
      }
    }
    allow_interrupt(tally, 20.0 * BLOCK * state->n_slots);
  }
  update_components(state);
  update_concentration(state);
  return true;
}

/* Starts from `groups` runs of neighbouring observations. */
static chain *start_chain(const mixture_model *model, int groups,
                          stream_state stream) {
  enum { SETTLING_UPDATES = 30 };
  const int n = model->n;
  chain *const state = scratch(1, sizeof(chain));
  state->model = model;
  state->stream = stream;
  state->keyed = keyed_start(stream_uniform(&state->stream));
  state->feature[0] = scratch_matrix(n, 1);
  state->feature[1] = scratch_matrix(n, 1);
  state->slot_of = scratch_integers(n);
  for (int i = 0; i < n; i++) {
    state->rounded |= model->upper[i] > model->lower[i];
  }
  const bool conjugate = model->kernel->log_marginal && !state->rounded;
  if (conjugate) {
    state->log_marginal = scratch_matrix(n, 1);
  }
  state->n_fresh = state->log_marginal ? 1 : AUXILIARIES;
  state->n_slots = state->n_fresh + groups;
  for (int i = 0; i < n; i++) {
    const double x = (model->lower[i] + model->upper[i]) / 2;
    double feature[2];
    model->kernel->features(x, feature);
    set_value(state, i, feature);
    if (conjugate) {
      state->log_marginal[i] = model->kernel->log_marginal(x, model->prior);
    }
    state->slot_of[i] = state->n_fresh + (int)((double)i * groups / n);
    state->weight[state->slot_of[i]]++;
  }
  for (int slot = 0; slot < state->n_slots; slot++) {
    state->part[slot] = model->kernel->from_prior(model->prior, &state->stream);
  }
  for (int update = 0; update < SETTLING_UPDATES; update++) {
    update_components(state);
  }
  state->concentration = model->concentration_shape;
  update_concentration(state);
  return state;
}

static void add_record(mixture_output *output, mixture_record record) {
  if (output->n_records == output->capacity) {
    output->capacity = output->capacity + output->capacity / 2 + 1024;
    mixture_record *const larger =
        scratch((size_t)output->capacity, sizeof(mixture_record));
    if (output->n_records > 0) {
      memcpy(larger, output->records,
             (size_t)output->n_records * sizeof(mixture_record));
    }
    output->records = larger;
  }
  output->records[output->n_records++] = record;
}

/* The unseen mass is broken off stick by stick, and the last stick takes what
 * is left. */
static void record_draw(chain *state, int draw, mixture_output *output) {
  const mixture_model *const model = state->model;
  stream_state *const stream = &state->stream;
  output->concentration[draw] = state->concentration;
  for (int slot = state->n_fresh; slot < state->n_slots; slot++) {
    const double count = state->weight[slot];
    add_record(
        output,
        (mixture_record){draw, count, law_variate(stream, LAW_GAMMA, count, 1),
                         state->part[slot].first, state->part[slot].second});
  }
  double left = law_variate(stream, LAW_GAMMA, state->concentration, 1);
  for (int k = 1; k <= UNSEEN_COMPONENTS && left > 1e-6; k++) {
    const double rest =
        k == UNSEEN_COMPONENTS
            ? 0
            : left * pow(stream_uniform(stream), 1 / state->concentration);
    const component part = model->kernel->from_prior(model->prior, stream);
    add_record(output,
               (mixture_record){draw, 0, left - rest, part.first, part.second});
    left = rest;
  }
}

mixture_status mixture_sample(const mixture_model *model,
                              mixture_schedule schedule, stream_state stream,
                              mixture_output *output) {
  chain *const state = start_chain(model, schedule.starting_groups, stream);
  double tally = 0;
  for (int draw = 0; draw < schedule.draws; draw++) {
    const int sweeps = schedule.thin + (draw == 0 ? schedule.warm_up : 0);
    for (int done = 0; done < sweeps; done++) {
      if (!sweep(state, &tally)) {
        return MIXTURE_TOO_MANY_COMPONENTS;
      }
    }
    record_draw(state, draw, output);
  }
  return MIXTURE_OK;
}
