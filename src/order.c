#include "order.h"

#include "scratch.h"

#include <Rmath.h>
#include <stdbool.h>
#include <stdint.h>

/* Whole numbers in the order of the values, with NaN last. */
static uint64_t key_of(double value) {
  const union {
    double real;
    uint64_t bits;
  } own = {value == 0 ? 0 : value};
  const uint64_t sign = UINT64_C(1) << 63U;
  return isnan(value) ? UINT64_MAX
                      : own.bits ^ (sign | (0 - (own.bits >> 63U)));
}

/* Two stable counting passes, over the 11 bits from `shift` and the next 11. */
static void count_passes(const uint64_t *keys, int n, unsigned shift,
                         int *order, int *spare) {
  enum { BITS = 11, DIGITS = 1 << BITS };
  for (int pass = 0; pass < 2; pass++, shift += BITS) {
    const int *const from = pass == 0 ? order : spare;
    int *const to = pass == 0 ? spare : order;
    int start[DIGITS + 1] = {0};
    for (int i = 0; i < n; i++) {
      start[1 + (keys[from[i]] >> shift) % DIGITS]++;
    }
    for (int digit = 1; digit < DIGITS; digit++) {
      start[digit] += start[digit - 1];
    }
    for (int i = 0; i < n; i++) {
      to[start[(keys[from[i]] >> shift) % DIGITS]++] = from[i];
    }
  }
}

/* Insertion, which gives up after about `moves` moves. */
static bool finish_order(const uint64_t *keys, int n, double moves,
                         int *order) {
  for (int i = 1; i < n && moves >= 0; i++) {
    const int own = order[i];
    int place = i;
    for (; place > 0 && keys[order[place - 1]] > keys[own]; place--) {
      order[place] = order[place - 1];
    }
    order[place] = own;
    moves -= i - place;
  }
  return moves >= 0;
}

void order_values(const double *values, int n, int *order) {
  uint64_t *const keys = scratch((size_t)n, sizeof(uint64_t));
  int *const spare = scratch_integers(n);
  for (int i = 0; i < n; i++) {
    keys[i] = key_of(values[i]);
    order[i] = i;
  }
  /* The leading bits usually leave little to do. */
  count_passes(keys, n, 42, order, spare);
  if (!finish_order(keys, n, 8.0 * n, order)) {
    for (unsigned shift = 0; shift <= 42; shift += 21) {
      count_passes(keys, n, shift, order, spare);
      R_CheckUserInterrupt();
    }
  }
}

void order_normal_scores(const double *values, int n, double *scores) {
  int *const order = scratch_integers(n);
  order_values(values, n, order);
  for (int first = 0, last = 0; first < n; first = last) {
    last = first + 1;
    while (last < n && values[order[last]] == values[order[first]]) {
      last++;
    }
    const double score = qnorm(((double)first + last) / 2 / n, 0, 1, 1, 0);
    for (int i = first; i < last; i++) {
      scores[order[i]] = score;
    }
  }
}
