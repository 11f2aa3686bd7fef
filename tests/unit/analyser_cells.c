/* The measurements on cells, each against a fault that is put in here. */
#include "analyser.h"
#include "bicm/stages.h"
#include "fec/stages.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"

static void noise(struct signal *s, struct symbol symbol, double mer)
{
    add_noise_to(s, symbol.cells, symbol.count, -mer);
}

static void gain(struct signal *s, struct symbol symbol, double factor)
{
    (void)s;
    for (int i = 0; i < symbol.count; i++)
        symbol.cells[i] = cf32_scale(symbol.cells[i], (float)factor);
}

static const struct analysis *
with_fault(const char *mode, void (*alter)(struct signal *, struct symbol, double), double size)
{
    struct signal s = signal_of(mode, 2);

    alter_cells(&s, alter, size);
    return analysed(&s);
}

/* The densest constellation that decodes at each MER, where decisions would be most wrong. */
static const struct {
    double mer;
    const char *mode;
} ladder[] = {
    {10, "fft=8k\nguard=1/8\ndata-symbols=7\nl1-constellation=64qam\n" QAM("qpsk")},
    {10, SHAPE QAM("16qam")},
    {14, SHAPE QAM("64qam") "rotation=off"},
    {18, SHAPE QAM("256qam")},
    {25, SHAPE QAM("256qam")},
    {35, SHAPE QAM("64qam")},
    {45, SHAPE QAM("qpsk") "rotation=off"},
};

static void mer_shows_noise_on_the_data_cells_alone(void)
{
    for (int i = 0; i < COUNT_OF(ladder); i++) {
        const struct analysis *a = with_fault(ladder[i].mode, noise, ladder[i].mer);
        CHECK_NEAR(plp_reading(a, 0, "mer_db"), ladder[i].mer, 0.15);
        CHECK_NEAR(reading(a, "l1_pre_mer_db"), ladder[i].mer, 0.3);
        CHECK_NEAR(reading(a, "sinr_db"), ladder[i].mer, 0.15);
    }
}

static void mer_shows_a_gain_error_on_them(void)
{
    for (int i = 0; i < COUNT_OF(ladder); i++) {
        double error = pow(10, -ladder[i].mer / 20) * (i % 2 ? 1 : -1);
        const struct analysis *a = with_fault(ladder[i].mode, gain, 1 + error);
        CHECK_NEAR(plp_reading(a, 0, "mer_db"), ladder[i].mer, 0.15);
        CHECK_NEAR(reading(a, "l1_pre_mer_db"), ladder[i].mer, 0.15);
    }
}

/* Each cell goes to its nearest point here too, by brute force. */
static double decided_error, decided_signal;

static void noise_and_decide(struct signal *s, struct symbol symbol, double mer)
{
    noise(s, symbol, symbol.l < s->g.n_p2 ? 40 : mer);
    for (int i = 0; symbol.l >= s->g.n_p2 && i < 2 * symbol.count; i++) {
        double value = i % 2 ? symbol.cells[i / 2].im : symbol.cells[i / 2].re, best = INFINITY;
        for (int level = -15; level <= 15; level += 2)
            best = fabs(level / sqrt(170) - value) < fabs(best - value) ? level / sqrt(170) : best;
        decided_error += (best - value) * (best - value);
        decided_signal += best * best;
    }
}

static void blocks_that_are_lost_go_by_decisions(void)
{
    const struct analysis *a =
        with_fault("fft=8k\nguard=1/32\ndata-symbols=40\nframes=2\nfec=normal\nrate=5/"
                   "6\nconstellation=256qam\nrotation=off",
                   noise_and_decide, 14);

    CHECK_EQUAL(plp_reading(a, 0, "bbframe_error_ratio"), 1);
    CHECK_NEAR(plp_reading(a, 0, "mer_db"), decibels(decided_signal / decided_error), 0.3);
    CHECK(isnan(plp_reading(a, 0, "ber_before_ldpc")));
}

/* ---- Where the errors lie ---- */

static void noise_in_two_places(struct signal *s, struct symbol symbol, double mer)
{
    add_noise_to(s, symbol.cells, symbol.count, -40);
    if (symbol.l == 20)
        add_noise_to(s, symbol.cells, symbol.count, -mer);
    else
        add_noise_to(s, symbol.cells, symbol.count / 4, -30);
}

static void mer_by_carrier_and_symbol_place_a_fault(void)
{
    const struct analysis *a = with_fault(SHAPE QAM("16qam"), noise_in_two_places, 25);
    const struct carrier_errors *e = &a->errors;
    double quiet = 1e-4 + pow(10, -2.5) / e->g.l_f;

    CHECK_NEAR(mer_db(e->by_symbol[20]), -decibels(1e-4 + pow(10, -2.5)), 0.3);
    CHECK_NEAR(mer_db(e->by_symbol[19]), -decibels(1e-4 + 1e-3 / 4), 0.4);
    CHECK_NEAR(mer_db(mer_total(e->by_carrier, 400)), -decibels(quiet + 1e-3), 0.4);
    CHECK_NEAR(mer_db(mer_total(e->by_carrier + 450, 1200)), -decibels(quiet), 0.4);
}

/* Before the frequency interleaver, the second PLP follows the four blocks of the first. */
static void noise_on_the_second_plp(struct signal *s, struct symbol symbol, double mer)
{
    static uint16_t places[2048];
    struct symil_design design;
    int first = s->g.n_p2 * s->g.c_p2 + (symbol.l - s->g.n_p2) * s->g.c_data;
    int border = s->g.usable_cells - mode_data_cells(s->mode) + 4 * 4050;

    CHECK(symil_design_of(s->mode, &design, &(struct error){0}));
    symil_places(&design, symbol.l, symbol.count, places);
    for (int i = 0; i < symbol.count; i++)
        add_noise_to(s, &symbol.cells[places[i]], 1,
                     symbol.l >= s->g.n_p2 && first + i >= border ? -mer : -35);
}

static void each_plp_has_its_own_mer_through_any_interleaving(void)
{
    struct signal s =
        signal_of(SHAPE "frames=4\nsubslices=3\n[plp 3]\n" QAM(
                      "16qam") "blocks=4\nti-blocks=3\n"
                               "[plp 7]\n" QAM("64qam") "type=2\nblocks=6\nti-frames=2\n",
                  4);

    alter_cells(&s, noise_on_the_second_plp, 22);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(plp_reading(a, 0, "mer_db"), 35, 0.15);
    CHECK_NEAR(plp_reading(a, 1, "mer_db"), 22, 0.15);
    CHECK_NEAR(reading(a, "mer_db"), 22, 0.15);
    CHECK_NEAR(a->plp_mers[1].all.signal, 2 * 6 * 2700, 600);
}

static void spoil_l1_post(struct signal *s, struct symbol symbol, double mer)
{
    static uint16_t places[2048];
    struct symil_design design;
    int first = L1_PRE_CELLS / s->g.n_p2,
        end = (s->g.usable_cells - mode_data_cells(s->mode)) / s->g.n_p2;

    CHECK(symil_design_of(s->mode, &design, &(struct error){0}));
    symil_places(&design, symbol.l, symbol.count, places);
    for (int i = first; i < end && symbol.frame == 0 && symbol.l < s->g.n_p2; i++)
        symbol.cells[places[i]] = cf32_turn(2 * M_PI * rng_uniform(&s->rng));
    noise(s, symbol, mer);
}

static void a_frame_before_the_first_l1_post_is_measured_too(void)
{
    const struct analysis *a = with_fault(SHAPE QAM("16qam"), spoil_l1_post, 30);

    CHECK_EQUAL(a->measured_frames, 2);
    CHECK_EQUAL(reading(a, "l1_pre_errors"), 0);
    CHECK_EQUAL(reading(a, "l1_post_errors"), 1);
    CHECK_NEAR(reading(a, "mer_db"), 30, 0.15);
}

/* ---- ACE ---- */

static bool test_mode;

/* Annex L's loop as it is printed, up to where it wraps. */
static bool is_spared(struct symbol symbol, int useful, int position)
{
    for (int idx = symbol.frame % 2 + useful / 100; idx < useful; idx += useful / 100)
        if (idx == position)
            return test_mode;
    return false;
}

static void extend(struct signal *s, struct symbol symbol, double outermost)
{
    int useful = s->g.closing && symbol.l == s->g.l_f - 1 ? s->g.c_fc : symbol.count;

    for (int i = 0; i < symbol.count; i++)
        for (int axis = 0; axis < 2 && !is_spared(symbol, useful, i); axis++) {
            float *value = axis ? &symbol.cells[i].im : &symbol.cells[i].re;
            if (fabs(fabsf(*value) - outermost) < 1e-3 && rng_below(&s->rng, 2))
                *value *= 1.2F;
        }
    noise(s, symbol, 35);
}

static void expect_mer_with_ace(const char *mode, double outermost, bool spares,
                                enum mer_method method, double tolerance)
{
    struct signal s = signal_of(mode, 6);

    test_mode = spares;
    alter_cells(&s, extend, outermost);
    const struct analysis *a = analysed(&s);
    CHECK_EQUAL(mer_meter_method(a->plp_mers), method);
    CHECK_NEAR(plp_reading(a, 0, "mer_db"), 35, tolerance);
}

static void ace_is_no_error(void)
{
#define ACE "ace=yes\nace-clip=12\nrotation=off\n"
    expect_mer_with_ace(SHAPE ACE QAM("16qam"), 3 / sqrt(10), true, MER_ANNEX_L, 0.3);
    expect_mer_with_ace(SHAPE ACE QAM("qpsk"), 1 / sqrt(2), true, MER_ANNEX_L, 0.3);
    expect_mer_with_ace(SHAPE ACE QAM("qpsk"), 1 / sqrt(2), false, MER_INWARD_ERRORS, 0.15);
    expect_mer_with_ace(SHAPE ACE QAM("64qam"), 7 / sqrt(42), false, MER_INNER_VALUES, 0.15);
}

static void bias_l1(struct signal *s, struct symbol symbol, double shift)
{
    for (int i = 0; symbol.l < s->g.n_p2 && i < symbol.count; i++)
        if (fabsf(symbol.cells[i].re + 1) < 1e-3)
            symbol.cells[i].re -= (float)shift;
    noise(s, symbol, 35);
}

static void nor_is_the_bias_of_l1_ace(void)
{
    CHECK_NEAR(reading(with_fault(SHAPE "version=1.3.1\n" QAM("qpsk") "rotation=off", bias_l1, 0.1),
                       "l1_pre_mer_db"),
               35, 0.3);
    CHECK(reading(with_fault(SHAPE "version=1.1.1\n" QAM("qpsk") "rotation=off", bias_l1, 0.1),
                  "l1_pre_mer_db") < 25);
}

/* ---- The modulator ---- */

static void unbalance_mapper(struct signal *s, struct symbol symbol, double ratio)
{
    const double skew = 2 * M_PI / 180;

    for (int i = 0; i < symbol.count; i++) {
        cf32 cell = symbol.cells[i];
        symbol.cells[i] =
            (cf32){(float)(ratio * cell.re - cell.im * sin(skew)), (float)(cell.im * cos(skew))};
    }
    noise(s, symbol, 30);
}

static void a_skewed_constellation_has_imbalance_and_quadrature_error(void)
{
    const struct analysis *a = with_fault(SHAPE QAM("16qam"), unbalance_mapper, 1.03);

    CHECK_NEAR(reading(a, "amplitude_imbalance_percent"), 3, 0.15);
    CHECK_NEAR(reading(a, "quadrature_error_degrees"), 2, 0.1);
}

/* ---- Bit errors ---- */

static int flipped;

static void flip_bits(struct signal *s, struct symbol symbol, double every)
{
    for (int i = 0; symbol.l == s->g.n_p2 + 2 && i < symbol.count; i += (int)every, flipped++)
        symbol.cells[i].re *= -1;
}

static void the_ber_before_ldpc_counts_flipped_bits(void)
{
    struct signal s = signal_of(SHAPE QAM("qpsk") "rotation=off\n", 2);

    alter_cells(&s, flip_bits, 10);
    add_noise(&s, 20);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(plp_reading(a, 0, "ber_before_ldpc") * plp_reading(a, 0, "blocks") * 16200, flipped,
               1e-6);
    CHECK_EQUAL(plp_reading(a, 0, "ber_before_bch"), 0);
}

/* Five bits are wrong before the inner code is applied, so that only the outer one can tell. */
static void the_ber_before_bch_counts_what_the_inner_code_cannot_see(void)
{
    static const struct stage_type *const inner[] = {&ldpc_enc_stage, &bitil_stage, &demux_stage,
                                                     &qammap_stage,   &rotil_stage, &cellil_stage,
                                                     &timeil_stage};
    struct signal s = {.mode = check_mode(SHAPE QAM("16qam") "blocks=4", USES_ALL)};
    struct sink cells = {0};

    size_t size = plp_code(s.mode->plps)->k_bch; /* eight blocks */
    rng_fill(&s.rng, buffer_reserve(&s.samples, size), size);
    s.samples.size = size;
    run_stage(&s, &bch_enc_stage);
    s.samples.data[100] ^= 0x1F;
    for (int i = 0; i < COUNT_OF(inner); i++)
        run_stage(&s, inner[i]);
    struct source *source = source_open_memory(s.samples.data, s.samples.size);
    struct feed *feed = feed_open(s.mode, &source, FEED_CELLS, false);
    CHECK(build_frames(feed, 0, &cells, &(struct error){0}));
    feed_close(feed), source_close(source), buffer_free(&s.samples);
    s.samples = cells.held;
    run_stage(&s, &symil_stage);
    run_stage(&s, &ofdm_stage);
    CHECK_NEAR(plp_reading(analysed(&s), 0, "ber_before_bch") * 8 * 7200, 5, 1e-6);
}

int main(void)
{
    RUN(mer_shows_noise_on_the_data_cells_alone);
    RUN(mer_shows_a_gain_error_on_them);
    RUN(blocks_that_are_lost_go_by_decisions);
    RUN(mer_by_carrier_and_symbol_place_a_fault);
    RUN(each_plp_has_its_own_mer_through_any_interleaving);
    RUN(a_frame_before_the_first_l1_post_is_measured_too);
    RUN(ace_is_no_error);
    RUN(nor_is_the_bias_of_l1_ace);
    RUN(a_skewed_constellation_has_imbalance_and_quadrature_error);
    RUN(the_ber_before_ldpc_counts_flipped_bits);
    RUN(the_ber_before_bch_counts_what_the_inner_code_cannot_see);
    return check_done();
}
