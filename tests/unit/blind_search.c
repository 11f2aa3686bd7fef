#include "demod/acquisition/band_search.h"
#include "demod/acquisition/p1_echo.h"
#include "demod/acquisition/tuning.h"
#include "test_signal.h"

enum { LEAD = 3000 };

#define NATIVE (64e6 / 7)
#define SHAPE "fft=2k\nguard=1/8\npilots=pp2\n"

/* Adds a frame at `ratio` samples per T, interpolated here by a windowed sinc. */
static void add_channel(struct sink *capture, const char *text, double ratio, double centre,
                        double amplitude, bool inverted)
{
    enum { REACH = 12 };
    struct mode *mode = check_mode(text, USES_OFDM);
    struct sink frame = {0};
    cf32 *y = (cf32 *)capture->held.data;

    append_silence(LEAD, &frame);
    append_frame(mode, 2, &frame);
    const cf32 *x = (const cf32 *)frame.held.data;
    int count = (int)(frame.held.size / sizeof *x);
    for (size_t n = 0; n < capture->held.size / sizeof *y; n++) {
        double t = (double)n / ratio;
        cf64 sum = 0;
        for (int i = MAX((int)t - REACH + 1, LEAD); i <= (int)t + REACH && i < count; i++)
            sum += widen(x[i]) * sinc(t - i) * sinc((t - i) / REACH);
        sum = inverted ? conj(sum) : sum;
        y[n] = narrow(widen(y[n]) + amplitude * sum * phasor(2 * M_PI * centre * (double)n));
    }
    buffer_free(&frame.held);
    mode_free(mode);
}

static struct sink noise(double ratio, double power)
{
    struct sink capture = {0};

    append_silence((int)(10000 * ratio), &capture);
    shift_and_add_noise(&capture, 0, power);
    return capture;
}

static void search(struct sink *capture, struct signals *signals)
{
    struct p1_decoder *decoder = p1_decoder_open();
    struct front_end front_end;

    signals->count = 0;
    open_signal(&front_end, capture, NATIVE);
    band_search(decoder, &front_end, 0, front_end.capture.end, 16, true, signals);
    close_signal(&front_end, capture);
    p1_decoder_close(decoder);
}

static void p1_gives_any_ratio_and_centre_at_3_db(void)
{
    static const double ratios[] = {0.93, 1.09375, 1.41, 1.42, 2.2, 3.5, 7.77};
    static struct signals signals;

    for (int i = 0; i < COUNT_OF(ratios); i++) {
        double ratio = ratios[i], centre = (i % 3 - 1) * (0.5 - 0.45 / ratio);
        struct sink capture = noise(ratio, 0.5 * ratio / 0.83);
        add_channel(&capture, SHAPE, ratio, centre, 1, i % 2);
        search(&capture, &signals);

        const struct sync_state *sync = &signals.p1s->sync;
        CHECK_THAT(signals.count == 1, "%d signals at %g", signals.count, ratio);
        CHECK_EQUAL(sync->inverted, i % 2);
        CHECK_NEAR(sync->position.slope / ratio, 1, 200e-6);
        CHECK_NEAR(sync->position.value / ratio, LEAD, 2);
        CHECK_NEAR(tuning_at_rate(signals.p1s, NATIVE).centre / NATIVE * ratio, centre * ratio,
                   1e-4);
    }
}

/* Their P1 symbols coincide, and the weakest lies between the others. */
static void adjacent_channels_20_db_apart_are_all_found(void)
{
    static struct signals signals;
    struct sink capture = noise(3.5, 1e-3);
    unsigned found = 0;

    add_channel(&capture, SHAPE, 3.5, -0.25, 1, false);
    add_channel(&capture, SHAPE "profile=lite", 3.5, 0, 0.1, false);
    add_channel(&capture, SHAPE, 3.5, 0.25, 1, false);
    search(&capture, &signals);
    for (int i = 0; i < signals.count; i++) {
        found |= 1U << lround(4 * signals.p1s[i].sync.frequency + 1);
        CHECK_EQUAL(p1_profile(&signals.p1s[i]), fabs(signals.p1s[i].sync.frequency) < 0.01);
    }
    CHECK_EQUAL(found, 7);
    CHECK_EQUAL(signals.count, 3);
}

static struct p1 measured(double rate, int bandwidth, double error)
{
    return (struct p1){.sync.position.slope = rate * (1 + error) / bandwidth_sample_rate(bandwidth),
                       .s2 = 2 /* 8K */};
}

static void rates_and_widths_get_their_usual_names(void)
{
    static const struct {
        double rate;
        int bandwidth;
    } usual[] = {{10e6, BW_8}, {30.72e6, BW_8},   {2 * NATIVE, BW_8}, {10e6, BW_7},
                 {10e6, BW_6}, {2.048e6, BW_1_7}, {2.4e6, BW_1_7}};

    for (int i = 0; i < COUNT_OF(usual); i++) {
        struct p1 p1 = measured(usual[i].rate, usual[i].bandwidth, i % 2 ? 1e-4 : -1e-4);
        CHECK_NEAR(tuning_guess(&p1).rate, usual[i].rate, 1e-3);
        CHECK_EQUAL(tuning_guess(&p1).bandwidth, usual[i].bandwidth);
        CHECK_EQUAL(tuning_at_rate(&p1, usual[i].rate).bandwidth, usual[i].bandwidth);
    }
    struct p1 odd = measured(12345678, BW_8, 0), narrow = measured(2.4e6, 1500000, 5e-5);
    CHECK_NEAR(tuning_guess(&odd).rate, 12345678, 1);
    CHECK_NEAR(tuning_at_rate(&odd, 12.3e6).rate, 12345678, 1);
    CHECK_EQUAL(tuning_at_rate(&narrow, 2.4e6).bandwidth, 1500000);
}

static void p1_shows_a_long_echo_and_invents_none(void)
{
    for (int delay = -2500; delay <= 2500; delay += 2500) {
        struct mode *mode = check_mode(SHAPE, USES_OFDM);
        struct sink signal = {0}, direct = {0};
        struct front_end front_end;

        append_silence(LEAD, &direct);
        append_frame(mode, 4, &direct);
        const cf32 *x = (const cf32 *)direct.held.data;
        cf32 *y = sink_append(&signal, direct.held.size);
        int count = (int)(direct.held.size / sizeof *x);
        for (int n = 0; n < count; n++)
            y[n] = cf32_add(x[n], cf32_scale(x[CLAMP(n - delay, 0, count - 1)], 0.5F));
        open_signal(&front_end, &signal, NATIVE);
        struct p1 p1 = {front_end_nominal(&front_end, BW_8, false, LEAD), mode_s1(mode),
                        .s2 = mode_s2(mode)};
        struct p1_echo echo = p1_find_echo(&front_end, &p1, 256);
        CHECK_EQUAL(echo.delay, delay);
        CHECK_NEAR(echo.power, delay ? 0.25 : 0, 0.05);
        close_signal(&front_end, &signal);
        buffer_free(&direct.held);
        mode_free(mode);
    }
}

int main(void)
{
    RUN(p1_gives_any_ratio_and_centre_at_3_db);
    RUN(adjacent_channels_20_db_apart_are_all_found);
    RUN(rates_and_widths_get_their_usual_names);
    RUN(p1_shows_a_long_echo_and_invents_none);
    return check_done();
}
