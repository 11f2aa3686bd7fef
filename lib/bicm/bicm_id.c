/*
 * Bit-interleaved coded modulation with iterative demapping (BICM-ID): the demapper and the LDPC
 * decoder exchange extrinsic LLRs. A block that the first pass decodes costs nothing extra.
 */
#include <stdlib.h>

#include "base/bits.h"
#include "bicm/bit_interleaver.h"
#include "bicm/demapper.h"
#include "bicm/stages.h"
#include "fec/convergence.h"
#include "fec/stages.h"
#include "mode/geometry.h"

/* All four are tuned. */
enum {
    PASS_ITERATIONS = 10,   /* of the LDPC decoder, between the first pass and the last */
    MAX_STALLED_PASSES = 4, /* passes in a row without progress, after which a block is abandoned */
    SATURATED_LLR =
        24, /* an error probability of 1/400: larger priors hardly change the demapper */
};

static const double least_progress = 1.005; /* growth of reliability() that counts as progress */

struct bicm_id {
    struct stage stage;
    struct stage_options options;
    int n;
    struct demapper *demapper;
    struct bit_interleaver *interleaver;
    struct ldpc_decoder *decoder;
    struct convergence trace;
    int8_t *first_word, *word; /* LLRs in the decoder's order: of the first pass, of a later one */
    int8_t *llrs, *priors;     /* in the order of the cells */
};

static void add_pass(struct ldpc_result *result, struct ldpc_result more)
{
    result->outcome = more.outcome;
    result->iterations += more.iterations;
}

/* Where min-sum fails on max-log LLRs, the tanh rule gets exact ones. */
static void retry_with_exact_metric(struct bicm_id *self, const soft *cells, uint8_t *message,
                                    struct ldpc_result *result)
{
    if (!demap(self->demapper, METRIC_EXACT, cells, self->llrs)) {
        result->outcome = LDPC_INTERRUPTED;
        return;
    }
    deinterleave_llrs(self->interleaver, self->llrs, self->word);
    add_pass(result,
             ldpc_resume_exact(self->decoder, self->word, self->options.iterations, message));
}

/* The sum of the clipped |LLR|, which rises with the mutual information. */
static int reliability(const int8_t *llrs, int count)
{
    int sum = 0;

    for (int i = 0; i < count; i++)
        sum += MIN(abs(llrs[i]), SATURATED_LLR);
    return sum;
}

static void iterate(struct bicm_id *self, const soft *cells, uint8_t *message,
                    struct ldpc_result *result)
{
    int most = self->options.iterations, few = most ? MIN(most, PASS_ITERATIONS) : PASS_ITERATIONS;
    int best = 0, stalled = 0;

    for (int left = self->options.passes - 1; left && result->outcome == LDPC_FAILED; left--) {
        ldpc_extrinsic(self->decoder, self->word);
        int now = reliability(self->word, self->n);
        stalled = now > best * least_progress ? 0 : stalled + 1;
        if (stalled == MAX_STALLED_PASSES)
            return;
        best = stalled ? best : now;

        interleave_llrs(self->interleaver, self->word, self->priors);
        if (!demap_with_priors(self->demapper, cells, self->priors, self->llrs)) {
            result->outcome = LDPC_INTERRUPTED;
            return;
        }
        deinterleave_llrs(self->interleaver, self->llrs, self->word);
        self->trace.pass++;
        add_pass(result, ldpc_resume(self->decoder, self->word, left > 1 ? few : most, message));
    }
}

/* From the first pass: later LLRs include the decoder's feedback, and understate the errors. */
static int count_channel_errors(struct bicm_id *self)
{
    int errors = 0;

    ldpc_posterior(self->decoder, self->word);
    for (int i = 0; i < self->n; i++)
        errors += self->word[i] * self->first_word[i] < 0;
    return errors;
}

static void decode_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct bicm_id *self = (struct bicm_id *)stage;

    if (!demap(self->demapper, self->options.metric, in, self->llrs))
        return;
    deinterleave_llrs(self->interleaver, self->llrs, self->first_word);
    struct ldpc_result result = (self->options.passes ? ldpc_decode : ldpc_decode_quickly)(
        self->decoder, self->first_word, self->options.iterations, out);

    if (result.outcome == LDPC_FAILED && !all_zero(self->first_word, self->n)) {
        if (self->options.passes)
            iterate(self, in, out, &result);
        else if (!result.far_below_capacity)
            retry_with_exact_metric(self, in, out, &result);
        if (result.outcome == LDPC_DECODED)
            result.bit_errors = count_channel_errors(self);
    }
    ldpc_tally(tally, result);
    convergence_end_block(&self->trace);
}

static void close_stage(struct stage *stage)
{
    struct bicm_id *self = (struct bicm_id *)stage;

    demapper_close(self->demapper);
    bit_interleaver_close(self->interleaver);
    ldpc_decoder_close(self->decoder);
    convergence_free(&self->trace);
    free(self->first_word);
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
        .n = size->n,
        .demapper =
            demapper_open(&modulation, config->options.passes == 1 ? DEMAP_STRICT : DEMAP_QUICK),
        .interleaver = interleaver,
        .first_word = NEW(int8_t, size->n),
        .word = NEW(int8_t, size->n),
        .llrs = NEW(int8_t, size->n),
        .priors = NEW(int8_t, size->n),
    };
    self->decoder = ldpc_decoder_for(config, LDPC_INTERLEAVED, &self->trace);
    demapper_set_interrupt(self->demapper, config->interrupt_demapping, config->interrupt_context);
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
