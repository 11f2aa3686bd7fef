/*
 * The ziggurat method of Marsaglia and Tsang: layers of equal area cover the density, and a point
 * of a random layer is nearly always seen at once to lie under it.
 */
#include "channel/noise.h"

#include <math.h>
#include <pthread.h>

enum { LAYER_BITS = 8, LAYERS = 1 << LAYER_BITS };
#define TAIL_START 3.6541528853610088 /* with which that many layers end at the peak */

static struct {
    float width[LAYERS + 1]; /* layer i is this wide, and wholly under the density to the next */
    float step[LAYERS];      /* the same in units of 2^31 */
    double height[LAYERS + 1];
} ziggurat;

static double density(double x)
{
    return exp(-x * x / 2);
}

static void build_ziggurat(void)
{
    double x = TAIL_START, area = x * density(x) + sqrt(M_PI / 2) * erfc(x / M_SQRT2);

    ziggurat.width[0] = (float)(area / density(x)); /* the overhang stands for the tail */
    for (int i = 1; i < LAYERS; i++) {
        ziggurat.width[i] = (float)x;
        ziggurat.height[i] = density(x);
        x = sqrt(-2 * log(MIN(density(x) + area / x, 1)));
    }
    ziggurat.height[LAYERS] = 1;
    for (int i = 0; i < LAYERS; i++)
        ziggurat.step[i] = ziggurat.width[i] * 0x1p-31F;
}

static float draw_tail(struct rng *rng)
{
    for (;;) {
        double x = -log(1 - rng_uniform(rng)) / TAIL_START;
        if (-2 * log(1 - rng_uniform(rng)) > x * x)
            return (float)(TAIL_START + x);
    }
}

/* The low bits choose the layer, and the others a place in it on either side of 0. */
static inline float point_of(uint32_t bits)
{
    return (float)(int32_t)bits * ziggurat.step[bits % LAYERS];
}

static inline bool is_inside(uint32_t bits, float x)
{
    return fabsf(x) < ziggurat.width[bits % LAYERS + 1];
}

/* For a point near the edge. Its further draws come from a generator of their own. */
static __attribute__((noinline)) float draw_at_edge(uint32_t bits, struct rng rng)
{
    for (;; bits = (uint32_t)rng_next(&rng)) {
        const double *height = &ziggurat.height[bits % LAYERS];
        float x = point_of(bits);
        if (is_inside(bits, x))
            return x;
        if (bits % LAYERS == 0)
            return copysignf(draw_tail(&rng), x);
        if (height[0] + rng_uniform(&rng) * (height[1] - height[0]) < density(x))
            return x;
    }
}

static inline float draw(uint32_t bits, uint64_t seed)
{
    float x = point_of(bits);

    return __builtin_expect(is_inside(bits, x), true) ? x : draw_at_edge(bits, (struct rng){seed});
}

void noise_fill(struct rng *rng, float *values, size_t count)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct rng local = *rng;

    pthread_once(&once, build_ziggurat);
    for (size_t i = 0; i < count; i += 2) {
        uint64_t bits = rng_next(&local);
        values[i] = draw((uint32_t)bits, bits);
        values[i + 1] = draw((uint32_t)(bits >> 32), ~bits);
    }
    *rng = local;
}

void noise_add(struct rng *rng, double power, cf32 *samples, size_t count)
{
    enum { RUN = 512 };
    float values[2 * RUN] = {0}, deviation = (float)sqrt(power / 2);

    for (size_t n; count; count -= n, samples += n) {
        n = MIN(count, RUN);
        noise_fill(rng, values, 2 * n);
        for (size_t i = 0; i < n; i++) {
            samples[i].re += deviation * values[2 * i];
            samples[i].im += deviation * values[2 * i + 1];
        }
    }
}
