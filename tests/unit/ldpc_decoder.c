#include "fec/ldpc_decoder.h"
#include "base/bits.h"
#include "base/rng.h"
#include "check.h"
#include "fec/ldpc_encoder.h"

static struct ldpc_code code;
static struct ldpc_settings settings;
static struct ldpc_decoder *decoder;
static struct rng rng;
static uint8_t word[FEC_NORMAL / 8], message[FEC_NORMAL / 8];
static int8_t llrs[FEC_NORMAL], posteriors[FEC_NORMAL];

static void open_code(const struct code_size *size, struct ldpc_settings wanted)
{
    ldpc_decoder_close(decoder);
    settings = wanted;
    decoder = ldpc_decoder_open(size, &settings);
    ldpc_code_init(&code, size);
    rng = rng_seeded(1, size - code_sizes);
}

static void open_t2(int n, int rate, enum ldpc_algorithm algorithm)
{
    open_code(code_size_find(CODE_T2, n, rate), (struct ldpc_settings){.algorithm = algorithm});
}

static int sign_of(int bit)
{
    return bit_get(word, bit) ? -1 : 1;
}

/* Another look at the word, as QPSK at this C/N. */
static void receive(double cn)
{
    double mean = 2 * pow(10, cn / 10), deviation = sqrt(2 * mean);

    for (int i = 0; i < code.n; i++) {
        long llr = lrint(LLR_SCALE * (mean + deviation * rng_normal(&rng)));

        llrs[i] = sign_of(i) * CLAMP(llr, -LLR_MAX, LLR_MAX);
    }
}

static void send(double cn)
{
    rng_fill(&rng, word, code.k / 8);
    ldpc_encode(&code, word, settings.order, word);
    receive(cn);
}

static struct ldpc_result decode(int iterations)
{
    return ldpc_decode(decoder, llrs, iterations, message);
}

static void check_decoded(struct ldpc_result result)
{
    int errors = 0;

    CHECK_THAT(result.outcome == LDPC_DECODED, "(%d, %d) failed", code.n, code.k);
    CHECK(memcmp(message, word, code.k / 8) == 0);
    ldpc_posterior(decoder, posteriors);
    for (int i = 0; i < code.n; i++) {
        CHECK_EQUAL(posteriors[i] < 0, bit_get(word, i));
        errors += llrs[i] * sign_of(i) < 0;
    }
    CHECK_EQUAL(result.bit_errors, errors);
}

/* A line 0.5 to 1 dB above the codes' thresholds. */
static double easy_cn(void)
{
    return 13.6 * code.k / code.n - 5.1;
}

static void every_code_decodes_in_both_orders_by_both_algorithms(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++)
        for (int way = 0; way < 4; way++) {
            open_code(size, (struct ldpc_settings){.order = way % 2, .algorithm = way / 2});
            send(easy_cn());
            check_decoded(decode(0));
        }
}

static void a_clean_block_takes_no_iteration_and_one_error_takes_one(void)
{
    for (int algorithm = LDPC_LAYERED; algorithm <= LDPC_SPA; algorithm++) {
        open_t2(FEC_SHORT, RATE_2_3, algorithm);
        send(30);
        CHECK_EQUAL(decode(0).iterations, 0);
        int places[] = {0, code.k - 1, code.k, code.n - 2, code.n - 1};
        for (int i = 0; i < COUNT_OF(places); i++) {
            send(30);
            llrs[places[i]] = -10 * sign_of(places[i]);
            struct ldpc_result result = decode(0);
            check_decoded(result);
            CHECK_EQUAL(result.iterations, 1);
        }
    }
}

/* Flooding sum-product as the textbooks have it. It returns each bit's sum of messages, in nats. */
static double *flood(int iterations)
{
    int checks = code.n - code.k, bits[LDPC_MAX_DEGREE];
    double(*told)[LDPC_MAX_DEGREE] = alloc(checks, sizeof *told);
    double *sums = NEW(double, code.n), tanhs[LDPC_MAX_DEGREE];

    while (iterations--) {
        double *next = NEW(double, code.n);

        for (int check = 0; check < checks; check++) {
            int degree = ldpc_check_bits(&code, check, settings.order, bits);

            for (int i = 0; i < degree; i++)
                tanhs[i] = tanh((llrs[bits[i]] / 4.0 + sums[bits[i]] - told[check][i]) / 2);
            for (int i = 0; i < degree; i++) {
                double product = 1;

                for (int j = 0; j < degree; j++)
                    product *= j == i ? 1 : tanhs[j];
                told[check][i] = 2 * atanh(product);
                next[bits[i]] += told[check][i];
            }
        }
        free(sums);
        sums = next;
    }
    free(told);
    return sums;
}

/* Up to rounding, which keeps the sign of the least value. */
static void spa_is_the_tanh_rule_with_flooding(void)
{
    open_t2(FEC_SHORT, RATE_5_6, LDPC_SPA);
    send(4);
    CHECK_EQUAL(decode(4).iterations, 4);
    ldpc_extrinsic(decoder, posteriors);
    double *sums = flood(4);
    for (int i = 0; i < code.n; i++)
        CHECK_NEAR(posteriors[i], 4 * sums[i], abs(posteriors[i]) == 1 ? 1 : 0.501);
    free(sums);
}

static int count_lost(int rate, enum ldpc_algorithm algorithm, double cn, int blocks)
{
    int lost = 0;

    open_t2(FEC_SHORT, rate, algorithm);
    while (blocks--) {
        send(cn);
        lost += decode(0).outcome != LDPC_DECODED;
    }
    return lost;
}

/* Both see the same noise, at a C/N where blocks are being lost. */
static void layered_is_within_three_hundredths_of_a_db_of_spa(void)
{
    int spa = count_lost(RATE_1_2, LDPC_SPA, 0.1, 30);

    CHECK(spa >= 5 && spa <= 25);
    CHECK(count_lost(RATE_1_2, LDPC_LAYERED, 0.13, 30) <= spa);
}

/* As many are erased as 72 % of the parity bits. */
static void erasures_among_saturated_llrs_are_filled(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        open_code(size, (struct ldpc_settings){0});
        send(30);
        for (int i = 0; i < code.n; i++)
            if (rng_uniform(&rng) < 0.72 * (code.n - code.k) / code.n)
                llrs[i] = 0;
        check_decoded(decode(0));
    }
}

static void saturated_llrs_of_the_wrong_sign_are_overruled(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        open_code(size, (struct ldpc_settings){0});
        send(30);
        for (int i = 0; i < (code.n - code.k) / 50; i++) {
            int at = rng_below(&rng, code.n);

            llrs[at] = sign_of(at) > 0 ? INT8_MIN : INT8_MAX;
        }
        decode(0);
        CHECK_THAT(bits_distance(message, word, code.k / 8) == 0, "(%d, %d)", code.n, code.k);
    }
}

static void no_information_gives_zeros_and_no_success(void)
{
    open_t2(FEC_SHORT, RATE_1_2, LDPC_LAYERED);
    send(10);
    check_decoded(decode(0));
    memset(llrs, 0, sizeof llrs);
    struct ldpc_result result = decode(0);
    CHECK(result.outcome == LDPC_FAILED && result.iterations == 0);
    CHECK(all_zero(message, code.k / 8));
    memset(llrs, LLR_MAX, code.k / 2);
    CHECK_EQUAL(decode(0).outcome, LDPC_FAILED);
}

static void hopeless_blocks_are_given_up_early(void)
{
    open_t2(FEC_NORMAL, RATE_2_3, LDPC_LAYERED);
    for (int cn = -20; cn <= 1; cn += 7) {
        send(cn);
        struct ldpc_result result = decode(0);
        CHECK(result.outcome == LDPC_FAILED && result.iterations < 15);
        CHECK(cn > -6 || (result.far_below_capacity && result.iterations == 1));
    }
    rng_fill(&rng, llrs, sizeof llrs);
    CHECK(decode(0).iterations < 60);
}

static int iterations_to_give_up(bool exact)
{
    struct ldpc_result result = ldpc_decode_quickly(decoder, llrs, 0, message);

    CHECK(result.outcome == LDPC_FAILED && !result.far_below_capacity);
    result = (exact ? ldpc_resume_exact : ldpc_resume)(decoder, llrs, 0, message);
    CHECK_EQUAL(result.outcome, LDPC_FAILED);
    return result.iterations;
}

/* The capacity is 2/3 for QPSK at 2.3 dB, and where a third of the bits are erased. */
static void blocks_near_the_capacity_stop_soon(void)
{
    open_t2(FEC_NORMAL, RATE_2_3, LDPC_LAYERED);
    send(1.5);
    CHECK_EQUAL(iterations_to_give_up(true), 1);

    send(30);
    for (int i = 0; i < code.n; i++)
        if (rng_uniform(&rng) < 0.328)
            llrs[i] = 0;
    CHECK_EQUAL(iterations_to_give_up(true), 3);
    CHECK(iterations_to_give_up(false) <= 12);
}

static void exact_llrs_at_the_threshold_are_not_given_up(void)
{
    int retried = 0;

    open_t2(FEC_NORMAL, RATE_2_3, LDPC_LAYERED);
    for (int block = 0; block < 10; block++) {
        send(2.93);
        if (ldpc_decode_quickly(decoder, llrs, 0, message).outcome == LDPC_DECODED)
            continue;
        check_decoded(ldpc_resume_exact(decoder, llrs, 0, message));
        retried++;
    }
    CHECK(retried > 0);
}

/* Their mutual information seems far too low, but the syndrome tells otherwise. */
static void llrs_of_too_small_a_scale_still_decode(void)
{
    open_t2(FEC_NORMAL, RATE_2_3, LDPC_LAYERED);
    send(4.5);
    for (int i = 0; i < code.n; i++)
        llrs[i] = (int8_t)(llrs[i] * 2 / 5);
    check_decoded(decode(0));
}

static void the_limit_on_iterations_is_kept(void)
{
    open_t2(FEC_SHORT, RATE_1_2, LDPC_LAYERED);
    send(-0.2);
    for (int most = 1; most < 30; most += 4) {
        struct ldpc_result result = decode(most);
        CHECK(result.outcome == LDPC_FAILED && result.iterations <= most);
        CHECK(result.iterations >= MIN(most, 10));
    }
}

static bool count_down(void *context)
{
    return --*(int *)context == 0;
}

/* The block needs both rules. Another is decoded in between, as L1 would be. */
static void an_interrupted_block_gives_the_same_when_repeated(void)
{
    static int8_t first_posteriors[FEC_SHORT], noise[FEC_SHORT];
    int asked = 0;

    open_code(code_size_find(CODE_T2, FEC_SHORT, RATE_1_4),
              (struct ldpc_settings){.interrupt = count_down, .interrupt_context = &asked});
    rng_fill(&rng, noise, sizeof noise);
    send(-4);
    struct ldpc_result whole = decode(0);
    check_decoded(whole);
    CHECK_EQUAL(-asked, whole.iterations);
    memcpy(first_posteriors, posteriors, sizeof first_posteriors);
    for (int at = 1; at <= whole.iterations; at += 7) {
        asked = at;
        struct ldpc_result broken = decode(0);
        CHECK(broken.outcome == LDPC_INTERRUPTED && broken.iterations == at - 1);
        ldpc_decode(decoder, noise, at, message);
        CHECK_EQUAL(decode(0).iterations, whole.iterations);
        ldpc_posterior(decoder, posteriors);
        CHECK(memcmp(posteriors, first_posteriors, sizeof first_posteriors) == 0);
    }
}

static void check_extrinsic(void)
{
    static int8_t extrinsic[FEC_SHORT];

    ldpc_extrinsic(decoder, extrinsic);
    ldpc_posterior(decoder, posteriors);
    for (int i = 0; i < code.n; i++)
        if (abs(posteriors[i]) < 80 && abs(llrs[i]) < 40)
            CHECK_NEAR(extrinsic[i], posteriors[i] - llrs[i], 1);
}

/* Two iterations at a time get there only if each call builds on the last. */
static void resuming_keeps_the_messages_and_takes_the_new_llrs(void)
{
    for (int algorithm = LDPC_LAYERED; algorithm <= LDPC_SPA; algorithm++) {
        open_t2(FEC_SHORT, RATE_3_5, algorithm);
        send(0);
        decode(2);
        check_extrinsic();
        struct ldpc_result result = ldpc_resume(decoder, llrs, 2, message);
        receive(2.7);
        int calls = 0;
        for (; calls < 30 && result.outcome == LDPC_FAILED; calls++) {
            result = ldpc_resume(decoder, llrs, 2, message);
            check_extrinsic();
        }
        CHECK(calls > 2);
        check_decoded(result);
    }
}

int main(void)
{
    RUN(every_code_decodes_in_both_orders_by_both_algorithms);
    RUN(a_clean_block_takes_no_iteration_and_one_error_takes_one);
    RUN(spa_is_the_tanh_rule_with_flooding);
    RUN(layered_is_within_three_hundredths_of_a_db_of_spa);
    RUN(erasures_among_saturated_llrs_are_filled);
    RUN(saturated_llrs_of_the_wrong_sign_are_overruled);
    RUN(no_information_gives_zeros_and_no_success);
    RUN(hopeless_blocks_are_given_up_early);
    RUN(blocks_near_the_capacity_stop_soon);
    RUN(exact_llrs_at_the_threshold_are_not_given_up);
    RUN(llrs_of_too_small_a_scale_still_decode);
    RUN(the_limit_on_iterations_is_kept);
    RUN(an_interrupted_block_gives_the_same_when_repeated);
    RUN(resuming_keeps_the_messages_and_takes_the_new_llrs);
    ldpc_decoder_close(decoder);
    return check_done();
}
