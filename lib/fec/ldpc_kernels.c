/* Every loop over lanes keeps to the width of its values, so that a compiler can vectorise it. */
#include "fec/ldpc_kernels.h"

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

static inline void *beliefs_at(const struct ldpc_job *job, int e, int step, size_t size)
{
    return (uint8_t *)job->beliefs + job->edges[e].steps[step] * size;
}

/* Brings a ring's start and its echo into agreement. */
static inline void close_ring(void *ring, int spill, size_t size)
{
    uint8_t *start = ring, *echo = start + LDPC_LANES * size, spilt = spill * size;

    for (uint8_t i = 0; i < (uint8_t)(LDPC_STEP * size); i++) {
        uint8_t from_start = start[i], from_echo = echo[i];

        start[i] = echo[i] = i < spilt ? from_echo : from_start;
    }
}

static inline void close_rings(const struct ldpc_job *job, size_t size)
{
    for (const struct ldpc_edge *edge = job->edges; edge < job->edges + job->degree; edge++)
        close_ring((uint8_t *)job->beliefs + edge->ring * size, edge->spill, size);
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

static inline bool holds(const struct ldpc_job *job, size_t size)
{
    for (int step = 0; step < LDPC_STEPS; step++) {
        uint8_t parity[LDPC_STEP * sizeof(int16_t)] = {0};

        for (int e = 0; e < job->degree; e++) {
            const uint8_t *bytes = beliefs_at(job, e, step, size);

            for (size_t i = 0; i < LDPC_STEP * size; i++)
                parity[i] ^= bytes[i];
        }
        if (count_negative(parity, step, size))
            return false;
    }
    return true;
}

/* ---- The fast rule ---- */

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

static inline uint8_t fast_size(int8_t value)
{
    return least_u8(value, -value);
}

static inline uint8_t reduce(uint8_t size, uint8_t by)
{
    return most_u8(size, by) - by;
}

static void fast_load(void *ring, const int8_t *restrict llrs)
{
    int8_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = least_s8(most_s8(llrs[i], -FAST_LIMIT), FAST_LIMIT);
    close_ring(ring, 0, sizeof *values);
}

static void fast_store(int8_t *restrict llrs, const void *ring)
{
    const int8_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        llrs[i] = most_s8(values[i], -LLR_MAX);
}

static void fast_add(void *restrict ring, const void *plus, const void *minus)
{
    const int8_t *more = plus, *less = minus;
    int8_t *values = ring;

    for (int i = 0; i < LDPC_RING; i++)
        values[i] = add_saturating(values[i], subtract_saturating(more[i], less[i]));
}

static bool fast_holds(const struct ldpc_job *job)
{
    return holds(job, sizeof(int8_t));
}

/* What the checks of one step know of their inputs. */
struct fast_checks {
    int8_t parity[LDPC_STEP];
    uint8_t weakest[LDPC_STEP], second[LDPC_STEP];
    int8_t to_weakest[LDPC_STEP], to_others[LDPC_STEP];
};

static inline void fast_listen(struct fast_checks *restrict checks, int8_t *restrict inputs,
                               const int8_t *beliefs, const int8_t *messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        inputs[i] = subtract_saturating(beliefs[i], messages[i]);
        uint8_t size = fast_size(inputs[i]), weakest = checks->weakest[i];

        checks->parity[i] ^= inputs[i];
        checks->second[i] = least_u8(checks->second[i], most_u8(size, weakest));
        checks->weakest[i] = least_u8(size, weakest);
    }
}

static inline void fast_weigh(struct fast_checks *checks)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        uint8_t weakest = checks->weakest[i], second = checks->second[i];
        uint8_t rivalled = (uint8_t)(second - weakest) < FAST_RIVALRY;

        checks->to_weakest[i] = reduce(second, FAST_OFFSET);
        checks->to_others[i] = reduce(weakest, FAST_OFFSET + rivalled);
    }
}

static inline void fast_reply(const struct fast_checks *checks, const int8_t *inputs,
                              int8_t *restrict beliefs, int8_t *restrict messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int8_t to_weakest = checks->to_weakest[i], to_others = checks->to_others[i];
        int8_t size = fast_size(inputs[i]) == checks->weakest[i] ? to_weakest : to_others;

        messages[i] = (int8_t)(checks->parity[i] ^ inputs[i]) < 0 ? -size : size;
        beliefs[i] = add_saturating(inputs[i], messages[i]);
    }
}

static int fast_update(const struct ldpc_job *job)
{
    const int8_t *messages = job->messages;
    int8_t *new_messages = job->new_messages, inputs[LDPC_MAX_DEGREE][LDPC_STEP];
    int degree = job->degree, odd = 0;

    for (int step = 0; step < LDPC_STEPS; step++) {
        struct fast_checks checks = {0};

        for (int i = 0; i < LDPC_STEP; i++)
            checks.weakest[i] = checks.second[i] =
                i < ldpc_step_lanes(step) ? FAST_LIMIT + FAST_OFFSET : 0;
        for (int e = 0; e < degree; e++, messages += LDPC_STEP)
            fast_listen(&checks, inputs[e], beliefs_at(job, e, step, sizeof(int8_t)), messages);
        fast_weigh(&checks);
        for (int e = 0; e < degree; e++, new_messages += LDPC_STEP)
            fast_reply(&checks, inputs[e], beliefs_at(job, e, step, sizeof(int8_t)), new_messages);
        odd += count_negative(checks.parity, step, sizeof(int8_t));
    }
    close_rings(job, sizeof(int8_t));
    return odd;
}

/* ---- The fine rule ---- */

static inline int16_t least_s16(int16_t a, int16_t b)
{
    return MIN(a, b);
}

static inline int16_t most_s16(int16_t a, int16_t b)
{
    return MAX(a, b);
}

static inline int16_t fine_size(int16_t value, int16_t limit)
{
    return least_s16(most_s16(value, -value), limit);
}

/* The tanh rule for two sizes: min(a, b) - ln(1 + exp(-|a - b|)) + ln(1 + exp(-a - b)). */
static inline int16_t combine(int16_t a, int16_t b)
{
    int16_t lower = least_s16(a, b);
    uint16_t near = most_s16(FINE_REACH - most_s16(a, b) + lower, 0);
    uint16_t far = most_s16(FINE_REACH - a - b, 0);
    uint16_t near_2 = near * near, far_2 = far * far;
    uint16_t difference = near_2 - far_2, mean = (near_2 + far_2 + 1) >> 1;
    int16_t fourth_powers = (uint32_t)difference * mean >> 16; /* their difference, over 2^17 */

    return lower - ((fourth_powers * FINE_WEIGHT + (1 << 14)) >> 15);
}

static void fine_load(void *ring, const int8_t *restrict llrs)
{
    int16_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = FINE_GAIN * llrs[i];
    close_ring(ring, 0, sizeof *values);
}

static void fine_store(int8_t *restrict llrs, const void *ring)
{
    const int16_t *values = ring;

    for (int i = 0; i < LDPC_LANES; i++) {
        uint16_t rounded = fine_size(values[i], LLR_MAX * FINE_GAIN) + FINE_GAIN / 2;
        int16_t size = most_s16(rounded / FINE_GAIN, values[i] != 0);

        llrs[i] = values[i] < 0 ? -size : size;
    }
}

static void fine_add(void *restrict ring, const void *plus, const void *minus)
{
    const int16_t *more = plus, *less = minus;
    int16_t *values = ring;

    for (int i = 0; i < LDPC_RING; i++)
        values[i] += more[i] - less[i];
}

static bool fine_holds(const struct ldpc_job *job)
{
    return holds(job, sizeof(int16_t));
}

/* Each input hears those before it combined with those after it. */
struct fine_checks {
    int16_t so_far[LDPC_STEP], after[LDPC_STEP], parity[LDPC_STEP], limit[LDPC_STEP];
};

struct fine_edge {
    int16_t inputs[LDPC_STEP], before[LDPC_STEP];
};

static inline void fine_listen(struct fine_checks *restrict checks, struct fine_edge *restrict edge,
                               const int16_t *beliefs, const int16_t *messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int16_t input = beliefs[i] - messages[i];

        edge->inputs[i] = input;
        edge->before[i] = checks->so_far[i];
        checks->parity[i] ^= input;
        checks->so_far[i] = combine(checks->so_far[i], fine_size(input, checks->limit[i]));
    }
}

static inline void fine_reply(struct fine_checks *restrict checks, const struct fine_edge *edge,
                              int16_t *restrict beliefs, int16_t *restrict messages)
{
    for (int i = 0; i < LDPC_STEP; i++) {
        int16_t input = edge->inputs[i], size = combine(edge->before[i], checks->after[i]);

        messages[i] = (int16_t)(checks->parity[i] ^ input) < 0 ? -size : size;
        beliefs[i] = input + messages[i];
        checks->after[i] = combine(checks->after[i], fine_size(input, checks->limit[i]));
    }
}

static int fine_update(const struct ldpc_job *job)
{
    struct fine_checks checks;
    struct fine_edge heard[LDPC_MAX_DEGREE];
    int degree = job->degree, odd = 0;

    for (int step = 0; step < LDPC_STEPS; step++) {
        int first = step * degree * LDPC_STEP;

        for (int i = 0; i < LDPC_STEP; i++) {
            checks.so_far[i] = checks.after[i] = 2 * FINE_LIMIT; /* which changes nothing */
            checks.parity[i] = 0;
            checks.limit[i] = i < ldpc_step_lanes(step) ? FINE_LIMIT : 0;
        }
        for (int e = 0; e < degree; e++)
            fine_listen(&checks, &heard[e], beliefs_at(job, e, step, sizeof(int16_t)),
                        (const int16_t *)job->messages + first + e * LDPC_STEP);
        for (int e = degree - 1; e >= 0; e--)
            fine_reply(&checks, &heard[e], beliefs_at(job, e, step, sizeof(int16_t)),
                       (int16_t *)job->new_messages + first + e * LDPC_STEP);
        odd += count_negative(checks.parity, step, sizeof(int16_t));
    }
    close_rings(job, sizeof(int16_t));
    return odd;
}

/* ---- Whole blocks ---- */

static int count_errors(const int8_t *llrs, const int8_t *beliefs, int count)
{
    uint16_t errors = 0; /* no block has more bits */

    for (int i = 0; i < count; i++)
        errors += (llrs[i] != 0) & ((int8_t)(llrs[i] ^ beliefs[i]) < 0);
    return errors;
}

const struct ldpc_kernels ldpc_kernels_c = {
    .fast = {sizeof(int8_t), fast_load, fast_store, fast_add, fast_holds, fast_update},
    .fine = {sizeof(int16_t), fine_load, fine_store, fine_add, fine_holds, fine_update},
    .count_errors = count_errors,
};

const struct ldpc_kernels *ldpc_kernels(enum cpu_level level)
{
#ifdef __x86_64__
    if (level >= CPU_AVX2)
        return &ldpc_kernels_avx2;
#endif
    (void)level;
    return &ldpc_kernels_c;
}
