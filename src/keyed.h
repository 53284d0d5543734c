#ifndef SIMTRUST_KEYED_H
#define SIMTRUST_KEYED_H

/* A SplitMix64 sequence keyed by a number from R's generator. A resample is
 * then one stored key instead of one weight per observation, and an index
 * costs about a nanosecond. */

#include <math.h>
#include <stdint.h>

typedef struct {
  uint64_t counter;
} keyed_generator;

static inline uint64_t keyed_bits(keyed_generator *generator) {
  uint64_t bits = generator->counter += UINT64_C(0x9E3779B97F4A7C15);
  bits = (bits ^ (bits >> 30U)) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ (bits >> 27U)) * UINT64_C(0x94D049BB133111EB);
  return bits ^ (bits >> 31U);
}

/* `key` is any number in [0, 1). */
static inline keyed_generator keyed_start(double key) {
  const double unit = key >= 0 && key < 1 ? key : 0;
  keyed_generator seeder = {(uint64_t)ldexp(unit, 63)};
  return (keyed_generator){keyed_bits(&seeder)};
}

/* Strictly between 0 and 1. */
static inline double keyed_uniform(keyed_generator *generator) {
  return ((double)(int64_t)(keyed_bits(generator) >> 12U) + 0.5) * 0x1p-52;
}

/* One of 0, ..., count - 1, from the low 32 of `bits`. */
static inline int keyed_index(uint64_t bits, int count) {
  return (int)(((bits & UINT32_MAX) * (uint64_t)count) >> 32U);
}

#endif
