/* Variates on an input's own substream.
 *
 * A `clock` is shared by the inputs of a simulator and holds the current run's
 * stream. Each input has a `tap`: its place in its substream, and the sums
 * of what this run has drawn. Both are raw
 * vectors private to the closures that own them, and are changed in place. */

#include "call.h"
#include "entry.h"
#include "scratch.h"
#include "stream.h"
#include "variates.h"

#include <limits.h>

enum {
  MOST_VARIATES = 1000000000,
  /* .Random.seed[1] for L'Ecuyer-CMRG, inversion and rejection sampling. */
  GENERATOR_KIND = 10407
};

typedef struct {
  uint32_t tick;
  stream_state run;
  bool drew;
} run_clock;

typedef struct {
  uint32_t tick;
  stream_state substream;
  block_cursor cursor;
  sums_header header;
  double sums[];
} input_tap;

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

enum { MOST_FEATURES = 1000 };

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
  const int needed[FEATURES_COUNT] = {0, 2, 4, n, width * (width + 3) / 2};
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

static void use_stream(stream_state state) {
  SEXP seed = PROTECT(Rf_allocVector(INTSXP, STREAM_WORDS + 1));
  INTEGER(seed)[0] = GENERATOR_KIND;
  memcpy(INTEGER(seed) + 1, state.word, sizeof state.word);
  Rf_defineVar(Rf_install(".Random.seed"), seed, R_GlobalEnv);
  UNPROTECT(1);
}

SEXP call_use_stream(SEXP root, SEXP stream, SEXP substream, SEXP clock) {
  const stream_state state = stream_jump(
      read_stream(root), (uint32_t)read_integer(stream, 0, INT_MAX, "stream"),
      (uint32_t)read_integer(substream, 0, INT_MAX, "substream"));
  use_stream(state);
  if (clock != R_NilValue) {
    run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
    now->tick++;
    now->run = state;
    now->drew = false;
  }
  return R_NilValue;
}

static distribution read_distribution(SEXP recipe) {
  SEXP cumulative = list_element(recipe, "cumulative");
  SEXP values = list_element(recipe, "values");
  distribution source = {0};
  source.cumulative = read_reals(cumulative, ANY_SIZE, "cumulative");
  source.n_parts = LENGTH(cumulative);
  if (source.n_parts < 1) {
    stop_damaged("cumulative");
  }
  /* Indices are checked as they are used: a scan here would cost O(parts). */
  SEXP index = list_element(recipe, values == R_NilValue ? "law" : "start");
  if (TYPEOF(index) != INTSXP ||
      XLENGTH(index) != (R_xlen_t)source.n_parts + (values != R_NilValue)) {
    stop_damaged("recipe");
  }
  if (values != R_NilValue) {
    source.values = read_reals(values, ANY_SIZE, "values");
    source.n_values = LENGTH(values);
    source.start = INTEGER(index);
    return source;
  }
  source.law = INTEGER(index);
  source.first =
      read_reals(list_element(recipe, "first"), source.n_parts, "first");
  source.second =
      read_reals(list_element(recipe, "second"), source.n_parts, "second");
  source.shift = read_real(list_element(recipe, "shift"), "shift");
  source.stretch = read_real(list_element(recipe, "stretch"), "stretch");
  return source;
}

static int read_count(SEXP n) {
  const bool number = TYPEOF(n) == REALSXP || TYPEOF(n) == INTSXP;
  const double count = number && XLENGTH(n) == 1 ? Rf_asReal(n) : -1;
  if (!(count >= 0 && count <= MOST_VARIATES)) {
    Rf_error("An input's `n` must be one number from 0 to 1e9: how many "
             "variates to draw.");
  }
  return (int)count;
}

/* Without a clock, each call starts a stream from R's current generator. */
static void wind_tap(input_tap *tap, SEXP clock, SEXP substream) {
  if (clock == R_NilValue) {
    GetRNGstate();
    tap->substream = stream_from_r();
    PutRNGstate();
    return;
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
    sums_clear((variate_sums){&tap->header, tap->sums, NULL});
    now->drew = true;
  }
}

SEXP call_variates(SEXP recipe, SEXP tap, SEXP clock, SEXP substream, SEXP n) {
  const int count = read_count(n);
  const distribution source = read_distribution(recipe);
  input_tap *const own = read_tap(tap);
  variate_sums record = {&own->header, own->sums, NULL};
  if (own->header.kind == FEATURES_TABLE) {
    record.table =
        read_matrix(list_element(recipe, "features"), own->header.n_features,
                    source.n_parts, "features")
            .values;
  }
  wind_tap(own, clock, substream);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  if (!distribution_fill(&source, &own->substream, &own->cursor, record, count,
                         REAL(result))) {
    stop_damaged("recipe");
  }
  UNPROTECT(1);
  return result;
}

SEXP call_tap_used(SEXP tap) {
  return Rf_ScalarLogical(read_tap(tap)->tick != 0);
}

/* For each tap, how many positions this run drew, then their sums block by
 * block. */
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
      continue;
    }
    const int size = sums_blocks(&tap->header) * tap->header.n_features;
    double *const out = add_reals(result, i, size + 1);
    out[0] = (double)tap->header.count;
    memcpy(out + 1, tap->sums, (size_t)size * sizeof(double));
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
