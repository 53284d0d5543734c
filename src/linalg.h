#ifndef SIMTRUST_LINALG_H
#define SIMTRUST_LINALG_H

/* Matrix algebra with plain arguments: small jobs by `dense`, and large ones by
 * the BLAS and LAPACK. Matrices are column-major; a factor is the lower
 * triangle L of A = L L'. Large jobs let the user interrupt, so none may be
 * called from a thread. */

#include <stdbool.h>

typedef enum { AS_IS, TRANSPOSED } orientation;

/* A = L in place. False if A is not positive definite. */
bool linalg_factor(int n, double *a);

/* Replace L by the lower triangle of A's inverse. This alone is one call of
 * LAPACK, and is meant for n up to about 1,000. */
void linalg_invert(int n, double *factor);

/* The diagonal of A's inverse, from L. */
void linalg_inverse_diagonal(int n, const double *factor, double *out);

/* B = inverse(L) B or inverse(L') B, for B with n rows. */
void linalg_solve(orientation how, int n, const double *factor, int columns,
                  double *b);

/* B = B inverse(L'), for B with n columns. */
void linalg_solve_rows(int n, const double *factor, int rows, double *b);

/* C += scale x op(A) B, where C is rows x columns and B is inner x columns. */
void linalg_add_product(orientation how, int rows, int columns, int inner,
                        double scale, const double *a, const double *b,
                        double *c);

/* The lower triangle of C (n x n) += scale x A A', for A of n x inner. */
void linalg_add_square(int n, int inner, double scale, const double *a,
                       double *c);

/* C += A B, for the symmetric A with this lower triangle and B of n rows. */
void linalg_symmetric_product(int n, int columns, const double *lower,
                              const double *b, double *c);

void linalg_clear_upper(int n, double *a);

#endif
