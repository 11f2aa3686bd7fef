/* What an error rate is measured of. */
#pragma once

#include "channel/settings.h"
#include "t2ber/user_stage.h"

enum chain {
    CHAIN_CODED,       /* bch-enc to rotil, a channel that is known exactly, and back */
    CHAIN_DEMAPPER,    /* the same without the codes and the bit interleaver */
    CHAIN_INTERLEAVED, /* the coded chain with cellil and timeil */
    CHAIN_MODEM,       /* the transmitter, a channel on IQ, and the receiver */
};

extern const char *const chain_names[];

struct experiment {
    int chain; /* enum chain */
    struct stage_config config;
    struct channel_settings channel;
    const char *parameter; /* the channel's number that varies, as channel_set_number() names it */
    struct user_device device;
    int64_t seed;
};

/* The channel at one value of the parameter. */
bool experiment_channel(const struct experiment *experiment, double value,
                        struct channel_settings *channel, struct error *err);

/* The groups of mode keys that must be legal, for mode_resolve(). */
unsigned experiment_uses(const struct experiment *experiment);

/*
 * All that the rates depend on, as new words of the form key=value. Mode keys are left out where
 * `unresolved` has their defaults.
 */
char *experiment_settings(const struct experiment *experiment, const struct mode *unresolved);
