#include <stdlib.h>

#include "base/transpose_kernels.h"
#include "fec/convergence.h"
#include "fec/ldpc_encoder.h"
#include "fec/stages.h"
#include "mode/geometry.h"

struct encoder_stage {
    struct stage stage;
    struct ldpc_code code;
};

struct decoder_stage {
    struct stage stage;
    struct ldpc_decoder *decoder;
    struct convergence trace;
    int iterations;
    const struct transpose_kernels *bits;
    int8_t *llrs; /* made from hard bits */
};

static void encode(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    (void)tally;
    ldpc_encode(&((struct encoder_stage *)stage)->code, in, LDPC_NATURAL, out);
}

static void close_encoder(struct stage *stage)
{
    free(stage);
}

static struct stage *open_encoder(const struct stage_config *config, struct error *err)
{
    const struct code_size *size = plp_code(config->plp);
    struct encoder_stage *self = NEW(struct encoder_stage, 1);

    (void)err;
    self->stage =
        (struct stage){size->k_ldpc / 8, size->n / 8, .map = encode, .close = close_encoder};
    ldpc_code_init(&self->code, size);
    return &self->stage;
}

void ldpc_tally(struct tally *tally, struct ldpc_result result)
{
    if (result.outcome == LDPC_INTERRUPTED)
        return;
    tally->blocks++;
    tally->lost_blocks += result.outcome == LDPC_FAILED;
    tally->iterations += result.iterations;
    tally->bit_errors += result.bit_errors;
}

static void decode(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct decoder_stage *self = (struct decoder_stage *)stage;

    ldpc_tally(tally, ldpc_decode(self->decoder, in, self->iterations, out));
    convergence_end_block(&self->trace);
}

/* Tuned: about ln((1 - p) / p) at the highest bit error rate p that this code rate corrects. */
static int8_t hard_llr(double rate)
{
    return (int8_t)(LLR_SCALE * (1 + 4 * rate));
}

/* Where the bits cannot be corrected, they pass as they came. */
static void decode_hard(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct decoder_stage *self = (struct decoder_stage *)stage;
    int8_t *llrs = self->llrs;
    int size = (int)stage->in_size;
    int8_t magnitude = hard_llr((double)stage->out_size / size);

    self->bits->unpack(in, size, llrs);
    for (int i = 0; i < 8 * size; i++)
        llrs[i] = llrs[i] < 0 ? -magnitude : magnitude;
    struct ldpc_result result = ldpc_decode(self->decoder, llrs, self->iterations, out);
    if (result.outcome == LDPC_FAILED)
        memcpy(out, in, stage->out_size);
    ldpc_tally(tally, result);
    convergence_end_block(&self->trace);
}

static void close_decoder(struct stage *stage)
{
    struct decoder_stage *self = (struct decoder_stage *)stage;

    ldpc_decoder_close(self->decoder);
    convergence_free(&self->trace);
    free(self->llrs);
    free(self);
}

static struct stage *open_decoder(const struct stage_config *config, struct error *err)
{
    const struct code_size *size = plp_code(config->plp);
    struct decoder_stage *self = NEW(struct decoder_stage, 1);
    bool hard = config->options.hard;

    (void)err;
    *self = (struct decoder_stage){
        .stage = {hard ? size->n / 8 : size->n, size->k_ldpc / 8,
                  .map = hard ? decode_hard : decode, .close = close_decoder},
        .iterations = config->options.iterations,
        .bits = transpose_kernels(cpu_level()),
        .llrs = hard ? NEW(int8_t, size->n) : NULL,
    };
    self->decoder = ldpc_decoder_for(
        config, config->plp->parity_deinterleave ? LDPC_NATURAL : LDPC_INTERLEAVED, &self->trace);
    return &self->stage;
}

const struct stage_type ldpc_enc_stage = {
    .name = "ldpc-enc",
    .record = "BCH code word",
    .in = STREAM_BITS,
    .out = STREAM_BITS,
    .uses = USES_CODE,
    .open = open_encoder,
};

const struct stage_type ldpc_dec_stage = {
    .name = "ldpc-dec",
    .record = "FEC block",
    .in = STREAM_LLR,
    .out = STREAM_BITS,
    .hard_in = STREAM_BITS,
    .hard_out = STREAM_BITS,
    .uses = USES_CODE,
    .open = open_decoder,
};
