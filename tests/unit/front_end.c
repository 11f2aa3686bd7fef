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

        for (int n = 0; n < COUNT; n++)
            x[n] = narrow(widen(x[n]) + amplitude * phasor(2 * M_PI * 0.3 * n));
        struct sync_state sync = calibrate(&front_end, &signal, 20e6);
        CHECK_EQUAL(front_end_choose(&front_end, &sync, 0, 8192),
                    amplitude ? FILTER_SHARP : FILTER_CHANNEL);
        close_signal(&front_end, &signal);
    }
}

int main(void)
{
    RUN(dc_and_imbalance_are_measured_and_removed);
    RUN(chance_is_not_corrected);
    RUN(the_downconverter_removes_frequency_and_drift);
    RUN(an_adjacent_channel_brings_in_the_sharp_filter);
    return check_done();
}
