/* Tones go in, so that what must come out is known exactly. */
#include "base/rng.h"
#include "check.h"
#include "iq/mixer.h"
#include "iq/rate_converter.h"

enum { COUNT = 6000, OUTPUTS = 1000, TONES = 41 };
#define NATIVE (64e6 / 7)
#define BAND 7.77e6

static cf32 in[COUNT], out[2 * COUNT];

static void make_tone(double frequency)
{
    for (int i = 0; i < COUNT; i++)
        in[i] = cf32_turn(2 * M_PI * frequency * i);
}

/* The power in dB of all but `gain` times the tone. */
static double error_db(const struct resampler *resampler, double frequency, double step, float gain)
{
    double first = resampler_reach(resampler) + 0.37, error = 0;

    make_tone(frequency);
    resampler_run(resampler, in, first, step, out, OUTPUTS);
    for (int i = 0; i < OUTPUTS; i++) {
        cf32 wanted = cf32_scale(cf32_turn(2 * M_PI * frequency * (first + i * step)), gain);
        error += cf32_power(cf32_sub(out[i], wanted));
    }
    return 10 * log10(error / OUTPUTS);
}

static void every_tone_in_the_band_comes_through(void)
{
    const struct resampler_design designs[] = {
        {10e6, NATIVE, BAND, 0, RESAMPLER_FAST}, {20e6, NATIVE, BAND, 0, RESAMPLER_FAST},
        {8e6, NATIVE, BAND, 0, RESAMPLER_FAST},  {NATIVE, NATIVE, BAND, 0, RESAMPLER_FAST},
        {NATIVE, 10e6, BAND, 0, RESAMPLER_FINE}, {NATIVE, 61.44e6, BAND, 0, RESAMPLER_FINE},
    };

    for (const struct resampler_design *d = designs; d < designs + COUNT_OF(designs); d++) {
        struct resampler *resampler = resampler_open(d);
        for (int tone = 0; tone < TONES; tone++) {
            double hz = BAND * (tone / (TONES - 1.0) - 0.5);
            double db =
                error_db(resampler, hz / d->in_rate, d->in_rate / d->out_rate * 1.000045, 1);
            CHECK_THAT(db < 5 - d->attenuation, "%g to %g: %.1f dB at %g Hz", d->in_rate,
                       d->out_rate, db, hz);
        }
        resampler_close(resampler);
    }
}

static void what_lies_beyond_the_stop_band_is_removed(void)
{
    for (int sharp = 0; sharp < 2; sharp++) {
        struct resampler_design d = {20e6, NATIVE, BAND, sharp ? 8.3e6 : 0, RESAMPLER_FAST};
        struct resampler *resampler = resampler_open(&d);
        double edge = sharp ? d.stop_band / 2 : NATIVE - BAND / 2;
        for (int tone = 0; tone < TONES; tone++) {
            double hz = edge + (10e6 - edge) * tone / TONES;
            double db = error_db(resampler, hz / d.in_rate, d.in_rate / d.out_rate, 0);
            CHECK_THAT(db < 3 - d.attenuation, "%.1f dB at %g Hz", db, hz);
        }
        resampler_close(resampler);
    }
}

static size_t retune_in_pieces(cf32 *result, size_t longest)
{
    struct rate_converter *converter =
        rate_converter_open(&(struct resampler_design){NATIVE, 10e6, BAND, 0, 80});
    struct rng rng = rng_seeded(longest, 0);
    size_t count = 0;

    for (size_t at = 0, n; at < COUNT; at += n) {
        n = rng_below(&rng, longest);
        n = MIN(n, COUNT - at);
        rate_converter_write(converter, in + at, n);
        count += rate_converter_read(converter, result + count, rng_below(&rng, 2 * longest));
    }
    rate_converter_end(converter);
    count += rate_converter_read(converter, result + count, 2 * COUNT - count);
    rate_converter_close(converter);
    return count;
}

static void a_stream_has_no_delay_however_it_is_cut(void)
{
    static cf32 other[2 * COUNT];

    make_tone(0.3);
    size_t count = retune_in_pieces(out, COUNT);
    CHECK_EQUAL(count, ceil(COUNT * 35.0 / 32));
    CHECK_EQUAL(retune_in_pieces(other, 9), count);
    for (size_t i = 0; i < count; i++)
        CHECK(cf32_power(cf32_sub(out[i], other[i])) == 0);
    for (size_t i = 50; i < count - 50; i++)
        CHECK(cf32_power(cf32_sub(out[i], cf32_turn(2 * M_PI * 0.3 * i * 32 / 35))) < 1e-7);
}

static void the_mixer_keeps_its_phase_when_it_is_tuned(void)
{
    struct mixer mixer;
    double phase = 0.25;

    make_tone(0);
    mixer_start(&mixer, 0, phase);
    for (int at = 0; at < COUNT; at += 600) {
        double frequency = 0.4 - at * 1.3e-4;
        mixer_tune(&mixer, frequency);
        mixer_run(&mixer, in, out, 123);
        mixer_run(&mixer, in, out + 123, 600 - 123);
        for (int i = 0; i < 600; i++)
            CHECK(cf32_power(cf32_sub(out[i], cf32_turn(2 * M_PI * (phase + i * frequency)))) <
                  1e-12);
        phase += 600 * frequency;
    }
}

int main(void)
{
    RUN(every_tone_in_the_band_comes_through);
    RUN(what_lies_beyond_the_stop_band_is_removed);
    RUN(a_stream_has_no_delay_however_it_is_cut);
    RUN(the_mixer_keeps_its_phase_when_it_is_tuned);
    return check_done();
}
