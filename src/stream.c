#include "stream.h"

#include <R_ext/Random.h>
#include <stdbool.h>

enum { SUBSTREAM_BIT = 76, STREAM_BIT = 127, POWERS = STREAM_BIT + 32 };

typedef struct {
  uint64_t entry[3][3];
} transition;

static const uint64_t MODULUS[2] = {4294967087U, 4294944443U};

/* power[c][b] advances component c by 2^b steps. */
static transition power[2][POWERS];

static transition square(const transition *step, uint64_t modulus) {
  transition result;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      uint64_t sum = 0;
      for (int k = 0; k < 3; k++) {
        sum = (sum + step->entry[i][k] * step->entry[k][j]) % modulus;
      }
      result.entry[i][j] = sum;
    }
  }
  return result;
}

static void tabulate_powers(void) {
  power[0][0] =
      (transition){{{0, 1, 0}, {0, 0, 1}, {MODULUS[0] - 810728, 1403580, 0}}};
  power[1][0] =
      (transition){{{0, 1, 0}, {0, 0, 1}, {MODULUS[1] - 1370589, 0, 527612}}};
  for (int c = 0; c < 2; c++) {
    for (int bit = 1; bit < POWERS; bit++) {
      power[c][bit] = square(&power[c][bit - 1], MODULUS[c]);
    }
  }
}

/* Inline, the modulus is a constant and needs no division. */
static inline void step_component(const transition *step, uint64_t modulus,
                                  uint32_t *word) {
  const uint64_t before[3] = {word[0], word[1], word[2]};
  for (int i = 0; i < 3; i++) {
    uint64_t sum = 0;
    for (int k = 0; k < 3; k++) {
      sum += step->entry[i][k] * before[k] % modulus;
    }
    word[i] = (uint32_t)(sum % modulus);
  }
}

static stream_state advance(stream_state state, uint32_t count, int bit) {
  for (; count > 0; count >>= 1U, bit++) {
    if ((count & 1U) == 0) {
      continue;
    }
    step_component(&power[0][bit], MODULUS[0], state.word);
    step_component(&power[1][bit], MODULUS[1], state.word + 3);
  }
  return state;
}

stream_state stream_jump(stream_state from, uint32_t streams,
                         uint32_t substreams) {
  static bool tabulated = false;
  if (!tabulated) {
    tabulate_powers();
    tabulated = true;
  }
  return advance(advance(from, streams, STREAM_BIT), substreams, SUBSTREAM_BIT);
}

stream_state stream_from_r(void) {
  stream_state state;
  for (int i = 0; i < STREAM_WORDS; i++) {
    state.word[i] = 1 + (uint32_t)(unif_rand() * 4e9);
  }
  return state;
}
