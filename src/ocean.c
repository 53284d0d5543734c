#include "ocean.h"

#include "scratch.h"
#include "variates.h"

#include <math.h>

static const double STEP_SECONDS = 1e7;
static const double DECAY_PER_SECOND = 1e-11;
static const double WEST = -34, WIDTH = 45, SOUTH = -32, HEIGHT = 29;
static const double METRES_PER_DEGREE = 111e3;

/* The grid line at or before a position given as a share of the domain. */
static int cell_line(double share, int lines) {
  const double inside = share > 0 ? (share < 1 ? share : 1) : 0;
  return (int)(inside * (lines - 1));
}

double ocean_particle(const ocean_grids *grids, ocean_release release,
                      stream_state *stream) {
  enum { MOST_STEPS = 400000 };
  const double middle_latitude = 0.3054326190990077; /* 17.5 degrees */
  const double width = WIDTH * METRES_PER_DEGREE * cos(middle_latitude);
  const double height = HEIGHT * METRES_PER_DEGREE;
  const double east_sd = sqrt(2 * release.east_diffusivity * STEP_SECONDS);
  const double north_sd = sqrt(2 * release.north_diffusivity * STEP_SECONDS);
  double x = (release.longitude - WEST) / WIDTH;
  double y = (release.latitude - SOUTH) / HEIGHT;
  for (int step = 0; step < MOST_STEPS; step++) {
    const size_t cell = at(cell_line(y, grids->rows),
                           cell_line(x, grids->columns), grids->rows);
    if (isnan(x + y)) {
      return NAN;
    }
    if (x < 0 || x > 1 || y < 0 || y > 1) {
      return grids->oxygen[cell] * exp(-DECAY_PER_SECOND * STEP_SECONDS * step);
    }
    x += (east_sd * normal_variate(stream) - grids->east[cell] * STEP_SECONDS) /
         width;
    y += (north_sd * normal_variate(stream) -
          grids->north[cell] * STEP_SECONDS) /
         height;
  }
  return 0;
}
