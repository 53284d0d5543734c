#include "entry.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define ROUTINE(name, n_arguments)                                             \
  { #name, (DL_FUNC)&call_##name, n_arguments }

static const R_CallMethodDef ROUTINES[] = {
    ROUTINE(checksum, 1),        ROUTINE(maximin, 3),
    ROUTINE(nearest, 2),         ROUTINE(gp_solve, 3),
    ROUTINE(gp_likelihood, 5),   ROUTINE(gp_predict, 4),
    ROUTINE(gp_slopes, 1),       ROUTINE(kernel_matrix, 3),
    ROUTINE(kernel_gradient, 3), ROUTINE(kd_tree, 3),
    ROUTINE(divide_upper, 3),    ROUTINE(pic_gather, 2),
    ROUTINE(pic_revisit, 4),     ROUTINE(pic_predict, 4),
    ROUTINE(newton_step, 4),     ROUTINE(order, 1),
    ROUTINE(normal_scores, 1),   ROUTINE(safe_sd, 1),
    ROUTINE(percentiles, 2),     ROUTINE(cholesky, 1),
    ROUTINE(solve_lower, 3),     ROUTINE(inverse_diagonal, 1),
    ROUTINE(cross_product, 2),   ROUTINE(group_sums, 2),
    ROUTINE(metropolis, 5),      ROUTINE(mixture, 5),
    ROUTINE(ocean, 3),           ROUTINE(single_queue, 4),
    ROUTINE(network, 3),         ROUTINE(resample_weights, 2),
    ROUTINE(resample_sums, 2),   ROUTINE(resample_moments, 4),
    ROUTINE(shapley, 7),         ROUTINE(allow_threads, 1),
    ROUTINE(blas_threads, 1),    ROUTINE(new_clock, 0),
    ROUTINE(new_tap, 1),         ROUTINE(use_stream, 4),
    ROUTINE(variates, 5),        ROUTINE(transitions, 5),
    ROUTINE(cases, 4),           ROUTINE(arrival_gaps, 5),
    ROUTINE(arrival_times, 5),   ROUTINE(next_cluster, 1),
    ROUTINE(levels, 5),          ROUTINE(clock_run, 1),
    ROUTINE(rate_chain, 4),      ROUTINE(tap_used, 1),
    ROUTINE(run_sums, 2),        ROUTINE(run_drew, 1),
    ROUTINE(end_with, 1),        {NULL, NULL, 0}};

void attribute_visible R_init_simtrust(DllInfo *library) {
  R_registerRoutines(library, NULL, ROUTINES, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
