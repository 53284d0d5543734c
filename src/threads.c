#include "threads.h"

#ifdef _OPENMP

/* Before R's headers, whose macros clash with it under clang. */
#include <omp.h>
#include <unistd.h>

#include "scratch.h"

/* Below this, waking a thread costs more than it saves. */
static const double LEAST_SHARED_WORK = 1e6;

static int allowed = 1;

/* A fork inherits OpenMP's record of its threads but not the threads, and would
 * wait for them for ever. */
static long owner = 0;

static int available(void) { return (long)getpid() == owner ? allowed : 1; }

int threads_allow(int count) {
  const int before = available();
  owner = (long)getpid();
  allowed = smaller(smaller(count, MOST_THREADS),
                    smaller(omp_get_max_threads(), omp_get_thread_limit()));
  return before;
}

int threads_for(double work) {
  return work < LEAST_SHARED_WORK ? 1 : available();
}

int thread_number(void) { return omp_get_thread_num(); }

#else

int threads_allow(int count) {
  (void)count;
  return 1;
}

int threads_for(double work) {
  (void)work;
  return 1;
}

int thread_number(void) { return 0; }

#endif
