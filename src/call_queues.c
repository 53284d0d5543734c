#include "call.h"
#include "entry.h"
#include "queues.h"
#include "scratch.h"

#include <limits.h>

enum { SUPPLY_SIZE = 128, MOST_CUSTOMERS = 10000000 };

/* The context is an R function of n, so any input model can drive a queue. */
static void refill_from_r(supply *from) {
  SEXP size = PROTECT(Rf_ScalarInteger(SUPPLY_SIZE));
  SEXP call = PROTECT(Rf_lang2((SEXP)from->context, size));
  SEXP drawn = PROTECT(Rf_eval(call, R_GlobalEnv));
  if (!Rf_isNumeric(drawn) || XLENGTH(drawn) != SUPPLY_SIZE) {
    Rf_error("Each input of a queue must be a function that gives n numbers.");
  }
  const double *const values = REAL(PROTECT(Rf_coerceVector(drawn, REALSXP)));
  for (int i = 0; i < SUPPLY_SIZE; i++) {
    if (ISNAN(values[i])) {
      Rf_error("An input of the queue gave a missing value.");
    }
    from->values[i] = values[i] > 0 ? values[i] : 0;
  }
  from->position = 0;
  from->count = SUPPLY_SIZE;
  UNPROTECT(4);
}

static supply *read_supplies(SEXP functions, int count) {
  if (TYPEOF(functions) != VECSXP || XLENGTH(functions) != count) {
    stop_damaged("inputs");
  }
  supply *const supplies = scratch((size_t)count, sizeof(supply));
  for (int i = 0; i < count; i++) {
    supplies[i] = (supply){refill_from_r, VECTOR_ELT(functions, i),
                           scratch_matrix(SUPPLY_SIZE, 1), 0, 0};
  }
  return supplies;
}

SEXP call_single_queue(SEXP inputs, SEXP capacity, SEXP warm_up,
                       SEXP customers) {
  supply *const supplies = read_supplies(inputs, 2);
  const queue_averages averages = queue_single(
      supplies, supplies + 1, read_integer(capacity, 1, INT_MAX, "capacity"),
      read_integer(warm_up, 0, MOST_CUSTOMERS, "warm_up"),
      read_integer(customers, 1, MOST_CUSTOMERS, "customers"));
  SEXP result = Rf_allocVector(REALSXP, 2);
  REAL(result)[0] = averages.number_in_system;
  REAL(result)[1] = averages.time_in_system;
  return result;
}

SEXP call_network(SEXP inputs, SEXP warm_up, SEXP duration) {
  supply *const supplies =
      read_supplies(inputs, 1 + NETWORK_STATIONS + NETWORK_ROUTES);
  return Rf_ScalarReal(queue_network(
      supplies, supplies + 1, supplies + 1 + NETWORK_STATIONS,
      read_real(warm_up, "warm_up"), read_real(duration, "duration")));
}
