/* The whole modem: baseband frames to IQ, through the channel, and through the real receiver. */
#include <stdlib.h>

#include "base/bits.h"
#include "channel/iq_channel.h"
#include "receive/receiver.h"
#include "t2ber/testbed.h"
#include "t2ber/user_receiver.h"
#include "transmit/transmitter.h"

enum {
    LEAST_FRAMES = 2,
    MOST_SAMPLES = 1 << 26, /* of a trial, which is held in memory */
    MARK_BYTES = 128,       /* by which a block is identified */
    MARK_ERRORS = 384,      /* derived: 8 sigma below the 512 bits in which two blocks differ */
};

struct modem_testbed {
    struct testbed testbed;
    struct stage_config config;
    struct mode *second_mode; /* that of the other MISO transmitter */
    struct sink signals[2], capture;
    struct tally *tally; /* of the trial in progress */
};

/* The other PLPs have no input, so they carry padding. */
static bool send(struct modem_testbed *self, const struct mode *mode, struct sink *signal,
                 struct error *err)
{
    const struct testbed *testbed = &self->testbed;
    struct source *inputs[MAX_PLPS];

    for (int i = 0; i < mode->plp_count; i++) {
        int blocks = mode->plps[i].id == self->config.plp->id ? testbed->blocks : 0;
        inputs[i] = source_open_memory(testbed->sent, blocks * testbed->block_size);
    }
    struct feed *feed = feed_open(mode, inputs, FEED_BBFRAMES, false);
    signal->held.size = 0;
    bool ok = transmit(feed, 1, signal, err);
    feed_close(feed);
    for (int i = 0; i < mode->plp_count; i++)
        source_close(inputs[i]);
    return ok;
}

static struct source *replay(const struct sink *sink)
{
    return source_open_memory(sink->held.data, sink->held.size);
}

static bool transmit_through_channel(struct modem_testbed *self,
                                     const struct channel_settings *channel, uint64_t seed,
                                     struct error *err)
{
    const struct mode *mode = self->config.mode;
    struct geometry geometry = geometry_of(mode);
    const struct iq_channel model = {.settings = channel, .geometry = &geometry, .seed = seed};
    bool both = channel->given[DEFECT_SECOND_PATH];

    if (!iq_channel_check(&model, both, err) || !send(self, mode, &self->signals[0], err) ||
        (both && !send(self, self->second_mode, &self->signals[1], err)))
        return false;
    struct source *first = replay(&self->signals[0]);
    struct source *second = both ? replay(&self->signals[1]) : NULL;
    self->capture.held.size = 0;
    bool ok = iq_channel_run(&model, first, second, &self->capture, err);
    source_close(first);
    source_close(second);
    return ok;
}

static bool want_plp(void *context, const struct signalling *signalling, bool *wanted,
                     struct error *err)
{
    const struct plp *ours = ((struct modem_testbed *)context)->config.plp;

    (void)err;
    for (int i = 0; i < signalling->mode->plp_count; i++) {
        const struct plp *plp = &signalling->mode->plps[i];
        wanted[i] = plp->id == ours->id && plp_code(plp) == plp_code(ours);
    }
    return true;
}

/* The receiver cannot say how many frames it missed at first, so a block is known by its data. */
static void match_block(const struct testbed *testbed, const uint8_t *bbframe)
{
    size_t size = testbed->block_size;

    for (size_t at = 0; at < testbed->blocks * size; at += size)
        if (bits_distance(testbed->sent + at, bbframe, MARK_BYTES) < MARK_ERRORS)
            memcpy(testbed->received + at, bbframe, size);
}

static bool take_block(void *context, const struct received_block *block, struct error *err)
{
    struct modem_testbed *self = context;

    (void)err;
    tally_add(self->tally, &block->tally);
    if (block->bbframe)
        match_block(&self->testbed, block->bbframe);
    return true;
}

static bool pass_frame(void *context, const struct received_frame *frame, struct error *err)
{
    (void)context, (void)frame, (void)err;
    return true;
}

static bool receive_by_command(struct modem_testbed *self, struct tally *tally, struct error *err)
{
    const struct testbed *testbed = &self->testbed;
    struct buffer *data = &self->capture.held;

    if (!user_receiver_run(&testbed->experiment->device, &self->config, data, tally, err))
        return false;
    for (size_t at = 0; at + testbed->block_size <= data->size; at += testbed->block_size)
        match_block(testbed, data->data + at);
    return true;
}

static bool simulate(struct testbed *testbed, const struct channel_settings *channel,
                     struct rng *rng, struct tally *tally, struct error *err)
{
    struct modem_testbed *self = (struct modem_testbed *)testbed;
    const struct receiver_settings settings = {
        .demod.mode = self->config.mode, .options = self->config.options, .threads = 1};
    const struct receiver_client client = {self, want_plp, take_block, .frame = pass_frame};
    struct error lost = {0}; /* a signal that is not found is a result, and no failure */

    if (!transmit_through_channel(self, channel, rng_next(rng), err))
        return false;
    memset(testbed->received, 0, testbed->blocks * testbed->block_size);
    if (testbed->experiment->device.command)
        return receive_by_command(self, tally, err);
    struct source *capture = replay(&self->capture);
    self->tally = tally;
    receive(capture, &settings, &client, &lost);
    source_close(capture);
    if (lost.status == STATUS_USAGE)
        *err = lost;
    return lost.status != STATUS_USAGE;
}

static void close_testbed(struct testbed *testbed)
{
    struct modem_testbed *self = (struct modem_testbed *)testbed;

    mode_free(self->second_mode);
    buffer_free(&self->signals[0].held);
    buffer_free(&self->signals[1].held);
    buffer_free(&self->capture.held);
    free(self);
}

struct testbed *testbed_open_modem(const struct experiment *experiment,
                                   const struct stage_config *config, struct error *err)
{
    const struct mode *mode = config->mode;
    const struct plp *plp = config->plp;
    int frames = 0, blocks = 0;

    if (experiment->device.command && !user_receiver_check(&experiment->device, config, err))
        return NULL;
    for (int n = 0; frames < LEAST_FRAMES || blocks == 0; n++) {
        frames += plp_period(plp);
        blocks += plp_blocks(plp, n);
        if (frames * mode_frame_period(mode) * geometry_of(mode).sample_rate > MOST_SAMPLES) {
            error_set(err, STATUS_USAGE, "a trial would be more than the limit of %d samples",
                      MOST_SAMPLES);
            return NULL;
        }
    }

    struct modem_testbed *self = NEW(struct modem_testbed, 1);
    self->testbed = (struct testbed){.block_size = plp_code(plp)->k_bch / 8,
                                     .blocks = blocks,
                                     .simulate = simulate,
                                     .close = close_testbed};
    self->config = *config;
    self->second_mode = mode_clone(mode);
    if (mode->miso)
        self->second_mode->miso = mode->miso == MISO_TX1 ? MISO_TX2 : MISO_TX1;
    return &self->testbed;
}
