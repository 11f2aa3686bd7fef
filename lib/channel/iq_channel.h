/* The channel on IQ: the path from one or two transmitters through a radio to its recording. */
#pragma once

#include "channel/settings.h"
#include "mode/geometry.h"
#include "stream/source.h"

struct iq_channel {
    const struct channel_settings *settings;
    const struct geometry *geometry; /* for the occupied band */
    uint64_t seed;
    double in_rate, out_rate; /* Hz; 0 is the mode's own, and the input's */
    double offset;            /* Hz: where the channel lies in the input, and stays */
    double power;             /* of the input; 0 to measure it */
    bool normalise;           /* bring signal, noise and interference together to a power of 1 */
};

double iq_channel_out_rate(const struct iq_channel *channel);

/* Refuses settings for other media, and rates too far from the mode's. */
bool iq_channel_check(const struct iq_channel *channel, bool has_second, struct error *err);

/*
 * Reads cf32 from `in`, and from `second` unless it is NULL, to their ends. Where an input fails,
 * all before that is written first.
 */
bool iq_channel_run(const struct iq_channel *channel, struct source *in, struct source *second,
                    struct sink *out, struct error *err);
