#include "t2ber/testbed.h"

#include <stdlib.h>

#include "base/bits.h"

struct testbed *testbed_open(const struct experiment *experiment, struct error *err)
{
    struct stage_config config = experiment->config;

    config.options.keep_errors = true;
    struct testbed *testbed = experiment->chain == CHAIN_MODEM
                                  ? testbed_open_modem(experiment, &config, err)
                                  : testbed_open_cells(experiment, &config, err);

    if (!testbed)
        return NULL;
    testbed->experiment = experiment;
    testbed->sent = alloc(testbed->blocks, testbed->block_size);
    testbed->received = alloc(testbed->blocks, testbed->block_size);
    return testbed;
}

static void count_errors(const struct testbed *testbed, struct result *result)
{
    struct error_count *bits = &result->counts[RATE_BER], *blocks = &result->counts[RATE_BLER];
    size_t size = testbed->block_size;

    for (size_t at = 0; at < testbed->blocks * size; at += size) {
        int64_t wrong = (int64_t)bits_distance(testbed->sent + at, testbed->received + at, size);
        bits->items += 8 * (int64_t)size;
        bits->errors += wrong;
        blocks->items++;
        blocks->errors += wrong > 0;
    }
    bits->squares = (double)bits->errors * (double)bits->errors;
    blocks->squares = (double)blocks->errors * (double)blocks->errors;
    result->trials = 1;
    result->failed_trials = blocks->errors > 0;
}

bool testbed_trial(struct testbed *testbed, int64_t number, struct result *result,
                   struct error *err)
{
    struct rng data = rng_seeded((uint64_t)testbed->experiment->seed, (uint64_t)number);
    struct rng noise = {rng_next(&data)};
    struct channel_settings channel;
    struct tally tally = {0};

    rng_fill(&data, testbed->sent, testbed->blocks * testbed->block_size);
    if (!experiment_channel(testbed->experiment, result->value, &channel, err) ||
        !testbed->simulate(testbed, &channel, &noise, &tally, err))
        return false;
    count_errors(testbed, result);
    result->iterations = tally.iterations;
    return true;
}

void testbed_close(struct testbed *testbed)
{
    free(testbed->sent);
    free(testbed->received);
    testbed->close(testbed);
}
