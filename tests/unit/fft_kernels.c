#include "ofdm/fft_kernels.h"
#include "base/rng.h"
#include "check.h"

enum { MOST = FFT_MOST_SIDE * FFT_MOST_SIDE };

static struct fft_plan plan;
static cf32 in[MOST], plain[MOST], fast[MOST];

static void fill(int size, float scale)
{
    struct rng rng = rng_seeded(size, 0);

    for (int j = 0; j < size; j++)
        in[j] = (cf32){scale * (float)(rng_uniform(&rng) - 0.5),
                       scale * (float)(rng_uniform(&rng) - 0.5)};
}

static void bins_equal_the_defining_sum(void)
{
    for (int size = FFT_LEAST_SIDE * FFT_LEAST_SIDE; size <= MOST; size *= 2)
        for (int sign = -1; sign <= 1; sign += 2) {
            fill(size, 1);
            fft_plan_init(&plan, size, sign > 0);
            fft_kernels_c.transform(&plan, in, plain);
            for (int64_t k = 0; k < size; k += size / 7 + 1) {
                double re = 0, im = 0;
                for (int j = 0; j < size; j++) {
                    cf32 term =
                        cf32_mul(in[j], cf32_turn(sign * 2 * M_PI * (double)(j * k % size) / size));
                    re += term.re;
                    im += term.im;
                }
                CHECK_NEAR(hypot(plain[k].re - re, plain[k].im - im), 0, 5e-7 * sqrt(size));
            }
        }
}

static void every_level_gives_the_same_bits(void)
{
    static const float scales[] = {1, 0, 1e-37F, 1e33F};

    for (int size = FFT_LEAST_SIDE * FFT_LEAST_SIDE; size <= MOST; size *= 2)
        for (int i = 0; i < 2 * COUNT_OF(scales); i++) {
            fill(size, scales[i / 2]);
            fft_plan_init(&plan, size, i % 2);
            fft_kernels_c.transform(&plan, in, plain);
            fft_kernels(cpu_level())->transform(&plan, in, fast);
            CHECK_THAT(memcmp((void *)plain, (void *)fast, size * sizeof(cf32)) == 0,
                       "size %d, case %d", size, i);
        }
}

int main(void)
{
    RUN(bins_equal_the_defining_sum);
    RUN_AT_EACH_LEVEL(every_level_gives_the_same_bits);
    return check_done();
}
