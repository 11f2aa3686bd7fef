/* The chains that end in cells, where the receiver knows the channel exactly. */
#include <stdlib.h>

#include "base/transpose_kernels.h"
#include "bicm/stages.h"
#include "channel/cell_channel.h"
#include "interleave/timeil.h"
#include "t2ber/testbed.h"

enum { MOST_STAGES = 3, FORWARD = 0, BACK = 1 };

static const struct stage_type *const chains[][2][MOST_STAGES] = {
    [CHAIN_CODED] = {{&block_encoder_stage}, {&block_decoder_stage}},
    [CHAIN_DEMAPPER] = {{&qammap_stage, &rotil_stage}, {&rotdeil_stage, &qamdemap_stage}},
    [CHAIN_INTERLEAVED] = {{&block_encoder_stage, &cellil_stage, &timeil_stage},
                           {&timedeil_stage, &celldeil_stage, &block_decoder_stage}},
};

struct cell_testbed {
    struct testbed testbed;
    const struct mode *mode;
    bool gives_llrs;
    struct stage *stages[2][MOST_STAGES];
    struct sink outputs[2]; /* in turns, what a stage reads and what it writes */
};

static void swap_outputs(struct cell_testbed *self)
{
    struct buffer written = self->outputs[1].held;

    self->outputs[1].held = self->outputs[0].held;
    self->outputs[1].held.size = 0;
    self->outputs[0].held = written;
}

static bool run_stages(struct cell_testbed *self, int direction, struct tally *tally,
                       struct error *err)
{
    const struct buffer *in = &self->outputs[0].held;
    struct sink *out = &self->outputs[1];

    for (int i = 0; i < MOST_STAGES && self->stages[direction][i]; i++) {
        if (!stage_apply(self->stages[direction][i], in->data, in->size, out, tally, err))
            return false;
        swap_outputs(self);
    }
    return true;
}

static void run_channel(struct cell_testbed *self, const struct channel_settings *settings,
                        struct rng *rng)
{
    const struct buffer *in = &self->outputs[0].held;
    struct geometry geometry = {0};
    struct cell_channel channel;

    if (settings->given[DEFECT_FLUTTER])
        geometry = geometry_of(self->mode);
    cell_channel_start(&channel, settings, &geometry, rng_next(rng), 0);
    channel.position = (int64_t)(rng_next(rng) >> 32); /* anywhere among the fades and bursts */
    cell_channel_run(&channel, (const cf32 *)in->data, sink_append(&self->outputs[1], in->size),
                     in->size / CELL_SIZE);
    swap_outputs(self);
}

static bool simulate(struct testbed *testbed, const struct channel_settings *channel,
                     struct rng *rng, struct tally *tally, struct error *err)
{
    struct cell_testbed *self = (struct cell_testbed *)testbed;
    struct buffer *data = &self->outputs[0].held;
    size_t size = testbed->blocks * testbed->block_size;

    data->size = 0;
    buffer_append(data, testbed->sent, size);
    if (!run_stages(self, FORWARD, tally, err))
        return false;
    run_channel(self, channel, rng);
    if (!run_stages(self, BACK, tally, err))
        return false;
    if (self->gives_llrs)
        transpose_kernels(cpu_level())
            ->pack((const int8_t *)data->data, (int)size, testbed->received);
    else
        memcpy(testbed->received, data->data, size);
    return true;
}

static void close_testbed(struct testbed *testbed)
{
    struct cell_testbed *self = (struct cell_testbed *)testbed;

    for (int direction = FORWARD; direction <= BACK; direction++) {
        for (int i = 0; i < MOST_STAGES; i++)
            stage_close(self->stages[direction][i]);
        buffer_free(&self->outputs[direction].held);
    }
    free(self);
}

static bool open_stages(struct cell_testbed *self, const struct stage_config *config,
                        enum chain chain, struct error *err)
{
    const struct plp *plp = config->plp;

    if (chain == CHAIN_INTERLEAVED &&
        (plp->blocks.count > 1 || plp_blocks(plp, 0) != plp->blocks_max))
        return refuse(err, "--chain interleaved needs the same number of blocks in every frame, "
                           "and no higher blocks-max");
    for (int direction = FORWARD; direction <= BACK; direction++)
        for (int i = 0; i < MOST_STAGES && chains[chain][direction][i]; i++)
            if (!(self->stages[direction][i] = chains[chain][direction][i]->open(config, err)))
                return false;
    return true;
}

struct testbed *testbed_open_cells(const struct stage_config *config, enum chain chain,
                                   struct error *err)
{
    struct cell_testbed *self = NEW(struct cell_testbed, 1);

    if (!open_stages(self, config, chain, err)) {
        close_testbed(&self->testbed);
        return NULL;
    }
    self->mode = config->mode;
    self->gives_llrs = chain == CHAIN_DEMAPPER;
    self->testbed = (struct testbed){
        .block_size = self->stages[FORWARD][0]->in_size,
        .blocks = chain == CHAIN_INTERLEAVED ? config->plp->blocks_max : 1,
        .simulate = simulate,
        .close = close_testbed,
    };
    return &self->testbed;
}
