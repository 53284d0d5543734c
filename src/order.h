#ifndef SIMTRUST_ORDER_H
#define SIMTRUST_ORDER_H

/* The indices, from 0, that sort `values`. As in order(), ties keep their
 * places and NaN comes last. */
void order_values(const double *values, int n, int *order);

/* qnorm((rank - 1/2) / n), where ties share their mean rank. */
void order_normal_scores(const double *values, int n, double *scores);

#endif
