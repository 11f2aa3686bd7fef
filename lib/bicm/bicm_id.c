/* Iterative demapping. A block that the first pass decodes costs what it does without. */
#include <stdlib.h>

#include "bicm/bit_interleaver.h"
#include "bicm/demapper.h"
#include "bicm/stages.h"
#include "fec/stages.h"
#include "mode/geometry.h"

enum { PASS_ITERATIONS = 8 }; /* of the LDPC decoder, in each pass but the first */

struct bicm_id {
    struct stage stage;
    struct stage_options options;
    struct demapper *demapper;
    struct bit_interleaver *interleaver;
    struct ldpc_decoder *decoder;
    int8_t *word;          /* LLRs in the decoder's order */
    int8_t *llrs, *priors; /* in the order of the cells */
};

static struct ldpc_result first_pass(struct bicm_id *self, const soft *cells, uint8_t *message)
{
    demap(self->demapper, self->options.metric, cells, self->llrs);
    deinterleave_llrs(self->interleaver, self->llrs, self->word);
    return ldpc_decode(self->decoder, self->word, self->options.iterations, message);
}

static struct ldpc_result next_pass(struct bicm_id *self, const soft *cells, uint8_t *message)
{
    ldpc_extrinsic(self->decoder, self->word);
    interleave_llrs(self->interleaver, self->word, self->priors);
    demap_with_priors(self->demapper, cells, self->priors, self->llrs);
    deinterleave_llrs(self->interleaver, self->llrs, self->word);
    return ldpc_resume(self->decoder, self->word, PASS_ITERATIONS, message);
}

static void decode_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct bicm_id *self = (struct bicm_id *)stage;
    struct ldpc_result result = first_pass(self, in, out);

    for (int pass = 1; result.outcome == LDPC_FAILED && pass < self->options.passes; pass++) {
        int iterations = result.iterations;
        result = next_pass(self, in, out);
        result.iterations += iterations;
    }
    ldpc_tally(tally, result);
}

static void close_stage(struct stage *stage)
{
    struct bicm_id *self = (struct bicm_id *)stage;

    demapper_close(self->demapper);
    bit_interleaver_close(self->interleaver);
    ldpc_decoder_close(self->decoder);
    free(self->word);
    free(self->llrs);
    free(self->priors);
    free(self);
}

static struct stage *open_bicm_id(const struct stage_config *config, struct error *err)
{
    const struct code_size *size = plp_code(config->plp);
    struct modulation modulation;

    if (!modulation_of(config->plp, &modulation, err))
        return NULL;
    struct bit_interleaver *interleaver = bit_interleaver_for(config->plp, err);
    if (!interleaver)
        return NULL;

    struct bicm_id *self = NEW(struct bicm_id, 1);
    *self = (struct bicm_id){
        .stage = {(size_t)modulation.cells * CELL_SIZE, size->k_ldpc / 8, .map = decode_block,
                  .close = close_stage},
        .options = config->options,
        .demapper = demapper_open(&modulation, DEMAP_QUICK),
        .interleaver = interleaver,
        .decoder = ldpc_decoder_for(config, LDPC_INTERLEAVED),
        .word = NEW(int8_t, size->n),
        .llrs = NEW(int8_t, size->n),
        .priors = NEW(int8_t, size->n),
    };
    if (!self->options.passes)
        self->options.passes = BICM_ID_PASSES;
    return &self->stage;
}

const struct stage_type bicm_id_stage = {
    .name = "bicm-id",
    .record = "FEC block",
    .in = STREAM_SOFT,
    .out = STREAM_BITS,
    .uses = USES_CODE | USES_CELLS,
    .open = open_bicm_id,
};
