/* The channel on IQ, against theory. Mostly a tone goes in, and tones are measured. */
#include "channel/iq_channel.h"
#include "base/text.h"
#include "check.h"
#include "stream/types.h"

enum { COUNT = 100000, EDGE = 2000 };
#define RATE 10e6 /* a whole number of cycles then fits any multiple of 1 kHz */
#define BAND (64e6 / 7 * 27841 / 32768)

static const struct geometry geometry = {.n_fft = 32768, .k_total = 27841, .sample_rate = 64e6 / 7};
static struct channel_settings settings;
static struct iq_channel channel;
static struct sink result;
static cf32 in[COUNT], *out;
static size_t count;

static void send_tone(double hz, float amplitude)
{
    channel = (struct iq_channel){&settings, &geometry, .seed = 1, .in_rate = RATE};
    for (int i = 0; i < COUNT; i++)
        in[i] = cf32_scale(cf32_turn(2 * M_PI * hz * i / RATE), amplitude);
}

/* Takes options as "cn=10 swap-iq". Any second transmitter sends the same as the first. */
static void run(const char *options)
{
    char text[256], *rest;
    struct error err = {0};

    settings = (struct channel_settings){0};
    snprintf(text, sizeof text, "%s", options);
    for (char *name = strtok_r(text, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        char *value = strchr(name, '=');
        if (value)
            *value++ = '\0';
        for (int defect = 0; defect < DEFECT_COUNT; defect++)
            if (text_same(name, channel_parameters[defect].name))
                CHECK_THAT(channel_set(&settings, defect, value, &err), "%s", err.text);
    }
    struct source *first = source_open_memory(in, sizeof in),
                  *second = source_open_memory(in, sizeof in);
    result.held.size = 0;
    CHECK(iq_channel_run(&channel, first, settings.given[DEFECT_SECOND_PATH] ? second : NULL,
                         &result, &err));
    source_close(first);
    source_close(second);
    out = (cf32 *)result.held.data;
    count = result.held.size / sizeof(cf32);
}

/* The output's complex amplitude at one frequency, under a Hann window. */
static cf32 tone_in(double hz, size_t first, size_t length)
{
    double re = 0, im = 0;

    for (size_t i = first; i < first + length; i++) {
        cf32 x =
            cf32_mul(out[i], cf32_turn(-2 * M_PI * hz * (double)i / iq_channel_out_rate(&channel)));
        double window = 1 - cos(2 * M_PI * (double)(i - first) / (double)length);
        re += window * x.re;
        im += window * x.im;
    }
    return (cf32){(float)(re / (double)length), (float)(im / (double)length)};
}

static cf32 tone_at(double hz)
{
    return tone_in(hz, EDGE, count - 2 * EDGE);
}

static double db(double power)
{
    return 10 * log10(power);
}

static double level_at(double hz)
{
    return db(cf32_power(tone_at(hz)));
}

static double power_in(size_t first, size_t end)
{
    double sum = 0;

    for (size_t i = first; i < end; i++)
        sum += cf32_power(out[i]);
    return sum / (double)(end - first);
}

static bool is_near(cf32 got, cf32 wanted)
{
    return cf32_power(cf32_sub(got, wanted)) < 4e-7;
}

/* What a path makes of a tone. */
static cf32 path(double hz, double us, double amplitude, double radians)
{
    return cf32_scale(cf32_turn(radians - 2 * M_PI * hz * us * 1e-6), (float)amplitude);
}

static void noise_is_set_against_the_band_at_any_rate_and_level(void)
{
    for (int i = 0; i < 4; i++) {
        double amplitude = i % 2 ? 1e-4 : 300;
        send_tone(1e6, (float)amplitude);
        channel.out_rate = i < 2 ? RATE : 20e6;
        run("cn=7 tail=100000");
        double density = power_in(count / 2 + EDGE, count) / channel.out_rate;
        CHECK_NEAR(db(amplitude * amplitude / (density * BAND)), 7, 0.05);
    }
}

static void silence_does_not_count_as_signal(void)
{
    send_tone(1e6, 2);
    memset(in, 0, 30001 * sizeof(cf32));
    memset(in + 45007, 0, 40000 * sizeof(cf32));
    run("dc=0");
    CHECK_NEAR(cf32_power(out[0]), 4, 1e-4);
    CHECK(count == COUNT && is_near(cf32_sub(out[30001], out[0]), in[30001]));

    send_tone(0, 0);
    run("cn=0");
    CHECK_NEAR(power_in(0, COUNT), RATE / BAND, 0.02);
}

static void echoes_have_their_delays_levels_and_shifts(void)
{
    double hz = 3.7e6, scale = 1 / sqrt(1 + 0.1 + 1 + 0.01);

    send_tone(hz, 1);
    run("echo=12.345,-10,0,90 echo=-2.5,0,20k second-path=7.77,-20,-30k");
    CHECK(is_near(tone_at(hz), cf32_add(path(hz, 2.5, scale, 0),
                                        path(hz, 14.845, sqrt(0.1) * scale, M_PI / 2))));
    CHECK(is_near(tone_at(hz + 20e3), path(hz, 0, scale, 0)));
    CHECK(is_near(tone_at(hz - 30e3), path(hz, 10.27, 0.1 * scale, 0)));
    CHECK_EQUAL(count, COUNT + 149);
}

static void noise_follows_the_power_that_paths_leave_in_the_band(void)
{
    const char *const channels[] = {"multipath=p1", "multipath=f1", "echo=0.05,-1,0,180"};

    for (int c = 0; c < COUNT_OF(channels); c++) {
        char options[64];
        double gain = 0;
        send_tone(0, 0);
        in[100].re = 1;
        channel.power = 1;
        snprintf(options, sizeof options, "%s length=400", channels[c]);
        run(options);
        for (int k = 0; k < 500; k++) {
            cf32 sum = {0, 0};
            for (size_t i = 0; i < count; i++)
                sum = cf32_add(sum, cf32_mul(out[i], path(BAND * ((k + 0.5) / 500 - 0.5),
                                                          (double)i / 10, 1, 0)));
            gain += cf32_power(sum) / 500;
        }
        snprintf(options, sizeof options, "%s dc=0 length=1", channels[c]);
        run(options);
        CHECK_NEAR(db(cf32_power(out[0])), db(gain), 0.01);
    }
}

/* The figures are the sums of the formulas of EN 300 744 annex B, at 1 MHz. */
static void the_profiles_have_their_published_responses(void)
{
    send_tone(1e6, 1);
    run("multipath=p1");
    CHECK(is_near(tone_at(1e6), (cf32){-0.11048F, -0.42912F}));
    run("multipath=f1");
    CHECK(is_near(tone_at(1e6), (cf32){0.92015F, -0.12938F}));
}

static void carrier_and_clock_are_off_and_drift(void)
{
    send_tone(3e6, 1);
    channel.offset = 1e6;
    run("clock-error=1000 freq-offset=27k");
    CHECK_NEAR(count, COUNT * 1.001, 1.5);
    CHECK(is_near(tone_at(1e6 + 2e6 / 1.001 + 27e3), (cf32){1, 0}));

    send_tone(0, 1);
    run("freq-drift=10k");
    CHECK_NEAR(atan2f(out[50000].im, out[50000].re), M_PI * 1e4 * 0.005 * 0.005, 0.002);
    run("clock-drift=10000 tail=900000");
    CHECK_NEAR(count, 1e6 * (1 + 0.01 * 0.1 / 2), 2);
}

static void a_neighbour_has_its_power_and_keeps_to_its_band(void)
{
    send_tone(0, 1);
    channel.out_rate = 25e6;
    run("neighbour=20");
    CHECK_NEAR(db(power_in(0, count) - 1), 20, 0.1);
    CHECK(level_at(3.88e6) < -80 && level_at(-5e6) < -80 && level_at(4.2e6) > -50);
    channel.out_rate = 16e6; /* which holds half of it */
    run("neighbour=20,-8M");
    CHECK_NEAR(db(power_in(0, count) - 1), 17, 0.1);
    CHECK(level_at(7e6) < -80 && level_at(-7e6) > -50);
}

static void the_radio_adds_tones_and_images(void)
{
    double g = pow(10, 0.5 / 20), c = cos(3 * M_PI / 180);

    send_tone(1e6, 2);
    run("spur=2.5M spur=-123k,-33 dc=-15");
    CHECK_NEAR(level_at(2.5e6) - level_at(1e6), -20, 0.01);
    CHECK_NEAR(level_at(-123e3) - level_at(1e6), -33, 0.01);
    CHECK_NEAR(level_at(0) - level_at(1e6), -15, 0.01);
    run("iq-imbalance=0.5,3");
    CHECK_NEAR(level_at(-1e6) - level_at(1e6),
               db((1 + g * g - 2 * g * c) / (1 + g * g + 2 * g * c)), 0.01);
    run("conjugate gain=-6.0206");
    CHECK(is_near(tone_at(-1e6), (cf32){1, 0}));
    run("swap-iq");
    CHECK(is_near(tone_at(-1e6), (cf32){0, 2}));
    run("clip=-6.0206");
    CHECK(is_near(out[0], (cf32){1, 0}) && is_near(out[2], (cf32){in[2].re, 1}));
}

static void droop_takes_the_edges_and_leaves_the_middle(void)
{
    send_tone(BAND / 2, 1);
    run("droop=6");
    CHECK(count == COUNT && cf32_power(cf32_sub(tone_at(BAND / 2), (cf32){0.5012F, 0})) < 1e-5);
    send_tone(5e5, 1);
    run("droop=6");
    CHECK_NEAR(level_at(5e5), 0, 0.01);
}

static void phase_noise_has_its_size_and_its_corner(void)
{
    double square = 0, product = 0;
    int lag = 16; /* 1 / (2 pi corner), in samples */

    send_tone(0, 1);
    run("phase-noise=2,99472");
    for (int i = lag; i < COUNT; i++) {
        square += out[i].im * out[i].im;
        product += out[i].im * out[i - lag].im;
    }
    CHECK_NEAR(sqrt(square / COUNT) * 180 / M_PI, 2, 0.08);
    CHECK_NEAR(product / square, exp(-1), 0.04);
}

static void impulses_come_at_their_rate(void)
{
    int hit = 0;

    send_tone(0, 0);
    run("impulses=100k,10,2");
    for (int i = 0; i < COUNT; i++)
        hit += cf32_power(out[i]) > 0;
    CHECK_NEAR(hit, 1000 * 20, 1500);
    CHECK_NEAR(power_in(0, COUNT) * COUNT / hit, 10, 0.3);
}

static void the_recording_loses_just_the_samples_named(void)
{
    send_tone(0, 0);
    for (int i = 0; i < COUNT; i++)
        in[i].re = (float)i;
    run("skip=5000 drop=6000,1 drop=8000,9000 drop=16000,2000 length=50000");
    CHECK_EQUAL(count, 50000);
    for (int i = 0; i < 50000; i++)
        CHECK_EQUAL(out[i].re, i + (i < 1000 ? 5000 : i < 2999 ? 5001 : 15001));
}

static void fades_and_transients_keep_their_times(void)
{
    send_tone(0, 1);
    run("lead=100 fade=5,1,20 start-zeros=0.5 start-junk=2 start-ramp=4");
    CHECK(count == COUNT + 100 && power_in(0, 5000) == 0);
    CHECK_NEAR(power_in(5000, 20000), 10, 0.3);
    CHECK_NEAR(out[30000].re, 0.75, 1e-6);
    CHECK_NEAR(power_in(50000, 60000), 0.01, 1e-6);
    CHECK(out[49999].re == 1 && out[60000].re == 1);
}

static void normalising_counts_all_that_lasts(void)
{
    send_tone(1e6, 50);
    channel.normalise = true;
    run("cn=0 neighbour=10 dc=0 spur=2M,0");
    CHECK_NEAR(power_in(0, count), 1, 0.02);
}

int main(void)
{
    RUN(noise_is_set_against_the_band_at_any_rate_and_level);
    RUN(silence_does_not_count_as_signal);
    RUN(echoes_have_their_delays_levels_and_shifts);
    RUN(noise_follows_the_power_that_paths_leave_in_the_band);
    RUN(the_profiles_have_their_published_responses);
    RUN(carrier_and_clock_are_off_and_drift);
    RUN(a_neighbour_has_its_power_and_keeps_to_its_band);
    RUN(the_radio_adds_tones_and_images);
    RUN(droop_takes_the_edges_and_leaves_the_middle);
    RUN(phase_noise_has_its_size_and_its_corner);
    RUN(impulses_come_at_their_rate);
    RUN(the_recording_loses_just_the_samples_named);
    RUN(fades_and_transients_keep_their_times);
    RUN(normalising_counts_all_that_lasts);
    buffer_free(&result.held);
    return check_done();
}
