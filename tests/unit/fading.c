/* Fading paths on IQ, against the theory of Rayleigh, Rice and Clarke. */
#include <complex.h>

#include "channel/iq_channel.h"
#include "check.h"
#include "stream/types.h"

/* A Doppler shift of 20 kHz at 10 MS/s puts 800 cycles in a run. */
enum { COUNT = 400000, CYCLE = 500 };
#define RATE 10e6
#define DOPPLER "20k"

static const struct geometry geometry = {.n_fft = 32768, .k_total = 27841, .sample_rate = 64e6 / 7};
static struct channel_settings settings;
static struct sink result;
static cf32 in[COUNT];
static const cf32 *out;

static void set(enum defect defect, const char *value)
{
    struct error err = {0};

    CHECK_THAT(channel_set(&settings, defect, value, &err), "%s", err.text);
}

/* Sends a 1 in every `period` samples, and zeros between. It clears the settings. */
static void run(int period, int count, uint64_t seed)
{
    const struct iq_channel channel = {&settings, &geometry, seed, RATE, .power = 1};
    struct source *source = source_open_memory(in, count * sizeof(cf32));
    struct error err = {0};

    for (int i = 0; i < count; i++)
        in[i] = (cf32){i % period == 0, 0};
    result.held.size = 0;
    CHECK_THAT(iq_channel_check(&channel, false, &err) &&
                   iq_channel_run(&channel, source, NULL, &result, &err),
               "%s", err.text);
    source_close(source);
    out = (const cf32 *)result.held.data;
    settings = (struct channel_settings){0};
}

static double complex gain(int i)
{
    return out[i].re + I * out[i].im;
}

static double moment(int order)
{
    double sum = 0;

    for (int i = 0; i < COUNT; i += 10)
        sum += pow(cf32_power(out[i]), order / 2.0);
    return sum * 10 / COUNT;
}

static void a_rayleigh_path_has_the_distribution_and_the_fades_of_theory(void)
{
    static const double levels[] = {0.1, 0.5, 1, 2}; /* of the power */

    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_DOPPLER, DOPPLER);
    run(1, COUNT, 1);
    CHECK_NEAR(moment(2), 1, 0.03);
    for (int l = 0; l < COUNT_OF(levels); l++) {
        double below = 0, crossings = 0, level = levels[l];
        for (int i = 1; i < COUNT; i++) {
            below += cf32_power(out[i]) < level;
            crossings += cf32_power(out[i - 1]) < level && cf32_power(out[i]) >= level;
        }
        CHECK_NEAR(below / COUNT, 1 - exp(-level), 0.02);
        CHECK_NEAR(crossings * CYCLE / COUNT / (sqrt(2 * M_PI * level) * exp(-level)), 1, 0.1);
    }
}

static void its_autocorrelation_is_the_bessel_function(void)
{
    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_DOPPLER, DOPPLER);
    run(1, COUNT, 2);
    for (int lag = 0; lag <= 2 * CYCLE; lag += CYCLE / 10) {
        double complex sum = 0;
        int count = 0;
        for (int i = lag; i < COUNT; i += 20, count++)
            sum += gain(i) * conj(gain(i - lag));
        CHECK_NEAR(cabs(sum / count - j0(2 * M_PI * lag / CYCLE)), 0, 0.06);
    }
}

/* The second difference of a signal that is band-limited to f_d has an RMS of omega^2 sqrt(3/8). */
static void it_is_smooth_between_its_knots(void)
{
    enum { LAG = 250 };
    double omega = 2 * M_PI * 200 / RATE * LAG, sum = 0;
    int count = 0;

    for (int seed = 0; seed < 40; seed++) {
        set(DEFECT_RAYLEIGH, NULL);
        set(DEFECT_DOPPLER, "200");
        run(1, 40000, seed);
        for (int i = 1; i < 40000; i++)
            CHECK(cf32_power(cf32_sub(out[i], out[i - 1])) < pow(4 * omega / LAG, 2));
        for (int i = 8 * LAG; i < 40000; i += 97, count++)
            sum += pow(cabs(gain(i) - 2 * gain(i - 4 * LAG) + gain(i - 8 * LAG)), 2);
    }
    CHECK_NEAR(sqrt(sum / count) / (16 * omega * omega * sqrt(3.0 / 8)), 1, 0.15);
}

static void a_rice_path_has_its_factor(void)
{
    double complex mean = 0;
    const double k = 4;

    set(DEFECT_RICE, "6.0206");
    set(DEFECT_DOPPLER, DOPPLER);
    run(1, COUNT, 3);
    for (int i = 0; i < COUNT; i++)
        mean += gain(i) / COUNT;
    CHECK_NEAR(cabs(mean - sqrt(k / (k + 1))), 0, 0.01);
    CHECK_NEAR(moment(2), 1, 0.02);
    CHECK_NEAR(moment(4), (k * k + 4 * k + 2) / ((k + 1) * (k + 1)), 0.04);
}

static void paths_fade_apart_and_keep_their_levels(void)
{
    double complex product = 0;
    double powers[2] = {0}, impulses = COUNT / 10.0;

    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_ECHO, "0.1,-6.0206");
    set(DEFECT_DOPPLER, DOPPLER);
    run(10, COUNT, 4);
    for (int i = 0; i < COUNT; i += 10) {
        product += gain(i) * conj(gain(i + 1)) / impulses;
        powers[0] += cf32_power(out[i]) / impulses;
        powers[1] += cf32_power(out[i + 1]) / impulses;
    }
    CHECK_NEAR(powers[0], 0.8, 0.03);
    CHECK_NEAR(powers[1], 0.2, 0.01);
    CHECK_NEAR(cabs(product), 0, 0.03);
}

/* In microseconds, and roughly: the two profiles of a terrain have different taps. */
static void the_profiles_have_the_delay_spreads_of_their_terrains(void)
{
    static const struct {
        const char *name;
        double spread;
    } terrains[] = {{"ra4", 0.11}, {"ra6", 0.11},  {"tu6", 0.98}, {"tu12", 0.98},
                    {"bu6", 2.53}, {"bu12", 2.53}, {"ht6", 5},    {"ht12", 5}};
    enum { PERIOD = 250, SHORT = COUNT / 4 };

    for (int t = 0; t < COUNT_OF(terrains); t++) {
        double sums[3] = {0};
        set(DEFECT_MULTIPATH, terrains[t].name);
        set(DEFECT_DOPPLER, DOPPLER);
        run(PERIOD, SHORT, 5);
        for (int i = 0; i < SHORT; i++)
            for (int n = 0; n < 3; n++)
                sums[n] += cf32_power(out[i]) * pow(i % PERIOD * 1e6 / RATE, n);
        CHECK_NEAR(sums[0] * PERIOD / SHORT, 1, 0.1);
        double spread = sqrt(sums[2] / sums[0] - pow(sums[1] / sums[0], 2));
        CHECK_THAT(fabs(spread / terrains[t].spread - 1) < 0.2, "%s: %g", terrains[t].name, spread);
    }
}

static void the_rural_line_of_sight_has_seven_tenths_of_the_shift(void)
{
    double complex line = 0;
    double first_tap = 1 / (1 + pow(10, -0.2) + 0.1 + 0.01);

    set(DEFECT_MULTIPATH, "ra4");
    set(DEFECT_DOPPLER, DOPPLER);
    run(1, COUNT, 6);
    for (int i = 0; i < COUNT; i++)
        line += gain(i) * cexp(-2 * M_PI * I * 0.7 * i / CYCLE) / COUNT;
    CHECK_NEAR(cabs(line), 0.91 * sqrt(first_tap), 0.06);
}

/* Two static paths in antiphase would cancel, and take the noise down with them. */
static void noise_is_set_against_the_mean_power(void)
{
    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_ECHO, "0,0,0,180");
    set(DEFECT_DOPPLER, DOPPLER);
    set(DEFECT_DC, "0");
    run(2, 2, 7);
    CHECK_NEAR(cf32_power(out[1]), 1, 1e-5);
}

int main(void)
{
    RUN(a_rayleigh_path_has_the_distribution_and_the_fades_of_theory);
    RUN(its_autocorrelation_is_the_bessel_function);
    RUN(it_is_smooth_between_its_knots);
    RUN(a_rice_path_has_its_factor);
    RUN(paths_fade_apart_and_keep_their_levels);
    RUN(the_profiles_have_the_delay_spreads_of_their_terrains);
    RUN(the_rural_line_of_sight_has_seven_tenths_of_the_shift);
    RUN(noise_is_set_against_the_mean_power);
    buffer_free(&result.held);
    return check_done();
}
