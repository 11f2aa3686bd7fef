/*
 * The LDPC decoder's control: the choice of check-node rule, and the stopping criteria. A block
 * that min-sum fails to decode starts again with the tanh rule, unless its mutual information is
 * too low.
 */
#include "fec/ldpc_decoder.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/transpose.h"
#include "fec/check_node_kernels.h"
#include "fec/ldpc_engine.h"

enum {
    DEFAULT_ITERATIONS = 250,
    MINSUM_ITERATIONS = 60, /* at most, where there are more to spend on the tanh rule */
    FEW_CHECKS = 32,        /* unsatisfied by about as many errors as BCH corrects */
    SURE_LLR = 48,          /* carries 0.9999 bit */
};

/* A block has stalled when its unsatisfied checks have not fallen by 1/share in so many iterations.
 */
struct stall {
    int share, iterations;
};

static const struct stall minsum_stall = {.share = 32, .iterations = 5};

struct ldpc_decoder {
    struct ldpc_code code;
    struct ldpc_settings settings;
    const struct check_node_kernels *kernels;
    struct matrix parity;      /* its rows are the natural order, and its planes the interleaved */
    struct ldpc_engine *first; /* with which every block starts */
    struct ldpc_engine *tanh_rule; /* opened by the first block that needs it */
    struct ldpc_engine *engine;    /* of the two, the one that has the block */
    int8_t *channel, *scratch;     /* n LLRs in interleaved order */
};

struct ldpc_decoder *ldpc_decoder_open(const struct code_size *size,
                                       const struct ldpc_settings *settings)
{
    struct ldpc_decoder *decoder = NEW(struct ldpc_decoder, 1);

    ldpc_code_init(&decoder->code, size);
    decoder->settings = *settings;
    decoder->kernels = check_node_kernels(cpu_level());
    decoder->parity = matrix_of(LDPC_LANES, decoder->code.q, LDPC_LANES);
    decoder->first = settings->algorithm == LDPC_SPA
                         ? ldpc_spa_open(&decoder->code)
                         : ldpc_layered_open(&decoder->code, &decoder->kernels->minsum);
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
    if (decoder->tanh_rule)
        decoder->tanh_rule->close(decoder->tanh_rule);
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

/* The posteriors, less `channel` if that is not NULL. */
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

/* In bits: the sum of 1 - H(p), with p = 1 / (1 + exp |L|), which holds for true LLRs. */
static double mutual_information(const struct ldpc_decoder *decoder)
{
    int counts[-INT8_MIN + 1] = {0};
    double bits = decoder->code.n;

    for (int i = 0; i < decoder->code.n; i++)
        counts[abs(decoder->channel[i])]++;
    for (int size = 0; size < SURE_LLR; size++) {
        double wrong = 1 / (1 + exp((double)size / LLR_SCALE));

        bits += counts[size] * (wrong * log2(wrong) + (1 - wrong) * log2(1 - wrong));
    }
    return bits;
}

/*
 * No decoder finds k bits in less information. But max-log LLRs understate theirs, so there is a
 * margin, and a block that has come a long way is trusted whatever they say.
 */
static bool is_beyond_capacity(const struct ldpc_decoder *decoder, int unsatisfied)
{
    int checks = decoder->code.n - decoder->code.k;

    return unsatisfied > checks / 3 &&
           mutual_information(decoder) < decoder->code.k - checks / 12.0;
}

static void start_tanh_rule(struct ldpc_decoder *decoder)
{
    if (!decoder->tanh_rule)
        decoder->tanh_rule = ldpc_layered_open(&decoder->code, &decoder->kernels->tanh_rule);
    decoder->engine = decoder->tanh_rule;
    decoder->engine->start(decoder->engine, decoder->channel);
}

static bool uses_minsum(const struct ldpc_decoder *decoder)
{
    return decoder->settings.algorithm == LDPC_LAYERED && decoder->engine == decoder->first;
}

/* Checks also hold where nothing is known, as unknown bits count as 0. */
static bool is_decoded(struct ldpc_decoder *decoder)
{
    if (!decoder->engine->holds(decoder->engine))
        return false;
    decoder->engine->read(decoder->engine, NULL, decoder->scratch);
    return !memchr(decoder->scratch, 0, decoder->code.k);
}

/*
 * Carries on until the block is decoded, stalls, or has had `most` iterations in all. Returns the
 * unsatisfied checks of the last iteration.
 */
static int iterate(struct ldpc_decoder *decoder, struct stall stall, int most,
                   struct ldpc_result *result)
{
    const struct ldpc_settings *settings = &decoder->settings;
    int unsatisfied = 0, goal = INT_MAX, waited = 0;

    while (!is_decoded(decoder)) {
        if (result->iterations >= most || waited >= stall.iterations)
            return unsatisfied;
        if (settings->interrupt && settings->interrupt(settings->interrupt_context)) {
            result->outcome = LDPC_INTERRUPTED;
            return unsatisfied;
        }
        unsatisfied = decoder->engine->iterate(decoder->engine);
        result->iterations++;
        waited++;
        if (unsatisfied < goal) {
            goal = unsatisfied - unsatisfied / stall.share;
            waited = 0;
        }
    }
    result->outcome = LDPC_DECODED;
    return unsatisfied;
}

/* The last attempt waits the longer for progress, the more iterations it may have. */
static struct stall last_stall(const struct ldpc_decoder *decoder, int most)
{
    bool reference = decoder->settings.algorithm == LDPC_SPA;

    return (struct stall){.share = 128, .iterations = reference ? most : MAX(most / 12, 10)};
}

static void decode_from_minsum(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    int minsum_unsatisfied = iterate(decoder, minsum_stall, MIN(most, MINSUM_ITERATIONS), result);

    if (result->outcome != LDPC_FAILED || is_beyond_capacity(decoder, minsum_unsatisfied))
        return;
    if (2 * result->iterations < most) /* or starting again would lose more than it gains */
        start_tanh_rule(decoder);
    int unsatisfied = iterate(decoder, last_stall(decoder, most), most, result);

    /* A few trapped errors can throw the tanh rule off, where min-sum leaves them to BCH. */
    if (result->outcome == LDPC_FAILED && minsum_unsatisfied < MIN(unsatisfied, FEW_CHECKS))
        decoder->engine = decoder->first;
}

static void decode(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    if (uses_minsum(decoder))
        decode_from_minsum(decoder, most, result);
    else
        iterate(decoder, last_stall(decoder, most), most, result);
}

static struct ldpc_result finish(struct ldpc_decoder *decoder, int iterations, uint8_t *message)
{
    const struct ldpc_code *code = &decoder->code;
    struct ldpc_result result = {.outcome = LDPC_FAILED};

    if (!all_zero(decoder->channel, code->n))
        decode(decoder, iterations ? iterations : DEFAULT_ITERATIONS, &result);
    if (result.outcome == LDPC_INTERRUPTED)
        return result;
    if (result.outcome == LDPC_DECODED)
        result.bit_errors =
            decoder->kernels->count_errors(decoder->channel, decoder->scratch, code->n);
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

/* The min-sum rule's messages overstate their reliability, so they are not fed back. */
struct ldpc_result ldpc_resume(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message)
{
    int8_t *before = decoder->channel;

    decoder->channel = decoder->scratch;
    decoder->scratch = before;
    take_llrs(decoder, llrs);
    if (uses_minsum(decoder))
        start_tanh_rule(decoder);
    else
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
