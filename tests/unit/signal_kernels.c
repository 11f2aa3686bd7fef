#include "iq/signal_kernels.h"
#include "base/rng.h"
#include "check.h"

enum { SAMPLES = 600, OUTPUTS = 131, MOST_TAPS = 72, PHASE_BITS = 4 };

/* Round 0 has ordinary values; the others span every size that cannot overflow, and zeros. */
static void fill(struct rng *rng, float *values, size_t count, int round)
{
    for (size_t i = 0; i < count; i++) {
        int exponent = round ? (int)rng_below(rng, 180) - 150 : 0;
        values[i] = ldexpf((float)rng_normal(rng), exponent);
    }
}

static bool same_bits(const cf32 *a, const cf32 *b, size_t count)
{
    return memcmp((const void *)a, (const void *)b, count * sizeof(cf32)) == 0;
}

static void turn_is_the_same_at_every_level(void)
{
    struct rng rng = rng_seeded(1, 0);
    cf32 in[OUTPUTS], phasors[OUTPUTS], common, plain[OUTPUTS], fast[OUTPUTS];

    for (int count = 0; count <= OUTPUTS; count++) {
        fill(&rng, (float *)in, 2 * OUTPUTS, count % 2);
        fill(&rng, (float *)phasors, 2 * OUTPUTS, count % 3);
        common = cf32_turn(count);
        signal_kernels_c.turn(in, phasors, common, plain, count);
        signal_kernels(cpu_level())->turn(in, phasors, common, fast, count);
        CHECK_THAT(same_bits(plain, fast, count), "%d samples", count);
    }
}

static void interpolate_is_a_dot_product_and_the_same_at_every_level(void)
{
    struct rng rng = rng_seeded(2, 0);
    float taps[MOST_TAPS << PHASE_BITS];
    cf32 in[SAMPLES], plain[OUTPUTS], fast[OUTPUTS];

    for (int trial = 0; trial < 90; trial++) {
        struct polyphase filter = {taps, (trial % 9 + 1) * TAP_GROUP, trial % 5};
        uint64_t position = rng_next(&rng) >> 28, step = rng_next(&rng) >> 31;
        size_t count = OUTPUTS - trial % 7;
        fill(&rng, taps, COUNT_OF(taps), trial % 2);
        fill(&rng, (float *)in, 2 * SAMPLES, trial % 2);
        signal_kernels_c.interpolate(&filter, in, position, step, plain, count);
        signal_kernels(cpu_level())->interpolate(&filter, in, position, step, fast, count);
        CHECK_THAT(same_bits(plain, fast, count), "trial %d", trial);

        for (size_t i = 0; trial % 2 == 0 && i < count; i++, position += step) {
            double place = ldexp((double)position, -32), re = 0, im = 0;
            int whole = (int)place, row = (int)ldexp(place - whole, filter.phase_bits);
            for (int k = 0; k < filter.length; k++) {
                re += taps[row * filter.length + k] * in[whole + k].re;
                im += taps[row * filter.length + k] * in[whole + k].im;
            }
            CHECK_NEAR(plain[i].re, re, 1e-4);
            CHECK_NEAR(plain[i].im, im, 1e-4);
        }
    }
}

int main(void)
{
    RUN_AT_EACH_LEVEL(turn_is_the_same_at_every_level);
    RUN_AT_EACH_LEVEL(interpolate_is_a_dot_product_and_the_same_at_every_level);
    return check_done();
}
