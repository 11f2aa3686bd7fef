#include "demod/demod_kernels.h"
#include "base/rng.h"
#include "check.h"

enum { COUNT = 5 * RAMP_RUN + 3, TAPS = 9 };

static struct rng rng = {1};
static cf32 a[COUNT], b[TAPS * COUNT], fine[RAMP_RUN], coarse[COUNT], plain[COUNT], fast[COUNT];

/* Even rounds have ordinary values; odd ones span every size that the demodulator may meet. */
static void fill(int round)
{
    for (int i = 0; i < TAPS * COUNT; i++) {
        int exponent = round % 2 ? (int)rng_below(&rng, 170) - 150 : 0;
        b[i] = (cf32){ldexpf((float)rng_normal(&rng), exponent),
                      ldexpf((float)rng_normal(&rng), exponent)};
    }
    memcpy(a, b + COUNT, sizeof a);
    for (int i = 0; i < COUNT; i++)
        fine[i % RAMP_RUN] = cf32_turn(rng_normal(&rng)), coarse[i] = cf32_turn(rng_normal(&rng));
}

static bool same_bits(const void *x, const void *y, int count)
{
    return memcmp(x, y, (size_t)count * CELL_SIZE) == 0;
}

static void conditioning_and_rotating_are_the_same_at_every_level(void)
{
    for (int count = 0; count <= COUNT; count++) {
        struct conditioning how = {{0.1F, -0.2F}, 1.1F, -0.9F, 0.05F, count % 3 ? 3.2F : 1e4F};
        fill(count);
        bool blanked = demod_kernels_c.condition(a, &how, fine, coarse, plain, count);
        CHECK(demod_kernels(cpu_level())->condition(a, &how, fine, coarse, fast, count) == blanked);
        CHECK_THAT(same_bits(plain, fast, count), "%d samples conditioned", count);
        demod_kernels_c.rotate(a, fine, coarse, plain, count);
        demod_kernels(cpu_level())->rotate(a, fine, coarse, fast, count);
        CHECK_THAT(same_bits(plain, fast, count), "%d samples rotated", count);
    }
}

static void a_sample_that_overflows_is_blanked(void)
{
    struct conditioning how = {{-3e38F, 0}, 1e10F, 1e10F, 0, 1e4F};

    fill(0);
    for (int i = 0; i < COUNT; i++)
        a[i].re = 3e38F;
    CHECK(demod_kernels(cpu_level())->condition(a, &how, fine, coarse, fast, COUNT));
    for (int i = 0; i < COUNT; i++)
        CHECK_EQUAL(cf32_power(fast[i]), 0);
}

static void combining_is_a_sum_of_products_and_the_same_at_every_level(void)
{
    for (int stride = -48; stride <= 48; stride += 3) {
        const cf32 *weights = b + TAPS * 48;
        fill(stride & 1);
        demod_kernels_c.combine(a, TAPS, weights, stride, plain);
        demod_kernels(cpu_level())->combine(a, TAPS, weights, stride, fast);
        CHECK_THAT(same_bits(plain, fast, COMBINE_RUN), "stride %d", stride);
        for (int i = 0; stride % 2 == 0 && i < COMBINE_RUN; i++) {
            cf32 rest = plain[i];
            for (int t = 0; t < TAPS; t++)
                rest = cf32_sub(rest, cf32_mul(a[t], weights[t * stride + i]));
            CHECK_NEAR(cf32_power(rest), 0, 1e-9);
        }
    }
}

static void equalising_is_finite_and_the_same_at_every_level(void)
{
    soft cells[COUNT], twin[COUNT];
    float precision[COUNT];

    for (int count = 0; count <= COUNT; count++) {
        float scale = count % 3 ? 40 : 1e20F;
        fill(count);
        for (int i = 0; i < count; i++)
            precision[i] = (float)rng_uniform(&rng);
        demod_kernels_c.equalise(a, fine, coarse, b, precision, scale, twin, count);
        demod_kernels(cpu_level())->equalise(a, fine, coarse, b, precision, scale, cells, count);
        CHECK_THAT(same_bits(twin, cells, count), "%d cells", count);
        CHECK_EQUAL(soft_first_bad(cells, count), count);
    }
}

int main(void)
{
    RUN_AT_EACH_LEVEL(conditioning_and_rotating_are_the_same_at_every_level);
    RUN_AT_EACH_LEVEL(a_sample_that_overflows_is_blanked);
    RUN_AT_EACH_LEVEL(combining_is_a_sum_of_products_and_the_same_at_every_level);
    RUN_AT_EACH_LEVEL(equalising_is_finite_and_the_same_at_every_level);
    return check_done();
}
