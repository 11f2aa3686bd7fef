/* Runs an experiment's trials on several threads, and counts them in order. */
#pragma once

#include "t2ber/testbed.h"

/* A point ends when any of these is reached. */
struct stop_rule {
    int64_t errors; /* trials with an error */
    int64_t blocks;

    /* Optional: or when this rate's confidence interval is on one side of `target`. */
    double target;
    int kind; /* enum rate_kind */
};

bool stop_rule_is_met(const struct stop_rule *stop, const struct result *result);

struct simulator;

/* The experiment outlives it. */
struct simulator *simulator_open(const struct experiment *experiment, int threads,
                                 struct error *err);

/* Adds the next trials to a result, until the rule is met. The same for any number of threads. */
bool simulator_measure(struct simulator *simulator, const struct stop_rule *stop,
                       struct result *result, struct error *err);

void simulator_close(struct simulator *simulator);
