#ifndef SIMTRUST_DESIGN_H
#define SIMTRUST_DESIGN_H

/* A Latin hypercube of n points in (0, 1)^d, column-major, whose closest pair
 * is pushed apart by `exchanges` attempted swaps. Uses R's generator. */
void design_maximin(int n, int d, int exchanges, double *points);

/* nearest[i] = the row of `pool` closest to row i of `targets`. No row is
 * chosen twice until all have been. Both matrices are column-major. */
void design_nearest(const double *targets, int n_targets, const double *pool,
                    int n_pool, int d, int *nearest);

#endif
