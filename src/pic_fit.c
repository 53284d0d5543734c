#include "pic_block.h"

#include "scratch.h"

/* The sum of the lanes' squares goes to the first. */
static void add_lanes(const dense *sums) {
  const size_t size = at(0, sums[0].columns, sums[0].rows);
  for (int lane = 1; lane < LANES; lane++) {
    for (size_t i = 0; i < size; i++) {
      sums[0].values[i] += sums[lane].values[i];
    }
  }
}

static void new_lanes(dense *sums, dense first) {
  sums[0] = first;
  for (int lane = 1; lane < LANES; lane++) {
    sums[lane] = scratch_dense(first.rows, first.columns);
  }
}

typedef struct {
  const pic_model *model;
  pic_block blocks[LANES];
  dense grams[LANES];
  dense log_determinants[LANES];
} gathering;

static void gather_block(void *context, int lane, int index) {
  gathering *const job = context;
  pic_block *const block = job->blocks + lane;
  pic_open_block(job->model, index, block);
  dense_add_upper(job->grams[lane], 1, transposed(block->whitened),
                  block->whitened);
  for (int i = 0; i < block->count; i++) {
    *job->log_determinants[lane].values +=
        2 * log(*dense_at(block->factor, i, i));
  }
}

double pic_gather(const pic_model *model, pic_progress progress, dense gram) {
  gathering job = {.model = model};
  new_lanes(job.grams, gram);
  new_lanes(job.log_determinants, scratch_dense(1, 1));
  for (int lane = 0; lane < LANES; lane++) {
    job.blocks[lane] = pic_new_block(model);
  }
  pic_run_tasks(model->tree.n_blocks, pic_block_work(model), gather_block, &job,
                progress);
  add_lanes(job.grams);
  add_lanes(job.log_determinants);
  return *job.log_determinants[0].values;
}

void pic_add_gradient(const gp_kernel *kernel, point_set points,
                      point_set sites, dense values, dense weight,
                      double *spare, double *gradient) {
  for (int k = 0; k < sites.count; k++) {
    for (int j = 0; j < kernel->dimension; j++) {
      gradient[j] += kernel_length_derivative(
          kernel, j, points, points_from(sites, k, 1), dense_at(values, 0, k),
          dense_at(weight, 0, k), spare);
    }
  }
}

typedef struct {
  pic_block block;
  dense weights;
  dense spread; /* inverse(D) F inverse(the posterior's factor) */
  dense sensitivity;
} revisit_memory;

typedef struct {
  const pic_model *model;
  const pic_posterior *posterior;
  const pic_residuals *found;
  revisit_memory memory[LANES];
  dense gradients[LANES];
  dense crossed[LANES];
} revisiting;

static dense find_weights(const revisiting *job, revisit_memory *memory) {
  const pic_block *const block = &memory->block;
  const int width = job->posterior->mean.rows;
  const dense residuals = dense_columns(block->whitened, width, 1);
  const dense weights = with_rows(memory->weights, block->count);
  dense_add_product(residuals, -1, dense_columns(block->whitened, 0, width),
                    job->posterior->mean);
  dense_multiply(weights, block->whitening, residuals);
  return weights;
}

/* The block of S. */
static void find_sensitivity(const revisiting *job, revisit_memory *memory,
                             dense weights) {
  const pic_block *const block = &memory->block;
  const dense spread = memory->spread = with_rows(memory->spread, block->count);
  const dense own = memory->sensitivity =
      dense_of(memory->sensitivity.values, block->count, block->count);
  dense_multiply(spread, block->whitening,
                 dense_columns(block->whitened, 0, spread.columns));
  dense_divide(spread, job->posterior->factor);
  dense_multiply(own, block->whitening, transposed(block->whitening));
  dense_add_product(own, -1, spread, transposed(spread));
  dense_add_product(own, -job->found->misfit_weight, weights,
                    transposed(weights));
}

/* Between blocks dA = dK W + W' dK' - W' dK(inducing) W, where K is k(sites,
 * inducing points) and W = inverse(U) V'. */
static void add_block_gradient(const revisiting *job, int lane, point_set sites,
                               dense weights) {
  const pic_model *const model = job->model;
  const revisit_memory *const memory = job->memory + lane;
  const pic_block *const block = &memory->block;
  const int m = model->inducing.count;
  const dense v = dense_columns(block->terms, 0, m);
  /* These rows of S V, without the block's own part. */
  const dense outer = dense_columns(memory->spread, 0, m);
  dense_divide_transposed(memory->spread, job->posterior->factor);
  dense_add_product(outer, -job->found->misfit_weight, weights,
                    transposed(dense_part(job->posterior->mean, 0, 0, m, 1)));
  dense_add_product(outer, -1, memory->sensitivity, v);
  dense_add_upper(job->crossed[lane], 1, transposed(v), outer);
  dense_divide_transposed(outer, model->inducing_factor);
  pic_add_gradient(&model->kernel, sites, model->inducing, block->cross, outer,
                   block->least, dense_at(job->gradients[lane], 0, 0));
  pic_add_gradient(&model->kernel, sites, sites, block->own,
                   memory->sensitivity, block->least,
                   dense_at(job->gradients[lane], 0, 1));
}

static void revisit_block(void *context, int lane, int index) {
  revisiting *const job = context;
  const pic_residuals *const found = job->found;
  revisit_memory *const memory = job->memory + lane;
  const pic_block *const block = &memory->block;
  const int m = job->model->inducing.count;
  const point_set sites = pic_open_block(job->model, index, &memory->block);
  const dense weights = find_weights(job, memory);
  dense_multiply(dense_of(found->explained + at(0, index, m), m, 1),
                 transposed(dense_columns(block->terms, 0, m)), weights);
  if (found->sensitivity) {
    find_sensitivity(job, memory, weights);
  }
  for (int i = 0; i < block->count; i++) {
    found->weights[block->rows[i]] = weights.values[i];
    if (found->sensitivity) {
      found->sensitivity[block->rows[i]] = *dense_at(memory->sensitivity, i, i);
    }
  }
  if (found->crossed) {
    add_block_gradient(job, lane, sites, weights);
  }
}

void pic_revisit(const pic_model *model, const pic_posterior *posterior,
                 pic_progress progress, const pic_residuals *found) {
  const int size = pic_block_size(model);
  const int m = model->inducing.count;
  const int d = model->kernel.dimension;
  revisiting job = {.model = model, .posterior = posterior, .found = found};
  for (int lane = 0; lane < LANES; lane++) {
    job.memory[lane] = (revisit_memory){
        pic_new_block(model), scratch_dense(size, 1),
        scratch_dense(size, model->data.restricted ? posterior->mean.rows : m),
        scratch_dense(size, size)};
  }
  if (found->crossed) {
    new_lanes(job.crossed, dense_of(found->crossed, m, m));
    new_lanes(job.gradients, scratch_dense(d, 2));
  }
  pic_run_tasks(model->tree.n_blocks,
                pic_block_work(model) * (found->crossed ? 3 : 1), revisit_block,
                &job, progress);
  if (found->crossed) {
    add_lanes(job.crossed);
    add_lanes(job.gradients);
    for (int j = 0; j < d; j++) {
      found->log_inverse_length[j] = -*dense_at(job.gradients[0], j, 0) -
                                     *dense_at(job.gradients[0], j, 1) / 2;
    }
  }
}
