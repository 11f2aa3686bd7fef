#include "fec/bch_kernels.h"
#include "base/bits.h"
#include "base/rng.h"
#include "check.h"

enum { MOST_BYTES = 300 };

/* The shift register of the standard's figure, a bit at a time. */
static struct bch_remainder shift_through(struct bch_remainder modulus, const uint8_t *bytes,
                                          size_t size)
{
    struct bch_remainder rest = {0};

    for (size_t at = 0; at < 8 * size; at++) {
        bool feedback = rest.words[0] >> 63 != bit_get(bytes, at);

        for (int i = 0; i < BCH_WORDS; i++) {
            uint64_t carry = i + 1 < BCH_WORDS ? rest.words[i + 1] >> 63 : 0;

            rest.words[i] = (rest.words[i] << 1 | carry) ^ (feedback ? modulus.words[i] : 0);
        }
    }
    return rest;
}

static void every_length_is_divided(void)
{
    static struct bch_divisor divisor;
    struct rng rng = {1};
    struct bch_remainder modulus;

    rng_fill(&rng, &modulus, sizeof modulus);
    bch_divisor_init(&divisor, modulus);
    for (size_t size = 0; size <= MOST_BYTES; size++) {
        uint8_t room[MOST_BYTES], *bytes = room + MOST_BYTES - size;

        rng_fill(&rng, bytes, size);
        if (size % 5 == 0)
            memset(bytes, UINT8_MAX, size);
        struct bch_remainder wanted = shift_through(modulus, bytes, size);
        for (enum cpu_level level = CPU_SCALAR; level <= cpu_level(); level++) {
            struct bch_remainder got = bch_kernels(level)->divide(&divisor, bytes, size);

            CHECK_THAT(memcmp(&got, &wanted, sizeof got) == 0, "%zu bytes, level %d", size, level);
        }
    }
}

int main(void)
{
    RUN(every_length_is_divided);
    return check_done();
}
