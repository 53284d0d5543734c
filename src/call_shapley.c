#include "call_gp.h"
#include "entry.h"
#include "shapley.h"

SEXP call_shapley(SEXP kernel, SEXP sites, SEXP weights, SEXP draws,
                  SEXP player_of, SEXP pinned, SEXP quadrature) {
  const gp_kernel covariance = read_kernel(kernel);
  const int d = covariance.dimension;
  const real_matrix rule = read_matrix(quadrature, ANY_SIZE, 2, "quadrature");
  shapley_game game = {
      .kernel = &covariance,
      .sites = read_points(sites, &covariance, "x"),
      .draws = read_points(draws, &covariance, "draws"),
      .player_of = read_integers(player_of, d, 1, d, "inputs"),
      .pinned = pinned == R_NilValue ? NULL : read_reals(pinned, d, "pinned")};
  const real_matrix functions =
      read_matrix(weights, game.sites.count + d, ANY_SIZE, "weights");
  game.weights = functions.values;
  game.n_functions = functions.columns;
  for (int j = 0; j < d; j++) {
    if (game.player_of[j] > game.n_players) {
      game.n_players = game.player_of[j];
    }
  }
  SEXP effects =
      PROTECT(Rf_allocMatrix(REALSXP, game.n_players, game.n_functions));
  shapley_effects(&game, rule.values, rule.values + rule.rows, rule.rows,
                  REAL(effects));
  UNPROTECT(1);
  return effects;
}
