#ifndef SIMTRUST_CALL_H
#define SIMTRUST_CALL_H

/* Checked access to R values for the call_*.c files. Every reader raises an R
 * error on the wrong type or size, so a damaged object cannot crash C. */

#include <R.h>
#include <Rinternals.h>

typedef struct {
  const double *values;
  int rows;
  int columns;
} real_matrix;

enum { ANY_SIZE = -1 };

NORET void stop_damaged(const char *what);
SEXP list_element(SEXP list, const char *name);
int read_length(SEXP vector, const char *what);
const double *read_reals(SEXP vector, int length, const char *what);
const int *read_integers(SEXP vector, int length, int lowest, int highest,
                         const char *what);
real_matrix read_matrix(SEXP matrix, int rows, int columns, const char *what);
double read_real(SEXP value, const char *what);
int read_integer(SEXP value, int lowest, int highest, const char *what);

/* Allocate a zeroed element of a protected list and return its storage. */
double *add_reals(SEXP list, int index, int length);
double *add_matrix(SEXP list, int index, int rows, int columns);

/* body(matrix, context) with a zeroed matrix that is freed as soon as the body
 * ends, however it ends. Scratch memory waits for R's collector, so a climb of
 * many calls would pay for fresh pages in each. */
typedef SEXP matrix_user(double *matrix, const void *context);
SEXP with_matrix(int rows, int columns, matrix_user *body, const void *context);

#endif
