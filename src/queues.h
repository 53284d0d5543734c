#ifndef SIMTRUST_QUEUES_H
#define SIMTRUST_QUEUES_H

/* A supply of non-negative variates that refills itself when it runs out. */
typedef struct supply {
  void (*refill)(struct supply *);
  void *context;
  double *values;
  int position;
  int count;
} supply;

typedef struct {
  double number_in_system; /* time average */
  double time_in_system;   /* average over the customers counted */
} queue_averages;

/* One first-come, first-served server with room for `capacity` customers,
 * the one in service included. Starts empty, and averages from the departure
 * of customer `warm_up` until `customers` more have left. NaN if 1e8 arrivals
 * do not get that far. */
queue_averages queue_single(supply *arrivals, supply *services, int capacity,
                            int warm_up, int customers);

enum { NETWORK_STATIONS = 4, NETWORK_ROUTES = 3 };

/* Arrivals join station 1, which sends them to 2 (route 1 is true) or 3.
 * Station 2 sends them to 4 (route 2) or 3; station 3 to 4 (route 3) or back to
 * itself; they leave from 4. Starts with 4, 1, 4 and 4 customers, and returns
 * the average number in the network over `duration` after `warm_up`, or NaN if
 * that takes over 1e8 events. */
double queue_network(supply *arrivals, supply *services, supply *routes,
                     double warm_up, double duration);

#endif
