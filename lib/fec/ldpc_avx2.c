/* The twins of ldpc_kernels.c. They work a step at a time, with the checks' state in registers. */
#include <immintrin.h>

#include "fec/ldpc_kernels.h"
#include "stream/types.h"

enum {
    VECTOR = sizeof(__m256i),
    PAIR = LDPC_STEP / VECTOR,
    FAST_VECTORS = LDPC_ROW / VECTOR, /* in a row */
    FINE_VECTORS = 2 * FAST_VECTORS,
};

static inline __m256i load(const void *from)
{
    return _mm256_loadu_si256(from);
}

static inline void store(void *to, __m256i value)
{
    _mm256_storeu_si256(to, value);
}

static inline void close_rings(const struct ldpc_edge *edges, int degree, size_t size)
{
    for (int e = 0; e < degree; e++) {
        uint8_t *ring = edges[e].to;

        for (int at = 0; at < LDPC_STEP; at += VECTOR)
            store(ring + LDPC_LANES * size + at, load(ring + at));
    }
}

/* The negative values in the vector that is `at` bytes into a row, spare lanes aside. */
static inline int count_negative(__m256i values, size_t at, size_t size)
{
    uint32_t signs = _mm256_movemask_epi8(values) & (size == 1 ? UINT32_MAX : 0xAAAAAAAA);
    size_t end = LDPC_LANES * size;

    return at < end ? __builtin_popcount(_bzhi_u32(signs, MIN(end - at, VECTOR))) : 0;
}

static inline bool holds(const struct ldpc_edge *edges, int degree, size_t size)
{
    int odd = 0;

    for (size_t at = 0; at < LDPC_ROW * size; at += LDPC_STEP) {
        __m256i parity[PAIR] = {0};

        for (int e = 0; e < degree; e++) {
            const __m256i *step = ldpc_edge_step(&edges[e], at, size);

            for (int i = 0; i < PAIR; i++)
                parity[i] ^= load(step + i);
        }
        for (int i = 0; i < PAIR; i++)
            odd += count_negative(parity[i], at + i * VECTOR, size);
    }
    return odd == 0;
}

/* ---- The fast rule ---- */

static inline __m256i soft_minimum(__m256i a, __m256i b)
{
    __m256i lower = _mm256_min_epu8(a, b);
    __m256i quarter_way = _mm256_avg_epu8(lower, _mm256_avg_epu8(a, b));

    return _mm256_min_epu8(lower, _mm256_subs_epu8(quarter_way, _mm256_set1_epi8(FAST_CORRECTION)));
}

/* Negates where `sign` is negative; unlike the instruction, takes 0 as positive. */
static inline __m256i fast_signed(__m256i value, __m256i sign)
{
    return _mm256_sign_epi8(value, sign | _mm256_set1_epi8(1));
}

/* The last vector of the 360 lanes overlaps the one before it. */
static inline int within_lanes(int at)
{
    return MIN(at, LDPC_LANES - VECTOR);
}

static void fast_load(void *row, const int8_t *llrs)
{
    for (int at = 0; at < LDPC_LANES; at += VECTOR) {
        __m256i llr = load(llrs + within_lanes(at));

        llr = _mm256_min_epi8(llr, _mm256_set1_epi8(FAST_CHANNEL_LIMIT));
        llr = _mm256_max_epi8(llr, _mm256_set1_epi8(-FAST_CHANNEL_LIMIT));
        store((int8_t *)row + within_lanes(at), _mm256_add_epi8(llr, llr));
    }
}

static void fast_store(int8_t *llrs, const void *row)
{
    for (int at = 0; at < LDPC_LANES; at += VECTOR) {
        __m256i value = load((const int8_t *)row + within_lanes(at));
        __m256i half_size = _mm256_avg_epu8(_mm256_abs_epi8(value), _mm256_setzero_si256());

        store(llrs + within_lanes(at), _mm256_sign_epi8(half_size, value));
    }
}

static void fast_add(void *row, const void *plus, const void *minus)
{
    const __m256i *more = plus, *less = minus;
    __m256i *values = row;

    for (int v = 0; v < FAST_VECTORS; v++)
        values[v] = _mm256_adds_epi8(values[v], _mm256_subs_epi8(more[v], less[v]));
}

/* The two messages of 32 checks, with the sign that they have for a positive input. */
struct fast_replies {
    __m256i weakest, rest, all;
};

/* The step that begins with vector v. */
static inline int fast_listen(const struct ldpc_edge *edges, int degree, int v, const __m256i *old,
                              __m256i (*inputs)[PAIR], struct fast_replies *replies)
{
    const __m256i limit = _mm256_set1_epi8(FAST_MESSAGE_LIMIT);
    __m256i parity[PAIR] = {0}, weakest[PAIR], rest[PAIR];
    int odd = 0;

    for (int i = 0; i < PAIR; i++)
        weakest[i] = rest[i] = _mm256_set1_epi8(-1);
    for (int e = 0; e < degree; e++) {
        const __m256i *step = ldpc_edge_step(&edges[e], v * VECTOR, sizeof(int8_t));

        for (int i = 0; i < PAIR; i++) {
            __m256i input = _mm256_subs_epi8(load(step + i), old[e * FAST_VECTORS + v + i]);
            __m256i size = _mm256_abs_epi8(input);

            inputs[e][i] = input;
            parity[i] ^= input;
            rest[i] = soft_minimum(rest[i], _mm256_max_epu8(size, weakest[i]));
            weakest[i] = _mm256_min_epu8(size, weakest[i]);
        }
    }
    for (int i = 0; i < PAIR; i++) {
        __m256i all = soft_minimum(rest[i], weakest[i]);

        replies[i] = (struct fast_replies){weakest[i],
                                           fast_signed(_mm256_min_epu8(rest[i], limit), parity[i]),
                                           fast_signed(_mm256_min_epu8(all, limit), parity[i])};
        odd += count_negative(parity[i], (v + i) * VECTOR, sizeof(int8_t));
    }
    return odd;
}

static inline void fast_reply(const struct ldpc_edge *edges, int degree, int v, __m256i *messages,
                              __m256i (*inputs)[PAIR], const struct fast_replies *replies)
{
    const struct fast_replies held[PAIR] = {replies[0], replies[1]};

    for (int e = 0; e < degree; e++) {
        __m256i *beliefs = (__m256i *)edges[e].to;

        for (int i = 0; i < PAIR; i++) {
            __m256i input = inputs[e][i];
            __m256i is_weakest = _mm256_cmpeq_epi8(_mm256_abs_epi8(input), held[i].weakest);
            __m256i message = _mm256_blendv_epi8(held[i].all, held[i].rest, is_weakest);
            __m256i belief = _mm256_adds_epi8(input, fast_signed(message, input));

            beliefs[v + i] = belief;
            messages[e * FAST_VECTORS + v + i] = _mm256_sub_epi8(belief, input);
        }
    }
}

static int fast_update(const struct ldpc_edge *edges, int degree, const void *old, void *messages)
{
    __m256i inputs[FAST_VECTORS / PAIR][LDPC_MAX_DEGREE][PAIR];
    struct fast_replies replies[FAST_VECTORS];
    int odd = 0;

    for (int v = 0; v < FAST_VECTORS; v += PAIR)
        odd += fast_listen(edges, degree, v, old, inputs[v / PAIR], replies + v);
    for (int v = 0; v < FAST_VECTORS; v += PAIR)
        fast_reply(edges, degree, v, messages, inputs[v / PAIR], replies + v);
    close_rings(edges, degree, sizeof(int8_t));
    return odd;
}

static bool fast_holds(const struct ldpc_edge *edges, int degree)
{
    return holds(edges, degree, sizeof(int8_t));
}

/* ---- The fine rule ---- */

static inline __m256i fine_size(__m256i value)
{
    return _mm256_min_epi16(_mm256_abs_epi16(value), _mm256_set1_epi16(FINE_MESSAGE_LIMIT));
}

/* The difference of the two squares is one rounded product. */
static inline __m256i combine(__m256i a, __m256i b)
{
    const __m256i reach = _mm256_set1_epi16(FINE_REACH);
    __m256i lower = _mm256_min_epi16(a, b);
    __m256i near = _mm256_subs_epu16(_mm256_add_epi16(reach, lower), _mm256_max_epi16(a, b));
    __m256i far = _mm256_subs_epu16(reach, _mm256_add_epi16(a, b));
    __m256i sum = _mm256_slli_epi16(_mm256_add_epi16(near, far), 15 - FINE_SHIFT);

    return _mm256_sub_epi16(lower, _mm256_mulhrs_epi16(sum, _mm256_sub_epi16(near, far)));
}

static void fine_load(void *row, const int8_t *llrs)
{
    ldpc_kernels_c.fine.load(row, llrs);
}

static void fine_store(int8_t *llrs, const void *row)
{
    ldpc_kernels_c.fine.store(llrs, row);
}

static void fine_add(void *row, const void *plus, const void *minus)
{
    const __m256i *more = plus, *less = minus;
    __m256i *values = row;

    for (int v = 0; v < FINE_VECTORS; v++)
        values[v] = _mm256_add_epi16(values[v], _mm256_sub_epi16(more[v], less[v]));
}

/* These work along whole rows, as one check's combinations each wait for the one before. */
struct fine_checks {
    __m256i inputs[LDPC_MAX_DEGREE][FINE_VECTORS], before[LDPC_MAX_DEGREE + 1][FINE_VECTORS];
    __m256i after[FINE_VECTORS], parity[FINE_VECTORS];
};

static inline void fine_listen(struct fine_checks *checks, const struct ldpc_edge *edge, int e,
                               bool first, bool last, const __m256i *old)
{
    for (int v = 0; v < FINE_VECTORS; v++) {
        __m256i belief = load(ldpc_edge_step(edge, v * VECTOR, sizeof(int16_t)));
        __m256i input = _mm256_sub_epi16(belief, old[v]), size = fine_size(input);

        checks->inputs[e][v] = input;
        checks->parity[v] = first ? input : _mm256_xor_si256(checks->parity[v], input);
        if (!last)
            checks->before[e + 1][v] = first ? size : combine(checks->before[e][v], size);
    }
}

static inline void fine_reply(struct fine_checks *checks, __m256i *beliefs, int e, bool first,
                              bool last, __m256i *messages)
{
    for (int v = 0; v < FINE_VECTORS; v++) {
        __m256i input = checks->inputs[e][v];
        __m256i size = last    ? checks->before[e][v]
                       : first ? checks->after[v]
                               : combine(checks->before[e][v], checks->after[v]);
        __m256i message =
            _mm256_sign_epi16(size, (checks->parity[v] ^ input) | _mm256_set1_epi16(1));

        messages[v] = message;
        beliefs[v] = _mm256_add_epi16(input, message);
        if (!first)
            checks->after[v] =
                last ? fine_size(input) : combine(checks->after[v], fine_size(input));
    }
}

static int fine_update(const struct ldpc_edge *edges, int degree, const void *old, void *messages)
{
    const __m256i *heard = old;
    __m256i *told = messages;
    struct fine_checks checks;
    int last = degree - 1, odd = 0;

    fine_listen(&checks, edges, 0, true, false, heard);
    for (int e = 1; e < last; e++)
        fine_listen(&checks, edges + e, e, false, false, heard + e * FINE_VECTORS);
    fine_listen(&checks, edges + last, last, false, true, heard + last * FINE_VECTORS);

    fine_reply(&checks, (__m256i *)edges[last].to, last, false, true, told + last * FINE_VECTORS);
    for (int e = last - 1; e > 0; e--)
        fine_reply(&checks, (__m256i *)edges[e].to, e, false, false, told + e * FINE_VECTORS);
    fine_reply(&checks, (__m256i *)edges[0].to, 0, true, false, told);

    close_rings(edges, degree, sizeof(int16_t));
    for (int v = 0; v < FINE_VECTORS; v++)
        odd += count_negative(checks.parity[v], v * VECTOR, sizeof(int16_t));
    return odd;
}

static bool fine_holds(const struct ldpc_edge *edges, int degree)
{
    return holds(edges, degree, sizeof(int16_t));
}

/* ---- Whole blocks ---- */

static void decide(uint8_t *bits, const int8_t *llrs, int count)
{
    const __m256i first_bit_highest =
        _mm256_broadcastsi128_si256(_mm_set_epi64x(0x08090A0B0C0D0E0F, 0x0001020304050607));
    int at = 0;

    for (; at + VECTOR <= count; at += VECTOR) {
        int signs = _mm256_movemask_epi8(_mm256_shuffle_epi8(load(llrs + at), first_bit_highest));

        memcpy(bits + at / 8, &signs, sizeof signs);
    }
    ldpc_kernels_c.decide(bits + at / 8, llrs + at, count - at);
}

static int count_opposed(const int8_t *a, const int8_t *b, int count)
{
    int at = 0, opposed = 0;

    for (; at + VECTOR <= count; at += VECTOR) {
        __m256i sign = _mm256_sign_epi8(_mm256_set1_epi8(1), load(a + at));

        opposed += __builtin_popcount(_mm256_movemask_epi8(_mm256_sign_epi8(sign, load(b + at))));
    }
    return opposed + ldpc_kernels_c.count_opposed(a + at, b + at, count - at);
}

const struct ldpc_kernels ldpc_kernels_avx2 = {
    .fast = {sizeof(int8_t), fast_load, fast_store, fast_add, fast_update, fast_holds},
    .fine = {sizeof(int16_t), fine_load, fine_store, fine_add, fine_update, fine_holds},
    .decide = decide,
    .count_opposed = count_opposed,
};
