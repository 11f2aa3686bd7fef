/* The channel's delay profile, from its response at evenly spaced carriers. */
#pragma once

#include "demod/numerics.h"

enum { MAX_PATHS = 256 };

struct tap {
    double delay; /* samples */
    double power;
};

/* Paths that lie close together are given as one. */
struct delay_profile {
    double span;  /* samples: delays that far apart look alike, and are given within half of it */
    double power; /* of all the paths */
    double noise; /* of the values that it was made from */
    int count;
    struct tap paths[MAX_PATHS];
};

struct profiler;

/* For up to `count` values, `spacing` carriers apart. */
struct profiler *profiler_open(int n_fft, int spacing, int count);

void profiler_reset(struct profiler *profiler);

/* Takes one more look at the channel. */
void profiler_add(struct profiler *profiler, const cf32 *values, int count);

/* The paths that stand out from the noise by the factor `margin`. */
void profiler_paths(struct profiler *profiler, double margin, struct delay_profile *profile);

/* The highest peaks, each resolved from the others, the highest first. Returns how many. */
int profiler_peaks(struct profiler *profiler, struct tap *peaks, int most);

void profiler_close(struct profiler *profiler);

/* The delay that looks like `delay` within `span` and lies nearest to power in `guide`. */
double delay_profile_unfold(const struct delay_profile *guide, double delay, double span);

/* Whether two paths that matter lie so nearly whole spans apart that they would look like one. */
bool delay_profile_collides(const struct delay_profile *profile, double span);
