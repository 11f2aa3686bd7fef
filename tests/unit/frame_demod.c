/* Whole frames through known channels: the measurements, and the truth of the cells' weights. */
#include "synthetic_frame.h"

#define MODE "fft = 2k\nguard = 1/8\npilots = pp2\ndata-symbols = 60\n"

static void noise_is_measured_and_the_weights_are_true(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}}, .snr = 15});
    struct cell_quality quality = synthetic_quality(&f);
    struct measurements m = synthetic_measurements(&f);
    CHECK_NEAR(m.cell_snr, 15, 0.15);
    CHECK_NEAR(m.mer, 15, 0.15);
    CHECK_NEAR(quality.snr, 15, 0.15);
    CHECK_NEAR(quality.weighted_error, 1, 0.05);
    CHECK_EQUAL(m.doppler, 0);
    CHECK(!frame_demod_can_refine(f.demod));
    CHECK_EQUAL(m.echo_count, 0);
    synthetic_close(&f);
}

/* The guard has 256 samples: only a window in the middle of the paths leaves no interference. */
static void the_window_is_centred_on_the_echoes(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}, {200, 0.5, 0}}, .snr = 35});
    struct cell_quality quality = synthetic_quality(&f);
    struct measurements m = synthetic_measurements(&f);
    CHECK_NEAR(frame_demod_main_delay(f.demod), -100, 8);
    CHECK_NEAR(quality.snr, 35 + decibels(1.25), 0.3);
    CHECK_NEAR(quality.weighted_error, 1, 0.1);
    CHECK_EQUAL(m.echo_count, 1);
    CHECK_NEAR(m.echoes[0].delay, 200 * 7 / 64.0, 0.05);
    CHECK_NEAR(m.echoes[0].level, -6.02, 0.3);
    synthetic_close(&f);
}

static void a_moving_echo_is_followed(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}, {40, 0.5, 100}}, .snr = 20});
    struct cell_quality quality = synthetic_quality(&f);
    CHECK_NEAR(quality.snr, 20 + decibels(1.25), 0.7);
    CHECK_NEAR(quality.weighted_error, 1, 0.15);
    CHECK_NEAR(synthetic_measurements(&f).doppler, M_SQRT2 * 40,
               4); /* the RMS of 0 and 100 at 4:1 */
    synthetic_close(&f);
}

/* The tone lies on a pilot-bearing carrier, 15 dB above a cell. */
static void a_spur_spoils_only_its_own_carrier(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}}, 25, 120, .spur_amplitude = 0.13});
    struct cell_quality quality = synthetic_quality(&f);
    CHECK_NEAR(quality.snr, 25, 0.4);
    CHECK_NEAR(quality.weighted_error, 1, 0.1);
    CHECK_THAT(quality.worst < 20, "a cell errs by %g times its variance", quality.worst);
    synthetic_close(&f);
}

/* As ACE does to all cells, bias balancing to a few of P2, and an auxiliary stream to the last. */
static void raise_cells(const struct geometry *g, int l, cf32 *cells)
{
    for (int i = 0; i < g->k_total; i++) {
        bool bias = l == 0 && i % 100 == 0, auxiliary = l >= g->l_f - 2 && i % 7 == 0;
        cells[i] = cf32_scale(cells[i], bias ? 15 : auxiliary ? 8 : 1.6F);
    }
}

static void loud_cells_are_no_spurs(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}}, 25, .alter = raise_cells});
    for (int l = 0; l < f.g.l_f; l++) {
        const soft *cells = frame_demod_cells(f.demod, l);
        for (int i = 0; i < geometry_symbol_cells(&f.g, l); i++)
            CHECK_NEAR(decibels(half_to_float(cells[i].weight_re) / 2), 25, 5);
    }
    synthetic_close(&f);
}

/*
 * 670 Hz is 0.15 carriers, whose ICI would leave an SNR of 11 dB. Two paths of 1 and 1/2 have a
 * mean log |H|^2 of 0 dB. With the data known, the ICI adds to the signal.
 */
static void ici_is_equalised_and_with_known_data_gone(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 670}, {5, 0.5, -670}}, .snr = 22});
    struct cell_quality quality = synthetic_quality(&f);
    CHECK_NEAR(quality.true_snr, 20, 2);
    CHECK_NEAR(quality.weighted_error, 1, 0.2);
    CHECK(frame_demod_can_refine(f.demod));
    synthetic_refine(&f);
    struct cell_quality aided = synthetic_quality(&f);
    CHECK_NEAR(aided.true_snr, 21.3, 0.8);
    CHECK_NEAR(aided.weighted_error, 1, 0.2);
    synthetic_close(&f);
}

/* PP8's pilots repeat after 16 symbols, in which these paths turn four times against each other. */
static void pp8_is_followed_far_beyond_its_nyquist_limit(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, "fft = 8k\nguard = 1/8\npilots = pp8\ndata-symbols = 32\n",
                   &(struct known_channel){{{0, 1, 120}, {30, 0.5, -120}}, .snr = 15});
    CHECK_NEAR(synthetic_quality(&f).true_snr, 14.5, 0.5);
    synthetic_close(&f);
}

static void check_far_echo(const char *mode, struct known_path first, struct known_path second,
                           double delay, double level)
{
    struct synthetic_frame f;

    synthetic_open(&f, mode, &(struct known_channel){{first, second}, .snr = 25});
    struct cell_quality quality = synthetic_quality(&f);
    struct measurements m = synthetic_measurements(&f);
    CHECK_NEAR(quality.true_snr, 24.2, 0.8);
    CHECK_NEAR(quality.weighted_error, 1, 0.15);
    CHECK_EQUAL(m.echo_count, 1);
    CHECK_NEAR(m.echoes[0].delay, delay * 7 / 64, 0.05);
    CHECK_NEAR(m.echoes[0].level, level, 0.7);
    synthetic_close(&f);
}

/* Left alone, their ISI would be 14 dB down. */
static void echoes_beyond_the_guard_are_cancelled(void)
{
    check_far_echo(MODE, (struct known_path){0, 1, 0}, (struct known_path){420, 0.5, 0}, 420, -6);
    check_far_echo(MODE, (struct known_path){0, 0.5, 0}, (struct known_path){420, 1, 0}, -420, -6);
}

/* At N / 3 an echo is the main path to P2 and the scattered pilots, and P1 does not reach it. */
static void an_echo_that_the_pilots_alias_is_found_in_the_data(void)
{
    const char *mode = "fft = 8k\nguard = 1/32\npilots = pp7\ndata-symbols = 16\n";

    check_far_echo(mode, (struct known_path){0, 1, 0}, (struct known_path){2731, 0.1, 0}, 2731,
                   -20);
}

int main(void)
{
    RUN(noise_is_measured_and_the_weights_are_true);
    RUN(the_window_is_centred_on_the_echoes);
    RUN(a_moving_echo_is_followed);
    RUN(a_spur_spoils_only_its_own_carrier);
    RUN(loud_cells_are_no_spurs);
    RUN(ici_is_equalised_and_with_known_data_gone);
    RUN(pp8_is_followed_far_beyond_its_nyquist_limit);
    RUN(echoes_beyond_the_guard_are_cancelled);
    RUN(an_echo_that_the_pilots_alias_is_found_in_the_data);
    return check_done();
}
