/* One thread's Monte Carlo trials: random data through a chain and a channel, and back. */
#pragma once

#include "base/rng.h"
#include "error_rate/results.h"
#include "t2ber/experiment.h"
#include "t2ber/stage_line.h"

/* An implementation embeds this as its first member. */
struct testbed {
    const struct experiment *experiment;
    size_t block_size; /* bytes */
    int blocks;        /* of a trial */

    /* Turns `sent` into as many bytes of `received`. `rng` is the only randomness. */
    bool (*simulate)(struct testbed *testbed, const struct channel_settings *channel,
                     struct rng *rng, struct tally *tally, struct error *err);
    void (*close)(struct testbed *testbed);

    uint8_t *sent, *received;
};

struct testbed *testbed_open(const struct experiment *experiment, struct error *err);

/*
 * Fills an empty result at its `value`. Data and noise depend only on the seed and the trial's
 * number, so that neighbouring points and rival modes meet the same noise (common random numbers).
 */
bool testbed_trial(struct testbed *testbed, int64_t number, struct result *result,
                   struct error *err);

void testbed_close(struct testbed *testbed);

/* The implementations, for testbed_open(). */
struct testbed *testbed_open_cells(const struct experiment *experiment,
                                   const struct stage_config *config, struct error *err);
struct testbed *testbed_open_modem(const struct experiment *experiment,
                                   const struct stage_config *config, struct error *err);
