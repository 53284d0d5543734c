#ifndef SIMTRUST_KD_TREE_H
#define SIMTRUST_KD_TREE_H

/* Cuts space into blocks that hold equally many sites. The node over blocks
 * [first, last) is numbered by their middle, (first + last) / 2, and sends a
 * point to the blocks before that if its key is at most the node's `cut`. */

#include "kernel.h"

#include <stdint.h>

typedef struct {
  int n_blocks;
  int dimension;
  const int *axis;
  const double *cut;
} kd_tree;

/* Where a block starts in the `order` of n sites. */
static inline int block_start(int block, int n_blocks, int n) {
  return (int)((int64_t)block * n / n_blocks);
}

/* Each cut crosses the coordinate that varies most in the kernel's own units.
 * There must be no more blocks than sites. */
void kd_split(const gp_kernel *kernel, point_set sites, int n_blocks,
              int *order, int *axis, double *cut);

int kd_block(const kd_tree *tree, point_set points, int i);

#endif
