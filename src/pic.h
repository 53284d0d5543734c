#ifndef SIMTRUST_PIC_H
#define SIMTRUST_PIC_H

/* The process of gp.h for many sites: the partially independent conditional
 * approximation (Snelson and Ghahramani, 2007). Its kernel is the stationary
 * term within a block, and v(x)'v(y) between blocks, where v(x)' = k(x,
 * inducing points) inverse(U) and U'U is those points' covariance.
 *
 * So y = F b + error, with F = [V, basis]. The first part of b is standard
 * normal and the trend's is flat. The error's covariance D = K - V V' + noise
 * is zero between blocks. Time is linear in the sites, and each block's share
 * is worked out afresh in each pass, so memory does not depend on them. */

#include "dense.h"
#include "gp.h"
#include "kd_tree.h"

typedef struct {
  gp_kernel kernel;
  gp_data data;
  kd_tree tree;
  const int *order;
  point_set inducing;
  dense inducing_factor;
} pic_model;

/* The posterior of b: its mean, and the upper factor of its precision. */
typedef struct {
  dense mean;
  dense factor;
} pic_posterior;

/* Told, between batches of blocks, how many more are done. It may not return.
 */
typedef struct {
  void (*report)(void *listener, int done);
  void *listener;
} pic_progress;

/* The upper triangle of `gram` += [F, y]' inverse(D) [F, y]. Returns log |D|.
 */
double pic_gather(const pic_model *model, pic_progress progress, dense gram);

/* With A the covariance of y, S = inverse(A) - misfit_weight x weights weights'
 * (less the trend's part, if restricted), and any derivative of the likelihood
 * is -trace(S dA) / 2. Each result may be NULL, as may then those below it. */
typedef struct {
  double misfit_weight;
  double *weights;     /* inverse(A) (y - basis x trend) */
  double *explained;   /* V' weights, with a column for each block */
  double *sensitivity; /* the diagonal of S */
  /* The gradient, but for the term of the inducing points' covariance. That
   * needs `crossed` = V' S V over pairs in different blocks (upper triangle).
   */
  double *log_inverse_length;
  double *crossed;
} pic_residuals;

void pic_revisit(const pic_model *model, const pic_posterior *posterior,
                 pic_progress progress, const pic_residuals *found);

/* A mean is k(x, its block's sites) weights + k(x, inducing points) times its
 * block's column of `inducing_weights`, and the trend, which is left out. */
typedef struct {
  point_set points;
  const double *basis;
  const double *weights;
  const double *inducing_weights;
  int *block;
  double *mean;
  double *variance; /* may be NULL, as may then those below */
  /* With a column for each point. The posterior covariance is error'error, plus
   * k - explained'explained within a block. */
  double *explained; /* rows: the inducing points, then pic_block_size() */
  double *error;     /* rows: the columns of F */
} pic_prediction;

void pic_predict(const pic_model *model, const pic_posterior *posterior,
                 pic_progress progress, const pic_prediction *found);

/* The most sites in a block. */
int pic_block_size(const pic_model *model);

/* gradient[j] += the sum of `weight` times the derivative of `values` =
 * k(points, sites) in log inverse_length[j]. `spare` has room for a column. */
void pic_add_gradient(const gp_kernel *kernel, point_set points,
                      point_set sites, dense values, dense weight,
                      double *spare, double *gradient);

#endif
