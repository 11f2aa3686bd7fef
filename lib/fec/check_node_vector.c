/*
 * The twins of check_node_kernels.c. The last step's spare lanes repeat the first checks, and their
 * results are overwritten.
 */
#include "fec/check_node_kernels.h"
#include "simd/vector.h"

enum {
    STEP = VECTOR_BYTES,
    STEPS = CEIL_DIV(LDPC_LANES, STEP),
    LAST_LANES = LDPC_LANES - (STEPS - 1) * STEP,
    PAIR = 2,
};

/* Vector `part` of a step's values, of `size` bytes each. */
static inline vi8 load_step(const void *rings, size_t start, int part, int size)
{
    return vi8_load((const uint8_t *)rings + start * size + part * VECTOR_BYTES);
}

static inline void close_ring(void *rings, size_t ring, int size)
{
    vi8 *values = (vi8 *)((uint8_t *)rings + ring * size);

    for (int part = 0; part < size * LDPC_MAX_STEP / STEP; part++)
        vi8_store((uint8_t *)(values + part) + LDPC_LANES * size, values[part]);
}

/* Only the sign bits of the values. */
static inline vi8 signs_of(vi8 values, int size)
{
    return size == 1 ? values : (vi8)((vi16)values & INT16_MIN);
}

/* A group of steps at a time, whose parities fit in registers. */
static ALWAYS_INLINE bool holds(struct layer_job job, int size, bool copying)
{
    enum { GROUP = 6 };
    vi8 any = {0};

#pragma GCC unroll 4
    for (int first = 0; first < STEPS; first += GROUP) {
        int vectors = MIN(GROUP, STEPS - first) * size;
        vi8 parity[GROUP * PAIR] = {0};

        for (const struct ldpc_edge *edge = job.edges; edge < job.edges + job.degree; edge++) {
            size_t ring = edge->to;
            vi8 *to = (vi8 *)((uint8_t *)job.rings + ring * size) + first * size;

#pragma GCC unroll 12
            for (int i = 0; i < vectors; i++) {
                size_t start = lane_index(edge, (first + i / size) * STEP);
                vi8 posteriors = load_step(job.rings, start, i % size, size);

                parity[i] ^= posteriors;
                if (copying)
                    to[i] = posteriors;
            }
            if (copying && first + GROUP >= STEPS)
                close_ring(job.rings, ring, size);
        }
#pragma GCC unroll 12
        for (int i = 0; i < vectors; i++)
            any |= parity[i];
    }
    return !vi8_count_negative(signs_of(any, size));
}

static ALWAYS_INLINE void copy(void *rings, uint32_t to, struct rotated_ring from, int size)
{
    vi8 *values = (vi8 *)((uint8_t *)rings + (size_t)to * size);

    for (int step = 0; step < STEPS; step++)
        for (int part = 0; part < size; part++)
            *values++ = load_step(rings, ring_index(from, step * STEP), part, size);
    close_ring(rings, to, size);
}

static ALWAYS_INLINE void add(void *rings, uint32_t sum, struct rotated_ring plus,
                              struct rotated_ring minus, int size)
{
    vi8 *values = (vi8 *)((uint8_t *)rings + (size_t)sum * size);

    for (int step = 0; step < STEPS; step++)
        for (int part = 0; part < size; part++, values++) {
            vi8 more = load_step(rings, ring_index(plus, step * STEP), part, size);
            vi8 less = load_step(rings, ring_index(minus, step * STEP), part, size);

            *values = size == 1 ? vi8_add_sat(*values, vi8_sub_sat(more, less))
                                : (vi8)((vu16)*values + (vu16)more - (vu16)less);
        }
    close_ring(rings, sum, size);
}

/* ---- Min-sum ---- */

/* The last vector of a column overlaps the one before it. */
static inline int within_column(int step)
{
    return MIN(step * STEP, LDPC_LANES - STEP);
}

static void minsum_load(void *rings, uint32_t ring, const int8_t *llrs)
{
    for (int step = 0; step < STEPS; step++) {
        vi8 llr = vi8_min(vi8_load(llrs + within_column(step)), vi8_all(MINSUM_LIMIT));

        llr = vi8_max(llr, vi8_all(-MINSUM_LIMIT));
        vi8_store((int8_t *)rings + ring + within_column(step), llr);
    }
    close_ring(rings, ring, sizeof(int8_t));
}

static void minsum_store(int8_t *llrs, const void *rings, struct rotated_ring from)
{
    for (int step = 0; step < STEPS; step++) {
        vi8 posterior = vi8_load((const int8_t *)rings + ring_index(from, within_column(step)));

        vi8_store(llrs + within_column(step), vi8_max(posterior, vi8_all(-LLR_MAX)));
    }
}

static void minsum_copy(void *rings, uint32_t to, struct rotated_ring from)
{
    copy(rings, to, from, sizeof(int8_t));
}

static void minsum_add(void *rings, uint32_t sum, struct rotated_ring plus,
                       struct rotated_ring minus)
{
    add(rings, sum, plus, minus, sizeof(int8_t));
}

static bool minsum_holds(const struct layer_job *job)
{
    return holds(*job, sizeof(int8_t), false);
}

static bool minsum_pass_over(const struct layer_job *job)
{
    return holds(*job, sizeof(int8_t), true);
}

/* What the checks of one step know of their inputs, and then their two possible messages. */
struct minsum_checks {
    vi8 parity, minimum, second;
    vi8 to_minimum, to_others;
};

static inline struct minsum_checks minsum_begin(void)
{
    vi8 limit = vi8_all(MINSUM_LIMIT + MINSUM_OFFSET);

    return (struct minsum_checks){.minimum = limit, .second = limit};
}

/* Returns the input. */
static inline vi8 minsum_read_edge(struct minsum_checks *checks, vi8 posterior, vi8 message)
{
    vi8 input = vi8_sub_sat(posterior, message), size = vi8_abs(input);

    checks->parity ^= input;
    checks->second = vu8_min(checks->second, vu8_max(size, checks->minimum));
    checks->minimum = vu8_min(size, checks->minimum);
    VECTOR_SETTLE(checks->parity);
    VECTOR_SETTLE(input);
    return input;
}

static inline struct minsum_checks minsum_magnitudes(struct minsum_checks checks)
{
    vi8 near_tie = checks.second - checks.minimum < MINSUM_NEAR_TIE; /* -1 or 0 */
    vi8 offset = vi8_all(MINSUM_OFFSET);

    checks.to_minimum = vi8_negate_where(vu8_sub_sat(checks.second, offset), checks.parity);
    checks.to_others =
        vi8_negate_where(vu8_sub_sat(checks.minimum, offset - near_tie), checks.parity);
    return checks;
}

static inline void minsum_write_edge(const struct minsum_checks *checks, vi8 input, void *posterior,
                                     vi8 *message)
{
    vi8 chosen =
        vi8_if_equal(vi8_abs(input), checks->minimum, checks->to_minimum, checks->to_others);
    vi8 value = vi8_negate_where(chosen, input);

    *message = value;
    *(vi8 *)posterior = vi8_add_sat(input, value);
}

/* A step is written while the next is read, which hides the latency of finding the minima. */
static ALWAYS_INLINE struct syndrome minsum_update_of_degree(struct layer_job job, int degree)
{
    const vi8 *messages = job.messages;
    vi8 *new_messages = job.new_messages, inputs[LDPC_MAX_DEGREE];
    int8_t *rings = job.rings, *posteriors = rings;
    struct minsum_checks next = minsum_begin(), checks;
    int unsatisfied = 0;

#pragma GCC unroll 22
    for (int e = 0; e < degree; e++)
        inputs[e] = minsum_read_edge(&next, vi8_load(rings + job.edges[e].from[0]), *messages++);
#pragma GCC unroll 1
    for (size_t step = 1; step < STEPS; step++, posteriors += STEP) {
        unsatisfied += vi8_count_negative(next.parity);
        checks = minsum_magnitudes(next);
        next = minsum_begin();
#pragma GCC unroll 22
        for (int e = 0; e < degree; e++) {
            vi8 input = minsum_read_edge(
                &next, vi8_load(rings + lane_index(&job.edges[e], step * STEP)), *messages++);

            minsum_write_edge(&checks, inputs[e], posteriors + job.edges[e].to, new_messages++);
            inputs[e] = input;
        }
    }
    checks = minsum_magnitudes(next);
#pragma GCC unroll 22
    for (int e = 0; e < degree; e++) {
        size_t ring = job.edges[e].to;

        minsum_write_edge(&checks, inputs[e], posteriors + ring, new_messages++);
        close_ring(rings, ring, sizeof(int8_t));
    }
    unsatisfied += vi8_count_negative(checks.parity & vi8_first(LAST_LANES));
    return (struct syndrome){.unsatisfied = unsatisfied};
}

/* With the degree a constant, the loops unroll and the inputs stay in registers. These are T2's. */
static struct syndrome minsum_update(const struct layer_job *job)
{
    /* clang-format off */
#define CASE(degree) case degree: return minsum_update_of_degree(*job, degree)
    switch (job->degree) {
    CASE(3);  CASE(4);  CASE(5);  CASE(6);  CASE(7);  CASE(9);  CASE(10); CASE(11);
    CASE(12); CASE(13); CASE(14); CASE(16); CASE(17); CASE(18); CASE(19); CASE(22);
    default: return minsum_update_of_degree(*job, job->degree);
    }
#undef CASE
    /* clang-format on */
}

/* ---- The tanh rule ---- */

static inline vi16 box_plus(vi16 a, vi16 b)
{
    vi16 reach = vi16_all(TANH_REACH), lower = vi16_min(a, b);
    vu16 near = (vu16)vu16_sub_sat(reach + lower, vi16_max(a, b));
    vu16 far = (vu16)vu16_sub_sat(reach, a + b);
    vu16 near_2 = near * near, far_2 = far * far;
    vi16 fourth_powers = (vi16)vu16_mul_high(near_2 - far_2, vu16_mean(near_2, far_2));

    return lower - vi16_mul_q15(fourth_powers, vi16_all(TANH_WEIGHT));
}

/* These two take too little of the tanh rule's time to need twins. */
static void tanh_load(void *rings, uint32_t ring, const int8_t *llrs)
{
    check_node_kernels_c.tanh_rule.load(rings, ring, llrs);
}

static void tanh_store(int8_t *llrs, const void *rings, struct rotated_ring from)
{
    check_node_kernels_c.tanh_rule.store(llrs, rings, from);
}

static void tanh_copy(void *rings, uint32_t to, struct rotated_ring from)
{
    copy(rings, to, from, sizeof(int16_t));
}

static void tanh_add(void *rings, uint32_t sum, struct rotated_ring plus, struct rotated_ring minus)
{
    add(rings, sum, plus, minus, sizeof(int16_t));
}

static bool tanh_holds(const struct layer_job *job)
{
    return holds(*job, sizeof(int16_t), false);
}

static bool tanh_pass_over(const struct layer_job *job)
{
    return holds(*job, sizeof(int16_t), true);
}

/* A step has so many vectors that they hide the latency of box_plus(). */
enum {
    TANH_LANES = VECTOR_BYTES / 2,
    TANH_VECTORS = 4,
    TANH_STEP = TANH_VECTORS * TANH_LANES,
};

struct tanh_checks {
    vi16 inputs[LDPC_MAX_DEGREE][TANH_VECTORS], sizes[LDPC_MAX_DEGREE][TANH_VECTORS];
    vi16 before[LDPC_MAX_DEGREE][TANH_VECTORS];
};

/* For the checks from lane `first` on. Leaves the inputs' parity in `parity`. */
static inline void tanh_forward(struct tanh_checks *checks, struct layer_job job, int first,
                                vi16 *parity)
{
    const vi16 *messages = (const vi16 *)((const int16_t *)job.messages + first * job.degree);
    vi16 running[TANH_VECTORS] = {0};

    for (int e = 0; e < job.degree; e++) {
#pragma GCC unroll 4
        for (int i = 0; i < TANH_VECTORS; i++) {
            size_t start = lane_index(&job.edges[e], first + i * TANH_LANES);
            vi16 input = (vi16)vi8_load((int16_t *)job.rings + start) - *messages++;
            vi16 size = vi16_min(vi16_abs(input), vi16_all(TANH_LIMIT));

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
}

static inline void tanh_backward(const struct tanh_checks *checks, struct layer_job job, int first,
                                 const vi16 *parity)
{
    vi16 *messages = (vi16 *)((int16_t *)job.new_messages + first * job.degree);
    vi16 after[TANH_VECTORS] = {0};

    for (int e = job.degree - 1; e >= 0; e--) {
        vi16 *posteriors = (vi16 *)((int16_t *)job.rings + job.edges[e].to + first);

#pragma GCC unroll 4
        for (int i = 0; i < TANH_VECTORS; i++) {
            vi16 input = checks->inputs[e][i], size = after[i];

            if (e == job.degree - 1) {
                size = checks->before[e][i];
                after[i] = checks->sizes[e][i];
            } else if (e > 0) {
                size = box_plus(checks->before[e][i], after[i]);
                after[i] = box_plus(after[i], checks->sizes[e][i]);
            }
            vi16 message = vi16_negate_where(size, parity[i] ^ input);

            messages[e * TANH_VECTORS + i] = message;
            posteriors[i] = input + message;
        }
    }
}

static struct syndrome tanh_update(const struct layer_job *job)
{
    struct tanh_checks checks;
    struct syndrome syndrome = {0};
    vi16 reliability = {0};

    for (int first = 0; first < LDPC_LANES; first += TANH_STEP) {
        vi16 parity[TANH_VECTORS] = {0};

        tanh_forward(&checks, *job, first, parity);
        tanh_backward(&checks, *job, first, parity);
#pragma GCC unroll 4
        for (int i = 0; i < TANH_VECTORS; i++) {
            int lanes = MIN(LDPC_LANES - first - i * TANH_LANES, TANH_LANES);
            vi16 in_use = (vi16)vi8_first(2 * lanes), last = checks.before[job->degree - 1][i];

            syndrome.unsatisfied += vi8_count_negative((vi8)(parity[i] & in_use & INT16_MIN));
            reliability += vi16_min(last, in_use & TANH_COUNTED);
        }
    }
    for (int e = 0; e < job->degree; e++)
        close_ring(job->rings, job->edges[e].to, sizeof(int16_t));
    for (int lane = 0; lane < TANH_LANES; lane++)
        syndrome.reliability += reliability[lane];
    return syndrome;
}

/* ---- Whole blocks ---- */

static int count_errors(const int8_t *llrs, const int8_t *posteriors, int count)
{
    int at = 0, errors = 0;

    for (; at + VECTOR_BYTES <= count; at += VECTOR_BYTES) {
        vi8 llr = vi8_load(llrs + at);

        errors += vi8_count_negative((llr ^ vi8_load(posteriors + at)) & (llr != 0));
    }
    return errors + check_node_kernels_c.count_errors(llrs + at, posteriors + at, count - at);
}

const struct check_node_kernels AT_THIS_LEVEL(check_node_kernels) = {
    .minsum = {1, STEP, minsum_load, minsum_store, minsum_copy, minsum_add, minsum_holds,
               minsum_pass_over, minsum_update},
    .tanh_rule = {2, TANH_STEP, tanh_load, tanh_store, tanh_copy, tanh_add, tanh_holds,
                  tanh_pass_over, tanh_update},
    .count_errors = count_errors,
};
