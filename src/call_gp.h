#ifndef SIMTRUST_CALL_GP_H
#define SIMTRUST_CALL_GP_H

#include "call.h"
#include "gp.h"

gp_kernel read_kernel(SEXP kernel);
point_set read_points(SEXP matrix, const gp_kernel *kernel, const char *what);
gp_data read_data(SEXP data, SEXP noise, const gp_kernel *kernel);

#endif
