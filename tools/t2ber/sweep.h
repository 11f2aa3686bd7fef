/* The values that a parameter takes, and the search among them for a threshold. */
#pragma once

#include "t2ber/simulator.h"

struct sweep {
    int count;
    double values[RESULTS_MAX_POINTS]; /* rising */
};

/* A,B,C or FROM:TO:STEP, or a list of both. With no STEP, a range is cut into `steps` or so. */
bool sweep_parse(struct sweep *sweep, const char *text, int steps, struct error *err);

/* Keeps every n-th value from the i-th on, as "I/N" says. */
bool sweep_take_part(struct sweep *sweep, const char *text, struct sweep_parts *taken,
                     struct error *err);

struct threshold {
    double value;
    struct interval interval; /* the nearest values whose intervals exclude the rate; or infinite */
};

/* Gives the result at a value, and measures it only once. NULL is a failure. */
typedef const struct result *point_measure(void *context, double value, struct error *err);

/* Bisects for the place where the rate crosses the stop rule's target. */
bool sweep_search(const struct sweep *sweep, point_measure *measure, void *context,
                  const struct stop_rule *stop, struct threshold *threshold, struct error *err);
