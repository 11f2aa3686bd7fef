/* The twins of check_node_kernels.c. A step is one vector for the min-sum rule, and two for the
 * tanh rule. */
#include <immintrin.h>

#include "fec/check_node_kernels.h"
#include "stream/types.h"

enum { VECTOR = sizeof(__m256i), PAIR = 2 };

static inline __m256i load(const void *from)
{
    return _mm256_loadu_si256(from);
}

static inline void store(void *to, __m256i value)
{
    _mm256_storeu_si256(to, value);
}

static inline __m256i_u *posteriors_at(void *posteriors, const struct ldpc_edge *edge, size_t step,
                                       int size)
{
    return (__m256i_u *)((uint8_t *)posteriors + (size_t)edge->steps[step] * size);
}

/* A mask of the first `count` bytes, 0 to 64, in one of the two vectors that they may fill. */
static inline __m256i first_bytes(int count, int vector)
{
    static const int64_t ones_then_zeros[16] = {-1, -1, -1, -1, -1, -1, -1, -1};

    return load((const uint8_t *)ones_then_zeros + PAIR * VECTOR - count + vector * VECTOR);
}

static ALWAYS_INLINE void close_rings(void *posteriors, const struct ldpc_edge *edges, int degree,
                                      int size)
{
    for (int e = 0; e < degree; e++) {
        uint8_t *start = (uint8_t *)posteriors + edges[e].ring * size;
        int spilt = edges[e].spill * size;

        for (int i = 0; i < size; i++, start += VECTOR) {
            uint8_t *mirror = start + LDPC_LANES * size;
            __m256i values = _mm256_blendv_epi8(load(start), load(mirror), first_bytes(spilt, i));

            store(start, values);
            store(mirror, values);
        }
    }
}

/* The bytes of a step are in `size` vectors. */
static inline int count_negative(const __m256i *values, int step, int size)
{
    uint64_t signs = (uint32_t)_mm256_movemask_epi8(values[0]);

    if (size == PAIR)
        signs = (signs | (uint64_t)_mm256_movemask_epi8(values[1]) << VECTOR) & 0xAAAAAAAAAAAAAAAA;
    return __builtin_popcountll(_bzhi_u64(signs, ldpc_step_lanes(step) * size));
}

static ALWAYS_INLINE bool holds(const struct layer_job *job, int size)
{
    enum { GROUP = 4 }; /* steps between two looks at the result */

    for (int first = 0; first < LDPC_STEPS; first += GROUP) {
        __m256i parity[GROUP][PAIR] = {0};
        int unsatisfied = 0;

        for (int e = 0; e < job->degree; e++)
            for (int step = 0; step < GROUP; step++)
                for (int i = 0; i < size; i++)
                    parity[step][i] ^= load(
                        posteriors_at(job->posteriors, &job->edges[e], first + step, size) + i);
        for (int step = 0; step < GROUP; step++)
            unsatisfied += count_negative(parity[step], first + step, size);
        if (unsatisfied)
            return false;
    }
    return true;
}

/* ---- The min-sum rule ---- */

/* Negates where `sign` is negative; unlike the instruction, takes 0 as positive. */
static inline __m256i minsum_signed(__m256i value, __m256i sign)
{
    return _mm256_sign_epi8(value, sign | _mm256_set1_epi8(1));
}

/* The last vector of a column overlaps the one before it. */
static inline int within_column(int step)
{
    return MIN(step * LDPC_STEP, LDPC_LANES - LDPC_STEP);
}

static void minsum_load(void *ring, const int8_t *llrs)
{
    for (int step = 0; step < LDPC_STEPS; step++) {
        __m256i llr = load(llrs + within_column(step));

        llr = _mm256_min_epi8(llr, _mm256_set1_epi8(MINSUM_LIMIT));
        llr = _mm256_max_epi8(llr, _mm256_set1_epi8(-MINSUM_LIMIT));
        store((int8_t *)ring + within_column(step), llr);
    }
    store((int8_t *)ring + LDPC_LANES, load(ring));
}

static void minsum_store(int8_t *llrs, const void *ring)
{
    for (int step = 0; step < LDPC_STEPS; step++) {
        __m256i value = load((const int8_t *)ring + within_column(step));

        store(llrs + within_column(step), _mm256_max_epi8(value, _mm256_set1_epi8(-LLR_MAX)));
    }
}

static void minsum_add(void *ring, const void *plus, const void *minus)
{
    const __m256i *more = plus, *less = minus;
    __m256i *values = ring;

    for (int i = 0; i < LDPC_RING / VECTOR; i++)
        values[i] = _mm256_adds_epi8(values[i], _mm256_subs_epi8(more[i], less[i]));
}

static bool minsum_holds(const struct layer_job *job)
{
    return holds(job, sizeof(int8_t));
}

/* Returns all ones for each check of odd parity. The empty asm statements keep registers free. */
static ALWAYS_INLINE __m256i minsum_step(struct layer_job job, size_t step, __m256i limit)
{
    enum { KEPT = 8 }; /* offsets that fit in registers */
    size_t at[LDPC_MAX_DEGREE];
    int8_t *posteriors = job.posteriors;
    const __m256i *messages = (const __m256i *)job.messages + step * job.degree;
    __m256i *new_messages = (__m256i *)job.new_messages + step * job.degree;
    __m256i inputs[LDPC_MAX_DEGREE], parity = _mm256_setzero_si256();
    __m256i minimum = limit, second = limit, offset = _mm256_set1_epi8(MINSUM_OFFSET);

#pragma GCC unroll 22
    for (int e = 0; e < job.degree; e++) {
        at[e] = job.edges[e].steps[step];
        inputs[e] = _mm256_subs_epi8(load(posteriors + at[e]), messages[e]);
        __m256i size = _mm256_abs_epi8(inputs[e]);

        parity ^= inputs[e];
        if (e > 0)
            second = _mm256_min_epu8(second, _mm256_max_epu8(size, minimum));
        minimum = _mm256_min_epu8(size, minimum);
        __asm__("" : "+x"(inputs[e]), "+x"(parity));
    }
    __m256i near_tie =
        _mm256_cmpgt_epi8(_mm256_set1_epi8(MINSUM_NEAR_TIE), _mm256_sub_epi8(second, minimum));
    __m256i to_minimum = minsum_signed(_mm256_subs_epu8(second, offset), parity);
    __m256i to_others =
        minsum_signed(_mm256_subs_epu8(minimum, _mm256_sub_epi8(offset, near_tie)), parity);

#pragma GCC unroll 22
    for (int e = 0; e < job.degree; e++) {
        __m256i is_minimum = _mm256_cmpeq_epi8(_mm256_abs_epi8(inputs[e]), minimum);
        __m256i message =
            minsum_signed(_mm256_blendv_epi8(to_others, to_minimum, is_minimum), inputs[e]);

        new_messages[e] = message;
        store(posteriors + (e < KEPT ? at[e] : job.edges[e].steps[step]),
              _mm256_adds_epi8(inputs[e], message));
    }
    return _mm256_cmpgt_epi8(_mm256_setzero_si256(), parity);
}

static inline int sum_bytes(__m256i bytes)
{
    __m256i sums = _mm256_sad_epu8(bytes, _mm256_setzero_si256());

    return (int)(sums[0] + sums[1] + sums[2] + sums[3]);
}

static ALWAYS_INLINE int minsum_update_of_degree(const struct layer_job *shared, int degree)
{
    const __m256i limit = _mm256_set1_epi8(MINSUM_LIMIT + MINSUM_OFFSET);
    const __m256i in_use = first_bytes(LDPC_LAST_LANES, 0);
    struct layer_job job = *shared;
    __m256i unsatisfied = _mm256_setzero_si256();

    job.degree = degree;
#pragma GCC unroll 1
    for (size_t step = 0; step < LDPC_STEPS - 1; step++)
        unsatisfied = _mm256_sub_epi8(unsatisfied, minsum_step(job, step, limit));
    unsatisfied =
        _mm256_sub_epi8(unsatisfied, minsum_step(job, LDPC_STEPS - 1, limit & in_use) & in_use);
    close_rings(job.posteriors, job.edges, degree, sizeof(int8_t));
    return sum_bytes(unsatisfied);
}

/* With the degree a constant, the loops unroll and the inputs stay in registers. These are T2's. */
static int minsum_update(const struct layer_job *job)
{
    /* clang-format off */
#define CASE(degree) case degree: return minsum_update_of_degree(job, degree)
    switch (job->degree) {
    CASE(3);  CASE(4);  CASE(5);  CASE(6);  CASE(7);  CASE(9);  CASE(10); CASE(11);
    CASE(12); CASE(13); CASE(14); CASE(16); CASE(17); CASE(18); CASE(19); CASE(22);
    default: return minsum_update_of_degree(job, job->degree);
    }
#undef CASE
    /* clang-format on */
}

/* ---- The tanh rule ---- */

static inline __m256i box_plus(__m256i a, __m256i b)
{
    const __m256i reach = _mm256_set1_epi16(TANH_REACH);
    __m256i lower = _mm256_min_epi16(a, b);
    __m256i near = _mm256_subs_epu16(_mm256_add_epi16(reach, lower), _mm256_max_epi16(a, b));
    __m256i far = _mm256_subs_epu16(reach, _mm256_add_epi16(a, b));
    __m256i near_2 = _mm256_mullo_epi16(near, near), far_2 = _mm256_mullo_epi16(far, far);
    __m256i fourth_powers =
        _mm256_mulhi_epu16(_mm256_sub_epi16(near_2, far_2), _mm256_avg_epu16(near_2, far_2));

    return _mm256_sub_epi16(lower,
                            _mm256_mulhrs_epi16(fourth_powers, _mm256_set1_epi16(TANH_WEIGHT)));
}

/* These three take too little of the tanh rule's time to need twins. */
static void tanh_load(void *ring, const int8_t *llrs)
{
    check_node_kernels_c.tanh_rule.load(ring, llrs);
}

static void tanh_store(int8_t *llrs, const void *ring)
{
    check_node_kernels_c.tanh_rule.store(llrs, ring);
}

static void tanh_add(void *ring, const void *plus, const void *minus)
{
    check_node_kernels_c.tanh_rule.add(ring, plus, minus);
}

static bool tanh_holds(const struct layer_job *job)
{
    return holds(job, sizeof(int16_t));
}

struct tanh_checks {
    __m256i inputs[LDPC_MAX_DEGREE][PAIR], sizes[LDPC_MAX_DEGREE][PAIR];
    __m256i before[LDPC_MAX_DEGREE][PAIR];
};

/* Leaves the inputs' parity in `parity`. */
static inline void tanh_read_edge(struct tanh_checks *checks, struct layer_job job, int step,
                                  __m256i *parity)
{
    const __m256i *messages = (const __m256i *)job.messages + step * job.degree * PAIR;
    __m256i running[PAIR] = {0}, limit[PAIR];

    for (int i = 0; i < PAIR; i++)
        limit[i] = _mm256_set1_epi16(TANH_LIMIT) & first_bytes(ldpc_step_lanes(step) * PAIR, i);
    for (int e = 0; e < job.degree; e++)
        for (int i = 0; i < PAIR; i++) {
            __m256i posterior = load(posteriors_at(job.posteriors, &job.edges[e], step, PAIR) + i);
            __m256i input = _mm256_sub_epi16(posterior, messages[e * PAIR + i]);
            __m256i size = _mm256_min_epi16(_mm256_abs_epi16(input), limit[i]);

            checks->inputs[e][i] = input;
            checks->sizes[e][i] = size;
            checks->before[e][i] = running[i];
            parity[i] ^= input;
            if (e == 0)
                running[i] = size;
            else if (e < job.degree - 1)
                running[i] = box_plus(running[i], size);
        }
}

static inline void tanh_write_edge(const struct tanh_checks *checks, struct layer_job job, int step,
                                   const __m256i *parity)
{
    __m256i *messages = (__m256i *)job.new_messages + step * job.degree * PAIR;
    __m256i after[PAIR] = {0};

    for (int e = job.degree - 1; e >= 0; e--)
        for (int i = 0; i < PAIR; i++) {
            __m256i input = checks->inputs[e][i], size = after[i];

            if (e == job.degree - 1) {
                size = checks->before[e][i];
                after[i] = checks->sizes[e][i];
            } else if (e > 0) {
                size = box_plus(checks->before[e][i], after[i]);
                after[i] = box_plus(after[i], checks->sizes[e][i]);
            }
            __m256i message = _mm256_sign_epi16(size, (parity[i] ^ input) | _mm256_set1_epi16(1));

            messages[e * PAIR + i] = message;
            store(posteriors_at(job.posteriors, &job.edges[e], step, PAIR) + i,
                  _mm256_add_epi16(input, message));
        }
}

static int tanh_update(const struct layer_job *job)
{
    struct tanh_checks checks;
    int unsatisfied = 0;

    for (int step = 0; step < LDPC_STEPS; step++) {
        __m256i parity[PAIR] = {0};

        tanh_read_edge(&checks, *job, step, parity);
        tanh_write_edge(&checks, *job, step, parity);
        unsatisfied += count_negative(parity, step, sizeof(int16_t));
    }
    close_rings(job->posteriors, job->edges, job->degree, sizeof(int16_t));
    return unsatisfied;
}

/* ---- Whole blocks ---- */

static int count_errors(const int8_t *llrs, const int8_t *posteriors, int count)
{
    int at = 0, errors = 0;

    for (; at + VECTOR <= count; at += VECTOR) {
        __m256i product =
            _mm256_sign_epi8(load(posteriors + at) | _mm256_set1_epi8(1), load(llrs + at));

        errors += __builtin_popcount(_mm256_movemask_epi8(product));
    }
    return errors + check_node_kernels_c.count_errors(llrs + at, posteriors + at, count - at);
}

const struct check_node_kernels check_node_kernels_avx2 = {
    .minsum = {sizeof(int8_t), minsum_load, minsum_store, minsum_add, minsum_holds, minsum_update},
    .tanh_rule = {sizeof(int16_t), tanh_load, tanh_store, tanh_add, tanh_holds, tanh_update},
    .count_errors = count_errors,
};
