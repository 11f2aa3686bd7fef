/* Every loop over lanes keeps to the width of its values, so that a compiler can vectorise it. */
#include "fec/check_node_kernels.h"

#include <string.h>

#include "stream/types.h"

/* GCC would merge the loops of two edges into one that it cannot vectorise. */
#ifndef __clang__
#pragma GCC optimize("no-loop-unroll-and-jam")
#endif

struct ldpc_edge ldpc_edge_of(int ring, int shift)
{
    struct ldpc_edge edge = {.ring = ring * LDPC_RING,
                             .spill =
                                 MIN(shift, (shift + LDPC_STEP - LDPC_LAST_LANES) % LDPC_STEP)};

    for (int step = 0; step < LDPC_STEPS; step++)
        edge.steps[step] = edge.ring + (shift + step * LDPC_STEP) % LDPC_LANES;
    return edge;
}

static inline void *posteriors_at(const struct layer_job *job, int e, int step, size_t size)
{
    return (uint8_t *)job->posteriors + job->edges[e].steps[step] * size;
}

/* Brings a ring's start and its mirror into agreement. */
static inline void close_ring(void *ring, int spill, size_t size)
{
    uint8_t *start = ring, *mirror = start + LDPC_LANES * size, spilt = spill * size;

    for (uint8_t i = 0; i < (uint8_t)(LDPC_STEP * size); i++) {
        uint8_t from_start = start[i], from_mirror = mirror[i];

        start[i] = mirror[i] = i < spilt ? from_mirror : from_start;
    }
}

static inline void close_rings(const struct layer_job *job, size_t size)
{
    for (const struct ldpc_edge *edge = job->edges; edge < job->edges + job->degree; edge++)
        close_ring((uint8_t *)job->posteriors + edge->ring * size, edge->spill, size);
}

/* Adds up the sign bits a word at a time; the product sums the word's bytes in its top one. */
static inline int count_negative(const void *values, int step, size_t size)
{
    const uint64_t bytes = 0x0101010101010101, signs = size == 1 ? bytes : 0x0100010001000100;
    uint64_t counts = 0, word;

    for (size_t at = 0; at < ldpc_step_lanes(step) * size; at += sizeof word) {
        memcpy(&word, (const uint8_t *)values + at, sizeof word);
        counts += word >> 7 & signs;
    }
    return (int)(counts * bytes >> 56);
}

static inline bool holds(const struct layer_job *job, size_t size)
{
    for (int step = 0; step < LDPC_STEPS; step++) {
        uint8_t parity[LDPC_STEP * sizeof(int16_t)] = {0};

        for (int e = 0; e < job->degree; e++) {
            const uint8_t *bytes = posteriors_at(job, e, step, size);

            for (size_t i = 0; i < LDPC_STEP * size; i++)
                parity[i] ^= bytes[i];
        }
        if (count_negative(parity, step, size))
            return false;
    }
    return true;
}

/* ---- The min-sum rule ---- */

static inline int8_t least_s8(int8_t a, int8_t b)
{
    return MIN(a, b);
}

static inline int8_t most_s8(int8_t a, int8_t b)
{
    return MAX(a, b);
}

static inline uint8_t least_u8(uint8_t a, uint8_t b)
{
    return MIN(a, b);
}

static inline uint8_t most_u8(uint8_t a, uint8_t b)
{
    return MAX(a, b);
}

static inline int8_t add_saturating(int8_t a, int8_t b)
{
    return least_s8(most_s8(a, INT8_MIN - least_s8(b, 0)), INT8_MAX - most_s8(b, 0)) + b;
}

static inline int8_t subtract_saturating(int8_t a, int8_t b)
{
    return least_s8(most_s8(a, INT8_MIN + most_s8(b, 0)), INT8_MAX + least_s8(b, 0)) - b;
}

static inline uint8_t minsum_magnitude(int8_t value)
{
    return least_u8(value, -value);
}

static inline uint8_t reduce(uint8_t size, uint8_t by)
{
    return most_u8(size, by) - by;
}

static void minsum_load(void *ring, const int8_t *restrict llrs)
{
    int8_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = least_s8(most_s8(llrs[i], -MINSUM_LIMIT), MINSUM_LIMIT);
    close_ring(ring, 0, sizeof *values);
}

static void minsum_store(int8_t *restrict llrs, const void *ring)
{
    const int8_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        llrs[i] = most_s8(values[i], -LLR_MAX);
}

static void minsum_add(void *restrict ring, const void *plus, const void *minus)
{
    const int8_t *more = plus, *less = minus;
    int8_t *values = ring;

    for (int i = 0; i < LDPC_RING; i++)
        values[i] = add_saturating(values[i], subtract_saturating(more[i], less[i]));
}

static bool minsum_holds(const struct layer_job *job)
{
    return holds(job, sizeof(int8_t));
}

/* What the checks of one step know of their inputs. */
struct minsum_checks {
    int8_t parity[LDPC_STEP];
    uint8_t minimum[LDPC_STEP], second[LDPC_STEP];
    int8_t to_minimum[LDPC_STEP], to_others[LDPC_STEP];
};

static inline void minsum_read_edge(struct minsum_checks *restrict checks, int8_t *restrict inputs,
                                    const int8_t *posteriors, const int8_t *messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        inputs[i] = subtract_saturating(posteriors[i], messages[i]);
        uint8_t size = minsum_magnitude(inputs[i]), minimum = checks->minimum[i];

        checks->parity[i] ^= inputs[i];
        checks->second[i] = least_u8(checks->second[i], most_u8(size, minimum));
        checks->minimum[i] = least_u8(size, minimum);
    }
}

static inline void minsum_magnitudes(struct minsum_checks *checks)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        uint8_t minimum = checks->minimum[i], second = checks->second[i];
        uint8_t near_tie = (uint8_t)(second - minimum) < MINSUM_NEAR_TIE;

        checks->to_minimum[i] = reduce(second, MINSUM_OFFSET);
        checks->to_others[i] = reduce(minimum, MINSUM_OFFSET + near_tie);
    }
}

static inline void minsum_write_edge(const struct minsum_checks *checks, const int8_t *inputs,
                                     int8_t *restrict posteriors, int8_t *restrict messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int8_t to_minimum = checks->to_minimum[i], to_others = checks->to_others[i];
        int8_t size = minsum_magnitude(inputs[i]) == checks->minimum[i] ? to_minimum : to_others;

        messages[i] = (int8_t)(checks->parity[i] ^ inputs[i]) < 0 ? -size : size;
        posteriors[i] = add_saturating(inputs[i], messages[i]);
    }
}

static int minsum_update(const struct layer_job *job)
{
    const int8_t *messages = job->messages;
    int8_t *new_messages = job->new_messages, inputs[LDPC_MAX_DEGREE][LDPC_STEP];
    int degree = job->degree, unsatisfied = 0;

    for (int step = 0; step < LDPC_STEPS; step++) {
        struct minsum_checks checks = {0};

        for (int i = 0; i < LDPC_STEP; i++)
            checks.minimum[i] = checks.second[i] =
                i < ldpc_step_lanes(step) ? MINSUM_LIMIT + MINSUM_OFFSET : 0;
        for (int e = 0; e < degree; e++, messages += LDPC_STEP)
            minsum_read_edge(&checks, inputs[e], posteriors_at(job, e, step, sizeof(int8_t)),
                             messages);
        minsum_magnitudes(&checks);
        for (int e = 0; e < degree; e++, new_messages += LDPC_STEP)
            minsum_write_edge(&checks, inputs[e], posteriors_at(job, e, step, sizeof(int8_t)),
                              new_messages);
        unsatisfied += count_negative(checks.parity, step, sizeof(int8_t));
    }
    close_rings(job, sizeof(int8_t));
    return unsatisfied;
}

/* ---- The tanh rule ---- */

static inline int16_t least_s16(int16_t a, int16_t b)
{
    return MIN(a, b);
}

static inline int16_t most_s16(int16_t a, int16_t b)
{
    return MAX(a, b);
}

static inline int16_t tanh_magnitude(int16_t value, int16_t limit)
{
    return least_s16(most_s16(value, -value), limit);
}

/* The tanh rule for two sizes: min(a, b) - ln(1 + exp(-|a - b|)) + ln(1 + exp(-a - b)). */
static inline int16_t box_plus(int16_t a, int16_t b)
{
    int16_t lower = least_s16(a, b);
    uint16_t near = most_s16(TANH_REACH - most_s16(a, b) + lower, 0);
    uint16_t far = most_s16(TANH_REACH - a - b, 0);
    uint16_t near_2 = near * near, far_2 = far * far;
    uint16_t difference = near_2 - far_2, mean = (near_2 + far_2 + 1) >> 1;
    int16_t fourth_powers = (uint32_t)difference * mean >> 16; /* their difference, over 2^17 */

    return lower - ((fourth_powers * TANH_WEIGHT + (1 << 14)) >> 15);
}

static void tanh_load(void *ring, const int8_t *restrict llrs)
{
    int16_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = TANH_GAIN * llrs[i];
    close_ring(ring, 0, sizeof *values);
}

static void tanh_store(int8_t *restrict llrs, const void *ring)
{
    const int16_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++) {
        uint16_t rounded = tanh_magnitude(values[i], LLR_MAX * TANH_GAIN) + TANH_GAIN / 2;
        int16_t size = most_s16(rounded / TANH_GAIN, values[i] != 0);

        llrs[i] = values[i] < 0 ? -size : size;
    }
}

static void tanh_add(void *restrict ring, const void *plus, const void *minus)
{
    const int16_t *more = plus, *less = minus;
    int16_t *values = ring;

    for (int i = 0; i < LDPC_RING; i++)
        values[i] += more[i] - less[i];
}

static bool tanh_holds(const struct layer_job *job)
{
    return holds(job, sizeof(int16_t));
}

/* Forward-backward: an edge gets the box-plus of the inputs before it and of those after it. */
struct tanh_checks {
    int16_t so_far[LDPC_STEP], after[LDPC_STEP], parity[LDPC_STEP], limit[LDPC_STEP];
};

struct tanh_edge {
    int16_t inputs[LDPC_STEP], before[LDPC_STEP];
};

static inline void tanh_read_edge(struct tanh_checks *restrict checks,
                                  struct tanh_edge *restrict edge, const int16_t *posteriors,
                                  const int16_t *messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int16_t input = posteriors[i] - messages[i];

        edge->inputs[i] = input;
        edge->before[i] = checks->so_far[i];
        checks->parity[i] ^= input;
        checks->so_far[i] = box_plus(checks->so_far[i], tanh_magnitude(input, checks->limit[i]));
    }
}

static inline void tanh_write_edge(struct tanh_checks *restrict checks,
                                   const struct tanh_edge *edge, int16_t *restrict posteriors,
                                   int16_t *restrict messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int16_t input = edge->inputs[i], size = box_plus(edge->before[i], checks->after[i]);

        messages[i] = (int16_t)(checks->parity[i] ^ input) < 0 ? -size : size;
        posteriors[i] = input + messages[i];
        checks->after[i] = box_plus(checks->after[i], tanh_magnitude(input, checks->limit[i]));
    }
}

static int tanh_update(const struct layer_job *job)
{
    struct tanh_checks checks;
    struct tanh_edge edges[LDPC_MAX_DEGREE];
    int degree = job->degree, unsatisfied = 0;

    for (int step = 0; step < LDPC_STEPS; step++) {
        int first = step * degree * LDPC_STEP;

        for (int i = 0; i < LDPC_STEP; i++) {
            checks.so_far[i] = checks.after[i] = 2 * TANH_LIMIT; /* which changes nothing */
            checks.parity[i] = 0;
            checks.limit[i] = i < ldpc_step_lanes(step) ? TANH_LIMIT : 0;
        }
        for (int e = 0; e < degree; e++)
            tanh_read_edge(&checks, &edges[e], posteriors_at(job, e, step, sizeof(int16_t)),
                           (const int16_t *)job->messages + first + e * LDPC_STEP);
        for (int e = degree - 1; e >= 0; e--)
            tanh_write_edge(&checks, &edges[e], posteriors_at(job, e, step, sizeof(int16_t)),
                            (int16_t *)job->new_messages + first + e * LDPC_STEP);
        unsatisfied += count_negative(checks.parity, step, sizeof(int16_t));
    }
    close_rings(job, sizeof(int16_t));
    return unsatisfied;
}

/* ---- Whole blocks ---- */

static int count_errors(const int8_t *llrs, const int8_t *posteriors, int count)
{
    uint16_t errors = 0; /* no block has more bits */

    for (int i = 0; i < count; i++)
        errors += (llrs[i] != 0) & ((int8_t)(llrs[i] ^ posteriors[i]) < 0);
    return errors;
}

const struct check_node_kernels check_node_kernels_c = {
    .minsum = {sizeof(int8_t), minsum_load, minsum_store, minsum_add, minsum_holds, minsum_update},
    .tanh_rule = {sizeof(int16_t), tanh_load, tanh_store, tanh_add, tanh_holds, tanh_update},
    .count_errors = count_errors,
};

const struct check_node_kernels *check_node_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &check_node_kernels_avx2;
#endif
    (void)level;
    return &check_node_kernels_c;
}
