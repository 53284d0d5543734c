#include "mixture_kernel.h"

#include "variates.h"

#include <Rmath.h>
#include <math.h>
#include <stddef.h>

/* Shapes stay within exp(+-LOG_LIMIT), where log densities keep their digits.
 */
static const double LOG_LIMIT = 23;

static double limited(double log_value) {
  return fmin(fmax(log_value, -LOG_LIMIT), LOG_LIMIT);
}

typedef struct {
  feature_totals totals;
  const double *prior;
  double other; /* the parameter that is held fixed */
} conditional;

/* Neal's slice sampler, with a fixed window that shrinks. */
static double slice(double (*log_density)(double, const conditional *),
                    const conditional *given, double start, double window,
                    stream_state *stream) {
  enum { MOST_TRIES = 100 };
  const double height = log_density(start, given) + log(stream_uniform(stream));
  double low = start - window * stream_uniform(stream);
  double high = low + window;
  for (int attempt = 0; attempt < MOST_TRIES; attempt++) {
    const double point = low + (high - low) * stream_uniform(stream);
    if (fabs(point) <= LOG_LIMIT && log_density(point, given) > height) {
      return point;
    }
    *(point < start ? &low : &high) = point;
  }
  return start;
}

static void gaussian_features(double x, double *feature) {
  feature[0] = x;
  feature[1] = x * x;
}

static component gaussian_update(component current, feature_totals totals,
                                 const double *prior, stream_state *stream) {
  (void)current;
  const double weight = prior[1] + totals.count;
  const double centre = (prior[1] * prior[0] + totals.sum[0]) / weight;
  const double squares =
      totals.sum[1] + prior[1] * prior[0] * prior[0] - weight * centre * centre;
  const double scale = (prior[2] * prior[3] * prior[3] + fmax(squares, 0)) / 2;
  const double log_variance =
      log(scale) -
      limited(log_gamma_variate(stream, (prior[2] + totals.count) / 2));
  const double sd = exp(log_variance / 2);
  const double mean = centre + sd / sqrt(weight) * normal_variate(stream);
  const double precision = 1 / (sd * sd);
  return (component){mean,
                     sd,
                     -M_LN_SQRT_2PI -
                         (log_variance + mean * mean * precision) / 2,
                     {mean * precision, -precision / 2}};
}

static component gaussian_from_prior(const double *prior,
                                     stream_state *stream) {
  return gaussian_update((component){0}, (feature_totals){0}, prior, stream);
}

static double gaussian_log_marginal(double x, const double *prior) {
  const double scale = prior[3] * sqrt(1 + 1 / prior[1]);
  return dt((x - prior[0]) / scale, prior[2], 1) - log(scale);
}

const mixture_kernel MIXTURE_GAUSSIAN = {gaussian_features, gaussian_from_prior,
                                         gaussian_update,
                                         gaussian_log_marginal};

static void gamma_features(double x, double *feature) {
  feature[0] = log(x);
  feature[1] = x;
}

/* Draws the mean given the shape, for which the prior is conjugate. */
static component gamma_given_shape(double log_shape, feature_totals totals,
                                   const double *prior, stream_state *stream) {
  const double shape = exp(log_shape);
  const double log_mean =
      log(prior[3] + shape * totals.sum[1]) -
      fmax(log_gamma_variate(stream, prior[2] + shape * totals.count),
           -LOG_LIMIT);
  const double log_rate = log_shape - log_mean;
  const double rate = exp(log_rate);
  return (component){
      shape, rate, shape * log_rate - lgamma(shape), {shape - 1, -rate}};
}

/* Of the log shape, with the mean integrated out. */
static double gamma_log_posterior(double log_shape, const conditional *given) {
  const double *const prior = given->prior;
  const double n = given->totals.count;
  const double shape = exp(log_shape);
  const double posterior_shape = prior[2] + n * shape;
  return prior[0] * log_shape - prior[1] * shape +
         n * (shape * log_shape - lgamma(shape)) +
         shape * given->totals.sum[0] + lgamma(posterior_shape) -
         posterior_shape * log(prior[3] + shape * given->totals.sum[1]);
}

static component gamma_update(component current, feature_totals totals,
                              const double *prior, stream_state *stream) {
  const conditional given = {totals, prior, 0};
  const double log_shape =
      slice(gamma_log_posterior, &given, log(current.first),
            1 + 5 / sqrt(totals.count), stream);
  return gamma_given_shape(log_shape, totals, prior, stream);
}

static double log_size_from_prior(const double *prior, stream_state *stream) {
  return limited(log_gamma_variate(stream, prior[0]) - log(prior[1]));
}

static component gamma_from_prior(const double *prior, stream_state *stream) {
  return gamma_given_shape(log_size_from_prior(prior, stream),
                           (feature_totals){0}, prior, stream);
}

const mixture_kernel MIXTURE_GAMMA = {gamma_features, gamma_from_prior,
                                      gamma_update, NULL};

static void beta_features(double x, double *feature) {
  feature[0] = log(x);
  feature[1] = log1p(-x);
}

static component beta_component(double logit_mean, double log_size) {
  const double size = exp(log_size);
  const double first = size / (1 + exp(-logit_mean));
  const double second = size / (1 + exp(logit_mean));
  return (component){first,
                     second,
                     lgamma(size) - lgamma(first) - lgamma(second),
                     {first - 1, second - 1}};
}

static double beta_log_posterior(double logit_mean, double log_size,
                                 const conditional *given) {
  const component part = beta_component(logit_mean, log_size);
  const double *const prior = given->prior;
  return given->totals.count * part.constant +
         part.slope[0] * given->totals.sum[0] +
         part.slope[1] * given->totals.sum[1] + prior[0] * log_size -
         prior[1] * (part.first + part.second) + prior[2] * logit_mean -
         (prior[2] + prior[3]) * log1p(exp(logit_mean));
}

static double beta_by_mean(double logit_mean, const conditional *given) {
  return beta_log_posterior(logit_mean, given->other, given);
}

static double beta_by_size(double log_size, const conditional *given) {
  return beta_log_posterior(given->other, log_size, given);
}

static component beta_update(component current, feature_totals totals,
                             const double *prior, stream_state *stream) {
  const double window = 1 + 5 / sqrt(totals.count);
  conditional given = {totals, prior, log(current.first + current.second)};
  const double log_size = given.other;
  given.other = slice(beta_by_mean, &given, log(current.first / current.second),
                      window, stream);
  return beta_component(given.other,
                        slice(beta_by_size, &given, log_size, window, stream));
}

static component beta_from_prior(const double *prior, stream_state *stream) {
  const double own = log_gamma_variate(stream, prior[2]);
  const double logit_mean = limited(own - log_gamma_variate(stream, prior[3]));
  return beta_component(logit_mean, log_size_from_prior(prior, stream));
}

const mixture_kernel MIXTURE_BETA = {beta_features, beta_from_prior,
                                     beta_update, NULL};
