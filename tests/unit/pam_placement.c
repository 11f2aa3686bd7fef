/* The three placements of repeated PAM, looked at on the carriers that the modulator sends. */
#include "base/rng.h"
#include "bicm/stages.h"
#include "check.h"
#include "fec/stages.h"
#include "interleave/symil.h"
#include "ofdm/carriers.h"
#include "ofdm/inner_points.h"
#include "stage/test_point.h"

enum { U1, U2 };

static const char *const shapes[] = {
    "fft = 1k\nguard = 1/8\npilots = pp2\ndata-symbols = 7",
    "fft = 2k\nguard = 1/32\npilots = pp7\ndata-symbols = 12\npapr = tr",
    "fft = 8k\nguard = 1/4\npilots = pp1\ndata-symbols = 9\ncarriers = extended",
    "fft = 32k\nguard = 1/128\npilots = pp7\ndata-symbols = 3",
};

static struct stage_config config;
static struct geometry g;
static struct buffer stream;
static struct place {
    int symbol, carrier;
} (*places)[2]; /* of each point's two values */

static void use_mode(const char *shape, const char *placement)
{
    char text[256];

    snprintf(text, sizeof text,
             "%s\nfec = short\nconstellation = 16qam\nrate = 5/6\nrotation = pam\n"
             "iq-interleave = %s",
             shape, placement);
    mode_free((struct mode *)config.mode);
    config = (struct stage_config){.mode = check_mode(text, USES_CODE | USES_CELLS | USES_OFDM)};
    config.plp = config.mode->plps;
    g = geometry_of(config.mode);
}

static void apply(const struct stage_type *type)
{
    struct error err = {0};
    struct stage *stage = type->open(&config, &err);
    struct sink out = {0};

    CHECK_THAT(stage &&
                   stage_apply(stage, stream.data, stream.size, &out, &(struct tally){0}, &err),
               "%s", err.text);
    stage_close(stage);
    buffer_free(&stream);
    stream = out.held;
}

/* Value v of point j is sent as 10 + 2 j + v, which no pilot is. */
static void number_values(int cells)
{
    stream.size = 0;
    for (int value = 0; value < 2 * cells; value++)
        buffer_append(&stream, &(float){10.0F + (float)value}, sizeof(float));
}

static void find_places(int cells, int carriers)
{
    const float *values = (const float *)stream.data;
    int found = 0;

    free(places);
    places = alloc(cells, sizeof *places);
    for (int at = 0; at < (int)(stream.size / sizeof *values); at++) {
        int value = (int)values[at] - 10;
        if (value >= 0)
            places[value / 2][value % 2] = (struct place){at / 2 / carriers, at / 2 % carriers};
        found += value >= 0;
    }
    CHECK_EQUAL(found, 2 * cells);
}

static void check_undone(int cells)
{
    number_values(cells);
    config.options.hard = true;
    apply(&symil_stage);
    apply(&symdeil_stage);
    for (int value = 0; value < 2 * cells; value++)
        CHECK_EQUAL(((const float *)stream.data)[value], 10 + value);
}

/* On each shape of frame, and then on plain symbols. */
static void check_each_grid(const char *placement, void (*check)(int cells, int carriers))
{
    enum { PLAIN_CELLS = 1512, PLAIN_SYMBOLS = 8 };

    for (int i = 0; i < COUNT_OF(shapes); i++) {
        use_mode(shapes[i], placement);
        check_undone(g.frame_cells);
        apply(&symil_stage);
        config.options.stop = TP_CARRIERS;
        apply(&ofdm_inner_stage);
        find_places(g.frame_cells, g.k_total);
        check(g.frame_cells, g.k_total);
    }
    use_mode("fft = 2k\nsymil-codes = cycle4", placement);
    config.options.cells = PLAIN_CELLS;
    check_undone(PLAIN_SYMBOLS * PLAIN_CELLS);
    apply(&symil_stage);
    find_places(PLAIN_SYMBOLS * PLAIN_CELLS, PLAIN_CELLS);
    check(PLAIN_SYMBOLS * PLAIN_CELLS, PLAIN_CELLS);
}

static void check_carriers_differ(int cells, int carriers)
{
    for (int j = 0; j < cells; j++)
        CHECK(abs(places[j][U1].carrier - places[j][U2].carrier) > carriers * 2 / 5);
}

static void check_sets_are_exclusive(int cells, int carriers)
{
    int *held = NEW(int, carriers), shared = 0, astray = 0;

    for (int j = 0; j < cells; j++)
        for (int v = U1; v <= U2; v++)
            held[places[j][v].carrier] |= 1 << v;
    for (int k = 0; k < carriers; k++) {
        shared += held[k] == (1 << U1 | 1 << U2);
        astray += held[k] == (k < carriers / 2 ? 1 << U2 : 1 << U1);
    }
    free(held);
    CHECK_EQUAL(shared, 0);
    CHECK(astray < carriers / 50);

    /* With one interleaver for both sets, the two values would keep one distance. */
    int same = 0;
    for (int j = 2; j < cells; j += 2)
        same += abs(places[j][U2].carrier - places[j][U1].carrier - carriers / 2) < carriers / 50;
    CHECK(same < cells / 10);
}

static void check_symbols_differ(int cells, int carriers)
{
    (void)carriers;
    for (int j = 0; j < cells; j++)
        CHECK(places[j][U1].symbol != places[j][U2].symbol);
}

static void the_values_are_on_different_carriers(void)
{
    check_each_grid("carriers", check_carriers_differ);
}

static void the_values_are_on_exclusive_sets_of_carriers(void)
{
    check_each_grid("carrier-sets", check_sets_are_exclusive);
}

static void the_values_are_in_different_symbols(void)
{
    check_each_grid("symbols", check_symbols_differ);
}

/* Two FEC blocks in two symbols, of which these cells are erased. Returns the wrong blocks. */
static int blocks_lost(const char *placement, bool (*is_erased)(int symbol, int cell))
{
    static const struct stage_type *const there[] = {&ldpc_enc_stage, &bitil_stage, &demux_stage,
                                                     &qammap_stage,   &rotil_stage, &symil_stage};
    enum { CELLS = FEC_SHORT / 4, BLOCKS = 2, SIZE = 13320 / 8 };
    static uint8_t message[BLOCKS * SIZE];

    use_mode("fft = 8k", placement);
    config.options = (struct stage_options){.cells = CELLS, .passes = 1};
    rng_fill(&(struct rng){1}, message, sizeof message);
    stream.size = 0;
    buffer_append(&stream, message, sizeof message);
    for (int i = 0; i < COUNT_OF(there); i++)
        apply(there[i]);
    for (int at = 0; at < BLOCKS * CELLS; at++) {
        cf32 cell = ((const cf32 *)stream.data)[at];
        ((soft *)stream.data)[at] = soft_cell(cell, is_erased(at / CELLS, at % CELLS) ? 0 : 1000);
    }
    apply(&symdeil_stage);
    apply(&rotdeil_stage);
    apply(&bicm_id_stage);
    CHECK_EQUAL(stream.size, sizeof message);
    return !!memcmp(stream.data, message, SIZE) +
           !!memcmp(stream.data + SIZE, message + SIZE, SIZE);
}

static bool in_lower_half(int symbol, int cell)
{
    (void)symbol;
    return cell < FEC_SHORT / 8;
}

static bool in_upper_half(int symbol, int cell)
{
    return !in_lower_half(symbol, cell);
}

static bool in_first_symbol(int symbol, int cell)
{
    (void)cell;
    return symbol == 0;
}

/* The standard's Q delay loses a quarter of the points, more than a rate of 5/6 can bear. */
static void half_the_band_may_be_erased(void)
{
    CHECK_EQUAL(blocks_lost("carrier-sets", in_lower_half), 0);
    CHECK_EQUAL(blocks_lost("carrier-sets", in_upper_half), 0);
    CHECK_EQUAL(blocks_lost("carriers", in_lower_half), 0);
    CHECK_EQUAL(blocks_lost("delay:1", in_lower_half), 2);
}

static void a_whole_symbol_may_be_erased(void)
{
    CHECK_EQUAL(blocks_lost("symbols", in_first_symbol), 0);
    CHECK_EQUAL(blocks_lost("carriers", in_first_symbol), 1);
    CHECK_EQUAL(blocks_lost("split", in_first_symbol), 1);
}

int main(void)
{
    RUN(the_values_are_on_different_carriers);
    RUN(the_values_are_on_exclusive_sets_of_carriers);
    RUN(the_values_are_in_different_symbols);
    RUN(half_the_band_may_be_erased);
    RUN(a_whole_symbol_may_be_erased);
    return check_done();
}
