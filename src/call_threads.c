#include "call.h"
#include "entry.h"
#include "threads.h"

SEXP call_allow_threads(SEXP count) {
  return Rf_ScalarInteger(
      threads_allow(read_integer(count, 1, MOST_THREADS, "count")));
}

#if defined(__ELF__) && defined(__GNUC__)
/* These are null under any other BLAS. */
extern int openblas_get_parallel(void) __attribute__((weak));
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int count) __attribute__((weak));

/* Only its pthreads build: the one on OpenMP would change OpenMP's count too.
 */
static int set_blas_threads(int count) {
  if (!openblas_get_parallel || !openblas_get_num_threads ||
      !openblas_set_num_threads || openblas_get_parallel() != 1) {
    return 1;
  }
  const int before = openblas_get_num_threads();
  if (count != before) {
    openblas_set_num_threads(count);
  }
  return before;
}
#else
static int set_blas_threads(int count) {
  (void)count;
  return 1;
}
#endif

/* Sets how many threads OpenBLAS uses, and returns how many it used before. */
SEXP call_blas_threads(SEXP count) {
  return Rf_ScalarInteger(
      set_blas_threads(read_integer(count, 1, 4096, "threads")));
}
