/*
 * The channel over one frame: its impulse response, its paths with their frequency offsets
 * (clause 11.3.20), their spread in delay (11.3.22, 11.3.23) and the MISO groups' power (11.3.6).
 */
#pragma once

#include "analyser/observed_frame.h"

enum { MAX_PATHS = 24, DOPPLER_ROWS = 49, DELAY_COLUMNS = 160 };

/* Against the strongest path, which is one of them. */
struct channel_path {
    double delay;     /* microseconds */
    double level;     /* dB */
    double frequency; /* Hz */
    int group;        /* of MISO, from 0 */
};

/* All zeros is an empty one. Powers are against the strongest path's. */
struct multipath {
    struct geometry g;
    int groups;
    int64_t frame;

    int path_count;
    struct channel_path paths[MAX_PATHS];      /* by delay */
    double rms_delay_spread, max_excess_delay; /* microseconds, of the paths down to -25 dB */
    double first_delay;                        /* of the earliest of those */
    double group_power_ratio;                  /* dB; NaN without MISO */

    float *gains[MISO_GROUPS]; /* |H|^2 by carrier in one symbol, where 1 is the mean of the sum */

    int taps;                    /* over one useful symbol, with delay 0 in the middle */
    float *profile[MISO_GROUPS]; /* the power delay profile */

    /* The scattering function, over the delays that hold the paths and the guard interval. */
    double delay_range[2], doppler_range; /* microseconds; Hz on either side */
    float scattering[DOPPLER_ROWS][DELAY_COLUMNS];
};

/* Replaces what `m` held, and takes the gains and the groups' power from the pilots' estimate. */
void multipath_begin(struct multipath *m, const struct observed_frame *frame);

/* The rest, once the data cells have refined it. There are no paths if all is erased. */
void multipath_measure(struct multipath *m, const struct observed_frame *frame);
void multipath_free(struct multipath *m);

static inline double multipath_tap_delay(const struct multipath *m, double tap)
{
    return (tap / m->taps - 0.5) * m->g.n_fft / m->g.sample_rate * 1e6;
}

static inline double multipath_guard(const struct multipath *m)
{
    return m->g.guard / m->g.sample_rate * 1e6;
}
