#ifndef SIMTRUST_SCRATCH_H
#define SIMTRUST_SCRATCH_H

#include <R.h>
#include <stddef.h>
#include <string.h>

/* Zeroed working memory. R frees it when the .Call returns, fails or is
 * interrupted, so no routine here can leak. */
static inline void *scratch(size_t count, size_t size) {
  void *const memory = R_alloc(count + 1, (int)size);
  memset(memory, 0, (count + 1) * size);
  return memory;
}

static inline double *scratch_matrix(int rows, int columns) {
  return scratch((size_t)rows * (size_t)columns, sizeof(double));
}

static inline int *scratch_integers(int count) {
  return scratch((size_t)count, sizeof(int));
}

/* Offset of an element in a column-major matrix, safe from int overflow. */
static inline size_t at(int row, int column, int rows) {
  return (size_t)row + (size_t)column * (size_t)rows;
}

static inline int smaller(int one, int other) {
  return one < other ? one : other;
}

/* Adds `work` (in rough floating-point operations) to a loop's tally and lets
 * the user interrupt every few hundredths of a second. */
static inline void allow_interrupt(double *tally, double work) {
  *tally += work;
  if (*tally > 2e7) {
    *tally = 0;
    R_CheckUserInterrupt();
  }
}

/* How many steps, each costing `work`, threads may take before R gets a chance
 * to interrupt. */
static inline int batch_size(double work) {
  return 2 + (int)(1e8 / (work + 1));
}

/* Asks for vector instructions where OpenMP is there to give them. */
#ifdef _OPENMP
#define SIMTRUST_PRAGMA(text) _Pragma(#text)
#define VECTORISE SIMTRUST_PRAGMA(omp simd)
#define VECTORISE_SUM(total) SIMTRUST_PRAGMA(omp simd reduction(+ : total))
#else
#define VECTORISE
#define VECTORISE_SUM(total)
#endif

/* Compiles a function twice, and the loader picks the wider vectors if the
 * processor has them. Fused multiplication changes the last bits. Only GCC with
 * glibc can be relied on for that. */
#if defined(_OPENMP) && defined(__x86_64__) && defined(__GLIBC__) &&           \
    defined(__GNUC__) && !defined(__clang__) && !defined(__INTEL_COMPILER)
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#define FUSED_VECTORS __attribute__((target_clones("fma", "default")))
#else
#define WIDEST_VECTORS
#define FUSED_VECTORS
#endif

static inline double dot(int count, const double *one, const double *other) {
  double sum = 0;
  VECTORISE_SUM(sum)
  for (int i = 0; i < count; i++) {
    sum += one[i] * other[i];
  }
  return sum;
}

#endif
