#include "pic_block.h"

#include "scratch.h"

/* As a share of the variance, this exceeds the rounding error of K - V V'. */
static const double JITTER = 1e-12;

/* About a tenth of a second's operations for one lane. */
static const double BATCH_WORK = 2e9;

void pic_run_tasks(int count, double work, pic_task *run, void *job,
                   pic_progress progress) {
  const int batch = LANES * (1 + (int)(BATCH_WORK / (work + 1e3)));
  for (int first = 0, last = 0; first < count; first = last) {
    last = first + smaller(count - first, batch);
    IN_THREADS(threads_for(work * (last - first - 1)))
    for (int lane = 0; lane < LANES; lane++) {
      for (int task = first + lane; task < last; task += LANES) {
        run(job, lane, task);
      }
    }
    R_CheckUserInterrupt();
    progress.report(progress.listener, last - first);
  }
}

int pic_block_size(const pic_model *model) {
  return 1 + (model->data.sites.count - 1) / model->tree.n_blocks;
}

double pic_block_work(const pic_model *model) {
  const int size = pic_block_size(model);
  const int width = model->inducing.count + size;
  return size * (2.0 * width * width + 5 * kernel_work(&model->kernel, width));
}

dense scratch_dense(int rows, int columns) {
  return dense_of(scratch_matrix(rows, columns), rows, columns);
}

pic_block pic_new_sites(const pic_model *model) {
  const int size = pic_block_size(model);
  return (pic_block){.rows = scratch_integers(size),
                     .coordinates =
                         scratch_matrix(size, model->kernel.dimension)};
}

pic_block pic_new_block(const pic_model *model) {
  const int size = pic_block_size(model);
  const int width = model->inducing.count + model->data.n_terms + 1;
  pic_block block = pic_new_sites(model);
  block.least = scratch_matrix(size, 1);
  block.cross = scratch_dense(size, model->inducing.count);
  block.own = scratch_dense(size, size);
  block.terms = scratch_dense(size, width);
  block.factor = scratch_dense(size, size);
  block.whitening = scratch_dense(size, size);
  block.whitened = scratch_dense(size, width);
  return block;
}

void gather_rows(dense to, const double *from, int stride, const int *rows) {
  for (int j = 0; j < to.columns; j++) {
    for (int i = 0; i < to.rows; i++) {
      *dense_at(to, i, j) = from[at(rows[i], j, stride)];
    }
  }
}

void fill_kernel(dense to, const gp_kernel *kernel, point_set points,
                 point_set sites) {
  for (int j = 0; j < sites.count; j++) {
    kernel_stationary(kernel, points, points_from(sites, j, 1),
                      dense_at(to, 0, j));
  }
}

point_set pic_find_sites(const pic_model *model, int index, pic_block *block) {
  const point_set sites = model->data.sites;
  const int start = block_start(index, model->tree.n_blocks, sites.count);
  const int count =
      block_start(index + 1, model->tree.n_blocks, sites.count) - start;
  /* To check all of the order would cost a prediction more than its work. */
  for (int i = 0; i < count; i++) {
    const int row = model->order[start + i];
    block->rows[i] = row >= 0 && row < sites.count ? row : 0;
  }
  block->count = count;
  gather_rows(dense_of(block->coordinates, count, model->kernel.dimension),
              sites.values, sites.stride, block->rows);
  return (point_set){block->coordinates, count, count, NULL};
}

static void fill_terms(const pic_model *model, point_set sites,
                       pic_block *block) {
  const gp_data *const data = &model->data;
  const int m = model->inducing.count;
  const dense v = dense_columns(block->terms, 0, m);
  fill_kernel(block->cross, &model->kernel, sites, model->inducing);
  dense_copy(v, block->cross);
  dense_divide(v, model->inducing_factor);
  gather_rows(dense_columns(block->terms, m, data->n_terms), data->basis,
              data->sites.count, block->rows);
  gather_rows(dense_columns(block->terms, m + data->n_terms, 1), data->y,
              data->sites.count, block->rows);
}

point_set pic_open_block(const pic_model *model, int index, pic_block *block) {
  const point_set sites = pic_find_sites(model, index, block);
  const int count = sites.count;
  block->cross = with_rows(block->cross, count);
  block->terms = with_rows(block->terms, count);
  block->whitened = with_rows(block->whitened, count);
  block->own = dense_of(block->own.values, count, count);
  block->factor = dense_of(block->factor.values, count, count);
  block->whitening = dense_of(block->whitening.values, count, count);
  fill_terms(model, sites, block);
  fill_kernel(block->own, &model->kernel, sites, sites);
  dense_copy(block->factor, block->own);
  const dense v = dense_columns(block->terms, 0, model->inducing.count);
  dense_add_upper(block->factor, -1, v, transposed(v));
  memset(block->whitening.values, 0, at(0, count, count) * sizeof(double));
  for (int i = 0; i < count; i++) {
    block->least[i] =
        model->data.noise[block->rows[i]] + JITTER * model->kernel.variance;
    *dense_at(block->factor, i, i) += block->least[i];
    *dense_at(block->whitening, i, i) = 1;
  }
  dense_factor(block->factor, block->least);
  dense_divide(block->whitening, block->factor);
  dense_multiply(block->whitened, transposed(block->whitening), block->terms);
  return sites;
}
