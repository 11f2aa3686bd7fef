#include "test_signal.h"

enum { COUNT = 1 << 17 };

#define NATIVE (64e6 / 7)

/* Noise of power 4 through a radio that gives Q' = gain (Q cos skew + I sin skew), and DC. */
static struct sink through_radio(cf64 dc, double gain, double skew)
{
    struct sink signal = {0};
    cf32 *x = sink_append(&signal, COUNT * sizeof *x);
    struct rng rng = rng_seeded(3, 0);

    for (int n = 0; n < COUNT; n++) {
        cf64 z = gaussian(&rng, 4);
        x[n] = narrow(dc + CMPLX(creal(z), gain * (cimag(z) * cos(skew) + creal(z) * sin(skew))));
    }
    return signal;
}

static struct sync_state calibrate(struct front_end *front_end, struct sink *signal, double rate)
{
    open_signal(front_end, signal, rate);
    struct sync_state sync = front_end_nominal(front_end, BW_8, false, 0);
    front_end_calibrate(front_end, &sync, COUNT, 32768);
    return sync;
}

static void dc_and_imbalance_are_measured_and_removed(void)
{
    struct sink signal = through_radio(CMPLX(0.3, -0.2), 1.1, 0.08);
    struct front_end front_end;
    struct sync_state sync = calibrate(&front_end, &signal, NATIVE);
    static cf32 y[COUNT];
    cf64 mean = 0, square = 0;

    CHECK_NEAR(radio_imbalance(&front_end.moments).gain, 1.1, 0.01);
    CHECK_NEAR(radio_imbalance(&front_end.moments).skew, 0.08, 0.01);
    front_end_read(&front_end, &sync, FILTER_NONE, 0, 1, y, COUNT);
    for (int n = 0; n < COUNT; n++) {
        mean += widen(y[n]) / COUNT;
        square += widen(y[n]) * widen(y[n]) / COUNT;
    }
    CHECK_NEAR(cabs(mean), 0, 1e-3);
    CHECK_NEAR(cabs(square), 0, 1e-3);
    close_signal(&front_end, &signal);
}

static void chance_is_not_corrected(void)
{
    struct sink signal = through_radio(0, 1, 0);
    struct front_end front_end;

    calibrate(&front_end, &signal, NATIVE);
    struct conditioning how = front_end.conditioning;
    iq_imbalance_correct(&how, &front_end.moments, 0);
    CHECK_NEAR(how.i_gain, 0.5, 0.005);
    CHECK(cf32_power(how.dc) == 0 && how.q_gain == how.i_gain && how.i_into_q == 0);
    close_signal(&front_end, &signal);
}

/* A chirp that the sync describes exactly must come out as a constant. */
static void the_downconverter_removes_frequency_and_drift(void)
{
    const double frequency = 0.11, drift = 2e-9;
    struct sink signal = {0};
    cf32 *x = sink_append(&signal, COUNT * sizeof *x);
    struct front_end front_end;
    static cf32 y[1024];

    for (int n = 0; n < COUNT; n++)
        x[n] = narrow(phasor(2 * M_PI * n * (frequency + drift * n / 2)));
    open_signal(&front_end, &signal, 12e6);
    struct sync_state sync = front_end_nominal(&front_end, BW_8, false, 0);
    sync.frequency = frequency;
    sync.drift = drift;
    front_end.tones.count = 0;
    for (int t = 1000; t < 90000; t += 11000) {
        front_end_read(&front_end, &sync, FILTER_CHANNEL, t, 1, y, COUNT_OF(y));
        for (int n = 0; n < COUNT_OF(y); n++)
            CHECK_NEAR(cabs(widen(y[n]) - 1), 0, 0.02);
    }
    sync_advance(&sync, 1000);
    CHECK_NEAR(sync.frequency, frequency + drift * 1000 * 12e6 / NATIVE, 1e-12);
    close_signal(&front_end, &signal);
}

static void an_adjacent_channel_brings_in_the_sharp_filter(void)
{
    for (int amplitude = 0; amplitude <= 3; amplitude += 3) {
        struct sink signal = through_radio(0, 1, 0);
        cf32 *x = (cf32 *)signal.held.data;
        struct front_end front_end;

        for (int n = 0; n < COUNT; n++) /* swept over 0.3 +- 0.03 */
            x[n] = narrow(widen(x[n]) +
                          amplitude * phasor(2 * M_PI * 0.3 * n + 60 * sin(n * M_PI / 1000)));
        struct sync_state sync = calibrate(&front_end, &signal, 20e6);
        CHECK_EQUAL(front_end_choose(&front_end, &sync, 0, 8192),
                    amplitude ? FILTER_SHARP : FILTER_CHANNEL);
        close_signal(&front_end, &signal);
    }
}

static void tones_are_measured_and_subtracted(void)
{
    const double frequencies[] = {0.123456, -0.3000122};
    const cf64 amplitudes[] = {CMPLX(3, -4), CMPLX(0, 0.8)};
    struct sink signal = through_radio(0, 1, 0), clean = through_radio(0, 1, 0);
    cf32 *x = (cf32 *)signal.held.data;
    struct front_end front_end;
    static cf32 y[COUNT];
    double error = 0;

    for (int n = 0; n < COUNT; n++)
        for (int i = 0; i < 2; i++)
            x[n] = narrow(widen(x[n]) + amplitudes[i] * phasor(2 * M_PI * frequencies[i] * n));
    struct sync_state sync = calibrate(&front_end, &signal, NATIVE);
    CHECK_EQUAL(front_end.tones.count, 2);
    for (int i = 0; i < 2; i++) {
        CHECK_NEAR(front_end.tones.at[i].frequency, frequencies[i], 1e-7);
        CHECK_NEAR(cabs(front_end.tones.at[i].amplitude - amplitudes[i]), 0, 0.04);
    }
    front_end_read(&front_end, &sync, FILTER_NONE, 0, 1, y, COUNT);
    for (int n = 0; n < COUNT; n++)
        error += power_of(widen(y[n]) / front_end.conditioning.i_gain -
                          widen(((cf32 *)clean.held.data)[n])) /
                 COUNT;
    CHECK_NEAR(error, 0, 1e-3);
    close_signal(&front_end, &signal);
    buffer_free(&clean.held);
}

/* After P2 its cells have this mean, as auxiliary cells may. The capture is s + image s*. */
static struct sink biased_frame(const struct mode *mode, float mean, cf64 image)
{
    struct modulator *modulator = modulator_open(mode);
    struct geometry g = geometry_of(mode);
    struct rng rng = rng_seeded(4, 0);
    cf32 *cells = NEW(cf32, g.k_total);
    struct sink signal = {0};

    append_frame(mode, g.n_p2, &signal);
    for (int l = g.n_p2; l < g.l_f; l++) {
        for (int i = 0; i < g.k_total; i++)
            cells[i] = narrow(mean + gaussian(&rng, 1 - mean * mean));
        modulator_symbol(modulator, l, cells, NULL, &signal);
    }
    shift_and_add_noise(&signal, 0, 1e-3);
    for (cf32 *x = (cf32 *)signal.held.data; (uint8_t *)x < signal.held.data + signal.held.size;
         x++)
        *x = narrow(widen(*x) + image * conj(widen(*x)));
    free(cells);
    modulator_close(modulator);
    return signal;
}

static void biased_cells_pass_for_no_imbalance_and_hide_none(void)
{
    struct mode *mode = check_mode("fft=2k\nguard=1/8\npilots=pp2\ndata-symbols=90", USES_OFDM);

    for (int i = 0; i < 6; i++) {
        static const float means[] = {0.2F, 0.35F, 0.9F};
        cf64 image = i % 2 ? CMPLX(0.03, -0.04) : 0;
        struct sink signal = biased_frame(mode, means[i / 2], image);
        struct front_end front_end;

        open_signal(&front_end, &signal, NATIVE);
        struct sync_state sync = front_end_nominal(&front_end, BW_8, false, 0);
        front_end_calibrate(&front_end, &sync, geometry_of(mode).frame_samples, 32768);
        CHECK(cabs(moments_image(&front_end.moments) - image) > 0.01); /* by moments alone */
        p2_pilots_set(&front_end.p2, mode);
        front_end_calibrate(&front_end, &sync, geometry_of(mode).frame_samples, 32768);
        CHECK_NEAR(cabs(conditioning_image(&front_end.conditioning) - image), 0, 0.008);
        close_signal(&front_end, &signal);
    }
    mode_free(mode);
}

static void half_a_lost_sample_is_mended_and_nothing_else(void)
{
    struct mode *mode = check_mode("fft=2k", USES_OFDM);

    for (int lost = 0; lost < 2; lost++) {
        struct sink signal = {0};
        struct front_end front_end;

        append_frame(mode, 2, &signal);
        shift_and_add_noise(&signal, 0, 0.05);
        cf32 sent = ((cf32 *)signal.held.data)[3000];
        memmove(signal.held.data, signal.held.data + lost * sizeof(float),
                signal.held.size - sizeof(float));
        open_signal(&front_end, &signal, NATIVE);
        p2_pilots_set(&front_end.p2, mode);
        struct sync_state sync = front_end_nominal(&front_end, BW_8, lost, 0);
        CHECK_EQUAL(iq_pairing_correct(&front_end, &sync), lost);
        CHECK(!sync.inverted && cf32_power(cf32_sub(front_end.capture.samples[3000], sent)) == 0);
        close_signal(&front_end, &signal);
    }
    mode_free(mode);
}

int main(void)
{
    RUN(dc_and_imbalance_are_measured_and_removed);
    RUN(chance_is_not_corrected);
    RUN(the_downconverter_removes_frequency_and_drift);
    RUN(an_adjacent_channel_brings_in_the_sharp_filter);
    RUN(tones_are_measured_and_subtracted);
    RUN(biased_cells_pass_for_no_imbalance_and_hide_none);
    RUN(half_a_lost_sample_is_mended_and_nothing_else);
    return check_done();
}
