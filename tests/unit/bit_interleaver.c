#include "bicm/bit_interleaver.h"

#include "base/bits.h"
#include "base/rng.h"
#include "bicm/bit_permutation_tables.h"
#include "bicm/l1_cells.h"
#include "check.h"

static int8_t c[FEC_NORMAL], u[FEC_NORMAL], v[FEC_NORMAL], w[FEC_NORMAL], got[FEC_NORMAL];

struct steps {
    struct bit_layout layout;
    struct demux demux;
};

static struct steps steps_from(const char *text)
{
    struct mode *mode = check_mode(text, USES_CODE | USES_CELLS);
    struct steps steps;
    struct error err = {0};
    bool ok =
        bit_layout_of(mode->plps, &steps.layout, &err) && demux_of(mode->plps, &steps.demux, &err);

    mode_free(mode);
    CHECK_THAT(ok, "%s", err.text);
    return steps;
}

static void interleave_parity(const struct bit_layout *layout, int8_t *out)
{
    int k = layout->k, q = (layout->n - k) / 360;

    memcpy(out, c, k);
    for (int a = 0; a < q; a++)
        for (int b = 0; b < 360; b++)
            out[k + 360 * a + b] = c[k + q * b + a];
}

/* Clauses 6.1.3 and 6.2.1 word for word: from c through u and v to w. */
static void reference(const struct bit_layout *layout, const struct demux *demux)
{
    int columns = layout->columns, rows = layout->n / columns;

    memcpy(u, c, layout->n);
    if (layout->parity)
        interleave_parity(layout, u);
    for (int place = 0; place < columns; place++) {
        int column = layout->order[place];
        for (int r = 0; r < rows; r++)
            v[(r + layout->twist[column]) % rows * columns + place] = u[column * rows + r];
    }
    for (int i = 0; i < layout->n; i++)
        w[i] = v[i - i % demux->size + demux->take[i % demux->size]];
}

static void check_both_ways(const struct bit_layout *layout, const struct demux *demux,
                            enum ldpc_order order, const int8_t *in, const int8_t *wanted)
{
    struct bit_interleaver *interleaver = bit_interleaver_open(layout, demux, order);

    interleave_llrs(interleaver, in, got);
    bool forward = memcmp(got, wanted, layout->n) == 0;
    deinterleave_llrs(interleaver, wanted, got);
    bit_interleaver_close(interleaver);
    CHECK_THAT(forward, "%d columns, order %d", layout->columns, order);
    CHECK_THAT(memcmp(got, in, layout->n) == 0, "%d columns, order %d", layout->columns, order);
}

static void every_variant_follows_the_formulas(void)
{
    static const char *const modes[] = {
        "constellation = 256qam",
        "constellation = 256qam\nfec = short\nrate = 1/3",
        "constellation = 64qam\nrate = 3/5",
        "constellation = 16qam\nfec = short",
        "constellation = qpsk",
        "constellation = qpsk\nfec = short\nrate = 2/5",
        "constellation = qpsk\ndemux = 1,0\nparity-interleave = no",
        "constellation = qpsk\ncolumns = 2\ndemux = 3,0,2,1",
        "constellation = 16qam\ncolumns = 4",
        "constellation = 16qam\ntwist = 16199,0,8000,1",
        "constellation = 256qam\ndemux = rai-256a",
        "constellation = 256qam\ndemux = rai-256a\ncolumns = 16\ntwist = none",
        "constellation = 1024qam\nfec = short",
        "constellation = 4096qam\ncode = s2\nrate = 1/4",
        "constellation = 8psk\ncode = s2\nrate = 3/5",
        "constellation = 32apsk\ncode = s2\nrate = 9/10\nparity-interleave = yes",
    };
    static int8_t quasi_cyclic[FEC_NORMAL];

    for (int i = 0; i < COUNT_OF(modes); i++) {
        struct steps steps = steps_from(modes[i]);
        struct bit_layout one_column = bit_layout_plain(steps.layout.n, 1);

        reference(&steps.layout, &steps.demux);
        interleave_parity(&steps.layout, quasi_cyclic);
        check_both_ways(&steps.layout, NULL, LDPC_NATURAL, c, v);
        check_both_ways(&one_column, &steps.demux, LDPC_NATURAL, v, w);
        check_both_ways(&steps.layout, &steps.demux, LDPC_NATURAL, c, w);
        check_both_ways(&steps.layout, &steps.demux, LDPC_INTERLEAVED, quasi_cyclic, w);
        for (int bit = 0; bit < steps.layout.n; bit++)
            CHECK(v[bit_layout_place(&steps.layout, bit)] == c[bit]);
    }
}

static void defaults_depend_on_the_constellation(void)
{
    static const struct {
        const char *mode;
        int columns, parity, last_twist, first_read, group;
    } rows[] = {
        {"constellation = qpsk", 1, false, 0, 0, 2},
        {"constellation = qpsk\nfec = short\nrate = 1/3", 1, true, 0, 0, 2},
        {"constellation = qpsk\nfec = short\nrate = 1/3\ncode = s2", 1, false, 0, 0, 2},
        {"constellation = qpsk\ncolumns = 2", 2, true, 2, 0, 2},
        {"constellation = 256qam", 16, true, 32, 0, 16},
        {"constellation = 256qam\nfec = short", 8, true, 21, 0, 8},
        {"constellation = 256qam\ndemux = rai-256a", 8, true, 7, 0, 8},
        {"constellation = 256qam\ndemux = none", 16, true, 32, 0, 8},
        {"constellation = 4096qam", 24, true, 41, 0, 12},
        {"constellation = 8psk\ncode = s2", 3, false, 0, 0, 3},
        {"constellation = 8psk\ncode = s2\nrate = 3/5", 3, false, 0, 2, 3},
        {"constellation = 16apsk\ncode = s2", 4, false, 0, 0, 4},
        {"constellation = 32apsk", 10, true, 20, 0, 5},
    };

    for (int i = 0; i < COUNT_OF(rows); i++) {
        struct steps got_steps = steps_from(rows[i].mode);
        struct bit_layout *layout = &got_steps.layout;
        CHECK_THAT(layout->columns == rows[i].columns && layout->parity == rows[i].parity &&
                       layout->twist[layout->columns - 1] == rows[i].last_twist &&
                       layout->order[0] == rows[i].first_read &&
                       got_steps.demux.size == rows[i].group,
                   "row %d", i);
    }
}

static void three_named_patterns_are_the_standards(void)
{
    int permutations = 0;

    for (const struct named_demux_row *row = named_demux_rows; row->name; row++) {
        struct demux standard = demux_standard(FEC_NORMAL, row->constellation, RATE_3_5);
        bool same = memcmp(standard.take, row->demux.take, sizeof standard.take) == 0;
        CHECK_THAT(same == !!strstr("rai-256e rai-64b rai-16a", row->name), "%s", row->name);

        unsigned taken = 0;
        for (int j = 0; j < row->demux.size; j++)
            taken |= 1U << row->demux.take[j];
        permutations += taken == (1U << row->demux.size) - 1;
    }
    CHECK_EQUAL(permutations, 11);
}

static void check_l1(int constellation, int cell_count)
{
    static cf32 cells[FEC_SHORT];
    static soft received[FEC_SHORT];
    struct alphabet alphabet = alphabet_standard(constellation, RATE_1_2);
    int n = cell_count * alphabet.bits;
    struct bit_layout layout = bit_layout_plain(n, alphabet.bits > 2 ? 2 * alphabet.bits : 1);
    struct demux demux = demux_standard(FEC_SHORT, constellation, RATE_1_2);
    uint8_t bits[FEC_SHORT / 8] = {0};

    reference(&layout, &demux);
    for (int i = 0; i < n; i++)
        bit_put(bits, i, c[i] < 0);
    l1_map(constellation, bits, n, cells);
    for (int i = 0; i < cell_count; i++) {
        int label = 0;
        for (int bit = 0; bit < alphabet.bits; bit++)
            label = label << 1 | (w[i * alphabet.bits + bit] < 0);
        CHECK_NEAR(cells[i].re, alphabet_point(&alphabet, label).re, 1e-7);
        CHECK_NEAR(cells[i].im, alphabet_point(&alphabet, label).im, 1e-7);
        received[i] = soft_cell(cells[i], 1000);
    }
    l1_demap(constellation, received, n, got);
    for (int i = 0; i < n; i++)
        CHECK_EQUAL(got[i], c[i] < 0 ? -LLR_MAX : LLR_MAX);
}

static void l1_takes_any_length(void)
{
    static const int cells[] = {2, 62, 250, 376, 1502, 2700};

    for (int constellation = MOD_BPSK; constellation <= MOD_64QAM; constellation++)
        for (int i = 0; i < COUNT_OF(cells); i++)
            check_l1(constellation, cells[i]);
}

int main(void)
{
    rng_fill(&(struct rng){1}, c, sizeof c);
    RUN(every_variant_follows_the_formulas);
    RUN(defaults_depend_on_the_constellation);
    RUN(three_named_patterns_are_the_standards);
    RUN(l1_takes_any_length);
    return check_done();
}
