#ifndef SIMTRUST_SUMS_H
#define SIMTRUST_SUMS_H

/* Sums of features of the variates that a run draws from one input, kept apart
 * for positions 1, 2, 3 to 4, 5 to 8 and so on, since a simulator may use only
 * its first few. R turns them into scores: see R/input-scores.R. */

#include <stddef.h>
#include <stdint.h>

/* In the order of `feature_kinds` in R. */
typedef enum {
  FEATURES_NONE,
  /* Two statistics that carry the score of one law: see law_features(). */
  FEATURES_LAW,
  /* z, z^2, z^3 and whether z > third, for z = (x - first) / second. */
  FEATURES_POWERS,
  /* A column of a table, for each part that is chosen. */
  FEATURES_TABLE,
  /* Each `width` variates, then their products on and below the diagonal. */
  FEATURES_PRODUCTS,
  /* Those of the law for values other than zero, then whether it is zero. */
  FEATURES_HURDLE,
  /* Any that a sampler adds itself. */
  FEATURES_OWN,
  FEATURES_COUNT
} feature_kind;

/* The last block takes all later positions. */
enum { MOST_BLOCKS = 32 };

typedef struct {
  feature_kind kind;
  int n_features;
  int law;
  int width;
  double first;
  double second;
  double third;
  uint64_t count;
  int block;
} sums_header;

/* `sums` is n_features x MOST_BLOCKS. `table` has a column for each part. */
typedef struct {
  sums_header *header;
  double *sums;
  const double *table;
} variate_sums;

int sums_blocks(const sums_header *header);

void sums_clear(variate_sums record);

/* The sums of the block that holds the latest position. */
static inline double *latest_sums(variate_sums record) {
  return record.sums +
         (size_t)record.header->block * (size_t)record.header->n_features;
}

static inline double *next_position(variate_sums record) {
  sums_header *const header = record.header;
  header->count++;
  if (header->count > UINT64_C(1) << header->block &&
      header->block < MOST_BLOCKS - 1) {
    header->block++;
  }
  return latest_sums(record);
}

/* Adds the two FEATURES_LAW of `x` to `sum`. */
void add_law_features(int law, double first, double second, double x,
                      double *sum);

/* Each does nothing unless the features are of its kind. */
void sums_add_values(variate_sums record, int count, const double *values);
void sums_add_part(variate_sums record, int part);

#endif
