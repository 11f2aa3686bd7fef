#include "fec/convergence.h"

#include <stdlib.h>

#include "base/bits.h"
#include "fec/ldpc_encoder.h"
#include "mode/geometry.h"

/*
 * Check j joins parity bits j - 1 and j to some message bits (clause 6.1.2). So with e the parity
 * bits that differ from those of the re-encoded message, its syndrome is e[j - 1] + e[j].
 */
static int count_failed_checks(struct convergence *trace)
{
    const struct ldpc_code *code = &trace->code;
    unsigned previous = 0;
    int failed = 0;

    for (int i = 0; i < code->n; i++)
        bit_put(trace->decisions, i, trace->llrs[i] < 0);
    ldpc_encode(code, trace->decisions, trace->order, trace->encoded);
    for (int j = 0; j < code->n - code->k; j++) {
        int at =
            code->k + (trace->order == LDPC_NATURAL ? j : j % code->q * LDPC_LANES + j / code->q);
        unsigned differs = bit_get(trace->decisions, at) ^ bit_get(trace->encoded, at);
        failed += differs != previous;
        previous = differs;
    }
    return failed;
}

static void write_iteration(void *context)
{
    struct convergence *trace = context;
    int sum = 0;

    ldpc_posterior(trace->decoder, trace->llrs);
    for (int i = 0; i < trace->code.n; i++)
        sum += abs(trace->llrs[i]);
    json_begin(trace->out, NULL);
    json_int(trace->out, "block", trace->block);
    json_int(trace->out, "pass", trace->pass);
    json_int(trace->out, "iteration", trace->iteration++);
    json_int(trace->out, "failed_checks", count_failed_checks(trace));
    json_decimal(trace->out, "mean_llr", (double)sum / LLR_SCALE / trace->code.n, 3);
    json_end(trace->out);
}

struct ldpc_decoder *ldpc_decoder_for(const struct stage_config *config, enum ldpc_order order,
                                      struct convergence *trace)
{
    const struct code_size *size = plp_code(config->plp);
    struct ldpc_settings settings = {order, config->options.algorithm, config->interrupt,
                                     .interrupt_context = config->interrupt_context};

    *trace = (struct convergence){.out = config->options.trace, .pass = 1, .order = order};
    if (trace->out) {
        ldpc_code_init(&trace->code, size);
        trace->llrs = NEW(int8_t, size->n);
        trace->decisions = NEW(uint8_t, size->n / 8);
        trace->encoded = NEW(uint8_t, size->n / 8);
        settings.trace = write_iteration;
        settings.trace_context = trace;
    }
    return trace->decoder = ldpc_decoder_open(size, &settings);
}

void convergence_end_block(struct convergence *trace)
{
    trace->block++;
    trace->pass = 1;
    trace->iteration = 0;
}

void convergence_free(struct convergence *trace)
{
    free(trace->llrs);
    free(trace->decisions);
    free(trace->encoded);
}
