/* Chooses the algorithm for a block, and says when to stop. */
#include "fec/ldpc_decoder.h"

#include <limits.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/transpose.h"
#include "fec/ldpc_engine.h"
#include "fec/ldpc_kernels.h"

enum { DEFAULT_ITERATIONS = 250, FAST_PATIENCE = 6, FINE_PATIENCE = 25 };

struct ldpc_decoder {
    struct ldpc_code code;
    struct ldpc_settings settings;
    const struct ldpc_kernels *kernels;
    struct matrix parity;       /* its rows are the natural order, and its planes the interleaved */
    struct ldpc_engine *first;  /* with which every block starts */
    struct ldpc_engine *fine;   /* opened by the first block that needs it */
    struct ldpc_engine *engine; /* of the two, the one that has the block */
    int8_t *channel, *scratch;  /* n LLRs in interleaved order */
};

struct ldpc_decoder *ldpc_decoder_open(const struct code_size *size,
                                       const struct ldpc_settings *settings)
{
    struct ldpc_decoder *decoder = NEW(struct ldpc_decoder, 1);

    ldpc_code_init(&decoder->code, size);
    decoder->settings = *settings;
    decoder->kernels = ldpc_kernels(cpu_level());
    decoder->parity = matrix_of(LDPC_LANES, decoder->code.q, LDPC_LANES);
    decoder->first = settings->algorithm == LDPC_SPA
                         ? ldpc_spa_open(&decoder->code)
                         : ldpc_layered_open(&decoder->code, &decoder->kernels->fast);
    decoder->engine = decoder->first;
    decoder->channel = NEW(int8_t, size->n);
    decoder->scratch = NEW(int8_t, size->n);
    return decoder;
}

void ldpc_decoder_close(struct ldpc_decoder *decoder)
{
    if (!decoder)
        return;
    decoder->first->close(decoder->first);
    if (decoder->fine)
        decoder->fine->close(decoder->fine);
    free(decoder->channel);
    free(decoder->scratch);
    free(decoder);
}

static void take_llrs(struct ldpc_decoder *decoder, const int8_t *llrs)
{
    int k = decoder->code.k;
    bool natural = decoder->settings.order == LDPC_NATURAL;

    memcpy(decoder->channel, llrs, natural ? k : decoder->code.n);
    if (natural)
        matrix_split(&decoder->parity, llrs + k, decoder->channel + k);
}

/* The beliefs, less `channel` if that is not NULL. */
static void give_llrs(struct ldpc_decoder *decoder, const int8_t *channel, int8_t *llrs)
{
    int k = decoder->code.k;
    bool natural = decoder->settings.order == LDPC_NATURAL;

    decoder->engine->read(decoder->engine, channel, natural ? decoder->scratch : llrs);
    if (natural) {
        memcpy(llrs, decoder->scratch, k);
        matrix_merge(&decoder->parity, decoder->scratch + k, llrs + k);
    }
}

static void refine(struct ldpc_decoder *decoder)
{
    if (!decoder->fine)
        decoder->fine = ldpc_layered_open(&decoder->code, &decoder->kernels->fine);
    decoder->fine->start(decoder->fine, decoder->channel);
    decoder->engine = decoder->fine;
}

/* Checks also hold where nothing is known, as unknown bits count as 0. */
static bool is_decoded(struct ldpc_decoder *decoder)
{
    if (!decoder->engine->holds(decoder->engine))
        return false;
    decoder->engine->read(decoder->engine, NULL, decoder->scratch);
    return !memchr(decoder->scratch, 0, decoder->code.k);
}

static enum ldpc_outcome run(struct ldpc_decoder *decoder, int most, int *iterations)
{
    const struct ldpc_settings *settings = &decoder->settings;
    int best = INT_MAX, stalled = 0;

    while (!is_decoded(decoder)) {
        if (*iterations == most || (settings->algorithm != LDPC_SPA && stalled == FINE_PATIENCE))
            return LDPC_FAILED;
        if (settings->interrupt && settings->interrupt(settings->interrupt_context))
            return LDPC_INTERRUPTED;
        if (settings->algorithm != LDPC_SPA && decoder->engine == decoder->first &&
            stalled == FAST_PATIENCE) {
            refine(decoder);
            best = INT_MAX;
        }
        int odd = decoder->engine->iterate(decoder->engine);
        ++*iterations;
        stalled = odd < best ? 0 : stalled + 1;
        best = MIN(best, odd);
    }
    return LDPC_DECODED;
}

static struct ldpc_result finish(struct ldpc_decoder *decoder, int iterations, uint8_t *message)
{
    const struct ldpc_code *code = &decoder->code;
    struct ldpc_result result = {.outcome = LDPC_FAILED};

    if (!all_zero(decoder->channel, code->n))
        result.outcome =
            run(decoder, iterations ? iterations : DEFAULT_ITERATIONS, &result.iterations);
    if (result.outcome == LDPC_INTERRUPTED)
        return result;
    if (result.outcome == LDPC_DECODED)
        result.bit_errors =
            decoder->kernels->count_opposed(decoder->scratch, decoder->channel, code->n);
    else
        decoder->engine->read(decoder->engine, NULL, decoder->scratch);
    decoder->parity.kernels->pack(decoder->scratch, code->k / 8, message);
    return result;
}

struct ldpc_result ldpc_decode(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message)
{
    take_llrs(decoder, llrs);
    decoder->engine = decoder->first;
    decoder->engine->start(decoder->engine, decoder->channel);
    return finish(decoder, iterations, message);
}

struct ldpc_result ldpc_resume(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message)
{
    int8_t *before = decoder->channel;

    decoder->channel = decoder->scratch;
    decoder->scratch = before;
    take_llrs(decoder, llrs);
    decoder->engine->revise(decoder->engine, before, decoder->channel);
    return finish(decoder, iterations, message);
}

void ldpc_extrinsic(struct ldpc_decoder *decoder, int8_t *llrs)
{
    give_llrs(decoder, decoder->channel, llrs);
}

void ldpc_posterior(struct ldpc_decoder *decoder, int8_t *llrs)
{
    give_llrs(decoder, NULL, llrs);
}
