#ifndef SIMTRUST_SHAPLEY_H
#define SIMTRUST_SHAPLEY_H

#include "kernel.h"

/* Functions f(x) = sum_i w_i (stationary kernel)(x, site_i) / variance
 *                  + sum_j w_(sites + j) x_j,
 * one for each column of `weights`, whose coordinates belong to independent
 * players. Each player's coordinates take the rows of `draws` with equal
 * probability. */
typedef struct {
  const gp_kernel *kernel;
  point_set sites;
  point_set draws;
  const int *player_of; /* for each coordinate, from 1 */
  int n_players;
  const double *weights;
  int n_functions;
  /* NULL: a coalition is worth Var E[f | its players]. Otherwise it is worth
   * Var f with the other players pinned at this point. */
  const double *pinned;
} shapley_game;

/* The exact Shapley effects, n_players x n_functions, which sum to Var f.
 *
 * Every term of f is a product over players, so a coalition's worth is w' M w
 * with M an elementwise product of one matrix per player, inside or outside.
 * The Shapley value of such a product is the integral over t in (0, 1) of
 * (inside_l - outside_l) prod_(j != l) (t inside_j + (1 - t) outside_j), a
 * polynomial that the `n_nodes` >= n_players / 2 Gauss-Legendre nodes on (0, 1)
 * integrate exactly. Memory is n_players matrices of (sites + dimension)^2. */
void shapley_effects(const shapley_game *game, const double *nodes,
                     const double *node_weights, int n_nodes, double *effects);

#endif
