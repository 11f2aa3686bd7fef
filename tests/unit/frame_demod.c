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
    CHECK_NEAR(synthetic_measurements(&f).doppler, 110, 70);
    synthetic_close(&f);
}

/* The tone lies on a pilot-bearing carrier, 15 dB above a cell. */
static void a_spur_spoils_only_its_own_carrier(void)
{
    struct synthetic_frame f;

    synthetic_open(&f, MODE, &(struct known_channel){{{0, 1, 0}}, 25, 120, 0.13});
    struct cell_quality quality = synthetic_quality(&f);
    CHECK_NEAR(quality.snr, 25, 0.4);
    CHECK_NEAR(quality.weighted_error, 1, 0.1);
    CHECK_THAT(quality.worst < 20, "a cell errs by %g times its variance", quality.worst);
    synthetic_close(&f);
}

int main(void)
{
    RUN(noise_is_measured_and_the_weights_are_true);
    RUN(the_window_is_centred_on_the_echoes);
    RUN(a_moving_echo_is_followed);
    RUN(a_spur_spoils_only_its_own_carrier);
    return check_done();
}
