#ifndef SIMTRUST_OCEAN_H
#define SIMTRUST_OCEAN_H

#include "stream.h"

/* Column-major grids, rows from south to north and columns from west to east.
 */
typedef struct {
  int rows;
  int columns;
  const double *east;
  const double *north;
  const double *oxygen;
} ocean_grids;

typedef struct {
  double longitude;
  double latitude;
  double east_diffusivity;
  double north_diffusivity;
} ocean_release;

/* The oxygen where one particle leaves the domain, decayed by the time that it
 * took. 0 if it is still inside when nothing would be left. */
double ocean_particle(const ocean_grids *grids, ocean_release release,
                      stream_state *stream);

#endif
