/*
 * The definition, which takes a whole layer in one step. Every loop over lanes keeps to the width
 * of its values, so that a compiler can vectorise it.
 */
#include "fec/check_node_kernels.h"

#include <string.h>

#include "stream/types.h"

/* GCC would merge the loops of two edges into one that it cannot vectorise. */
#ifndef __clang__
#pragma GCC optimize("no-loop-unroll-and-jam")
#endif

enum { LANES = LDPC_LANES };

static inline void read_lanes(void *lanes, const void *rings, const struct ldpc_edge *edge,
                              size_t size)
{
#pragma GCC unroll 6
    for (int lane = 0; lane < LANES; lane += LDPC_MAX_STEP)
        memcpy((uint8_t *)lanes + lane * size,
               (const uint8_t *)rings + lane_index(edge, lane) * size,
               MIN(LANES - lane, LDPC_MAX_STEP) * size);
}

static inline void read_ring(void *lanes, const void *rings, struct rotated_ring from, size_t size)
{
    struct ldpc_edge edge = ldpc_edge(from, 0);

    read_lanes(lanes, rings, &edge, size);
}

static inline void close_ring(void *ring, size_t size)
{
    memcpy((uint8_t *)ring + LANES * size, ring, LDPC_MAX_STEP * size);
}

static inline void copy_edge(void *rings, struct ldpc_edge edge, size_t size)
{
    read_lanes((uint8_t *)rings + edge.to * size, rings, &edge, size);
    close_ring((uint8_t *)rings + edge.to * size, size);
}

static inline void copy_edges(const struct layer_job *job, size_t size)
{
    for (int e = 0; e < job->degree; e++)
        copy_edge(job->rings, job->edges[e], size);
}

/* ---- Min-sum ---- */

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

static void minsum_load(void *rings, uint32_t ring, const int8_t *restrict llrs)
{
    int8_t *values = (int8_t *)rings + ring;

    for (int i = 0; i < LANES; i++)
        values[i] = least_s8(most_s8(llrs[i], -MINSUM_LIMIT), MINSUM_LIMIT);
    close_ring(values, sizeof *values);
}

static void minsum_store(int8_t *llrs, const void *rings, struct rotated_ring from)
{
    read_ring(llrs, rings, from, sizeof *llrs);
    for (int i = 0; i < LANES; i++)
        llrs[i] = most_s8(llrs[i], -LLR_MAX);
}

static void minsum_copy(void *rings, uint32_t to, struct rotated_ring from)
{
    copy_edge(rings, ldpc_edge(from, to), sizeof(int8_t));
}

static void minsum_add(void *rings, uint32_t sum, struct rotated_ring plus,
                       struct rotated_ring minus)
{
    int8_t *values = (int8_t *)rings + sum, more[LANES], less[LANES];

    read_ring(more, rings, plus, sizeof *more);
    read_ring(less, rings, minus, sizeof *less);
    for (int i = 0; i < LANES; i++)
        values[i] = add_saturating(values[i], subtract_saturating(more[i], less[i]));
    close_ring(values, sizeof *values);
}

static bool minsum_holds(const struct layer_job *job)
{
    int8_t parity[LANES] = {0}, posteriors[LANES], any = 0;

    for (int e = 0; e < job->degree; e++) {
        read_lanes(posteriors, job->rings, &job->edges[e], sizeof *posteriors);
        for (int i = 0; i < LANES; i++)
            parity[i] ^= posteriors[i];
    }
    for (int i = 0; i < LANES; i++)
        any |= parity[i];
    return any >= 0;
}

static bool minsum_pass_over(const struct layer_job *job)
{
    copy_edges(job, sizeof(int8_t));
    return minsum_holds(job);
}

/* What the checks know of their inputs. */
struct minsum_checks {
    int8_t parity[LANES]; /* in the sign */
    uint8_t minimum[LANES], second[LANES];
    int8_t to_minimum[LANES], to_others[LANES];
};

/* Turns the posteriors into inputs. */
static inline void minsum_read_edge(struct minsum_checks *restrict checks, int8_t *restrict inputs,
                                    const int8_t *messages)
{
    for (int i = 0; i < LANES; i++) {
        inputs[i] = subtract_saturating(inputs[i], messages[i]);
        uint8_t size = minsum_magnitude(inputs[i]), minimum = checks->minimum[i];

        checks->parity[i] ^= inputs[i];
        checks->second[i] = least_u8(checks->second[i], most_u8(size, minimum));
        checks->minimum[i] = least_u8(size, minimum);
    }
}

static inline void minsum_magnitudes(struct minsum_checks *checks)
{
    for (int i = 0; i < LANES; i++) {
        uint8_t minimum = checks->minimum[i], second = checks->second[i];
        uint8_t near_tie = (uint8_t)(second - minimum) < MINSUM_NEAR_TIE;

        checks->to_minimum[i] = reduce(second, MINSUM_OFFSET);
        checks->to_others[i] = reduce(minimum, MINSUM_OFFSET + near_tie);
    }
}

static inline void minsum_write_edge(const struct minsum_checks *checks, const int8_t *inputs,
                                     int8_t *restrict posteriors, int8_t *restrict messages)
{
    for (int i = 0; i < LANES; i++) {
        int8_t to_minimum = checks->to_minimum[i], to_others = checks->to_others[i];
        int8_t size = minsum_magnitude(inputs[i]) == checks->minimum[i] ? to_minimum : to_others;

        messages[i] = (int8_t)(checks->parity[i] ^ inputs[i]) < 0 ? -size : size;
        posteriors[i] = add_saturating(inputs[i], messages[i]);
    }
    close_ring(posteriors, sizeof *posteriors);
}

static struct syndrome minsum_update(const struct layer_job *job)
{
    struct minsum_checks checks;
    int8_t inputs[LDPC_MAX_DEGREE][LANES];
    uint16_t unsatisfied = 0;

    memset(checks.parity, 0, LANES);
    memset(checks.minimum, MINSUM_LIMIT + MINSUM_OFFSET, LANES);
    memset(checks.second, MINSUM_LIMIT + MINSUM_OFFSET, LANES);
    for (int e = 0; e < job->degree; e++) {
        read_lanes(inputs[e], job->rings, &job->edges[e], sizeof(int8_t));
        minsum_read_edge(&checks, inputs[e], (const int8_t *)job->messages + e * LANES);
    }
    minsum_magnitudes(&checks);
    for (int e = 0; e < job->degree; e++)
        minsum_write_edge(&checks, inputs[e], (int8_t *)job->rings + job->edges[e].to,
                          (int8_t *)job->new_messages + e * LANES);
    for (int i = 0; i < LANES; i++)
        unsatisfied += checks.parity[i] < 0;
    return (struct syndrome){.unsatisfied = unsatisfied};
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

static void tanh_load(void *rings, uint32_t ring, const int8_t *restrict llrs)
{
    int16_t *values = (int16_t *)rings + ring;

    for (int i = 0; i < LANES; i++)
        values[i] = TANH_GAIN * llrs[i];
    close_ring(values, sizeof *values);
}

static void tanh_store(int8_t *llrs, const void *rings, struct rotated_ring from)
{
    int16_t values[LANES];

    read_ring(values, rings, from, sizeof *values);
    for (int i = 0; i < LANES; i++) {
        uint16_t rounded = tanh_magnitude(values[i], LLR_MAX * TANH_GAIN) + TANH_GAIN / 2;
        int16_t size = most_s16(rounded / TANH_GAIN, values[i] != 0);

        llrs[i] = values[i] < 0 ? -size : size;
    }
}

static void tanh_copy(void *rings, uint32_t to, struct rotated_ring from)
{
    copy_edge(rings, ldpc_edge(from, to), sizeof(int16_t));
}

static void tanh_add(void *rings, uint32_t sum, struct rotated_ring plus, struct rotated_ring minus)
{
    int16_t *values = (int16_t *)rings + sum, more[LANES], less[LANES];

    read_ring(more, rings, plus, sizeof *more);
    read_ring(less, rings, minus, sizeof *less);
    for (int i = 0; i < LANES; i++)
        values[i] += more[i] - less[i];
    close_ring(values, sizeof *values);
}

static bool tanh_holds(const struct layer_job *job)
{
    int16_t parity[LANES] = {0}, posteriors[LANES], any = 0;

    for (int e = 0; e < job->degree; e++) {
        read_lanes(posteriors, job->rings, &job->edges[e], sizeof *posteriors);
        for (int i = 0; i < LANES; i++)
            parity[i] ^= posteriors[i];
    }
    for (int i = 0; i < LANES; i++)
        any |= parity[i];
    return any >= 0;
}

static bool tanh_pass_over(const struct layer_job *job)
{
    copy_edges(job, sizeof(int16_t));
    return tanh_holds(job);
}

/* Forward-backward: an edge gets the box-plus of the inputs before it and of those after it. */
struct tanh_checks {
    int16_t so_far[LANES], after[LANES], parity[LANES];
};

struct tanh_edge {
    int16_t inputs[LANES], before[LANES];
};

/* Turns the posteriors into inputs. */
static inline void tanh_read_edge(struct tanh_checks *restrict checks,
                                  struct tanh_edge *restrict edge, const int16_t *messages)
{
    for (int i = 0; i < LANES; i++) {
        int16_t input = edge->inputs[i] -= messages[i];

        edge->before[i] = checks->so_far[i];
        checks->parity[i] ^= input;
        checks->so_far[i] = box_plus(checks->so_far[i], tanh_magnitude(input, TANH_LIMIT));
    }
}

static inline void tanh_write_edge(struct tanh_checks *restrict checks,
                                   const struct tanh_edge *edge, int16_t *restrict posteriors,
                                   int16_t *restrict messages)
{
    for (int i = 0; i < LANES; i++) {
        int16_t input = edge->inputs[i], size = box_plus(edge->before[i], checks->after[i]);

        messages[i] = (int16_t)(checks->parity[i] ^ input) < 0 ? -size : size;
        posteriors[i] = input + messages[i];
        checks->after[i] = box_plus(checks->after[i], tanh_magnitude(input, TANH_LIMIT));
    }
    close_ring(posteriors, sizeof *posteriors);
}

static struct syndrome tanh_update(const struct layer_job *job)
{
    struct tanh_checks checks;
    struct tanh_edge edges[LDPC_MAX_DEGREE];
    uint16_t unsatisfied = 0;
    int reliability = 0;

    for (int i = 0; i < LANES; i++) {
        checks.so_far[i] = checks.after[i] = 2 * TANH_LIMIT; /* neutral to box_plus() */
        checks.parity[i] = 0;
    }
    for (int e = 0; e < job->degree; e++) {
        read_lanes(edges[e].inputs, job->rings, &job->edges[e], sizeof(int16_t));
        tanh_read_edge(&checks, &edges[e], (const int16_t *)job->messages + e * LANES);
    }
    for (int e = job->degree - 1; e >= 0; e--)
        tanh_write_edge(&checks, &edges[e], (int16_t *)job->rings + job->edges[e].to,
                        (int16_t *)job->new_messages + e * LANES);
    for (int i = 0; i < LANES; i++) {
        unsatisfied += checks.parity[i] < 0;
        reliability += least_s16(edges[job->degree - 1].before[i], TANH_COUNTED);
    }
    return (struct syndrome){unsatisfied, reliability};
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
    .minsum = {1, LANES, minsum_load, minsum_store, minsum_copy, minsum_add, minsum_holds,
               minsum_pass_over, minsum_update},
    .tanh_rule = {2, LANES, tanh_load, tanh_store, tanh_copy, tanh_add, tanh_holds, tanh_pass_over,
                  tanh_update},
    .count_errors = count_errors,
};

const struct check_node_kernels *check_node_kernels(enum cpu_level level)
{
    return BEST_KERNELS(check_node_kernels, level);
}
