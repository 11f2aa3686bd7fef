/* The receive stages that work on one FEC block, as one: rotdeil, bicm-id and bch-dec. */
#include <stdlib.h>

#include "bicm/iq_interleaver.h"
#include "bicm/stages.h"
#include "fec/stages.h"

struct block_decoder {
    struct stage stage;
    struct iq_interleaver iq;
    struct stage *inner, *outer;
    soft *cells;
    uint8_t *word;
};

static void decode_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct block_decoder *self = (struct block_decoder *)stage;
    struct tally inner = {0};

    if (iq_interleaver_moves(&self->iq)) {
        iq_deinterleave_soft(&self->iq, in, self->cells);
        in = self->cells;
    }
    self->inner->map(self->inner, in, self->word, &inner);
    if (!inner.blocks)
        return; /* interrupted */

    /* BCH decides whether the block is lost: it may correct what LDPC left. */
    self->outer->map(self->outer, self->word, out, tally);
    tally->iterations += inner.iterations;
    tally->bit_errors += inner.bit_errors;
}

static void close_stage(struct stage *stage)
{
    struct block_decoder *self = (struct block_decoder *)stage;

    iq_interleaver_free(&self->iq);
    stage_close(self->inner);
    stage_close(self->outer);
    free(self->cells);
    free(self->word);
    free(self);
}

static struct stage *open_block_decoder(const struct stage_config *config, struct error *err)
{
    struct stage *inner =
        check_no_grid_placement(config->plp, err) ? bicm_id_stage.open(config, err) : NULL;
    struct stage *outer = inner ? bch_dec_stage.open(config, err) : NULL;

    if (!outer) {
        stage_close(inner);
        return NULL;
    }

    struct block_decoder *self = NEW(struct block_decoder, 1);
    int cells = (int)(inner->in_size / CELL_SIZE);
    *self = (struct block_decoder){
        .stage = {inner->in_size, outer->out_size, .map = decode_block, .close = close_stage},
        .inner = inner,
        .outer = outer,
        .cells = NEW(soft, cells),
        .word = NEW(uint8_t, inner->out_size),
    };
    iq_interleaver_init(&self->iq, config->plp->iq_interleave, cells);
    return &self->stage;
}

const struct stage_type block_decoder_stage = {
    .name = "block-decoder",
    .record = "FEC block",
    .in = STREAM_SOFT,
    .out = STREAM_BITS,
    .uses = USES_CODE | USES_CELLS,
    .open = open_block_decoder,
};
