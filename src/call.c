#include "call.h"

#include <limits.h>
#include <string.h>

void stop_damaged(const char *what) {
  Rf_error("simtrust cannot use this object: its `%s` has the wrong type, size "
           "or value. If it was edited by hand, make it again.",
           what);
}

SEXP list_element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  if (TYPEOF(list) == VECSXP && TYPEOF(names) == STRSXP) {
    for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
      if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
        return VECTOR_ELT(list, i);
      }
    }
  }
  return R_NilValue;
}

int read_length(SEXP vector, const char *what) {
  if (!Rf_isVector(vector) || XLENGTH(vector) > INT_MAX) {
    stop_damaged(what);
  }
  return LENGTH(vector);
}

static void check_vector(SEXP vector, int type, int length, const char *what) {
  const int actual = read_length(vector, what);
  if (TYPEOF(vector) != type || (length != ANY_SIZE && actual != length)) {
    stop_damaged(what);
  }
}

const double *read_reals(SEXP vector, int length, const char *what) {
  check_vector(vector, REALSXP, length, what);
  return REAL(vector);
}

const int *read_integers(SEXP vector, int length, int lowest, int highest,
                         const char *what) {
  check_vector(vector, INTSXP, length, what);
  const int *const values = INTEGER(vector);
  for (int i = 0; i < LENGTH(vector); i++) {
    if (values[i] < lowest || values[i] > highest) {
      stop_damaged(what);
    }
  }
  return values;
}

real_matrix read_matrix(SEXP matrix, int rows, int columns, const char *what) {
  const double *const values = read_reals(matrix, ANY_SIZE, what);
  if (!Rf_isMatrix(matrix)) {
    stop_damaged(what);
  }
  const real_matrix read = {values, Rf_nrows(matrix), Rf_ncols(matrix)};
  if ((rows != ANY_SIZE && read.rows != rows) ||
      (columns != ANY_SIZE && read.columns != columns)) {
    stop_damaged(what);
  }
  return read;
}

double read_real(SEXP value, const char *what) {
  if (!Rf_isNumeric(value) || XLENGTH(value) != 1 || ISNAN(Rf_asReal(value))) {
    stop_damaged(what);
  }
  return Rf_asReal(value);
}

int read_integer(SEXP value, int lowest, int highest, const char *what) {
  const double number = read_real(value, what);
  if (number < lowest || number > highest) {
    stop_damaged(what);
  }
  return (int)number;
}

static double *add_zeroed(SEXP list, int index, SEXP element) {
  SET_VECTOR_ELT(list, index, element);
  double *const values = REAL(element);
  for (R_xlen_t i = XLENGTH(element); i > 0; i--) {
    values[i - 1] = 0;
  }
  return values;
}

double *add_reals(SEXP list, int index, int length) {
  return add_zeroed(list, index, Rf_allocVector(REALSXP, length));
}

double *add_matrix(SEXP list, int index, int rows, int columns) {
  return add_zeroed(list, index, Rf_allocMatrix(REALSXP, rows, columns));
}

typedef struct {
  double *matrix;
  matrix_user *body;
  const void *context;
} matrix_loan;

static SEXP use_loan(void *data) {
  const matrix_loan *const loan = data;
  return loan->body(loan->matrix, loan->context);
}

static void end_loan(void *data, Rboolean jumped) {
  (void)jumped;
  matrix_loan *const loan = data;
  R_Free(loan->matrix);
}

SEXP with_matrix(int rows, int columns, matrix_user *body,
                 const void *context) {
  SEXP unwinding = PROTECT(R_MakeUnwindCont());
  matrix_loan loan = {R_Calloc((size_t)rows * (size_t)columns, double), body,
                      context};
  SEXP result = R_UnwindProtect(use_loan, &loan, end_loan, &loan, unwinding);
  UNPROTECT(1);
  return result;
}
