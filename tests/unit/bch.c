#include "fec/bch.h"
#include "base/bits.h"
#include "base/rng.h"
#include "check.h"

static uint8_t sent[FEC_NORMAL / 8], word[FEC_NORMAL / 8];
static struct rng rng = {1};

static void for_each_code(void (*check)(struct bch *bch, const struct code_size *size))
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        struct bch *bch = bch_open(size);

        rng_fill(&rng, word, size->k_bch / 8);
        bch_encode(bch, word, sent);
        check(bch, size);
        bch_close(bch);
    }
}

/* The word's value at alpha^power. The fields are those of g1 in the standard's two tables. */
static unsigned evaluate(const struct code_size *size, int power)
{
    unsigned top = size->n == FEC_NORMAL ? 1U << 16 : 1U << 14;
    unsigned field = top | (size->n == FEC_NORMAL ? 055 : 053), value = 0;

    for (int at = 0; at < size->k_ldpc; at++) {
        for (int i = 0; i < power; i++)
            value = value << 1 & top ? value << 1 ^ field : value << 1;
        value ^= bit_get(sent, at);
    }
    return value;
}

static void check_roots(struct bch *bch, const struct code_size *size)
{
    (void)bch;
    CHECK(memcmp(sent, word, size->k_bch / 8) == 0);
    for (int power = 1; power < 2 * size->t; power += 2)
        CHECK_EQUAL(evaluate(size, power), 0);
}

/* That is the definition of the code, and owes nothing to the table of generators. */
static void words_begin_with_the_message_and_have_2t_roots(void)
{
    for_each_code(check_roots);
}

/* The first two errors are in the last bit and the first. */
static void damage(const struct code_size *size, int errors)
{
    memcpy(word, sent, sizeof word);
    for (int made = 0; made < errors;) {
        int at = made == 0 ? size->k_ldpc - 1 : made == 1 ? 0 : (int)rng_below(&rng, size->k_ldpc);

        if (bit_get(word, at) == bit_get(sent, at)) {
            bit_flip(word, at);
            made++;
        }
    }
}

static void check_correction(struct bch *bch, const struct code_size *size)
{
    for (int errors = 0; errors <= size->t; errors++) {
        damage(size, errors);
        CHECK_EQUAL(bch_decode(bch, word), errors);
        CHECK(memcmp(word, sent, sizeof word) == 0);
    }
}

static void up_to_t_errors_are_corrected(void)
{
    for_each_code(check_correction);
}

static void check_detection(struct bch *bch, const struct code_size *size)
{
    for (int errors = size->t + 1; errors < 1000; errors += errors < 30 ? 1 : errors) {
        damage(size, errors);
        CHECK_EQUAL(bch_decode(bch, word), BCH_FAILED);
        CHECK_EQUAL(bits_distance(word, sent, sizeof word), errors);
    }
}

static void more_are_detected_and_left_alone(void)
{
    for_each_code(check_detection);
}

/* A word moved up by one bit loses its first: the error that this makes lies before its start. */
static void check_shortening(struct bch *bch, const struct code_size *size)
{
    bit_put(word, 0, 1);
    bch_encode(bch, word, sent);
    bits_copy(word, 0, sent, 1, size->k_ldpc - 1);
    bit_put(word, size->k_ldpc - 1, 0);
    CHECK_EQUAL(bch_decode(bch, word), BCH_FAILED);
}

static void an_error_outside_the_shortened_word_is_a_failure(void)
{
    for_each_code(check_shortening);
}

int main(void)
{
    RUN(words_begin_with_the_message_and_have_2t_roots);
    RUN(up_to_t_errors_are_corrected);
    RUN(more_are_detected_and_left_alone);
    RUN(an_error_outside_the_shortened_word_is_a_failure);
    return check_done();
}
