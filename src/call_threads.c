#include "call.h"
#include "entry.h"
#include "threads.h"

SEXP call_allow_threads(SEXP count) {
  return Rf_ScalarInteger(
      threads_allow(read_integer(count, 1, MOST_THREADS, "count")));
}
