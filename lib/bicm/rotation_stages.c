/* rotil and rotdeil. */
#include <stdlib.h>

#include "bicm/iq_interleaver.h"
#include "bicm/rotation.h"
#include "bicm/stages.h"
#include "stage/test_point.h"

typedef void block_map(struct stage *stage, const void *in, void *out, struct tally *tally);

struct rotation_stage {
    struct stage stage;
    struct modulation modulation;
    struct coordinates coordinates;
    struct iq_interleaver iq;
    cf32 *rotated;
};

static void rotate_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct rotation_stage *self = (struct rotation_stage *)stage;
    bool moves = iq_interleaver_moves(&self->iq);

    (void)tally;
    rotate_cells(in, self->modulation.cells, self->modulation.degrees, moves ? self->rotated : out);
    if (moves)
        iq_interleave(&self->iq, self->rotated, out);
}

/* Soft cells stay rotated: each weight belongs to an axis of the channel. */
static void deinterleave_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    (void)tally;
    iq_deinterleave_soft(&((struct rotation_stage *)stage)->iq, in, out);
}

static void unrotate_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct rotation_stage *self = (struct rotation_stage *)stage;

    (void)tally;
    iq_deinterleave(&self->iq, in, out);
    unrotate_cells(out, self->modulation.cells, self->modulation.degrees, &self->coordinates);
}

static void close_stage(struct stage *stage)
{
    struct rotation_stage *self = (struct rotation_stage *)stage;

    iq_interleaver_free(&self->iq);
    free(self->rotated);
    free(self);
}

static struct stage *open_stage(const struct stage_config *config, block_map *map,
                                struct error *err)
{
    const struct plp *plp = config->plp;
    struct modulation modulation;

    if (!modulation_of(plp, &modulation, err))
        return NULL;

    struct rotation_stage *self = NEW(struct rotation_stage, 1);
    size_t size = (size_t)modulation.cells * CELL_SIZE;
    *self = (struct rotation_stage){
        .stage = {size, size, .map = map, .close = close_stage},
        .modulation = modulation,
        .coordinates = coordinates_of(&modulation.alphabet),
        .rotated = NEW(cf32, modulation.cells),
    };
    if (config->options.stop != TP_ROTATED)
        iq_interleaver_init(&self->iq, plp->iq_interleave, modulation.cells);
    return &self->stage;
}

static struct stage *open_rotil(const struct stage_config *config, struct error *err)
{
    return open_stage(config, rotate_block, err);
}

static struct stage *open_rotdeil(const struct stage_config *config, struct error *err)
{
    return open_stage(config, config->options.hard ? unrotate_block : deinterleave_block, err);
}

const struct stage_type rotil_stage = {
    .name = "rotil",
    .record = "FEC block",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_CELLS,
    .open = open_rotil,
};

const struct stage_type rotdeil_stage = {
    .name = "rotdeil",
    .record = "FEC block",
    .in = STREAM_SOFT,
    .out = STREAM_SOFT,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .uses = USES_CELLS,
    .open = open_rotdeil,
};
