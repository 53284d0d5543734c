#include "call.h"
#include "entry.h"
#include "mixture.h"
#include "scratch.h"

enum { MOST_DRAWS = 1000000, MOST_SWEEPS = 100000000, RECORD_COLUMNS = 5 };

/* In the order of each kernel's `code` in R. */
static const mixture_kernel *const KERNELS[] = {
    &MIXTURE_GAMMA, &MIXTURE_GAUSSIAN, &MIXTURE_BETA};

static void copy_records(const mixture_output *output, double *table) {
  const int rows = output->n_records;
  for (int i = 0; i < rows; i++) {
    const mixture_record record = output->records[i];
    const double row[RECORD_COLUMNS] = {record.draw + 1, record.count,
                                        record.weight, record.first,
                                        record.second};
    for (int j = 0; j < RECORD_COLUMNS; j++) {
      table[at(i, j, rows)] = row[j];
    }
  }
}

/* One chain. NULL if it needs more components than there is room for. */
SEXP call_mixture(SEXP kernel, SEXP prior, SEXP concentration, SEXP bounds,
                  SEXP schedule) {
  const real_matrix data = read_matrix(bounds, ANY_SIZE, 2, "data");
  const double *const shape_rate =
      read_reals(concentration, 2, "concentration");
  const int *const counts = read_integers(schedule, 4, 0, MOST_SWEEPS, "draws");
  const mixture_schedule plan = {counts[0], counts[1], counts[2], counts[3]};
  if (data.rows < 1 || plan.draws > MOST_DRAWS || plan.starting_groups < 1 ||
      plan.starting_groups > MOST_COMPONENTS || !(shape_rate[0] > 0)) {
    stop_damaged("settings");
  }
  const mixture_model model = {
      .kernel = KERNELS[read_integer(kernel, 0, 2, "kernel")],
      .prior = read_reals(prior, PRIOR_SIZE, "prior"),
      .concentration_shape = shape_rate[0],
      .concentration_rate = shape_rate[1],
      .n = data.rows,
      .lower = data.values,
      .upper = data.values + data.rows};
  GetRNGstate();
  const stream_state stream = stream_from_r();
  PutRNGstate();
  const char *names[] = {"concentration", "components", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  mixture_output output = {.concentration = add_reals(result, 0, plan.draws)};
  const mixture_status status = mixture_sample(&model, plan, stream, &output);
  copy_records(&output,
               add_matrix(result, 1, output.n_records, RECORD_COLUMNS));
  UNPROTECT(1);
  return status == MIXTURE_OK ? result : R_NilValue;
}
