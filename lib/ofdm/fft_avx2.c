#include <immintrin.h>

#include "ofdm/fft_kernels.h"

/* Eight neighbouring columns, in the order that the cheapest shuffle leaves them in. */
struct plp_decoders {
    __m256 re, im;
};

static const int lane_columns[FFT_LANES] = {0, 1, 4, 5, 2, 3, 6, 7};

static inline struct plp_decoders load(const cf32 *from)
{
    __m256 low = _mm256_loadu_ps(&from[0].re), high = _mm256_loadu_ps(&from[4].re);

    return (struct plp_decoders){_mm256_shuffle_ps(low, high, 0x88),
                                 _mm256_shuffle_ps(low, high, 0xDD)};
}

static inline void store(cf32 *to, struct plp_decoders x)
{
    _mm256_storeu_ps(&to[0].re, _mm256_unpacklo_ps(x.re, x.im));
    _mm256_storeu_ps(&to[4].re, _mm256_unpackhi_ps(x.re, x.im));
}

static inline struct plp_decoders swapped(struct plp_decoders x, bool swap)
{
    return swap ? (struct plp_decoders){x.im, x.re} : x;
}

static inline struct plp_decoders spread(const cf32 *w)
{
    return (struct plp_decoders){_mm256_broadcast_ss(&w->re), _mm256_broadcast_ss(&w->im)};
}

static inline struct plp_decoders add(struct plp_decoders a, struct plp_decoders b)
{
    return (struct plp_decoders){a.re + b.re, a.im + b.im};
}

static inline struct plp_decoders sub(struct plp_decoders a, struct plp_decoders b)
{
    return (struct plp_decoders){a.re - b.re, a.im - b.im};
}

static inline struct plp_decoders mul(struct plp_decoders a, struct plp_decoders b)
{
    return (struct plp_decoders){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* With `step` 0 it turns nothing. */
static inline void butterfly(struct plp_decoders *x, ptrdiff_t q, const cf32 *w, ptrdiff_t step)
{
    struct plp_decoders ac = add(x[0], x[2 * q]), bd = add(x[q], x[3 * q]);
    struct plp_decoders even = sub(x[0], x[2 * q]), odd = sub(x[q], x[3 * q]);
    struct plp_decoders second = sub(ac, bd);
    struct plp_decoders first = {even.re + odd.im, even.im - odd.re},
                        third = {even.re - odd.im, even.im + odd.re};

    x[0] = add(ac, bd);
    x[q] = step ? mul(second, spread(w + 2 * step)) : second;
    x[2 * q] = step ? mul(first, spread(w + step)) : first;
    x[3 * q] = step ? mul(third, spread(w + 3 * step)) : third;
}

/* Inlined for each n, so that its loops unroll. */
static ALWAYS_INLINE void transform_of(const cf32 *w, struct plp_decoders *x, int n)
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
        struct plp_decoders a = x[j], b = x[j + 1];
        x[j] = add(a, b);
        x[j + 1] = sub(a, b);
    }
}

static void transform_columns(const struct fft_plan *plan, struct plp_decoders *x, int n)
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

/* Leaves `out` as struct plp_decoders, which the second pass needs no shuffle to load. */
static void first_pass(const struct fft_plan *plan, const cf32 *in, cf32 *out, int c)
{
    ptrdiff_t rows = plan->rows, columns = plan->columns, spacing = FFT_MOST_SIDE / rows;
    struct plp_decoders x[FFT_MOST_SIDE];
    __m256 re[FFT_LANES], im[FFT_LANES];

    for (int j = 0; j < rows; j++)
        x[j] = swapped(load(in + j * columns + c), plan->inverse);
    transform_columns(plan, x, (int)rows);
    for (int first = 0; first < rows; first += FFT_LANES) {
        for (int i = 0; i < FFT_LANES; i++) {
            int k = first + lane_columns[i];
            struct plp_decoders turn =
                mul(load(plan->fine[k]), spread(&plan->coarse[c / FFT_LANES][k]));
            struct plp_decoders row = mul(x[plan->reversed[k * spacing]], turn);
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
    struct plp_decoders x[FFT_MOST_SIDE];

    for (int j = 0; j < columns; j++)
        x[j] = (struct plp_decoders){_mm256_loadu_ps(&out[j * rows].re),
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
