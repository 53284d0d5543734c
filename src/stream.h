#ifndef SIMTRUST_STREAM_H
#define SIMTRUST_STREAM_H

#include <stdint.h>

enum { STREAM_WORDS = 6 };

/* The state of R's L'Ecuyer-CMRG generator: .Random.seed without its kind. */
typedef struct {
  uint32_t word[STREAM_WORDS];
} stream_state;

/* Move `streams` x 2^127 + `substreams` x 2^76 steps ahead: the same as that
 * many calls of parallel::nextRNGStream() and nextRNGSubStream(), in time
 * logarithmic in the counts. */
stream_state stream_jump(stream_state from, uint32_t streams,
                         uint32_t substreams);

/* The next uniform: the very number that runif() would give from this state.
 * Inline, it is several times faster than R's, and needs no global state. */
static inline double stream_uniform(stream_state *state) {
  const uint64_t first_modulus = UINT64_C(4294967087);
  const uint64_t second_modulus = UINT64_C(4294944443);
  uint32_t *const word = state->word;
  const uint64_t first = (UINT64_C(1403580) * word[1] +
                          UINT64_C(810728) * (first_modulus - word[0])) %
                         first_modulus;
  const uint64_t second = (UINT64_C(527612) * word[5] +
                           UINT64_C(1370589) * (second_modulus - word[3])) %
                          second_modulus;
  *state = (stream_state){
      {word[1], word[2], (uint32_t)first, word[4], word[5], (uint32_t)second}};
  const uint64_t gap = first - second + (first > second ? 0 : first_modulus);
  return (double)(int64_t)gap * 2.328306549295727688e-10;
}

/* A stream started from R's current generator, between GetRNGstate() and
 * PutRNGstate(). */
stream_state stream_from_r(void);

#endif
