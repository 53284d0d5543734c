#include "queues.h"

#include "scratch.h"

#include <math.h>

enum { MOST_EVENTS = 100000000 };

static double take(supply *from) {
  if (from->position == from->count) {
    from->refill(from);
  }
  return from->values[from->position++];
}

/* Departure times follow from Lindley's recursion as customers are admitted.
 * Arrivals go on until the window closes, as they add to the number present. */
queue_averages queue_single(supply *arrivals, supply *services, int capacity,
                            int warm_up, int customers) {
  const int last = warm_up + customers;
  double *const departure = scratch_matrix(last + 1, 1);
  double now = 0;
  double area = 0;
  double sojourns = 0;
  int admitted = 0;
  int departed = 0;
  for (int event = 0; event < MOST_EVENTS; event++) {
    now += take(arrivals);
    while (departed < admitted && departed < last &&
           departure[departed + 1] <= now) {
      departed++;
    }
    if (departed == last) {
      return (queue_averages){area / (departure[last] - departure[warm_up]),
                              sojourns / customers};
    }
    if (admitted - departed >= capacity) {
      continue;
    }
    if (++admitted <= last) {
      departure[admitted] = fmax(now, departure[admitted - 1]) + take(services);
    }
    if (admitted > warm_up) {
      const double leaves = departure[admitted < last ? admitted : last];
      area += leaves - fmax(now, departure[warm_up]);
      sojourns += admitted <= last ? leaves - now : 0;
    }
  }
  return (queue_averages){NAN, NAN};
}

static int next_station(int station, supply *routes) {
  static const int IF_TRUE[NETWORK_ROUTES] = {1, 3, 3};
  if (station == NETWORK_ROUTES) {
    return -1;
  }
  return take(routes + station) > 0.5 ? IF_TRUE[station] : 2;
}

double queue_network(supply *arrivals, supply *services, supply *routes,
                     double warm_up, double duration) {
  enum { ARRIVAL = NETWORK_STATIONS };
  int present[NETWORK_STATIONS] = {4, 1, 4, 4};
  int total = 13;
  double due[NETWORK_STATIONS + 1];
  for (int s = 0; s < NETWORK_STATIONS; s++) {
    due[s] = take(services + s);
  }
  due[ARRIVAL] = take(arrivals);
  const double end = warm_up + duration;
  double now = 0;
  double area = 0;
  for (int event = 0; event < MOST_EVENTS; event++) {
    /* Arithmetic finds the next event faster than unpredictable branches. */
    const int early = due[1] < due[0];
    const int late = 2 + (due[3] < due[2]);
    int first = early + (late - early) * (due[late] < due[early]);
    first += (ARRIVAL - first) * (due[ARRIVAL] < due[first]);
    if (due[first] > warm_up) {
      area += total * (fmin(due[first], end) - fmax(now, warm_up));
    }
    now = due[first];
    if (now >= end) {
      return area / duration;
    }
    int joins = 0;
    if (first == ARRIVAL) {
      total++;
      due[ARRIVAL] = now + take(arrivals);
    } else {
      due[first] = --present[first] ? now + take(services + first) : INFINITY;
      joins = next_station(first, routes);
    }
    if (joins < 0) {
      total--;
    } else if (++present[joins] == 1) {
      due[joins] = now + take(services + joins);
    }
  }
  return NAN;
}
