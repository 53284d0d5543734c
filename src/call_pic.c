#include "call_gp.h"

#include "entry.h"
#include "pic_block.h"
#include "scratch.h"

/* The numeric code only reads such a matrix. */
static dense read_dense(SEXP matrix, int rows, int columns, const char *what) {
  const real_matrix read = read_matrix(matrix, rows, columns, what);
  return dense_of((double *)read.values, read.rows, read.columns);
}

static dense add_dense(SEXP list, int index, int rows, int columns) {
  return dense_of(add_matrix(list, index, rows, columns), rows, columns);
}

static int *add_integers(SEXP list, int index, int length) {
  SET_VECTOR_ELT(list, index, Rf_allocVector(INTSXP, length));
  int *const values = INTEGER(VECTOR_ELT(list, index));
  for (int i = 0; i < length; i++) {
    values[i] = 0;
  }
  return values;
}

static pic_model read_model(SEXP gp) {
  pic_model model = {.kernel = read_kernel(list_element(gp, "kernel"))};
  const int d = model.kernel.dimension;
  model.data = read_data(gp, list_element(gp, "noise"), &model.kernel);
  model.inducing =
      read_points(list_element(gp, "inducing"), &model.kernel, "inducing");
  const int n = model.data.sites.count;
  const int m = model.inducing.count;
  model.inducing_factor =
      read_dense(list_element(gp, "inducing_factor"), m, m, "inducing_factor");
  SEXP tree = list_element(gp, "tree");
  SEXP order = list_element(tree, "order");
  const int blocks = read_length(list_element(tree, "cut"), "cut");
  if (m < 1 || blocks < 1 || blocks > n || TYPEOF(order) != INTSXP ||
      XLENGTH(order) != n) {
    stop_damaged("tree");
  }
  model.order = INTEGER(order);
  model.tree = (kd_tree){
      blocks, d,
      read_integers(list_element(tree, "axis"), blocks, 0, d - 1, "axis"),
      read_reals(list_element(tree, "cut"), blocks, "cut")};
  return model;
}

static pic_posterior read_posterior(SEXP gp, const pic_model *model) {
  const int width = model->inducing.count + model->data.n_terms;
  return (pic_posterior){
      read_dense(list_element(gp, "coefficients"), width, 1, "coefficients"),
      read_dense(list_element(gp, "factor"), width, width, "factor")};
}

static void call_listener(void *listener, int done) {
  if (Rf_isFunction(listener)) {
    SEXP amount = PROTECT(Rf_ScalarInteger(done));
    Rf_eval(PROTECT(Rf_lang2(listener, amount)), R_BaseEnv);
    UNPROTECT(2);
  }
}

/* `advance` is NULL, or a function of the number of further blocks done. */
static pic_progress progress_to(SEXP advance) {
  return (pic_progress){call_listener, advance};
}

SEXP call_kd_tree(SEXP kernel, SEXP x, SEXP n_blocks) {
  const gp_kernel covariance = read_kernel(kernel);
  const point_set sites = read_points(x, &covariance, "x");
  const int blocks = read_integer(n_blocks, 1, sites.count, "blocks");
  const char *names[] = {"order", "axis", "cut", ""};
  SEXP tree = PROTECT(Rf_mkNamed(VECSXP, names));
  int *const order = add_integers(tree, 0, sites.count);
  int *const axis = add_integers(tree, 1, blocks);
  if (covariance.dimension < 1) {
    stop_damaged("kernel");
  }
  kd_split(&covariance, sites, blocks, order, axis, add_reals(tree, 2, blocks));
  UNPROTECT(1);
  return tree;
}

typedef struct {
  dense x;
  dense upper;
  bool transposed;
} division;

enum { DIVIDED_ROWS = 48 };

static void divide_rows(void *context, int lane, int task) {
  (void)lane;
  const division *const job = context;
  const int first = task * DIVIDED_ROWS;
  (job->transposed ? dense_divide_transposed : dense_divide)(
      dense_part(job->x, first, 0, smaller(job->x.rows - first, DIVIDED_ROWS),
                 job->x.columns),
      job->upper);
}

/* X inverse(U) or X inverse(U'), on both threads. */
SEXP call_divide_upper(SEXP x, SEXP upper, SEXP transposed) {
  const real_matrix size = read_matrix(x, ANY_SIZE, ANY_SIZE, "x");
  const int m = size.columns;
  SEXP result = PROTECT(Rf_duplicate(x));
  division job = {dense_of(REAL(result), size.rows, m),
                  read_dense(upper, m, m, "factor"),
                  read_integer(transposed, 0, 1, "transposed") == 1};
  pic_run_tasks(m > 0 ? (size.rows + DIVIDED_ROWS - 1) / DIVIDED_ROWS : 0,
                (double)DIVIDED_ROWS * m * m, divide_rows, &job,
                progress_to(R_NilValue));
  UNPROTECT(1);
  return result;
}

SEXP call_pic_gather(SEXP gp, SEXP advance) {
  const pic_model model = read_model(gp);
  const int width = model.inducing.count + model.data.n_terms + 1;
  const char *names[] = {"gram", "log_determinant", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  const dense gram = add_dense(result, 0, width, width);
  const double log_determinant = pic_gather(&model, progress_to(advance), gram);
  *add_reals(result, 1, 1) = log_determinant;
  for (int j = 0; j < width; j++) {
    for (int i = 0; i < j; i++) {
      *dense_at(gram, j, i) = *dense_at(gram, i, j);
    }
  }
  UNPROTECT(1);
  return result;
}

/* How far a pass goes, in the order of `pic_depths` in R. All is the gradient
 * too, or the factors of the covariance. */
typedef enum { DEPTH_MEANS, DEPTH_VARIANCES, DEPTH_ALL } pass_depth;

static pass_depth read_depth(SEXP depth) {
  return (pass_depth)read_integer(depth, DEPTH_MEANS, DEPTH_ALL, "depth");
}

SEXP call_pic_revisit(SEXP gp, SEXP depth, SEXP misfit_weight, SEXP advance) {
  const pic_model model = read_model(gp);
  const pic_posterior posterior = read_posterior(gp, &model);
  const int n = model.data.sites.count;
  const int m = model.inducing.count;
  const char *names[] = {"weights", "explained", "sensitivity",
                         "lengths", "crossed",   ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  pic_residuals found = {.misfit_weight =
                             read_real(misfit_weight, "misfit_weight")};
  found.weights = add_matrix(result, 0, n, 1);
  found.explained = add_matrix(result, 1, m, model.tree.n_blocks);
  if (read_depth(depth) >= DEPTH_VARIANCES) {
    found.sensitivity = add_reals(result, 2, n);
  }
  if (read_depth(depth) == DEPTH_ALL) {
    found.log_inverse_length = add_reals(result, 3, model.kernel.dimension);
    found.crossed = add_matrix(result, 4, m, m);
  }
  pic_revisit(&model, &posterior, progress_to(advance), &found);
  UNPROTECT(1);
  return result;
}

SEXP call_pic_predict(SEXP gp, SEXP x, SEXP basis, SEXP depth) {
  const pic_model model = read_model(gp);
  const pic_posterior posterior = read_posterior(gp, &model);
  const int m = model.inducing.count;
  pic_prediction found = {.points = read_points(x, &model.kernel, "newdata")};
  const int n = found.points.count;
  found.basis = read_matrix(basis, n, model.data.n_terms, "basis").values;
  found.weights = read_reals(list_element(gp, "weights"),
                             model.data.sites.count, "weights");
  found.inducing_weights = read_matrix(list_element(gp, "inducing_weights"), m,
                                       model.tree.n_blocks, "inducing_weights")
                               .values;
  const char *names[] = {"block", "mean", "variance", "explained", "trend", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  found.block = add_integers(result, 0, n);
  found.mean = add_reals(result, 1, n);
  if (read_depth(depth) >= DEPTH_VARIANCES) {
    found.variance = add_reals(result, 2, n);
  }
  if (read_depth(depth) == DEPTH_ALL) {
    found.explained = add_matrix(result, 3, m + pic_block_size(&model), n);
    found.error = add_matrix(result, 4, posterior.mean.rows, n);
  }
  pic_predict(&model, &posterior, progress_to(R_NilValue), &found);
  UNPROTECT(1);
  return result;
}

/* The gradient of sum(weight x k(x, x)) in the log inverse lengths. */
SEXP call_kernel_gradient(SEXP kernel, SEXP x, SEXP weight) {
  const gp_kernel covariance = read_kernel(kernel);
  point_set points = read_points(x, &covariance, "x");
  points.scores = NULL;
  const int n = points.count;
  const dense weights = read_dense(weight, n, n, "weight");
  const dense values = scratch_dense(n, n);
  SEXP holder = PROTECT(Rf_allocVector(VECSXP, 1));
  fill_kernel(values, &covariance, points, points);
  pic_add_gradient(&covariance, points, points, values, weights,
                   scratch_matrix(n, 1),
                   add_reals(holder, 0, covariance.dimension));
  UNPROTECT(1);
  return VECTOR_ELT(holder, 0);
}
