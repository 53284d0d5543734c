#ifndef SIMTRUST_THREADS_H
#define SIMTRUST_THREADS_H

/* A threaded loop gives each output to one thread, so its result is the same
 * for any number of threads. It may not call the BLAS, nor anything of R's but
 * qnorm() inside (0, 1), which keeps no state and cannot warn. */

enum { MOST_THREADS = 2 };

/* Lets this process, but none forked from it, use up to `count` threads.
 * Returns how many it could use before. */
int threads_allow(int count);

/* How many threads pay for `work` floating-point operations. */
int threads_for(double work);

/* Beside a busy core, a loop's end may wait some milliseconds for its second
 * thread. So a job of under about a tenth of a second keeps to one. */
static inline int is_long_job(double work) { return work > 2e8; }

/* The calling thread's number, below MOST_THREADS. */
int thread_number(void);

#ifdef _OPENMP
#define THREAD_PRAGMA(text) _Pragma(#text)
#define IN_THREADS(count)                                                      \
  THREAD_PRAGMA(omp parallel for num_threads(count) schedule(guided))
#else
#define IN_THREADS(count) (void)(count);
#endif

#endif
