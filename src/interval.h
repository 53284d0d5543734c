#ifndef SIMTRUST_INTERVAL_H
#define SIMTRUST_INTERVAL_H

typedef struct {
  double value;
  double error;
} percentile;

/* The order statistic of rank ceiling(n x probability), with its Monte Carlo
 * standard error: half the gap between the order statistics one binomial
 * standard deviation either side. Draws may be infinite. A NaN draw has no
 * known sign, so it is counted in the tail that is asked for. `work` holds n
 * numbers. */
percentile interval_percentile(const double *draws, int n, double probability,
                               double *work);

/* The standard deviation, worked out as by sd() but relative to the largest
 * value, so that it neither underflows nor overflows. Zero for one value. */
double interval_sd(const double *values, int n);

#endif
