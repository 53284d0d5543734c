#include "resample.h"

#include "keyed.h"
#include "scratch.h"
#include "threads.h"

#include <Rmath.h>

static stream_state keyed_stream(double key) {
  keyed_generator generator = keyed_start(key);
  stream_state stream;
  for (int i = 0; i < STREAM_WORDS; i++) {
    stream.word[i] =
        1 + (uint32_t)keyed_index(keyed_bits(&generator), INT32_MAX);
  }
  return stream;
}

static void dirichlet_weights(reweighting draw, int n_units, double *weights) {
  stream_state stream = keyed_stream(draw.key);
  double largest = -INFINITY;
  for (int i = 0; i < n_units; i++) {
    const double shape = draw.concentration * (i == draw.favoured ? 2 : 1);
    weights[i] = log_gamma_variate(&stream, shape);
    largest = weights[i] > largest ? weights[i] : largest;
  }
  for (int i = 0; i < n_units; i++) {
    weights[i] = exp(weights[i] - largest);
  }
}

static void count_weights(reweighting draw, int n_units, double *weights) {
  keyed_generator generator = keyed_start(draw.key);
  memset(weights, 0, (size_t)n_units * sizeof(double));
  for (int i = 0; i < n_units; i++) {
    weights[keyed_index(keyed_bits(&generator), n_units)]++;
  }
}

void resample_weights(reweighting draw, int n_units, double *weights) {
  if (draw.concentration > 1e12) {
    for (int i = 0; i < n_units; i++) {
      weights[i] = 1;
    }
  } else if (draw.concentration > 1e-12) {
    dirichlet_weights(draw, n_units, weights);
  } else {
    count_weights(draw, n_units, weights);
  }
}

/* The same weights but for rounding. Logs are needed only where all of them
 * might underflow. */
static void quick_weights(reweighting draw, int n_units, double *weights) {
  const double shape = draw.concentration;
  if (!(shape * n_units > 0.25 && shape <= 1e12)) {
    resample_weights(draw, n_units, weights);
    return;
  }
  stream_state stream = keyed_stream(draw.key);
  const int before =
      draw.favoured < 0 ? n_units : smaller(draw.favoured, n_units);
  law_variates(&stream, LAW_GAMMA, shape, 1, before, weights);
  if (before < n_units) {
    weights[before] = law_variate(&stream, LAW_GAMMA, 2 * shape, 1);
    law_variates(&stream, LAW_GAMMA, shape, 1, n_units - before - 1,
                 weights + before + 1);
  }
}

void resample_sums(const reweighting *draws, int n_draws,
                   const double *features, int n_units, int n_features,
                   double *out) {
  /* Equally aligned, or a vectorised sum could take another order. */
  const size_t stride = ((size_t)n_units + 7) / 8 * 8;
  double *const all_weights = scratch(stride * MOST_THREADS, sizeof(double));
  const double work = n_units * (30.0 + 2.0 * n_features);
  const int batch = batch_size(work);
  double tally = 0;
  for (int first = 0, last = 0; first < n_draws; first = last) {
    last = first + smaller(n_draws - first, batch);
    IN_THREADS(is_long_job(work * n_draws) ? threads_for(work * (last - first))
                                           : 1)
    for (int b = first; b < last; b++) {
      double *const weights = all_weights + stride * (size_t)thread_number();
      quick_weights(draws[b], n_units, weights);
      for (int f = 0; f < n_features; f++) {
        out[at(b, f, n_draws)] =
            dot(n_units, weights, features + at(0, f, n_units));
      }
    }
    allow_interrupt(&tally, work * (last - first));
  }
}

typedef struct {
  double sum;
  double squares;
} running_moments;

static running_moments sum_resampled(const double *values, int n_values,
                                     int count) {
  keyed_generator generator = keyed_start(unif_rand());
  running_moments total = {0, 0};
  for (; count > 1; count -= 2) {
    const uint64_t bits = keyed_bits(&generator);
    const double one = values[keyed_index(bits, n_values)];
    const double other = values[keyed_index(bits >> 32U, n_values)];
    total.sum += one + other;
    total.squares += one * one + other * other;
  }
  if (count == 1) {
    const double last = values[keyed_index(keyed_bits(&generator), n_values)];
    total.sum += last;
    total.squares += last * last;
  }
  return total;
}

void resample_moments(const double *standardised, int n_values,
                      reference_blend blend, int n_draws, double *out) {
  /* The stream serves nothing else, so its variates can be made ahead. */
  enum { AHEAD = 1024 };
  stream_state stream = stream_from_r();
  double ahead[AHEAD];
  int next = AHEAD;
  double tally = 0;
  for (int b = 0; b < n_draws; b++) {
    const int fitted = (int)rbinom(n_values, blend.share);
    running_moments total =
        sum_resampled(standardised, n_values, n_values - fitted);
    for (int i = 0; i < fitted; i++) {
      if (next == AHEAD) {
        law_variates(&stream, blend.law, blend.first, blend.second, AHEAD,
                     ahead);
        next = 0;
      }
      const double value = (ahead[next++] - blend.centre) / blend.scale;
      total.sum += value;
      total.squares += value * value;
    }
    const double mean = total.sum / n_values;
    const double variance = (total.squares - mean * total.sum) / (n_values - 1);
    out[b] = mean;
    /* A resample of ties leaves only rounding error, which is not spread. */
    out[at(b, 1, n_draws)] = variance > 1e-12 ? sqrt(variance) : 0;
    allow_interrupt(&tally, 2.0 * n_values + 50.0 * fitted);
  }
}
