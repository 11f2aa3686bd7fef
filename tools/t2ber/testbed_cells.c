/* The chains that end in cells, where the receiver knows the channel exactly. */
#include <stdlib.h>

#include "base/transpose_kernels.h"
#include "bicm/iq_interleaver.h"
#include "bicm/stages.h"
#include "channel/cell_channel.h"
#include "fec/stages.h"
#include "interleave/timeil.h"
#include "t2ber/testbed.h"

enum { FORWARD, BACK };

/* The stages of both directions, in the order of the data's flow. */
struct plan {
    const struct stage_type *types[2 * LINE_MAX_STAGES];
    int count, forward_count;
};

struct cell_testbed {
    struct testbed testbed;
    const struct mode *mode;
    bool gives_llrs;
    struct stage_line lines[2];
    struct buffer data, soft_cells;
};

static void run_channel(struct cell_testbed *self, const struct channel_settings *settings,
                        struct rng *rng)
{
    struct geometry geometry = {0};
    struct cell_channel channel;

    if (settings->given[DEFECT_FLUTTER])
        geometry = geometry_of(self->mode);
    cell_channel_start(&channel, settings, &geometry, rng_next(rng), 0);
    channel.position = (int64_t)(rng_next(rng) >> 32); /* anywhere among the fades and bursts */
    self->soft_cells.size = 0;
    cell_channel_run(&channel, (const cf32 *)self->data.data,
                     buffer_reserve(&self->soft_cells, self->data.size),
                     self->data.size / CELL_SIZE);
    self->soft_cells.size = self->data.size;
}

static bool simulate(struct testbed *testbed, const struct channel_settings *channel,
                     struct rng *rng, struct tally *tally, struct error *err)
{
    struct cell_testbed *self = (struct cell_testbed *)testbed;
    struct buffer *received = &self->soft_cells;
    size_t size = testbed->blocks * testbed->block_size;

    self->data.size = 0;
    buffer_append(&self->data, testbed->sent, size);
    if (!stage_line_run(&self->lines[FORWARD], &self->data, tally, err))
        return false;
    run_channel(self, channel, rng);
    if (!stage_line_run(&self->lines[BACK], received, tally, err))
        return false;
    if (self->gives_llrs)
        transpose_kernels(cpu_level())
            ->pack((const int8_t *)received->data, (int)size, testbed->received);
    else
        memcpy(testbed->received, received->data, size);
    return true;
}

static void close_testbed(struct testbed *testbed)
{
    struct cell_testbed *self = (struct cell_testbed *)testbed;

    stage_line_close(&self->lines[FORWARD]);
    stage_line_close(&self->lines[BACK]);
    buffer_free(&self->data);
    buffer_free(&self->soft_cells);
    free(self);
}

#define ADD(plan, ...) add_types(plan, (const struct stage_type *const[]){__VA_ARGS__, NULL})

static void add_types(struct plan *plan, const struct stage_type *const *types)
{
    while (*types)
        plan->types[plan->count++] = *types++;
}

/* The fused stages are faster, and give the same; but a user's command needs the separate ones. */
static struct plan plan_of(const struct experiment *experiment)
{
    bool fused = !experiment->device.command, interleaved = experiment->chain == CHAIN_INTERLEAVED;
    struct plan plan = {0};

    if (experiment->chain == CHAIN_DEMAPPER) {
        ADD(&plan, &qammap_stage, &rotil_stage, &rotdeil_stage, &qamdemap_stage);
        plan.forward_count = plan.count / 2;
        return plan;
    }
    if (fused)
        ADD(&plan, &block_encoder_stage);
    else
        ADD(&plan, &bch_enc_stage, &ldpc_enc_stage, &bitil_stage, &demux_stage, &qammap_stage,
            &rotil_stage);
    if (interleaved)
        ADD(&plan, &cellil_stage, &timeil_stage);
    plan.forward_count = plan.count;
    if (interleaved)
        ADD(&plan, &timedeil_stage, &celldeil_stage);
    if (fused)
        ADD(&plan, &block_decoder_stage);
    else if (experiment->config.options.passes > 1)
        ADD(&plan, &rotdeil_stage, &bicm_id_stage, &bch_dec_stage);
    else
        ADD(&plan, &rotdeil_stage, &qamdemap_stage, &mux_stage, &bitdeil_stage, &ldpc_dec_stage,
            &bch_dec_stage);
    return plan;
}

/* Leaves `first` and `last` alone where there is no command. */
static bool find_device(const struct plan *plan, const struct user_device *device, int *first,
                        int *last, struct error *err)
{
    const char *names[COUNT_OF(plan->types)];

    if (!device->command)
        return true;
    for (int i = 0; i < plan->count; i++)
        names[i] = plan->types[i]->name;
    return user_device_find(device, names, plan->count, first, last, err) &&
           (*last < plan->forward_count || *first >= plan->forward_count ||
            refuse(err, "--stage: the channel lies between %s and %s", names[*first],
                   names[*last]));
}

static bool open_stages(struct cell_testbed *self, const struct experiment *experiment,
                        const struct stage_config *config, struct error *err)
{
    struct plan plan = plan_of(experiment);
    int first = plan.count, last = plan.count;
    size_t size = 0; /* of a trial's data, after the stage */

    if (!find_device(&plan, &experiment->device, &first, &last, err))
        return false;
    for (int i = 0; i < plan.count; i++) {
        struct stage *stage = plan.types[i]->open(config, err);
        if (!stage)
            return false;
        if (i == 0)
            size = self->testbed.blocks * (self->testbed.block_size = stage->in_size);
        size = size / stage->in_size * stage->out_size;
        if (i >= first && i <= last)
            stage_close(stage);
        if (i >= first && i < last)
            continue;
        if (i == last)
            stage = user_stage_open(&experiment->device, config,
                                    (struct user_output){plan.types[i]->out, .size = size}, err);
        if (!stage_line_add(&self->lines[i < plan.forward_count ? FORWARD : BACK], stage))
            return false;
    }
    return true;
}

struct testbed *testbed_open_cells(const struct experiment *experiment,
                                   const struct stage_config *config, struct error *err)
{
    struct cell_testbed *self = NEW(struct cell_testbed, 1);
    const struct plp *plp = config->plp;
    bool interleaved = experiment->chain == CHAIN_INTERLEAVED;

    self->mode = config->mode;
    self->gives_llrs = experiment->chain == CHAIN_DEMAPPER;
    self->testbed = (struct testbed){
        .blocks = interleaved ? plp->blocks_max : 1, .simulate = simulate, .close = close_testbed};
    if (interleaved && (plp->blocks.count > 1 || plp_blocks(plp, 0) != plp->blocks_max))
        error_set(err, STATUS_USAGE,
                  "--chain interleaved needs the same number of blocks in every frame, and no "
                  "higher blocks-max");
    else if (check_no_grid_placement(plp, err) && open_stages(self, experiment, config, err))
        return &self->testbed;
    close_testbed(&self->testbed);
    return NULL;
}
