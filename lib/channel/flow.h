/* Between the parts of the channel on IQ: a chain of steps, each pulling from the one before. */
#pragma once

#include "base/rng.h"
#include "channel/settings.h"
#include "stream/source.h"
#include "stream/types.h"

enum { FLOW_BLOCK = 4096 };

/* A step embeds this as its first member. */
struct flow {
    struct flow *from;
    /* Returns up to FLOW_BLOCK samples; 0 at the end, and ever after. */
    size_t (*next)(struct flow *flow, cf32 *out);
    void (*release)(struct flow *flow); /* optional: frees what it holds besides `from` */
};

/* What the steps at the output's rate share. */
struct scene {
    const struct channel_settings *settings;
    uint64_t seed;
    double rate, band, offset, spacing; /* Hz; the last is from one channel to the next */
    double signal_power;                /* as received */
    double total_power;                 /* with noise and all else that lasts */
    bool normalise;
};

/* Each defect has its own random numbers, so that adding one leaves the others as they were. */
static inline struct rng scene_rng(const struct scene *scene, enum defect defect)
{
    return rng_seeded(scene->seed, defect);
}

/* The power of what lies this many dB above the signal. */
static inline double scene_power(const struct scene *scene, double level)
{
    return scene->signal_power * from_db(level);
}

/* The ratio of powers by which the radio amplifies. */
static inline double scene_gain(const struct scene *scene)
{
    bool normalise = scene->normalise && scene->total_power > 0;

    return from_db(scene->settings->gain) / (normalise ? scene->total_power : 1);
}

/* A source between stretches of silence, moved down by `shift` cycles for each sample. */
struct flow *flow_of_source(struct source *source, int64_t lead, int64_t tail, double shift,
                            struct error *failure);

/* As long as the longer. */
struct flow *flow_sum(struct flow *a, struct flow *b);

/* Closes the whole chain. */
void flow_close(struct flow *flow);
