/* Variates on an input's own substream, drawn from R's generator.
 *
 * A `clock` is shared by the inputs of a simulator and holds the current run's
 * stream. Each input has a `tap`: its substream and a buffer. Both are raw
 * vectors private to the closures that own them, and are changed in place. */

#include "call.h"
#include "entry.h"
#include "scratch.h"
#include "stream.h"
#include "variates.h"

#include <limits.h>

enum {
  BUFFER_SIZE = 256,
  FILL_PIECE = 1 << 18,
  MOST_VARIATES = 1000000000,
  /* .Random.seed[1] for L'Ecuyer-CMRG, inversion and rejection sampling. */
  GENERATOR_KIND = 10407
};

typedef struct {
  uint32_t tick;
  stream_state run;
} run_clock;

typedef struct {
  uint32_t tick;
  stream_state substream;
  block_cursor cursor;
  int position;
  int filled;
  double buffer[BUFFER_SIZE];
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

SEXP call_new_tap(void) { return zeroed_raw(sizeof(input_tap)); }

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
  Rf_defineVar(R_SeedsSymbol, seed, R_GlobalEnv);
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

/* Draw on `substream` and leave the caller's stream as it was, or on the
 * caller's stream if `substream` is NULL. */
static void generate(const distribution *source, stream_state *substream,
                     block_cursor *cursor, int count, double *out) {
  GetRNGstate();
  PutRNGstate();
  SEXP callers = PROTECT(Rf_eval(R_SeedsSymbol, R_GlobalEnv));
  if (substream) {
    use_stream(*substream);
    GetRNGstate();
  }
  const bool filled = distribution_fill(source, cursor, count, out);
  PutRNGstate();
  if (substream) {
    *substream = read_stream(Rf_eval(R_SeedsSymbol, R_GlobalEnv));
    Rf_defineVar(R_SeedsSymbol, callers, R_GlobalEnv);
    /* Compiled simulators write the generator's state back when they end. */
    GetRNGstate();
  }
  UNPROTECT(1);
  if (!filled) {
    stop_damaged("recipe");
  }
}

static void generate_many(SEXP recipe, stream_state *substream,
                          block_cursor *cursor, int count, double *out) {
  const distribution source = read_distribution(recipe);
  for (int done = 0; done < count; done += FILL_PIECE) {
    if (done > 0) {
      R_CheckUserInterrupt();
    }
    const int piece = count - done < FILL_PIECE ? count - done : FILL_PIECE;
    generate(&source, substream, cursor, piece, out + done);
  }
}

static void draw_buffered(SEXP recipe, input_tap *tap, int count, double *out) {
  int done = 0;
  while (done < count && tap->position < tap->filled) {
    out[done++] = tap->buffer[tap->position++];
  }
  const int missing = count - done;
  /* Growing with use, the buffer wastes little on an input drawn once. */
  const int wanted = 2 * tap->filled + 2;
  const int refill = wanted < BUFFER_SIZE ? wanted : BUFFER_SIZE;
  if (missing > 0 && missing < refill) {
    generate_many(recipe, &tap->substream, &tap->cursor, refill, tap->buffer);
    memcpy(out + done, tap->buffer, (size_t)missing * sizeof(double));
    tap->position = missing;
    tap->filled = refill;
  } else if (missing > 0) {
    generate_many(recipe, &tap->substream, &tap->cursor, missing, out + done);
    tap->position = tap->filled = refill;
  }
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

SEXP call_variates(SEXP recipe, SEXP tap, SEXP clock, SEXP substream, SEXP n) {
  const int count = read_count(n);
  input_tap *const own = read_raw(tap, sizeof(input_tap), "tap");
  if (own->position < 0 || own->filled < 0 || own->filled > BUFFER_SIZE) {
    stop_damaged("tap");
  }
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  if (clock == R_NilValue) {
    generate_many(recipe, NULL, &own->cursor, count, REAL(result));
  } else {
    const run_clock *const now = read_raw(clock, sizeof(run_clock), "clock");
    if (own->tick != now->tick) {
      own->tick = now->tick;
      own->substream = stream_jump(
          now->run, 0, (uint32_t)read_integer(substream, 1, INT_MAX, "index"));
      own->cursor = (block_cursor){0, 0};
      own->position = own->filled = 0;
    }
    draw_buffered(recipe, own, count, REAL(result));
  }
  UNPROTECT(1);
  return result;
}

SEXP call_tap_used(SEXP tap) {
  const input_tap *const own = read_raw(tap, sizeof(input_tap), "tap");
  return Rf_ScalarLogical(own->tick != 0);
}
