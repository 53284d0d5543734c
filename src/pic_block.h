#ifndef SIMTRUST_PIC_BLOCK_H
#define SIMTRUST_PIC_BLOCK_H

/* What the passes of pic.h share: one block's matrices, and the threads. */

#include "pic.h"
#include "threads.h"

/* Tasks go to the lanes in turn. Each lane has its own memory and sums, so
 * results are the same whether one thread serves the lanes or two. */
enum { LANES = MOST_THREADS };

typedef void pic_task(void *job, int lane, int task);

/* Calls `run` for each task, of about `work` operations. */
void pic_run_tasks(int count, double work, pic_task *run, void *job,
                   pic_progress progress);

typedef struct {
  int count;
  int *rows;
  double *coordinates;
  double *least;
  dense cross;     /* k(sites, inducing points) */
  dense own;       /* k(sites, sites) */
  dense terms;     /* [F, y] */
  dense factor;    /* R, with D = R'R */
  dense whitening; /* inverse(R) */
  dense whitened;  /* inverse(R') [F, y] */
} pic_block;

/* Memory for a block's sites alone, or for all of it. */
pic_block pic_new_sites(const pic_model *model);
pic_block pic_new_block(const pic_model *model);

/* Fills in the `rows` and `coordinates` of block `index`, and returns them. */
point_set pic_find_sites(const pic_model *model, int index, pic_block *block);

/* Fills in the rest too. */
point_set pic_open_block(const pic_model *model, int index, pic_block *block);

/* Roughly the operations that this takes. */
double pic_block_work(const pic_model *model);

/* Copies these rows of a matrix with `stride` rows. */
void gather_rows(dense to, const double *from, int stride, const int *rows);

void fill_kernel(dense to, const gp_kernel *kernel, point_set points,
                 point_set sites);

/* The same memory as a matrix of other rows. */
static inline dense with_rows(dense matrix, int rows) {
  return dense_of(matrix.values, rows, matrix.columns);
}

dense scratch_dense(int rows, int columns);

#endif
