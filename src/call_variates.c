/* Variates of each kind of input, on its tap. */

#include "call.h"
#include "call_tap.h"
#include "cases.h"
#include "entry.h"
#include "scratch.h"

#include <limits.h>

enum { MOST_VARIATES = 1000000000 };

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

SEXP call_variates(SEXP recipe, SEXP tap, SEXP clock, SEXP substream, SEXP n) {
  const int count = read_count(n);
  const distribution source = read_distribution(recipe);
  input_tap *const own = wind_tap(tap, clock, substream);
  variate_sums record = {&own->header, own->sums, NULL};
  if (own->header.kind == FEATURES_TABLE) {
    record.table =
        read_matrix(list_element(recipe, "features"), own->header.n_features,
                    source.n_parts, "features")
            .values;
  }
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  if (!distribution_fill(&source, &own->substream, &own->cursor, record, count,
                         REAL(result))) {
    stop_damaged("recipe");
  }
  UNPROTECT(1);
  return result;
}

/* Beyond the substream of any input. */
enum { LEVEL_SUBSTREAM = 1 << 20 };

/* For each of `n` variates, its cluster's level as a standard normal, then a
 * uniform of its own. With `apart`, each is from a new cluster. */
SEXP call_levels(SEXP tap, SEXP clock, SEXP substream, SEXP n, SEXP apart) {
  const int count = read_count(n);
  const bool renew = Rf_asLogical(apart) == TRUE;
  input_tap *const own = wind_tap(tap, clock, substream);
  cluster_cursor *const cluster = &own->cluster;
  if (!cluster->seeded) {
    cluster->stream = stream_jump(own->substream, 0, LEVEL_SUBSTREAM);
    cluster->seeded = true;
  }
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 2));
  double *const levels = add_reals(result, 0, count);
  double *const uniforms = add_reals(result, 1, count);
  double tally = 0;
  for (int i = 0; i < count; i++) {
    if (renew || !cluster->begun) {
      cluster->begun = true;
      cluster->level = normal_variate(&cluster->stream);
      cluster->sums[0]++;
      cluster->sums[1] += cluster->level;
      cluster->sums[2] += cluster->level * cluster->level;
    }
    levels[i] = cluster->level;
    uniforms[i] = stream_uniform(&cluster->stream);
    allow_interrupt(&tally, 30);
  }
  UNPROTECT(1);
  return result;
}

/* The next state from each of `from`, numbered from 1. `cumulative` has a
 * column for each state that is left. `cell` says which sum counts each move,
 * or 0. */
SEXP call_transitions(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                      SEXP from) {
  const real_matrix weights = read_matrix(list_element(recipe, "cumulative"),
                                          ANY_SIZE, ANY_SIZE, "cumulative");
  const int *const states =
      read_integers(from, ANY_SIZE, 1, weights.columns, "from");
  const int n_cells =
      read_integer(list_element(recipe, "cells"), 0, INT_MAX, "cells");
  SEXP cell = list_element(recipe, "cell");
  if (weights.rows < 1 || TYPEOF(cell) != INTSXP ||
      (size_t)XLENGTH(cell) != at(0, weights.columns, weights.rows)) {
    stop_damaged("cell");
  }
  const int *const cells = INTEGER(cell);
  input_tap *const own = wind_tap(tap, clock, substream);
  const variate_sums record = own_sums(own, n_cells);
  const int count = LENGTH(from);
  SEXP result = PROTECT(Rf_allocVector(INTSXP, count));
  int *const out = INTEGER(result);
  double tally = 0;
  for (int i = 0; i < count; i++) {
    const size_t first = at(0, states[i] - 1, weights.rows);
    const int next =
        choose_index(&own->substream, weights.rows, weights.values + first);
    out[i] = next + 1;
    const int counted = cells[first + (size_t)next];
    if (record.header && counted >= 1 && counted <= n_cells) {
      next_position(record)[counted - 1]++;
    }
    allow_interrupt(&tally, 30);
  }
  UNPROTECT(1);
  return result;
}

/* `recipe` holds the law, its parameters for each case, and their `design`. */
SEXP call_cases(SEXP recipe, SEXP tap, SEXP clock, SEXP substream) {
  const real_matrix design =
      read_matrix(list_element(recipe, "design"), ANY_SIZE, ANY_SIZE, "design");
  if (design.columns > MOST_FEATURES) {
    stop_damaged("design");
  }
  const case_table cases = {
      .law = (variate_law)read_integer(list_element(recipe, "law"), 0,
                                       LAW_COUNT - 1, "law"),
      .n_cases = design.rows,
      .n_terms = design.columns,
      .first = read_reals(list_element(recipe, "first"), design.rows, "first"),
      .second =
          read_reals(list_element(recipe, "second"), design.rows, "second"),
      .design = design.values};
  input_tap *const own = wind_tap(tap, clock, substream);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, cases.n_cases));
  cases_fill(&cases, &own->substream,
             own_sums(own, case_features(cases.n_terms)), REAL(result));
  UNPROTECT(1);
  return result;
}

static arrival_process read_process(SEXP recipe) {
  SEXP edges = list_element(recipe, "edges");
  SEXP marks = list_element(recipe, "marks");
  SEXP sizes = list_element(recipe, "sizes");
  arrival_process process = {
      .edges = read_reals(edges, ANY_SIZE, "edges"),
      .marks = read_reals(marks, ANY_SIZE, "marks"),
      .sizes = read_reals(sizes, ANY_SIZE, "sizes"),
      .mean_size = read_real(list_element(recipe, "mean_size"), "mean_size"),
      .cycle_cv = read_real(list_element(recipe, "cycle_cv"), "cycle_cv")};
  process.n_bins = LENGTH(edges) - 1;
  process.n_segments = LENGTH(marks) - 1;
  process.n_sizes = LENGTH(sizes);
  process.expected =
      read_reals(list_element(recipe, "expected"), LENGTH(edges), "expected");
  if (!arrivals_sound(&process)) {
    stop_damaged("process");
  }
  return process;
}

SEXP call_arrival_gaps(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                       SEXP n) {
  const int count = read_count(n);
  const arrival_process process = read_process(recipe);
  input_tap *const own = wind_tap(tap, clock, substream);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  arrival_gaps((arrival_walk){&process, &own->arrivals, &own->substream,
                              own_sums(own, arrival_features(&process))},
               count, REAL(result));
  UNPROTECT(1);
  return result;
}

SEXP call_arrival_times(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                        SEXP until) {
  const arrival_process process = read_process(recipe);
  const double end = read_real(until, "until");
  const double cycles = end / process.edges[process.n_bins];
  if (!(cycles >= 0 &&
        cycles * (1 + process.expected[process.n_bins]) < MOST_VARIATES)) {
    stop_damaged("until");
  }
  input_tap *const own = wind_tap(tap, clock, substream);
  size_t count = 0;
  const double *const times =
      arrival_times((arrival_walk){&process, &own->arrivals, &own->substream,
                                   own_sums(own, arrival_features(&process))},
                    end, &count);
  SEXP result = Rf_allocVector(REALSXP, (R_xlen_t)count);
  if (count > 0) {
    memcpy(REAL(result), times, count * sizeof(double));
  }
  return result;
}
