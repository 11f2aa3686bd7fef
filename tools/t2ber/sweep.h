/* The values that a parameter takes, and the two ways to go through them. */
#pragma once

#include "t2ber/simulator.h"

struct sweep {
    int count;
    double values[RESULTS_MAX_POINTS]; /* rising */
};

/* A,B,C or FROM:TO:STEP, or a list of both. With no STEP, a range is cut into `steps` or so. */
bool sweep_parse(struct sweep *sweep, const char *text, int steps, struct error *err);

/* Keeps every n-th value from the i-th on, as "I/N" says. */
bool sweep_take_part(struct sweep *sweep, const char *text, struct error *err);

/* Measures each value, and writes its row at once. */
bool sweep_run(const struct sweep *sweep, struct simulator *simulator, const struct stop_rule *stop,
               struct sink *out, struct error *err);

struct threshold {
    double value;
    struct interval interval; /* the nearest values whose intervals exclude the rate; or infinite */
};

/* Bisects for the place where the rate crosses the stop rule's target. `curve` gets each result. */
bool sweep_search(const struct sweep *sweep, struct simulator *simulator,
                  const struct stop_rule *stop, struct rate_curve *curve,
                  struct threshold *threshold, struct error *err);
