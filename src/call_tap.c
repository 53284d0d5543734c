/* Each input's own substream.
 *
 * A `clock` is shared by the inputs of a simulator and holds the current run's
 * stream. Each input has a `tap`: its place in its substream, and the sums
 * of what this run has drawn. Both are raw
 * vectors private to the closures that own them, and are changed in place. */

#include "call_tap.h"

#include "call.h"
#include "entry.h"
#include "scratch.h"

#include <R_ext/Random.h>
#include <limits.h>

typedef struct {
  uint32_t tick;
  int number;
  stream_state run;
  bool drew;
} run_clock;

static void *read_raw(SEXP raw, size_t size, const char *what) {
  if (TYPEOF(raw) != RAWSXP || (size_t)XLENGTH(raw) != size) {
    stop_damaged(what);
  }
  return RAW(raw);
}

static SEXP zeroed_raw(size_t size) {
  SEXP raw = Rf_allocVector(RAWSXP, (R_xlen_t)size);
  memset(RAW(raw), 0, size);
  return raw;
}

SEXP call_new_clock(void) { return zeroed_raw(sizeof(run_clock)); }

static size_t tap_size(int n_features) {
  return sizeof(input_tap) + at(0, MOST_BLOCKS, n_features) * sizeof(double);
}

static bool is_sound(const sums_header *header) {
  const int n = header->n_features;
  const int width = header->width;
  if (n < 0 || n > MOST_FEATURES || width < 1 || width > MOST_FEATURES ||
      header->block < 0 || header->block >= MOST_BLOCKS) {
    return false;
  }
  const int needed[FEATURES_COUNT] = {0, 2, 4, n, width * (width + 3) / 2,
                                      3, n};
  return (unsigned)header->kind < FEATURES_COUNT && n == needed[header->kind];
}

static input_tap *read_tap(SEXP tap) {
  if (TYPEOF(tap) != RAWSXP || (size_t)XLENGTH(tap) < sizeof(input_tap)) {
    stop_damaged("tap");
  }
  const sums_header *const header = &((input_tap *)RAW(tap))->header;
  if (!is_sound(header)) {
    stop_damaged("tap");
  }
  return read_raw(tap, tap_size(header->n_features), "tap");
}

/* `features` is NULL to keep no sums. */
SEXP call_new_tap(SEXP features) {
  sums_header header = {.kind = FEATURES_NONE, .width = 1};
  if (features != R_NilValue) {
    const int *const layout = read_integers(list_element(features, "layout"), 4,
                                            0, MOST_FEATURES, "layout");
    const double *const numbers =
        read_reals(list_element(features, "numbers"), 3, "numbers");
    header = (sums_header){.kind = (feature_kind)layout[0],
                           .n_features = layout[1],
                           .law = layout[2],
                           .width = layout[3],
                           .first = numbers[0],
                           .second = numbers[1],
                           .third = numbers[2]};
  }
  if (!is_sound(&header)) {
    stop_damaged("layout");
  }
  SEXP tap = zeroed_raw(tap_size(header.n_features));
  ((input_tap *)RAW(tap))->header = header;
  return tap;
}

static stream_state read_stream(SEXP seed) {
  const int *const words =
      read_integers(seed, STREAM_WORDS + 1, INT_MIN, INT_MAX, "seed");
  stream_state state;
  memcpy(state.word, words + 1, sizeof state.word);
  return state;
}

/* `kind` is .Random.seed[1], in which R encodes its generator and samplers. */
static void use_stream(int kind, stream_state state) {
  SEXP seed = PROTECT(Rf_allocVector(INTSXP, STREAM_WORDS + 1));
  INTEGER(seed)[0] = kind;
  memcpy(INTEGER(seed) + 1, state.word, sizeof state.word);
  Rf_defineVar(Rf_install(".Random.seed"), seed, R_GlobalEnv);
  UNPROTECT(1);
}

SEXP call_use_stream(SEXP root, SEXP stream, SEXP substream, SEXP clock) {
  const int number = read_integer(stream, 0, INT_MAX, "stream");
  const stream_state state =
      stream_jump(read_stream(root), (uint32_t)number,
                  (uint32_t)read_integer(substream, 0, INT_MAX, "substream"));
  const int kind = INTEGER(root)[0];
  if (kind % 100 != LECUYER_CMRG) {
    stop_damaged("seed");
  }
  use_stream(kind, state);
  if (clock != R_NilValue) {
    run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
    now->tick++;
    now->number = number;
    now->run = state;
    now->drew = false;
  }
  return R_NilValue;
}

/* A count that changes with each run, and the number of that run's stream. */
SEXP call_clock_run(SEXP clock) {
  const run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
  SEXP result = Rf_allocVector(REALSXP, 2);
  REAL(result)[0] = now->tick;
  REAL(result)[1] = now->number;
  return result;
}

input_tap *wind_tap(SEXP raw, SEXP clock, SEXP substream) {
  input_tap *const tap = read_tap(raw);
  if (clock == R_NilValue) {
    GetRNGstate();
    tap->substream = stream_from_r();
    PutRNGstate();
    tap->cluster.seeded = false;
    return tap;
  }
  run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
  if (now->tick == 0) {
    stop_damaged("clock");
  }
  if (tap->tick != now->tick) {
    const int index = read_integer(substream, 1, INT_MAX, "index");
    tap->tick = now->tick;
    tap->substream = stream_jump(now->run, 0, (uint32_t)index);
    tap->cursor = (block_cursor){0, 0};
    tap->arrivals = (arrival_cursor){0};
    tap->cluster = (cluster_cursor){0};
    sums_clear((variate_sums){&tap->header, tap->sums, NULL});
    now->drew = true;
  }
  return tap;
}

/* The next variate has a new level, and the next arrival is the first of a new
 * cycle, which starts at time 0. */
SEXP call_next_cluster(SEXP raw) {
  input_tap *const tap = read_tap(raw);
  tap->arrivals = (arrival_cursor){0};
  tap->cluster.begun = false;
  return R_NilValue;
}

variate_sums own_sums(input_tap *tap, int n_features) {
  const sums_header *const header = &tap->header;
  if (header->kind == FEATURES_NONE) {
    return (variate_sums){NULL, NULL, NULL};
  }
  if (header->kind != FEATURES_OWN || header->n_features != n_features) {
    stop_damaged("tap");
  }
  return (variate_sums){&tap->header, tap->sums, NULL};
}

SEXP call_tap_used(SEXP tap) {
  return Rf_ScalarLogical(read_tap(tap)->tick != 0);
}

/* How many positions the run drew, then their sums block by block. A clustered
 * input's blocks end with the sums of its levels, all in the first. */
static void copy_sums(const input_tap *tap, SEXP result, int i) {
  const int n_features = tap->header.n_features;
  const int n_levels = tap->cluster.sums[0] > 0 ? LEVEL_SUMS : 0;
  const int n_blocks = sums_blocks(&tap->header);
  double *out = add_reals(result, i, 1 + n_blocks * (n_features + n_levels));
  *out++ = (double)tap->header.count;
  for (int block = 0; block < n_blocks; block++) {
    memcpy(out, tap->sums + at(0, block, n_features),
           (size_t)n_features * sizeof(double));
    out += n_features;
    for (int j = 0; j < n_levels; j++) {
      *out++ = block == 0 ? tap->cluster.sums[j] : 0;
    }
  }
}

SEXP call_run_sums(SEXP taps, SEXP clock) {
  const run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
  if (TYPEOF(taps) != VECSXP) {
    stop_damaged("taps");
  }
  SEXP result = PROTECT(Rf_allocVector(VECSXP, XLENGTH(taps)));
  for (int i = 0; i < LENGTH(taps); i++) {
    SEXP raw = VECTOR_ELT(taps, i);
    const input_tap *const tap = raw == R_NilValue ? NULL : read_tap(raw);
    if (tap == NULL || tap->tick != now->tick) {
      add_reals(result, i, 1);
    } else {
      copy_sums(tap, result, i);
    }
  }
  UNPROTECT(1);
  return result;
}

/* Whether this run has drawn from an input, or moved R's own generator. */
SEXP call_run_drew(SEXP clock) {
  const run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
  GetRNGstate();
  PutRNGstate();
  SEXP seed = PROTECT(Rf_eval(Rf_install(".Random.seed"), R_GlobalEnv));
  const bool still =
      TYPEOF(seed) == INTSXP && XLENGTH(seed) == STREAM_WORDS + 1 &&
      memcmp(INTEGER(seed) + 1, now->run.word, sizeof now->run.word) == 0;
  UNPROTECT(1);
  return Rf_ScalarLogical(now->drew || !still);
}
