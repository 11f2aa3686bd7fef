/* A channel that the receiver knows exactly, on cells of unit energy or on bits sent as BPSK. */
#pragma once

#include "base/rng.h"
#include "channel/settings.h"
#include "mode/geometry.h"
#include "stream/source.h"
#include "stream/types.h"

/* It owns no memory. How a stream is cut into calls does not change the result. */
struct cell_channel {
    const struct channel_settings *settings;
    int64_t
        position; /* of the next cell; a trial may set it, to meet bursts and flutter anywhere */

    uint64_t burst_seed;
    struct rng noise, fading, erasures;
    float power_gain; /* |h|^2, until the fading next changes; negative at first */
    double n0;        /* with the flutter's interference */
    int symbol_cells; /* the rest is for flutter */
    double echo, echo_phase, echo_phase_step;
};

/*
 * Cheap enough for each block. `stream` gives independent channels from one seed. Only flutter
 * needs `geometry`. `settings` are borrowed.
 */
void cell_channel_start(struct cell_channel *channel, const struct channel_settings *settings,
                        const struct geometry *geometry, uint64_t seed, uint64_t stream);

void cell_channel_run(struct cell_channel *channel, const cf32 *in, soft *out, size_t count);

/* Gives eight LLRs for each byte. */
void cell_channel_run_bits(struct cell_channel *channel, const uint8_t *in, int8_t *out,
                           size_t bytes);

/* The whole of a stream of cells or of bits. Where it is bad, all before that is written first. */
bool cell_channel_filter(struct cell_channel *channel, enum medium medium, struct source *in,
                         struct sink *out, struct error *err);
