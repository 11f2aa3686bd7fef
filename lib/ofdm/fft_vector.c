#include "ofdm/fft_kernels.h"
#include "simd/vector.h"

/* A struct split holds one row of so many neighbouring columns. */
enum { COLUMNS = VECTOR_FLOATS };

static inline struct split swapped(struct split x, bool swap)
{
    return swap ? (struct split){x.im, x.re} : x;
}

static inline struct split broadcast(const cf32 *w)
{
    return (struct split){vf32_all(w->re), vf32_all(w->im)};
}

static inline struct split add(struct split a, struct split b)
{
    return (struct split){a.re + b.re, a.im + b.im};
}

static inline struct split sub(struct split a, struct split b)
{
    return (struct split){a.re - b.re, a.im - b.im};
}

static inline struct split mul(struct split a, struct split b)
{
    return (struct split){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* With `step` 0 all twiddle factors are 1. */
static inline void butterfly(struct split *x, ptrdiff_t q, const cf32 *w, ptrdiff_t step)
{
    struct split ac = add(x[0], x[2 * q]), bd = add(x[q], x[3 * q]);
    struct split even = sub(x[0], x[2 * q]), odd = sub(x[q], x[3 * q]);
    struct split second = sub(ac, bd);
    struct split first = {even.re + odd.im, even.im - odd.re},
                 third = {even.re - odd.im, even.im + odd.re};

    x[0] = add(ac, bd);
    x[q] = step ? mul(second, broadcast(w + 2 * step)) : second;
    x[2 * q] = step ? mul(first, broadcast(w + step)) : first;
    x[3 * q] = step ? mul(third, broadcast(w + 3 * step)) : third;
}

/* Inlined for each n, so that its loops unroll. */
static ALWAYS_INLINE void transform_of(const cf32 *w, struct split *x, int n)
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
        struct split a = x[j], b = x[j + 1];
        x[j] = add(a, b);
        x[j + 1] = sub(a, b);
    }
}

static void transform_columns(const struct fft_plan *plan, struct split *x, int n)
{
    if (n == FFT_LEAST_SIDE)
        transform_of(plan->roots, x, FFT_LEAST_SIDE);
    else if (n == FFT_MOST_SIDE)
        transform_of(plan->roots, x, FFT_MOST_SIDE);
    else
        transform_of(plan->roots, x, 2 * FFT_LEAST_SIDE);
}

/* Of row k, for the columns from c on. */
static inline struct split twiddles(const struct fft_plan *plan, int k, int c)
{
    const cf32 *fine = plan->fine[k];
    unsigned low = c, high = c + VECTOR_COMPLEX;
    vf32 both[] = {
        complex_mul(vf32_load(fine + low % FFT_LANES),
                    complex_all(plan->coarse[low / FFT_LANES][k])),
        complex_mul(vf32_load(fine + high % FFT_LANES),
                    complex_all(plan->coarse[high / FFT_LANES][k])),
    };

    return split_load((const cf32 *)both);
}

/* Leaves `out` split, so that the second pass needs no shuffle to load it. */
static void first_pass(const struct fft_plan *plan, const cf32 *in, cf32 *out, int c)
{
    ptrdiff_t rows = plan->rows, columns = plan->columns, spacing = FFT_MOST_SIDE / rows;
    struct split x[FFT_MOST_SIDE];

    for (int j = 0; j < rows; j++)
        x[j] = swapped(split_load(in + j * columns + c), plan->inverse);
    transform_columns(plan, x, (int)rows);
    for (int first = 0; first < rows; first += COLUMNS) {
        vf32 parts[2][COLUMNS];

#pragma GCC unroll 16
        for (int lane = 0; lane < COLUMNS; lane++) {
            int k = first + split_order(lane);
            struct split row = mul(x[plan->reversed[k * spacing]], twiddles(plan, k, c));

            parts[0][lane] = row.re;
            parts[1][lane] = row.im;
        }
#pragma GCC unroll 2
        for (int part = 0; part < 2; part++) {
            vf32_transpose(parts[part]);
#pragma GCC unroll 16
            for (int lane = 0; lane < COLUMNS; lane++)
                vf32_store(out + (c + split_order(lane)) * rows + first + part * VECTOR_COMPLEX,
                           parts[part][lane]);
        }
    }
}

static void second_pass(const struct fft_plan *plan, cf32 *out)
{
    ptrdiff_t rows = plan->rows, columns = plan->columns, spacing = FFT_MOST_SIDE / columns;
    struct split x[FFT_MOST_SIDE];

    for (int j = 0; j < columns; j++)
        x[j] =
            (struct split){vf32_load(out + j * rows), vf32_load(out + j * rows + VECTOR_COMPLEX)};
    transform_columns(plan, x, (int)columns);
    for (int k = 0; k < columns; k++)
        split_store(out + k * rows, swapped(x[plan->reversed[k * spacing]], plan->inverse));
}

static void transform(const struct fft_plan *plan, const cf32 *in, cf32 *out)
{
    for (int c = 0; c < plan->columns; c += COLUMNS)
        first_pass(plan, in, out, c);
    for (int c = 0; c < plan->rows; c += COLUMNS)
        second_pass(plan, out + c);
}

const struct fft_kernels AT_THIS_LEVEL(fft_kernels) = {transform};
