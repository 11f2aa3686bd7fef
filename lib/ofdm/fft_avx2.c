#include <immintrin.h>

#include "ofdm/fft_kernels.h"

/* Eight neighbouring columns, in the order that the cheapest shuffle leaves them in. */
struct complex_lanes {
    __m256 re, im;
};

static const int lane_columns[FFT_LANES] = {0, 1, 4, 5, 2, 3, 6, 7};

static inline struct complex_lanes load(const cf32 *from)
{
    __m256 low = _mm256_loadu_ps(&from[0].re), high = _mm256_loadu_ps(&from[4].re);

    return (struct complex_lanes){_mm256_shuffle_ps(low, high, 0x88),
                                  _mm256_shuffle_ps(low, high, 0xDD)};
}

static inline void store(cf32 *to, struct complex_lanes x)
{
    _mm256_storeu_ps(&to[0].re, _mm256_unpacklo_ps(x.re, x.im));
    _mm256_storeu_ps(&to[4].re, _mm256_unpackhi_ps(x.re, x.im));
}

static inline struct complex_lanes swapped(struct complex_lanes x, bool swap)
{
    return swap ? (struct complex_lanes){x.im, x.re} : x;
}

static inline struct complex_lanes broadcast(const cf32 *w)
{
    return (struct complex_lanes){_mm256_broadcast_ss(&w->re), _mm256_broadcast_ss(&w->im)};
}

static inline struct complex_lanes add(struct complex_lanes a, struct complex_lanes b)
{
    return (struct complex_lanes){a.re + b.re, a.im + b.im};
}

static inline struct complex_lanes sub(struct complex_lanes a, struct complex_lanes b)
{
    return (struct complex_lanes){a.re - b.re, a.im - b.im};
}

static inline struct complex_lanes mul(struct complex_lanes a, struct complex_lanes b)
{
    return (struct complex_lanes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* With `step` 0 all twiddle factors are 1. */
static inline void butterfly(struct complex_lanes *x, ptrdiff_t q, const cf32 *w, ptrdiff_t step)
{
    struct complex_lanes ac = add(x[0], x[2 * q]), bd = add(x[q], x[3 * q]);
    struct complex_lanes even = sub(x[0], x[2 * q]), odd = sub(x[q], x[3 * q]);
    struct complex_lanes second = sub(ac, bd);
    struct complex_lanes first = {even.re + odd.im, even.im - odd.re},
                         third = {even.re - odd.im, even.im + odd.re};

    x[0] = add(ac, bd);
    x[q] = step ? mul(second, broadcast(w + 2 * step)) : second;
    x[2 * q] = step ? mul(first, broadcast(w + step)) : first;
    x[3 * q] = step ? mul(third, broadcast(w + 3 * step)) : third;
}

/* Inlined for each n, so that its loops unroll. */
static ALWAYS_INLINE void transform_of(const cf32 *w, struct complex_lanes *x, int n)
{
    int span = n;

#pragma GCC unroll 4
    for (; span >= 4; span /= 4)
        for (int first = 0; first < n; first += span) {
            butterfly(x + first, span / 4, w, 0);
            for (int j = 1; j < span / 4; j++)
                butterfly(x + first + j, span / 4, w, j * (FFT_MOST_SIDE / span));
        }
    for (int j = 0; span == 2 && j < n; j += 2) {
        struct complex_lanes a = x[j], b = x[j + 1];
        x[j] = add(a, b);
        x[j + 1] = sub(a, b);
    }
}

static void transform_columns(const struct fft_plan *plan, struct complex_lanes *x, int n)
{
    if (n == FFT_LEAST_SIDE)
        transform_of(plan->roots, x, FFT_LEAST_SIDE);
    else if (n == FFT_MOST_SIDE)
        transform_of(plan->roots, x, FFT_MOST_SIDE);
    else
        transform_of(plan->roots, x, 2 * FFT_LEAST_SIDE);
}

/* Lane i of the eight vectors goes to line lane_columns[i]. */
static inline void store_transposed(const __m256 v[FFT_LANES], float *to, ptrdiff_t stride)
{
    __m256 pairs[FFT_LANES], fours[FFT_LANES];

    for (int i = 0; i < FFT_LANES; i += 2) {
        pairs[i] = _mm256_unpacklo_ps(v[i], v[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_ps(v[i], v[i + 1]);
    }
    for (int i = 0; i < FFT_LANES; i += 4)
        for (int h = 0; h < 2; h++) {
            fours[i + 2 * h] = _mm256_shuffle_ps(pairs[i + h], pairs[i + h + 2], 0x44);
            fours[i + 2 * h + 1] = _mm256_shuffle_ps(pairs[i + h], pairs[i + h + 2], 0xEE);
        }
    for (int i = 0; i < 4; i++) {
        _mm256_storeu_ps(to + lane_columns[i] * stride,
                         _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x20));
        _mm256_storeu_ps(to + lane_columns[i + 4] * stride,
                         _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x31));
    }
}

/* Leaves `out` as struct complex_lanes, which the second pass needs no shuffle to load. */
static void first_pass(const struct fft_plan *plan, const cf32 *in, cf32 *out, int c)
{
    ptrdiff_t rows = plan->rows, columns = plan->columns, spacing = FFT_MOST_SIDE / rows;
    struct complex_lanes x[FFT_MOST_SIDE];
    __m256 re[FFT_LANES], im[FFT_LANES];

    for (int j = 0; j < rows; j++)
        x[j] = swapped(load(in + j * columns + c), plan->inverse);
    transform_columns(plan, x, (int)rows);
    for (int first = 0; first < rows; first += FFT_LANES) {
        for (int i = 0; i < FFT_LANES; i++) {
            int k = first + lane_columns[i];
            struct complex_lanes twiddle =
                mul(load(plan->fine[k]), broadcast(&plan->coarse[c / FFT_LANES][k]));
            struct complex_lanes row = mul(x[plan->reversed[k * spacing]], twiddle);
            re[i] = row.re;
            im[i] = row.im;
        }
        store_transposed(re, &out[c * rows + first].re, 2 * rows);
        store_transposed(im, &out[c * rows + first].re + FFT_LANES, 2 * rows);
    }
}

static void second_pass(const struct fft_plan *plan, cf32 *out)
{
    ptrdiff_t rows = plan->rows, columns = plan->columns, spacing = FFT_MOST_SIDE / columns;
    struct complex_lanes x[FFT_MOST_SIDE];

    for (int j = 0; j < columns; j++)
        x[j] = (struct complex_lanes){_mm256_loadu_ps(&out[j * rows].re),
                                      _mm256_loadu_ps(&out[j * rows + 4].re)};
    transform_columns(plan, x, (int)columns);
    for (int k = 0; k < columns; k++)
        store(out + k * rows, swapped(x[plan->reversed[k * spacing]], plan->inverse));
}

static void transform(const struct fft_plan *plan, const cf32 *in, cf32 *out)
{
    for (int c = 0; c < plan->columns; c += FFT_LANES)
        first_pass(plan, in, out, c);
    for (int c = 0; c < plan->rows; c += FFT_LANES)
        second_pass(plan, out + c);
}

const struct fft_kernels fft_kernels_avx2 = {transform};
