/* Every loop over lanes keeps to the width of its values, so that a compiler can vectorise it. */
#include "fec/ldpc_kernels.h"

#include <stdlib.h>

#include "fec/words.h"
#include "stream/types.h"

static void close_ring(uint8_t *ring, size_t size)
{
    memcpy(ring + LDPC_LANES * size, ring, LDPC_STEP);
}

/* Copies the lanes of an edge into a row. */
static void fetch(void *row, const struct ldpc_edge *edge, size_t size)
{
    for (size_t at = 0; at < LDPC_ROW * size; at += LDPC_STEP)
        memcpy((uint8_t *)row + at, ldpc_edge_step(edge, at, size), LDPC_STEP);
}

/* A value's sign is in its last byte. */
static int count_negative(const void *row, size_t size)
{
    const uint8_t *bytes = row;
    uint16_t count = 0;

    for (int i = 0; i < LDPC_LANES; i++)
        count += bytes[i * size + size - 1] >> 7;
    return count;
}

static inline bool holds(const struct ldpc_edge *edges, int degree, size_t size)
{
    uint8_t parity[LDPC_ROW * sizeof(int16_t)] = {0};

    for (int e = 0; e < degree; e++)
        for (size_t at = 0; at < LDPC_ROW * size; at += LDPC_STEP) {
            const uint8_t *step = ldpc_edge_step(&edges[e], at, size);

            for (int i = 0; i < LDPC_STEP; i++)
                parity[at + i] ^= step[i];
        }
    return count_negative(parity, size) == 0;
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

static inline uint8_t magnitude(int8_t value)
{
    return least_u8(value, -value);
}

static inline uint8_t midway(uint8_t a, uint8_t b)
{
    return (a + b + 1) >> 1;
}

/* About -ln(exp(-a) + exp(-b)), and never negative. */
static inline uint8_t soft_minimum(uint8_t a, uint8_t b)
{
    uint8_t lower = least_u8(a, b), quarter_way = midway(lower, midway(a, b));

    return least_u8(lower, most_u8(quarter_way, FAST_CORRECTION) - FAST_CORRECTION);
}

static void fast_load(void *row, const int8_t *restrict llrs)
{
    int8_t *values = row;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = FAST_GAIN * least_s8(most_s8(llrs[i], -FAST_CHANNEL_LIMIT), FAST_CHANNEL_LIMIT);
}

static void fast_store(int8_t *restrict llrs, const void *row)
{
    const int8_t *values = row;

    for (int i = 0; i < LDPC_LANES; i++) {
        int8_t half_size = midway(magnitude(values[i]), 0);

        llrs[i] = values[i] < 0 ? -half_size : half_size;
    }
}

static void fast_add(void *restrict row, const void *plus, const void *minus)
{
    const int8_t *more = plus, *less = minus;
    int8_t *values = row;

    for (int i = 0; i < LDPC_ROW; i++)
        values[i] = add_saturating(values[i], subtract_saturating(more[i], less[i]));
}

/* What the checks know of their inputs. */
struct fast_checks {
    int8_t parity[LDPC_ROW];
    uint8_t weakest[LDPC_ROW];
    uint8_t rest[LDPC_ROW]; /* all inputs but the weakest, combined */
    uint8_t all[LDPC_ROW];
};

static void fast_listen(struct fast_checks *restrict checks, int8_t *restrict inputs,
                        const int8_t *old)
{
    for (int i = 0; i < LDPC_ROW; i++) {
        inputs[i] = subtract_saturating(inputs[i], old[i]);
        uint8_t size = magnitude(inputs[i]), weakest = checks->weakest[i];

        checks->parity[i] ^= inputs[i];
        checks->rest[i] = soft_minimum(checks->rest[i], most_u8(size, weakest));
        checks->weakest[i] = least_u8(size, weakest);
    }
}

/* A message is kept as far as it took effect, so that a saturated belief is not worn down. */
static void fast_reply(const struct fast_checks *checks, const int8_t *inputs,
                       int8_t *restrict messages, int8_t *restrict beliefs)
{
    for (int i = 0; i < LDPC_ROW; i++) {
        int8_t rest = checks->rest[i], all = checks->all[i];
        int8_t size = magnitude(inputs[i]) == checks->weakest[i] ? rest : all;
        int8_t message = (int8_t)(checks->parity[i] ^ inputs[i]) < 0 ? -size : size;

        beliefs[i] = add_saturating(inputs[i], message);
        messages[i] = beliefs[i] - inputs[i];
    }
}

/*
 * Only two sizes of message leave a check: the weakest input hears all the others combined, and
 * they hear all inputs combined, their own too, which makes little difference to them.
 */
static int fast_update(const struct ldpc_edge *edges, int degree, const void *old, void *messages)
{
    int8_t inputs[LDPC_MAX_DEGREE][LDPC_ROW];
    struct fast_checks checks = {0};

    memset(checks.weakest, UINT8_MAX, LDPC_ROW);
    memset(checks.rest, UINT8_MAX, LDPC_ROW);
    for (int e = 0; e < degree; e++) {
        fetch(inputs[e], &edges[e], sizeof(int8_t));
        fast_listen(&checks, inputs[e], (const int8_t *)old + e * LDPC_ROW);
    }
    for (int i = 0; i < LDPC_ROW; i++) {
        checks.all[i] =
            least_u8(soft_minimum(checks.rest[i], checks.weakest[i]), FAST_MESSAGE_LIMIT);
        checks.rest[i] = least_u8(checks.rest[i], FAST_MESSAGE_LIMIT);
    }
    for (int e = 0; e < degree; e++) {
        fast_reply(&checks, inputs[e], (int8_t *)messages + e * LDPC_ROW, (int8_t *)edges[e].to);
        close_ring(edges[e].to, sizeof(int8_t));
    }
    return count_negative(checks.parity, sizeof(int8_t));
}

static bool fast_holds(const struct ldpc_edge *edges, int degree)
{
    return holds(edges, degree, sizeof(int8_t));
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

static inline int16_t fine_size(int16_t value)
{
    return least_s16(most_s16(value, -value), FINE_MESSAGE_LIMIT);
}

/* The tanh rule for two sizes: min(a, b) - ln(1 + exp(-|a - b|)) + ln(1 + exp(-a - b)). */
static inline int16_t combine(int16_t a, int16_t b)
{
    int16_t lower = least_s16(a, b);
    int16_t near = most_s16(FINE_REACH - most_s16(a, b) + lower, 0);
    int16_t far = most_s16(FINE_REACH - a - b, 0);
    int16_t loss = near * near - far * far + (1 << (FINE_SHIFT - 1));

    return lower - (loss >> FINE_SHIFT);
}

static void fine_load(void *row, const int8_t *restrict llrs)
{
    int16_t *values = row;

    for (int i = 0; i < LDPC_LANES; i++)
        values[i] = FINE_GAIN * llrs[i];
}

static void fine_store(int8_t *restrict llrs, const void *row)
{
    const int16_t *values = row;

    for (int i = 0; i < LDPC_LANES; i++) {
        int16_t rounded = least_s16(fine_size(values[i]) + FINE_GAIN / 2, LLR_MAX * FINE_GAIN);
        int16_t size = most_s16((uint16_t)rounded / FINE_GAIN, values[i] != 0);

        llrs[i] = values[i] < 0 ? -size : size;
    }
}

static void fine_add(void *restrict row, const void *plus, const void *minus)
{
    const int16_t *more = plus, *less = minus;
    int16_t *values = row;

    for (int i = 0; i < LDPC_ROW; i++)
        values[i] += more[i] - less[i];
}

/* Each input hears those before it combined with those after it. */
static int fine_update(const struct ldpc_edge *edges, int degree, const void *old, void *messages)
{
    int16_t inputs[LDPC_MAX_DEGREE][LDPC_ROW], before[LDPC_MAX_DEGREE + 1][LDPC_ROW];
    int16_t after[LDPC_ROW], parity[LDPC_ROW] = {0};

    for (int i = 0; i < LDPC_ROW; i++)
        before[0][i] = after[i] = 2 * FINE_MESSAGE_LIMIT; /* which changes nothing */
    for (int e = 0; e < degree; e++) {
        const int16_t *heard = (const int16_t *)old + e * LDPC_ROW;

        fetch(inputs[e], &edges[e], sizeof(int16_t));
        for (int i = 0; i < LDPC_ROW; i++) {
            inputs[e][i] -= heard[i];
            parity[i] ^= inputs[e][i];
            before[e + 1][i] = combine(before[e][i], fine_size(inputs[e][i]));
        }
    }
    for (int e = degree - 1; e >= 0; e--) {
        int16_t *told = (int16_t *)messages + e * LDPC_ROW, *beliefs = (int16_t *)edges[e].to;

        for (int i = 0; i < LDPC_ROW; i++) {
            int16_t input = inputs[e][i], size = combine(before[e][i], after[i]);
            int16_t message = (int16_t)(parity[i] ^ input) < 0 ? -size : size;

            told[i] = message;
            beliefs[i] = input + message;
            after[i] = combine(after[i], fine_size(input));
        }
        close_ring(edges[e].to, sizeof(int16_t));
    }
    return count_negative(parity, sizeof(int16_t));
}

static bool fine_holds(const struct ldpc_edge *edges, int degree)
{
    return holds(edges, degree, sizeof(int16_t));
}

/* ---- Whole blocks ---- */

/* The product gathers the top bits of a word's eight bytes in its top byte. */
static void decide(uint8_t *bits, const int8_t *llrs, int count)
{
    for (int i = 0; i < count / 8; i++) {
        uint64_t signs = word_load((const uint8_t *)llrs + 8 * i) & 0x8080808080808080U;

        bits[i] = signs * 0x0002040810204081U >> (WORD_BITS - 8);
    }
}

static int count_opposed(const int8_t *a, const int8_t *b, int count)
{
    int opposed = 0;

    for (int i = 0; i < count; i++)
        opposed += (int16_t)(a[i] * b[i]) < 0;
    return opposed;
}

const struct ldpc_kernels ldpc_kernels_c = {
    .fast = {sizeof(int8_t), fast_load, fast_store, fast_add, fast_update, fast_holds},
    .fine = {sizeof(int16_t), fine_load, fine_store, fine_add, fine_update, fine_holds},
    .decide = decide,
    .count_opposed = count_opposed,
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
