/* The transmit stages that work on one FEC block, as one. */
#include <stdlib.h>

#include "bicm/bit_interleaver.h"
#include "bicm/iq_interleaver.h"
#include "bicm/mapper.h"
#include "bicm/rotation.h"
#include "bicm/stages.h"
#include "fec/bch.h"
#include "fec/ldpc_encoder.h"
#include "mode/geometry.h"

struct block_encoder {
    struct stage stage;
    struct bch *bch;
    struct ldpc_code code;
    struct bit_interleaver *interleaver;
    struct mapper *mapper; /* which also rotates */
    struct iq_interleaver iq;
    uint8_t *word;
    cf32 *cells;
};

static void encode_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct block_encoder *self = (struct block_encoder *)stage;
    bool moves = iq_interleaver_moves(&self->iq);

    (void)tally;
    bch_encode(self->bch, in, self->word);
    ldpc_encode(&self->code, self->word, LDPC_INTERLEAVED, self->word);
    interleave_bits(self->interleaver, self->word, self->word);
    map_cells(self->mapper, self->word, self->iq.cells, moves ? self->cells : out);
    if (moves)
        iq_interleave(&self->iq, self->cells, out);
}

static void close_stage(struct stage *stage)
{
    struct block_encoder *self = (struct block_encoder *)stage;

    bch_close(self->bch);
    bit_interleaver_close(self->interleaver);
    free(self->mapper);
    iq_interleaver_free(&self->iq);
    free(self->word);
    free(self->cells);
    free(self);
}

static struct stage *open_block_encoder(const struct stage_config *config, struct error *err)
{
    const struct plp *plp = config->plp;
    const struct code_size *size = plp_code(plp);
    struct modulation modulation;

    if (!modulation_of(plp, &modulation, err))
        return NULL;
    struct bit_interleaver *interleaver = bit_interleaver_for(plp, err);
    if (!interleaver)
        return NULL;

    struct block_encoder *self = NEW(struct block_encoder, 1);
    *self = (struct block_encoder){
        .stage = {size->k_bch / 8, (size_t)modulation.cells * CELL_SIZE, .map = encode_block,
                  .close = close_stage},
        .bch = bch_open(size),
        .interleaver = interleaver,
        .mapper = mapper_new(&modulation.alphabet),
        .word = NEW(uint8_t, size->n / 8),
        .cells = NEW(cf32, modulation.cells),
    };
    ldpc_code_init(&self->code, size);
    rotate_cells(self->mapper->points, modulation.alphabet.size, modulation.degrees,
                 self->mapper->points);
    iq_interleaver_init(&self->iq, plp->iq_interleave, modulation.cells);
    return &self->stage;
}

const struct stage_type block_encoder_stage = {
    .name = "block-encoder",
    .record = "baseband frame",
    .in = STREAM_BITS,
    .out = STREAM_CF32,
    .uses = USES_CODE | USES_CELLS,
    .open = open_block_encoder,
};
