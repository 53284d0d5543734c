#ifndef SIMTRUST_ENTRY_H
#define SIMTRUST_ENTRY_H

/* The routines that R calls. call_name() is `C_name` in R. */

#include <Rinternals.h>

SEXP call_checksum(SEXP bytes);
SEXP call_maximin(SEXP n, SEXP dimension, SEXP exchanges);
SEXP call_nearest(SEXP targets, SEXP pool);
SEXP call_gp_solve(SEXP kernel, SEXP data, SEXP noise);
SEXP call_gp_likelihood(SEXP kernel, SEXP data, SEXP noise, SEXP tails,
                        SEXP with_information);
SEXP call_gp_predict(SEXP fit, SEXP x, SEXP basis, SEXP with_variance);
SEXP call_gp_slopes(SEXP fit);
SEXP call_kernel_matrix(SEXP kernel, SEXP x, SEXP y);
SEXP call_kernel_gradient(SEXP kernel, SEXP x, SEXP weight);
SEXP call_kd_tree(SEXP kernel, SEXP x, SEXP n_blocks);
SEXP call_divide_upper(SEXP x, SEXP upper, SEXP transposed);
SEXP call_pic_gather(SEXP gp, SEXP advance);
SEXP call_pic_revisit(SEXP gp, SEXP depth, SEXP misfit_weight, SEXP advance);
SEXP call_pic_predict(SEXP gp, SEXP x, SEXP basis, SEXP depth);
SEXP call_newton_step(SEXP from, SEXP damping, SEXP lower, SEXP upper);
SEXP call_order(SEXP x);
SEXP call_normal_scores(SEXP x);
SEXP call_safe_sd(SEXP x);
SEXP call_percentiles(SEXP draws, SEXP probabilities);
SEXP call_cholesky(SEXP matrix);
SEXP call_solve_lower(SEXP factor, SEXP right, SEXP transposed);
SEXP call_inverse_diagonal(SEXP factor);
SEXP call_cross_product(SEXP left, SEXP right);
SEXP call_group_sums(SEXP values, SEXP groups);
SEXP call_metropolis(SEXP log_density, SEXP start, SEXP centre, SEXP factor,
                     SEXP n);
SEXP call_mixture(SEXP kernel, SEXP prior, SEXP concentration, SEXP bounds,
                  SEXP schedule);
SEXP call_ocean(SEXP grids, SEXP start, SEXP particles);
SEXP call_single_queue(SEXP inputs, SEXP capacity, SEXP warm_up,
                       SEXP customers);
SEXP call_network(SEXP inputs, SEXP warm_up, SEXP duration);
SEXP call_resample_weights(SEXP draw, SEXP n_units);
SEXP call_resample_sums(SEXP draws, SEXP features);
SEXP call_resample_moments(SEXP standardised, SEXP law, SEXP blend, SEXP n);
SEXP call_shapley(SEXP kernel, SEXP sites, SEXP weights, SEXP draws,
                  SEXP player_of, SEXP pinned, SEXP quadrature);
SEXP call_allow_threads(SEXP count);
SEXP call_blas_threads(SEXP count);
SEXP call_new_clock(void);
SEXP call_new_tap(SEXP features);
SEXP call_use_stream(SEXP root, SEXP stream, SEXP substream, SEXP clock);
SEXP call_variates(SEXP recipe, SEXP tap, SEXP clock, SEXP substream, SEXP n);
SEXP call_transitions(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                      SEXP from);
SEXP call_cases(SEXP recipe, SEXP tap, SEXP clock, SEXP substream);
SEXP call_arrival_gaps(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                       SEXP n);
SEXP call_arrival_times(SEXP recipe, SEXP tap, SEXP clock, SEXP substream,
                        SEXP until);
SEXP call_levels(SEXP tap, SEXP clock, SEXP substream, SEXP n, SEXP apart);
SEXP call_next_cluster(SEXP raw);
SEXP call_clock_run(SEXP clock);
SEXP call_rate_chain(SEXP bins, SEXP cyclic, SEXP prior, SEXP schedule);
SEXP call_tap_used(SEXP tap);
SEXP call_run_sums(SEXP taps, SEXP clock);
SEXP call_run_drew(SEXP clock);
SEXP call_end_with(SEXP pid);

#endif
