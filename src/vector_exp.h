#ifndef SIMTRUST_VECTOR_EXP_H
#define SIMTRUST_VECTOR_EXP_H

#include <float.h>
#include <math.h>
#include <stdint.h>

/* exp(x) for |x| <= 700, to a relative 1e-11. Unlike the library's it has no
 * branch or call, so a loop over it can use vector instructions. */
static inline double vector_exp(double x) {
#if FLT_EVAL_METHOD == 0
  /* Adding 1.5 x 2^52 leaves the nearest integer in the lowest bits. */
  const double rounder = 0x1.8p52;
  union {
    double number;
    uint64_t bits;
  } power = {x * 1.4426950408889634 + rounder};
  const double r = x - (power.number - rounder) * 0.6931471805599453;
  const double r2 = r * r;
  const double low = 1 + r + r2 * (1.0 / 2 + r * (1.0 / 6));
  const double middle =
      1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const double high = 1.0 / 40320 + r * (1.0 / 362880);
  power.bits = (power.bits + 1023) << 52U;
  return power.number * (low + r2 * r2 * (middle + r2 * r2 * high));
#else
  return exp(x);
#endif
}

#endif
