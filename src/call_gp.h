#ifndef SIMTRUST_CALL_GP_H
#define SIMTRUST_CALL_GP_H

#include "call.h"
#include "kernel.h"

gp_kernel read_kernel(SEXP kernel);
point_set read_points(SEXP matrix, const gp_kernel *kernel, const char *what);

#endif
