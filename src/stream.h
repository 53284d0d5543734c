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

#endif
