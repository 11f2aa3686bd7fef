/* bitil and demux, and their inverses: each is a bit interleaver with the other step left out. */
#include <stdlib.h>

#include "bicm/bit_interleaver.h"
#include "bicm/stages.h"
#include "stage/test_point.h"

enum direction { FORWARD, INVERSE_HARD, INVERSE_SOFT };

struct bit_stage {
    struct stage stage;
    struct bit_interleaver *interleaver;
    enum direction direction;
};

static void map_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct bit_stage *self = (struct bit_stage *)stage;

    (void)tally;
    if (self->direction == FORWARD)
        interleave_bits(self->interleaver, in, out);
    else if (self->direction == INVERSE_HARD)
        deinterleave_bits(self->interleaver, in, out);
    else
        deinterleave_llrs(self->interleaver, in, out);
}

static void close_stage(struct stage *stage)
{
    bit_interleaver_close(((struct bit_stage *)stage)->interleaver);
    free(stage);
}

static struct stage *new_stage(struct bit_interleaver *interleaver, int n, enum direction direction)
{
    struct bit_stage *self = NEW(struct bit_stage, 1);
    size_t size = direction == INVERSE_SOFT ? n : n / 8;

    *self = (struct bit_stage){
        .stage = {size, size, .map = map_block, .close = close_stage},
        .interleaver = interleaver,
        .direction = direction,
    };
    return &self->stage;
}

static struct stage *open_columns(const struct stage_config *config, enum direction direction,
                                  struct error *err)
{
    const struct plp *plp = config->plp;
    bool leaves_parity = direction != FORWARD && !plp->parity_deinterleave;
    enum ldpc_order order = leaves_parity ? LDPC_INTERLEAVED : LDPC_NATURAL;
    struct bit_layout layout;

    if (!bit_layout_of(plp, &layout, err))
        return NULL;
    if (config->options.stop == TP_PARITY)
        layout = (struct bit_layout){layout.n, layout.k, layout.parity, .columns = 1};
    return new_stage(bit_interleaver_open(&layout, NULL, order), plp->fec, direction);
}

static struct stage *open_groups(const struct plp *plp, enum direction direction, struct error *err)
{
    struct bit_layout layout = bit_layout_plain(plp->fec, 1);
    struct demux demux;

    if (!demux_of(plp, &demux, err))
        return NULL;
    return new_stage(bit_interleaver_open(&layout, &demux, LDPC_NATURAL), plp->fec, direction);
}

static enum direction inverse(const struct stage_config *config)
{
    return config->options.hard ? INVERSE_HARD : INVERSE_SOFT;
}

static struct stage *open_bitil(const struct stage_config *config, struct error *err)
{
    return open_columns(config, FORWARD, err);
}

static struct stage *open_bitdeil(const struct stage_config *config, struct error *err)
{
    return open_columns(config, inverse(config), err);
}

static struct stage *open_demux(const struct stage_config *config, struct error *err)
{
    return open_groups(config->plp, FORWARD, err);
}

static struct stage *open_mux(const struct stage_config *config, struct error *err)
{
    return open_groups(config->plp, inverse(config), err);
}

const struct stage_type bitil_stage = {
    .name = "bitil",
    .record = "FEC block",
    .in = STREAM_BITS,
    .out = STREAM_BITS,
    .uses = USES_CODE | USES_CELLS,
    .open = open_bitil,
};

const struct stage_type bitdeil_stage = {
    .name = "bitdeil",
    .record = "FEC block",
    .in = STREAM_LLR,
    .out = STREAM_LLR,
    .hard_in = STREAM_BITS,
    .hard_out = STREAM_BITS,
    .uses = USES_CODE | USES_CELLS,
    .open = open_bitdeil,
};

const struct stage_type demux_stage = {
    .name = "demux",
    .record = "FEC block",
    .in = STREAM_BITS,
    .out = STREAM_BITS,
    .uses = USES_CELLS,
    .open = open_demux,
};

const struct stage_type mux_stage = {
    .name = "mux",
    .record = "FEC block",
    .in = STREAM_LLR,
    .out = STREAM_LLR,
    .hard_in = STREAM_BITS,
    .hard_out = STREAM_BITS,
    .uses = USES_CELLS,
    .open = open_mux,
};
