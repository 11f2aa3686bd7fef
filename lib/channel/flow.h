/* The channel on IQ is a chain of steps, each pulling samples from the one before. */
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
struct channel_context {
    const struct channel_settings *settings;
    uint64_t seed;
    double rate, band, offset, spacing; /* Hz; the last is from one channel to the next */
    double signal_power;                /* as received */
    double total_power;                 /* with noise and continuous interference */
    double in_rate;                     /* Hz, before the sample clock */
    bool normalise;
    struct error *failure; /* of an input, which then ends */
};

/* Each defect has its own random numbers, so that adding one leaves the others as they were. */
static inline struct rng defect_rng(const struct channel_context *context, enum defect defect)
{
    return rng_seeded(context->seed, defect);
}

/* The power of what lies this many dB above the signal. */
static inline double power_at_dbc(const struct channel_context *context, double level)
{
    return context->signal_power * from_db(level);
}

/* The radio's power gain. */
static inline double output_gain(const struct channel_context *context)
{
    bool normalise = context->normalise && context->total_power > 0;

    return from_db(context->settings->gain) / (normalise ? context->total_power : 1);
}

/* A source between stretches of silence, moved down by `shift` cycles per sample. */
struct flow *flow_of_source(struct source *source, int64_t lead, int64_t tail, double shift,
                            struct error *failure);

/* As long as the longer. */
struct flow *flow_sum(struct flow *a, struct flow *b);

/* Closes the whole chain. */
void flow_close(struct flow *flow);
