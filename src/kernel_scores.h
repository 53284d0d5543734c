#ifndef SIMTRUST_KERNEL_SCORES_H
#define SIMTRUST_KERNEL_SCORES_H

/* A row with scores s at u observes f(u) + s' grad f(u). The stationary kernel
 * is k = variance x exp(sum_j L_j(u_j - v_j)), so between rows (u, s) and (v,
 * t) cov = k x [(1 + sum s_j L_j') (1 - sum t_j L_j') - sum s_j t_j L_j'']. A
 * point set without scores has s = 0. */

#include "kernel.h"

/* Multiplies `out`, which holds k, by the bracket. At most STRIP points. */
void scores_multiply(const gp_kernel *kernel, point_set points, point_set site,
                     double *out);

/* Adds sum_i weight[i] x the derivative of cov(points[i], site): in the log
 * variance to `by_variance`, and in each log inverse length to `by_length`. */
void scores_add_gradient(const gp_kernel *kernel, point_set points,
                         point_set site, const double *weight,
                         double *by_variance, double *by_length);

/* Adds to `slopes` the gradient at `site` of sum_i weight[i] cov(points[i], .),
 * the linear term included. */
void scores_add_slopes(const gp_kernel *kernel, point_set points,
                       point_set site, const double *weight, double *slopes);

#endif
