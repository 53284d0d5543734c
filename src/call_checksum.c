#include "call.h"
#include "entry.h"

#include <stdint.h>

/* FNV-1a. It is fixed here, not borrowed, because checkpoints store it. */
SEXP call_checksum(SEXP bytes) {
  if (TYPEOF(bytes) != RAWSXP) {
    stop_damaged("bytes");
  }
  const Rbyte *const data = RAW(bytes);
  const R_xlen_t length = XLENGTH(bytes);
  uint64_t hash = UINT64_C(14695981039346656037);
  for (R_xlen_t i = 0; i < length; i++) {
    hash = (hash ^ data[i]) * UINT64_C(1099511628211);
  }
  SEXP result = Rf_allocVector(RAWSXP, sizeof hash);
  for (unsigned i = 0; i < sizeof hash; i++) {
    RAW(result)[i] = (Rbyte)(hash >> (8 * i));
  }
  return result;
}
