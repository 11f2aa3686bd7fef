#include <stdlib.h>

#include "base/bits.h"
#include "fec/bch.h"
#include "fec/stages.h"
#include "mode/geometry.h"

struct bch_stage {
    struct stage stage;
    struct bch *bch;
    struct stage_options options;
    uint8_t word[FEC_NORMAL / 8];
};

static void encode(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    (void)tally;
    bch_encode(((struct bch_stage *)stage)->bch, in, out);
}

/* A word of zeros marks a block that was lost before, unless it comes straight from bch-enc. */
static void decode(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct bch_stage *self = (struct bch_stage *)stage;

    memcpy(self->word, in, stage->in_size);
    int errors = bch_decode(self->bch, self->word);
    if (errors == BCH_FAILED && !self->options.keep_errors)
        memset(self->word, 0, stage->out_size);
    memcpy(out, self->word, stage->out_size);

    tally->blocks++;
    if (errors == BCH_FAILED || (!self->options.hard && all_zero(out, stage->out_size)))
        tally->lost_blocks++;
    else
        tally->corrected_bits += errors;
}

static void close_stage(struct stage *stage)
{
    bch_close(((struct bch_stage *)stage)->bch);
    free(stage);
}

static struct stage *open_stage(const struct stage_config *config, struct stage stage)
{
    struct bch_stage *self = NEW(struct bch_stage, 1);

    self->stage = stage;
    self->stage.close = close_stage;
    self->bch = bch_open(plp_code(config->plp));
    self->options = config->options;
    return &self->stage;
}

static struct stage *open_encoder(const struct stage_config *config, struct error *err)
{
    const struct code_size *size = plp_code(config->plp);

    (void)err;
    return open_stage(config, (struct stage){size->k_bch / 8, size->k_ldpc / 8, .map = encode});
}

static struct stage *open_decoder(const struct stage_config *config, struct error *err)
{
    const struct code_size *size = plp_code(config->plp);

    (void)err;
    return open_stage(config, (struct stage){size->k_ldpc / 8, size->k_bch / 8, .map = decode});
}

const struct stage_type bch_enc_stage = {
    .name = "bch-enc",
    .record = "baseband frame",
    .in = STREAM_BITS,
    .out = STREAM_BITS,
    .uses = USES_CODE,
    .open = open_encoder,
};

const struct stage_type bch_dec_stage = {
    .name = "bch-dec",
    .record = "BCH code word",
    .in = STREAM_BITS,
    .out = STREAM_BITS,
    .hard_in = STREAM_BITS,
    .hard_out = STREAM_BITS,
    .uses = USES_CODE,
    .open = open_decoder,
};
