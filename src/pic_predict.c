#include "pic_block.h"

#include "scratch.h"

/* A task is up to STRIPS strips of the points in one block, so that a crowded
 * block neither holds up an interrupt nor is opened for every strip. */
enum { STRIP_ROWS = 48, STRIPS = 8 };

typedef struct {
  pic_block block;
  dense coordinates;
  dense terms; /* k(points, inducing points), then [v, basis], then `error` */
  dense cross; /* k(points, the block's sites) */
  dense local;
} predict_memory;

typedef struct {
  const pic_model *model;
  const pic_posterior *posterior;
  const pic_prediction *found;
  const int *by_block;   /* the points, in the order of their blocks */
  const int *task_start; /* in `by_block` */
  predict_memory memory[LANES];
} predicting;

static void add_row_squares(dense matrix, double sign, const int *rows,
                            double *out) {
  for (int j = 0; j < matrix.columns; j++) {
    const double *const column = dense_at(matrix, 0, j);
    for (int i = 0; i < matrix.rows; i++) {
      out[rows[i]] += sign * column[i] * column[i];
    }
  }
}

static void store_rows(dense matrix, const int *rows, double *out, int height) {
  for (int i = 0; i < matrix.rows; i++) {
    for (int j = 0; j < matrix.columns; j++) {
      out[at(j, rows[i], height)] = *dense_at(matrix, i, j);
    }
  }
}

static void strip_variance(const predicting *job, const predict_memory *memory,
                           const int *rows, dense terms, dense cross) {
  const pic_model *const model = job->model;
  const pic_prediction *const found = job->found;
  const pic_block *const block = &memory->block;
  const int m = model->inducing.count;
  const dense v = dense_columns(terms, 0, m);
  const dense local = dense_of(memory->local.values, cross.rows, cross.columns);
  dense_divide(v, model->inducing_factor);
  dense_add_product(cross, -1, v,
                    transposed(dense_columns(block->terms, 0, m)));
  dense_multiply(local, cross, block->whitening);
  add_row_squares(v, -1, rows, found->variance);
  add_row_squares(local, -1, rows, found->variance);
  if (found->explained) {
    const int height = m + pic_block_size(model);
    store_rows(v, rows, found->explained, height);
    store_rows(local, rows, found->explained + m, height);
  }
  gather_rows(dense_columns(terms, m, model->data.n_terms), found->basis,
              found->points.count, rows);
  dense_add_product(terms, -1, local,
                    dense_columns(block->whitened, 0, terms.columns));
  dense_divide(terms, job->posterior->factor);
  for (int i = 0; i < terms.rows; i++) {
    found->variance[rows[i]] =
        fmax(found->variance[rows[i]] + model->kernel.variance, 0);
  }
  add_row_squares(terms, 1, rows, found->variance);
  if (found->error) {
    store_rows(terms, rows, found->error, terms.columns);
  }
}

static void predict_strip(const predicting *job, const predict_memory *memory,
                          point_set sites, const int *rows, int count) {
  const pic_model *const model = job->model;
  const pic_prediction *const found = job->found;
  const int m = model->inducing.count;
  const double *const inducing_weights =
      found->inducing_weights + at(0, found->block[rows[0]], m);
  const dense terms = with_rows(memory->terms, count);
  const dense cross = dense_of(memory->cross.values, count, sites.count);
  const point_set points = {memory->coordinates.values, count, count, NULL};
  gather_rows(with_rows(memory->coordinates, count), found->points.values,
              found->points.stride, rows);
  fill_kernel(terms, &model->kernel, points, model->inducing);
  fill_kernel(cross, &model->kernel, points, sites);
  for (int i = 0; i < count; i++) {
    double mean = 0;
    for (int j = 0; j < m; j++) {
      mean += *dense_at(terms, i, j) * inducing_weights[j];
    }
    for (int j = 0; j < sites.count; j++) {
      mean += *dense_at(cross, i, j) * found->weights[memory->block.rows[j]];
    }
    found->mean[rows[i]] = mean;
  }
  if (found->variance) {
    strip_variance(job, memory, rows, terms, cross);
  }
}

static void predict_task(void *context, int lane, int task) {
  predicting *const job = context;
  predict_memory *const memory = job->memory + lane;
  const int first = job->task_start[task];
  const int last = job->task_start[task + 1];
  const point_set sites =
      (job->found->variance ? pic_open_block : pic_find_sites)(
          job->model, job->found->block[job->by_block[first]], &memory->block);
  for (int start = first; start < last; start += STRIP_ROWS) {
    predict_strip(job, memory, sites, job->by_block + start,
                  smaller(last - start, STRIP_ROWS));
  }
}

/* A counting sort. Returns the number of tasks. */
static int group_points(const pic_model *model, const pic_prediction *found,
                        int *by_block, int *task_start) {
  const int n = found->points.count;
  int *const next = scratch_integers(model->tree.n_blocks + 1);
  double tally = 0;
  for (int i = 0; i < n; i++) {
    found->block[i] = kd_block(&model->tree, found->points, i);
    next[found->block[i] + 1]++;
    allow_interrupt(&tally, 50.0 * model->kernel.dimension);
  }
  int tasks = 0;
  for (int block = 0; block < model->tree.n_blocks; block++) {
    next[block + 1] += next[block];
    for (int i = next[block]; i < next[block + 1]; i += STRIPS * STRIP_ROWS) {
      task_start[tasks++] = i;
    }
  }
  task_start[tasks] = n;
  for (int i = 0; i < n; i++) {
    by_block[next[found->block[i]]++] = i;
  }
  return tasks;
}

void pic_predict(const pic_model *model, const pic_posterior *posterior,
                 pic_progress progress, const pic_prediction *found) {
  const int n = found->points.count;
  const int size = pic_block_size(model);
  const int width = posterior->mean.rows;
  int *const by_block = scratch_integers(n);
  int *const task_start = scratch_integers(n + 1);
  const int tasks = group_points(model, found, by_block, task_start);
  predicting job = {.model = model,
                    .posterior = posterior,
                    .found = found,
                    .by_block = by_block,
                    .task_start = task_start};
  for (int lane = 0; lane < LANES; lane++) {
    job.memory[lane] = (predict_memory){
        .block = found->variance ? pic_new_block(model) : pic_new_sites(model),
        .coordinates = scratch_dense(STRIP_ROWS, model->kernel.dimension),
        .terms = scratch_dense(STRIP_ROWS, width),
        .cross = scratch_dense(STRIP_ROWS, size),
        .local = scratch_dense(STRIP_ROWS, size)};
  }
  const double each = (double)n / (tasks + 1);
  pic_run_tasks(tasks,
                found->variance
                    ? pic_block_work(model) * (1 + each / size)
                    : 5 * each * kernel_work(&model->kernel, width + size),
                predict_task, &job, progress);
}
