/* Every innermost loop runs over the lanes, so that it vectorises. */
#include "bicm/demap_kernels.h"

#define EACH_LANE(l) _Pragma("GCC unroll 1") for (int l = 0; l < DEMAP_LANES; l++)

typedef float lanes[DEMAP_LANES];

static inline uint32_t bits_of(float value)
{
    uint32_t bits;

    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float float_of(uint32_t bits)
{
    float value;

    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline float nearest_within(float value, float least, float most)
{
    float above = MAX(value, least);

    return MIN(above, most) + DEMAP_ROUNDER - DEMAP_ROUNDER;
}

static void load(struct cell_run *restrict run, const soft *restrict cells)
{
    for (int i = 0; i < run->count; i++) {
        run->weight_re[i] = half_to_float(cells[i].weight_re);
        run->weight_im[i] = half_to_float(cells[i].weight_im);
        run->pull_re[i] = run->weight_re[i] * half_to_float(cells[i].re);
        run->pull_im[i] = run->weight_im[i] * half_to_float(cells[i].im);
    }
}

/*
 * Gives the sum, or the least, of the values whose label starts with 0 and with 1. It then joins
 * the two halves, which leaves the same task for the next bit.
 */
static ALWAYS_INLINE void fold(lanes *values, int half_size, bool sum, float *restrict zero,
                               float *restrict one)
{
    EACH_LANE(l)
    {
        zero[l] = one[l] = sum ? 0 : __builtin_inff();
    }
    for (int i = 0; i < half_size; i++) {
        float *restrict low = values[i], *restrict high = values[half_size + i];
        EACH_LANE(l)
        {
            zero[l] = sum ? zero[l] + low[l] : MIN(zero[l], low[l]);
            one[l] = sum ? one[l] + high[l] : MIN(one[l], high[l]);
            low[l] = sum ? low[l] + high[l] : MIN(low[l], high[l]);
        }
    }
}

/* ---- Slicing ---- */

/*
 * With level x of the axis and level r - 1/2 of the other, a point costs
 * unit (curve x^2 - tilt x + r (r - 2 t)) / 2, where t = centre - shear x is the best r of all.
 */
struct bowl {
    lanes unit, curve, tilt, centre, shear;
};

static inline void find_bowl(const struct cell_run *run, int at, struct qam_axis axis,
                             struct bowl *restrict bowl)
{
    cf32 x = axis.along, y = axis.across;

    EACH_LANE(l)
    {
        float w_re = run->weight_re[at + l], w_im = run->weight_im[at + l];
        float p_re = run->pull_re[at + l], p_im = run->pull_im[at + l];
        float xx = w_re * (x.re * x.re) + w_im * (x.im * x.im);
        float xy = w_re * (x.re * y.re) + w_im * (x.im * y.im);
        float yy = w_re * (y.re * y.re) + w_im * (y.im * y.im);
        float pull_x = p_re * x.re + p_im * x.im, pull_y = p_re * y.re + p_im * y.im;

        bowl->unit[l] = axis.coupled ? yy + DEMAP_TINY : 1;
        float inverse = 1 / bowl->unit[l];
        bowl->curve[l] = xx * inverse;
        bowl->tilt[l] = (pull_x + pull_x + xy) * inverse;
        bowl->centre[l] = pull_y * inverse + 0.5F;
        bowl->shear[l] = xy * inverse;
    }
}

static inline void find_costs(const struct bowl *bowl, struct qam_axis axis, lanes *restrict costs)
{
    int levels = 1 << axis.bits;
    float most = 0.5F * levels;

    for (int i = 0; i < levels; i++) {
        float x = most - 0.5F - i, *cost = costs[gray(i)];
        EACH_LANE(l)
        {
            cost[l] = bowl->curve[l] * (x * x) - bowl->tilt[l] * x;
        }
        if (!axis.coupled)
            continue;
        EACH_LANE(l)
        {
            float t = bowl->centre[l] - bowl->shear[l] * x, r = nearest_within(t, 1 - most, most);
            cost[l] += r * (r - t - t);
        }
    }
}

static void slice(struct cell_run *run, const struct qam_axis *axis)
{
    for (int at = 0; at < run->count; at += DEMAP_LANES) {
        lanes costs[MAX_LEVELS], zero, one;
        struct bowl bowl;

        find_bowl(run, at, *axis, &bowl);
        find_costs(&bowl, *axis, costs);
        for (int bit = 0; bit < axis->bits; bit++) {
            float *llrs = run->llrs[axis->plane + 2 * bit] + at;
            fold(costs, 1 << (axis->bits - 1 - bit), false, zero, one);
            EACH_LANE(l)
            {
                llrs[l] = (one[l] - zero[l]) * (bowl.unit[l] * (0.5F * LLR_SCALE));
            }
        }
    }
}

/* ---- Searching ---- */

static inline float series(const float *terms, int count, float x)
{
    float sum = terms[0];

#pragma GCC unroll 4
    for (int i = 1; i < count; i++)
        sum = sum * x + terms[i];
    return sum;
}

/* exp(x), for x up to 0. */
static inline float quick_exp(float x)
{
    float power = MAX(x * DEMAP_LOG2_E, -DEMAP_DEPTH), whole = power + DEMAP_ROUNDER;
    float rest = power - (whole - DEMAP_ROUNDER);

    return float_of(bits_of(series(demap_exp2_series, COUNT_OF(demap_exp2_series), rest)) +
                    (bits_of(whole) << 23));
}

static inline float quick_log(float x)
{
    int32_t exponent = (int32_t)(bits_of(x) - DEMAP_SQRT_HALF_BITS) >> 23;
    float rest = float_of(bits_of(x) - ((uint32_t)exponent << 23)), z = (rest - 1) / (rest + 1);

    return exponent * (1 / DEMAP_LOG2_E) +
           z * series(demap_log_series, COUNT_OF(demap_log_series), z * z);
}

/* Each bit of 1 in a label costs its prior. */
static void cost_priors(struct cell_run *run, int at, const struct point_set *set)
{
    memset(run->costs[0], 0, sizeof(lanes));
    for (int bit = set->bits - 1, done = 1; bit >= 0; bit--, done *= 2) {
        lanes prior;
        EACH_LANE(l)
        {
            prior[l] = run->priors[set->plane + bit * set->plane_step][at + l] * (1.0F / LLR_SCALE);
        }
        for (int i = 0; i < done; i++) {
            const float *restrict without = run->costs[i];
            float *restrict with = run->costs[done + i];
            EACH_LANE(l)
            {
                with[l] = without[l] + prior[l];
            }
        }
    }
}

static void cost_points(struct cell_run *run, int at, const struct point_set *set,
                        float *restrict least)
{
    EACH_LANE(l)
    {
        least[l] = __builtin_inff();
    }
    for (int i = 0; i < 1 << set->bits; i++) {
        float u = set->points[i].re, v = set->points[i].im;
        EACH_LANE(l)
        {
            float re = (run->weight_re[at + l] * 0.5F * u - run->pull_re[at + l]) * u;
            float im = (run->weight_im[at + l] * 0.5F * v - run->pull_im[at + l]) * v;
            run->costs[i][l] += re + im;
            least[l] = MIN(least[l], run->costs[i][l]);
        }
    }
}

static ALWAYS_INLINE void search_lanes(struct cell_run *run, int at, const struct point_set *set,
                                       bool exact)
{
    lanes least, zero, one;

    cost_priors(run, at, set);
    cost_points(run, at, set, least);
    for (int i = 0; exact && i < 1 << set->bits; i++) {
        EACH_LANE(l)
        {
            run->costs[i][l] = quick_exp(least[l] - run->costs[i][l]);
        }
    }
    for (int bit = 0; bit < set->bits; bit++) {
        int plane = set->plane + bit * set->plane_step;
        fold(run->costs, 1 << (set->bits - 1 - bit), exact, zero, one);
        EACH_LANE(l)
        {
            float posterior = exact ? quick_log(zero[l]) - quick_log(one[l]) : one[l] - zero[l];
            run->llrs[plane][at + l] = posterior * LLR_SCALE - run->priors[plane][at + l];
        }
    }
}

static void search(struct cell_run *run, const struct point_set *set, bool exact)
{
    for (int at = 0; at < run->count; at += DEMAP_LANES) {
        if (exact)
            search_lanes(run, at, set, true);
        else
            search_lanes(run, at, set, false);
    }
}

static void round_llrs(struct cell_run *run, int planes)
{
    for (int plane = 0, count = run->count; plane < planes; plane++)
        for (int i = 0; i < count; i++)
            run->rounded[plane][i] = (int8_t)nearest_within(run->llrs[plane][i], -LLR_MAX, LLR_MAX);
}

const struct demap_kernels demap_kernels_c = {load, slice, search, round_llrs};

const struct demap_kernels *demap_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &demap_kernels_avx2;
#endif
    (void)level;
    return &demap_kernels_c;
}
