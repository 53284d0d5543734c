#include "call.h"
#include "entry.h"
#include "ocean.h"

SEXP call_ocean(SEXP grids, SEXP start, SEXP particles) {
  const real_matrix east =
      read_matrix(list_element(grids, "east"), ANY_SIZE, ANY_SIZE, "east");
  if (east.rows < 1 || east.columns < 1) {
    stop_damaged("east");
  }
  const ocean_grids ocean = {east.rows, east.columns, east.values,
                             read_matrix(list_element(grids, "north"),
                                         east.rows, east.columns, "north")
                                 .values,
                             read_matrix(list_element(grids, "oxygen"),
                                         east.rows, east.columns, "oxygen")
                                 .values};
  const double *const at = read_reals(start, 4, "longitude and latitude");
  const int count = read_integer(particles, 1, 100, "particles");
  GetRNGstate();
  stream_state stream = stream_from_r();
  PutRNGstate();
  double total = 0;
  for (int i = 0; i < count; i++) {
    total += ocean_particle(&ocean, (ocean_release){at[0], at[1], at[2], at[3]},
                            &stream);
  }
  return Rf_ScalarReal(total / count);
}
