#include "fec/ldpc_encoder.h"
#include "base/bits.h"
#include "base/rng.h"
#include "check.h"
#include "fec/code_tables.h"

static struct ldpc_code code;
static uint8_t wanted[FEC_NORMAL / 8], natural[FEC_NORMAL / 8], interleaved[FEC_NORMAL / 8];

/* Clause 6.1.2, a bit at a time. */
static void accumulate(const struct ldpc_table *table, int n, int k, uint8_t *word)
{
    const uint16_t *row = table->addresses;
    int q = (n - k) / 360;

    memset(word + k / 8, 0, (n - k) / 8);
    for (int group = 0; group < k / 360; group++) {
        int degree = group < table->heavy_rows ? table->heavy_degree : 3;

        for (int m = 0; m < 360; m++)
            for (int i = 0; i < degree && bit_get(word, 360 * group + m); i++)
                bit_flip(word, k + (row[i] + m * q) % (n - k));
        row += degree;
    }
    for (int i = k + 1; i < n; i++)
        if (bit_get(word, i - 1))
            bit_flip(word, i);
}

static void encode(const struct code_size *size)
{
    struct rng rng = rng_seeded(1, size - code_sizes);

    ldpc_code_init(&code, size);
    rng_fill(&rng, wanted, code.k / 8);
    ldpc_encode(&code, wanted, LDPC_NATURAL, natural);
    memcpy(interleaved, wanted, code.k / 8);
    ldpc_encode(&code, interleaved, LDPC_INTERLEAVED, interleaved);
}

static void every_code_is_the_standards_accumulator(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        encode(size);
        accumulate(ldpc_table_find(size), size->n, size->k_ldpc, wanted);
        CHECK(memcmp(natural, wanted, size->n / 8) == 0);
        CHECK(memcmp(interleaved, wanted, code.k / 8) == 0);
        for (int x = 0; x < 360; x++)
            for (int y = 0; y < code.q; y++)
                CHECK_EQUAL(bit_get(interleaved, code.k + 360 * y + x),
                            bit_get(wanted, code.k + code.q * x + y));
    }
}

static unsigned parity_of(int check, enum ldpc_order order, const uint8_t *word, int *edges)
{
    int bits[LDPC_MAX_DEGREE], count = ldpc_check_bits(&code, check, order, bits);
    unsigned parity = 0;

    for (int i = 0; i < count; i++)
        parity ^= bit_get(word, bits[i]);
    *edges += count;
    return parity;
}

static void the_listed_checks_hold_in_both_orders(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        int edges = 0;

        encode(size);
        CHECK(code.circulant_count <= LDPC_MAX_CIRCULANTS);
        for (int check = 0; check < code.n - code.k; check++) {
            CHECK_EQUAL(parity_of(check, LDPC_NATURAL, natural, &edges), 0);
            CHECK_EQUAL(parity_of(check, LDPC_INTERLEAVED, interleaved, &edges), 0);
        }
        CHECK_EQUAL(edges, 2 * (360 * code.circulant_count - 1));
    }
}

int main(void)
{
    RUN(every_code_is_the_standards_accumulator);
    RUN(the_listed_checks_hold_in_both_orders);
    return check_done();
}
