#include "ofdm/fft_kernels.h"

#include <math.h>

void fft_plan_init(struct fft_plan *plan, int size, bool inverse)
{
    plan->rows = 1 << ceil_log2(size) / 2;
    plan->columns = size / plan->rows;
    plan->inverse = inverse;
    for (int j = 0; j < FFT_MOST_SIDE; j++) {
        plan->roots[j] = cf32_turn(-2 * M_PI * j / FFT_MOST_SIDE);
        plan->reversed[j] = (uint8_t)(j ? plan->reversed[j / 2] / 2 | j % 2 << 7 : 0);
    }
    for (int k = 0; k < plan->rows; k++) {
        for (int c = 0; c < plan->columns; c += FFT_LANES)
            plan->coarse[c / FFT_LANES][k] = cf32_turn(-2 * M_PI * k * c / size);
        for (int c = 0; c < FFT_LANES; c++)
            plan->fine[k][c] = cf32_turn(-2 * M_PI * k * c / size);
    }
}

/* One row of neighbouring columns. */
struct complex_lanes {
    float re[FFT_LANES], im[FFT_LANES];
};

static inline cf32 get(const struct complex_lanes *x, int lane)
{
    return (cf32){x->re[lane], x->im[lane]};
}

static inline void put(struct complex_lanes *x, int lane, cf32 value)
{
    x->re[lane] = value.re;
    x->im[lane] = value.im;
}

static inline void butterfly(struct complex_lanes *restrict a, struct complex_lanes *restrict b,
                             struct complex_lanes *restrict c, struct complex_lanes *restrict d,
                             cf32 w1, cf32 w2, cf32 w3, bool twiddles)
{
    for (int i = 0; i < FFT_LANES; i++) {
        cf32 ac = cf32_add(get(a, i), get(c, i)), bd = cf32_add(get(b, i), get(d, i));
        cf32 even = cf32_sub(get(a, i), get(c, i)), odd = cf32_sub(get(b, i), get(d, i));
        cf32 second = cf32_sub(ac, bd);
        cf32 first = {even.re + odd.im, even.im - odd.re},
             third = {even.re - odd.im, even.im + odd.re};
        put(a, i, cf32_add(ac, bd));
        put(b, i, twiddles ? cf32_mul(second, w2) : second);
        put(c, i, twiddles ? cf32_mul(first, w1) : first);
        put(d, i, twiddles ? cf32_mul(third, w3) : third);
    }
}

/* By decimation in frequency, which leaves the rows in bit-reversed order. */
static void transform_columns(const struct fft_plan *plan, struct complex_lanes *x, int n)
{
    const cf32 *w = plan->roots;
    int span = n;

    for (; span >= 4; span /= 4)
        for (int q = span / 4, step = FFT_MOST_SIDE / span, first = 0; first < n; first += span) {
            struct complex_lanes *at = x + first;
            butterfly(at, at + q, at + 2 * q, at + 3 * q, w[0], w[0], w[0], false);
            for (int j = 1; j < q; j++)
                butterfly(at + j, at + j + q, at + j + 2 * q, at + j + 3 * q, w[j * step],
                          w[2 * j * step], w[3 * j * step], true);
        }
    for (int j = 0; span == 2 && j < n; j += 2)
        for (int i = 0; i < FFT_LANES; i++) {
            cf32 a = get(x + j, i), b = get(x + j + 1, i);
            put(x + j, i, cf32_add(a, b));
            put(x + j + 1, i, cf32_sub(a, b));
        }
}

static void load_columns(struct complex_lanes *restrict x, const cf32 *restrict in, int n,
                         int stride, bool swap)
{
    for (int j = 0; j < n; j++, in += stride)
        for (int i = 0; i < FFT_LANES; i++)
            put(x + j, i, swap ? (cf32){in[i].im, in[i].re} : in[i]);
}

/* Exchanging I and Q on the way in and out makes the inverse. */
static void transform(const struct fft_plan *plan, const cf32 *in, cf32 *out)
{
    int rows = plan->rows, columns = plan->columns;
    struct complex_lanes x[FFT_MOST_SIDE];

    for (int c = 0; c < columns; c += FFT_LANES) {
        load_columns(x, in + c, rows, columns, plan->inverse);
        transform_columns(plan, x, rows);
        for (int k = 0; k < rows; k++) {
            const struct complex_lanes *row = &x[plan->reversed[k * (FFT_MOST_SIDE / rows)]];
            for (int i = 0; i < FFT_LANES; i++)
                out[(c + i) * rows + k] = cf32_mul(
                    get(row, i), cf32_mul(plan->fine[k][i], plan->coarse[c / FFT_LANES][k]));
        }
    }
    for (int c = 0; c < rows; c += FFT_LANES) {
        load_columns(x, out + c, columns, rows, false);
        transform_columns(plan, x, columns);
        for (int k = 0; k < columns; k++) {
            const struct complex_lanes *row = &x[plan->reversed[k * (FFT_MOST_SIDE / columns)]];
            for (int i = 0; i < FFT_LANES; i++)
                out[k * rows + c + i] =
                    plan->inverse ? (cf32){row->im[i], row->re[i]} : get(row, i);
        }
    }
}

const struct fft_kernels fft_kernels_c = {transform};

const struct fft_kernels *fft_kernels(enum cpu_level level)
{
    return BEST_KERNELS(fft_kernels, level);
}
