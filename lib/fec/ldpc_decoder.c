/*
 * The LDPC decoder's control: the choice of check-node rule. A block
 * that min-sum fails to decode starts again with the tanh rule, unless its mutual information is
 * too low.
 */
#include "fec/ldpc_decoder.h"

#include <limits.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/transpose.h"
#include "fec/check_node_kernels.h"
#include "fec/ldpc_engine.h"
#include "fec/ldpc_stopping.h"

enum {
    DEFAULT_ITERATIONS = 250,
    MINSUM_ITERATIONS = 60, /* at most, where there are more to spend on the tanh rule */
    FEW_CHECKS = 32,        /* unsatisfied by about as many errors as BCH corrects */
};

struct ldpc_decoder {
    struct ldpc_code code;
    struct ldpc_settings settings;
    const struct check_node_kernels *kernels;
    struct matrix parity;      /* its rows are the natural order, and its planes the interleaved */
    struct ldpc_engine *first; /* with which every block starts */
    struct ldpc_engine *tanh_rule; /* opened by the first block that needs it */
    struct ldpc_engine *engine;    /* of the two, the one that has the block */
    int8_t *channel, *scratch;     /* n LLRs in interleaved order */
    int minsum_unsatisfied;        /* checks, when min-sum ended; INT_MAX if it has not */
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

static void trace(const struct ldpc_decoder *decoder)
{
    if (decoder->settings.trace)
        decoder->settings.trace(decoder->settings.trace_context);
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

/* Carries on until the block is decoded or stopped, or has had `most` iterations in all. */
static void iterate(struct ldpc_decoder *decoder, struct ldpc_stopping *stopping, int most,
                    struct ldpc_result *result)
{
    const struct ldpc_settings *settings = &decoder->settings;

    while (!is_decoded(decoder)) {
        if (result->iterations >= most || stopping->verdict != LDPC_GO_ON)
            return;
        if (settings->interrupt && settings->interrupt(settings->interrupt_context)) {
            result->outcome = LDPC_INTERRUPTED;
            return;
        }
        ldpc_stopping_update(stopping, decoder->engine->iterate(decoder->engine));
        result->iterations++;
        trace(decoder);
    }
    result->outcome = LDPC_DECODED;
}

static void run_minsum(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    struct ldpc_stopping stopping = ldpc_stopping_for_minsum(&decoder->code, decoder->channel);

    iterate(decoder, &stopping, MIN(most, MINSUM_ITERATIONS), result);
    decoder->minsum_unsatisfied = stopping.unsatisfied;
    result->far_below_capacity = stopping.verdict == LDPC_BELOW_CAPACITY;
}

/* With the tanh rule or sum-product, unless min-sum goes on. */
static void run_last(struct ldpc_decoder *decoder, struct ldpc_stopping stopping, int most,
                     struct ldpc_result *result)
{
    stopping.never = decoder->settings.algorithm == LDPC_SPA;
    iterate(decoder, &stopping, most, result);

    /* A few trapped errors can throw the tanh rule off, where min-sum leaves them to BCH. */
    if (result->outcome == LDPC_FAILED &&
        decoder->minsum_unsatisfied < MIN(stopping.unsatisfied, FEW_CHECKS))
        decoder->engine = decoder->first;
}

static void run_to_the_end(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    run_last(decoder, ldpc_stopping_for_last(&decoder->code, most), most, result);
}

static void run_on_exact_llrs(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    run_last(decoder, ldpc_stopping_for_exact(&decoder->code, most, decoder->channel), most,
             result);
}

static void run_both_rules(struct ldpc_decoder *decoder, int most, struct ldpc_result *result)
{
    run_minsum(decoder, most, result);
    if (result->outcome != LDPC_FAILED || result->far_below_capacity ||
        ldpc_is_below_capacity(&decoder->code, decoder->channel, decoder->minsum_unsatisfied))
        return;
    if (2 * result->iterations < most) /* or starting again would lose more than it gains */
        start_tanh_rule(decoder);
    run_to_the_end(decoder, most, result);
}

typedef void run_function(struct ldpc_decoder *decoder, int most, struct ldpc_result *result);

static struct ldpc_result finish(struct ldpc_decoder *decoder, run_function *run, int iterations,
                                 uint8_t *message)
{
    const struct ldpc_code *code = &decoder->code;
    struct ldpc_result result = {.outcome = LDPC_FAILED};

    if (!all_zero(decoder->channel, code->n))
        run(decoder, iterations ? iterations : DEFAULT_ITERATIONS, &result);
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

static void start(struct ldpc_decoder *decoder, const int8_t *llrs)
{
    take_llrs(decoder, llrs);
    decoder->engine = decoder->first;
    decoder->engine->start(decoder->engine, decoder->channel);
    decoder->minsum_unsatisfied = INT_MAX;
    trace(decoder);
}

struct ldpc_result ldpc_decode(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message)
{
    start(decoder, llrs);
    return finish(decoder, uses_minsum(decoder) ? run_both_rules : run_to_the_end, iterations,
                  message);
}

struct ldpc_result ldpc_decode_quickly(struct ldpc_decoder *decoder, const int8_t *llrs,
                                       int iterations, uint8_t *message)
{
    start(decoder, llrs);
    return finish(decoder, uses_minsum(decoder) ? run_minsum : run_to_the_end, iterations, message);
}

/* The min-sum rule's messages overstate their reliability, so they are not fed back. */
static void revise(struct ldpc_decoder *decoder, const int8_t *llrs)
{
    int8_t *before = decoder->channel;

    decoder->channel = decoder->scratch;
    decoder->scratch = before;
    take_llrs(decoder, llrs);
    if (uses_minsum(decoder)) {
        start_tanh_rule(decoder);
    } else {
        decoder->engine->revise(decoder->engine, before, decoder->channel);
        decoder->minsum_unsatisfied = INT_MAX;
    }
}

struct ldpc_result ldpc_resume(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message)
{
    revise(decoder, llrs);
    return finish(decoder, run_to_the_end, iterations, message);
}

struct ldpc_result ldpc_resume_exact(struct ldpc_decoder *decoder, const int8_t *llrs,
                                     int iterations, uint8_t *message)
{
    revise(decoder, llrs);
    return finish(decoder, run_on_exact_llrs, iterations, message);
}

void ldpc_extrinsic(struct ldpc_decoder *decoder, int8_t *llrs)
{
    give_llrs(decoder, decoder->channel, llrs);
}

void ldpc_posterior(struct ldpc_decoder *decoder, int8_t *llrs)
{
    give_llrs(decoder, NULL, llrs);
}
