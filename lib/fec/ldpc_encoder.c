#include "fec/ldpc_encoder.h"

#include "fec/words.h"

enum {
    LANE_WORDS = CEIL_DIV(LDPC_LANES, WORD_BITS),
    SPARE_BITS = LANE_WORDS * WORD_BITS - LDPC_LANES,
};

/* A bit for each lane of a layer. The spare bits at the end are zero. */
struct layer_bits {
    uint64_t words[LANE_WORDS];
};

/* A column twice over, so that any rotation of it is one run of bits. */
struct ring {
    uint64_t words[2 * LANE_WORDS];
};

static void ring_load(struct ring *ring, const uint8_t *column)
{
    uint64_t *words = ring->words;

    for (int i = 0; i < LANE_WORDS - 1; i++)
        words[i] = word_load(column + i * WORD_BYTES);
    words[LANE_WORDS - 1] = word_load(column + LDPC_COLUMN_BYTES - WORD_BYTES) << SPARE_BITS |
                            words[0] >> (WORD_BITS - SPARE_BITS);
    for (int i = 0; i < LANE_WORDS; i++)
        words[LANE_WORDS + i] = word_across(words[i], words[i + 1], SPARE_BITS);
}

static void rings_load(struct ring *rings, const uint8_t *bits, int count)
{
    for (int column = 0; column < count / LDPC_LANES; column++)
        ring_load(&rings[column], bits + column * LDPC_COLUMN_BYTES);
}

/* The sum, for each lane, of the bits that these circulants bring to it. */
static struct layer_bits sum_circulants(const struct ring *rings,
                                        const struct ldpc_circulant *circulants, int count)
{
    struct layer_bits sum = {0};

    for (const struct ldpc_circulant *c = circulants; c < circulants + count; c++) {
        const uint64_t *from = rings[c->column].words + c->shift / WORD_BITS;

        for (int i = 0; i < LANE_WORDS; i++)
            sum.words[i] ^= word_across(from[i], from[i + 1], c->shift % WORD_BITS);
    }
    sum.words[LANE_WORDS - 1] &= UINT64_MAX << SPARE_BITS;
    return sum;
}

static void lanes_add(struct layer_bits *sum, const struct layer_bits *more)
{
    for (int i = 0; i < LANE_WORDS; i++)
        sum->words[i] ^= more->words[i];
}

/* For each lane, the sum of all the lanes before it. */
static struct layer_bits sum_earlier_lanes(const struct layer_bits *lanes)
{
    struct layer_bits sums;
    uint64_t carry = 0;

    for (int i = 0; i < LANE_WORDS; i++) {
        uint64_t running = lanes->words[i];

        for (int step = 1; step < WORD_BITS; step *= 2)
            running ^= running >> step;
        running ^= carry;
        sums.words[i] = running ^ lanes->words[i];
        carry = -(running & 1);
    }
    sums.words[LANE_WORDS - 1] &= UINT64_MAX << SPARE_BITS;
    return sums;
}

/* The accumulator runs down the layers of lane 0, then down those of lane 1, and so on. */
static void find_parity(const struct ldpc_code *code, const uint8_t *message,
                        struct layer_bits *parity)
{
    struct ring rings[LDPC_MAX_COLUMNS];
    struct layer_bits running = {0};

    rings_load(rings, message, code->k);
    for (int a = 0; a < code->q; a++) {
        const struct ldpc_layer *layer = &code->layers[a];
        struct layer_bits sum = sum_circulants(rings, code->circulants + layer->first,
                                               layer->degree - LDPC_PARITY_DEGREE);

        lanes_add(&running, &sum);
        parity[a] = running;
    }
    struct layer_bits earlier = sum_earlier_lanes(&running);
    for (int a = 0; a < code->q; a++)
        lanes_add(&parity[a], &earlier);
}

/* Transposes the six squares of 64 x 64 bits that lie side by side in 64 rows. */
static void transpose_squares(struct layer_bits *rows)
{
    uint64_t mask = UINT32_MAX;

    for (int step = WORD_BITS / 2; step > 0; step /= 2, mask ^= mask << step)
        for (int row = 0; row < WORD_BITS; row = (row + step + 1) & ~step) {
            uint64_t *restrict upper = rows[row].words, *restrict lower = rows[row + step].words;

            for (int i = 0; i < LANE_WORDS; i++) {
                uint64_t swapped = (upper[i] ^ lower[i] >> step) & mask;

                upper[i] ^= swapped;
                lower[i] ^= swapped << step;
            }
        }
}

/* `parity` has room for whole squares, and is overwritten. */
static void store_natural(struct layer_bits *parity, int q, uint8_t *bytes)
{
    uint64_t pending = 0;
    int filled = 0;

    memset(parity + q, 0, (ROUND_UP(q, WORD_BITS) - q) * sizeof *parity);
    for (int a = 0; a < q; a += WORD_BITS)
        transpose_squares(parity + a);
    for (unsigned lane = 0; lane < LDPC_LANES; lane++)
        for (int a = 0; a < q; a += WORD_BITS) {
            uint64_t piece = parity[a + lane % WORD_BITS].words[lane / WORD_BITS];
            int total = filled + MIN(q - a, WORD_BITS);

            pending |= piece >> filled;
            if (total >= WORD_BITS) {
                word_store(bytes, pending);
                bytes += WORD_BYTES;
                pending = piece << 1 << (WORD_BITS - 1 - filled);
            }
            filled = total % WORD_BITS;
        }
    words_store(bytes, &pending, filled / 8);
}

void ldpc_encode(const struct ldpc_code *code, const uint8_t *message, enum ldpc_order order,
                 uint8_t *word)
{
    struct layer_bits parity[ROUND_UP(LDPC_MAX_LAYERS, WORD_BITS)];
    uint8_t *tail = word + code->k / 8;

    find_parity(code, message, parity);
    memmove(word, message, code->k / 8);
    if (order == LDPC_NATURAL)
        store_natural(parity, code->q, tail);
    else
        for (int a = 0; a < code->q; a++)
            words_store(tail + a * LDPC_COLUMN_BYTES, parity[a].words, LDPC_COLUMN_BYTES);
}
