/* The measurements on the signal and its channel, each against a fault that is put in here. */
#include "analyser.h"

#define MODE SHAPE QAM("16qam")

static cf32 tone_at(double frequency, int n, double db)
{
    return narrow(pow(10, db / 20) * phasor(2 * M_PI * frequency * n / RATE));
}

static void add_tone(struct signal *s, double frequency, double db)
{
    int count;
    cf32 *x = samples_of(s, &count);

    for (int n = 0; n < count; n++)
        x[n] = cf32_add(x[n], tone_at(frequency, n, db));
}

static void shift(struct signal *s, double frequency, double db)
{
    int count;
    cf32 *x = samples_of(s, &count);

    for (int n = 0; n < count; n++)
        x[n] = cf32_mul(x[n], tone_at(frequency, n, db));
}

/* Adds `from`, so many samples later. */
static void add_path(struct signal *s, const struct signal *from, int delay, double db,
                     double frequency)
{
    int count;
    const cf32 *x = samples_of(from, &count);
    cf32 *y = samples_of(s, &count);

    for (int n = MAX(delay, 0); n < count + MIN(delay, 0); n++)
        y[n] = cf32_add(y[n], cf32_mul(x[n - delay], tone_at(frequency, n, db)));
}

static void expect_path(const struct channel_path *path, int delay, double db, double frequency)
{
    CHECK_NEAR(path->delay, delay / RATE * 1e6, 0.02);
    CHECK_NEAR(path->level, db, 0.3);
    CHECK_NEAR(path->frequency, frequency, 0.5);
}

/* ---- The channel ---- */

static void paths_have_their_delays_levels_and_frequency_offsets(void)
{
    struct signal s = signal_of(MODE, 2), clean = signal_of(MODE, 2);
    const double powers[] = {0.1, 1, pow(10, -0.6)}, delays[] = {-20, 0, 150};
    double sum = 0, mean = 0, square = 0;

    add_path(&s, &clean, -20, -10, -12);
    add_path(&s, &clean, 150, -6, 30);
    add_noise(&s, 30);
    signal_free(&clean);
    const struct analysis *a = analysed(&s);
    CHECK_EQUAL(a->multipath.path_count, 3);
    expect_path(&a->multipath.paths[0], -20, -10, -12);
    expect_path(&a->multipath.paths[1], 0, 0, 0);
    expect_path(&a->multipath.paths[2], 150, -6, 30);
    for (int i = 0; i < 3; i++) {
        sum += powers[i];
        mean += powers[i] * delays[i];
        square += powers[i] * delays[i] * delays[i];
    }
    CHECK_NEAR(reading(a, "rms_delay_spread_us"),
               sqrt(square / sum - pow(mean / sum, 2)) / RATE * 1e6, 0.1);
    CHECK_NEAR(reading(a, "max_excess_delay_us"), 170 / RATE * 1e6, 0.03);
}

static void the_scattering_function_peaks_at_an_echo(void)
{
    struct signal s = signal_of(MODE, 2), clean = signal_of(MODE, 2);
    int best = 0;

    add_path(&s, &clean, 150, -10, 200);
    signal_free(&clean);
    const struct multipath *m = &analysed(&s)->multipath;
    int column = (int)((150 / RATE * 1e6 - m->delay_range[0]) /
                       (m->delay_range[1] - m->delay_range[0]) * DELAY_COLUMNS);
    for (int row = 0; row < DOPPLER_ROWS; row++)
        best = m->scattering[row][column] > m->scattering[best][column] ? row : best;
    CHECK_NEAR(m->doppler_range * ((2 * best + 1.0) / DOPPLER_ROWS - 1), 200, 25);
    CHECK_NEAR(decibels(m->scattering[best][column]), -10, 1);
}

/* PP2 cannot tell a delay of 500 samples from one of 159, but the data cells can. */
static void an_echo_beyond_the_guard_and_the_pilots_is_found(void)
{
    struct signal s = signal_of(SHAPE QAM("qpsk"), 2), clean = signal_of(SHAPE QAM("qpsk"), 2);

    add_path(&s, &clean, 500, -15, 0);
    signal_free(&clean);
    const struct multipath *m = &analysed(&s)->multipath;
    CHECK_EQUAL(m->path_count, 2);
    CHECK_NEAR(m->paths[1].delay, 500 / RATE * 1e6, 0.03);
    CHECK(m->delay_range[1] > m->paths[1].delay);
}

static void the_miso_groups_are_told_apart(void)
{
#define MISO "fft=2k\nguard=1/16\npilots=pp3\ndata-symbols=24\n" QAM("16qam")
    struct signal s = signal_of(MISO "miso=tx1", 2), second = signal_of(MISO "miso=tx2", 2);

    add_path(&s, &second, 40, -7, 5);
    add_noise(&s, 30);
    signal_free(&second);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(reading(a, "miso_group_power_ratio_db"), 7, 0.2);
    CHECK_EQUAL(a->multipath.path_count, 2);
    CHECK_EQUAL(a->multipath.paths[1].group, 1);
    expect_path(&a->multipath.paths[1], 40, -7, 5);
}

static void noise_alone_makes_no_echo_spur_or_clipping(void)
{
    for (int cn = 4; cn < 60; cn += 18) {
        struct signal s = signal_of(SHAPE QAM("qpsk"), 2);
        add_noise(&s, cn);
        const struct analysis *a = analysed(&s);
        CHECK_EQUAL(a->multipath.path_count, 1);
        CHECK_EQUAL(a->spurs.count, 0);
        CHECK_EQUAL(reading(a, "clipped_samples"), 0);
        CHECK(isnan(reading(a, "carrier_suppression_db")));
        CHECK_NEAR(reading(a, "margin_db"), cn - plp_reading(a, 0, "required_cn_db"), 0.7);
    }
}

/* 16-QAM 1/2 needs 6.2 dB, and PP2's pilots take 0.4 dB more. Notches cost it some besides. */
static void the_margin_is_less_on_a_selective_channel(void)
{
    struct signal s = signal_of(MODE, 2), clean = signal_of(MODE, 2);

    add_path(&s, &clean, 100, 0, 0);
    add_noise(&s, 20 - decibels(2));
    signal_free(&clean);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(plp_reading(a, 0, "required_cn_db"), 6.6, 0.15);
    CHECK_NEAR(reading(a, "margin_db"), 20 - 6.6 - 2.5, 1);
}

static void spurs_are_listed_by_frequency(void)
{
    struct signal s = signal_of(MODE, 3);

    add_tone(&s, 1234567, -35);
    add_tone(&s, -4.2e6, -40);
    shift(&s, 20e3, -10);
    add_noise(&s, 45);
    const struct analysis *a = analysed(&s);
    CHECK_EQUAL(a->spurs.count, 2);
    CHECK_NEAR(a->spurs.at[0].offset, -4.18e6, 300);
    CHECK_NEAR(a->spurs.at[0].level, -40, 0.5);
    CHECK_NEAR(a->spurs.at[1].offset, 1254567, 300);
    CHECK_NEAR(a->spurs.at[1].level, -35, 1);
    CHECK_NEAR(reading(a, "frequency_hz"), 500020000, 2);
    CHECK_NEAR(reading(a, "level_dbfs"), -10, 0.15);
    CHECK_NEAR(reading(a, "occupied_bandwidth_hz"), 1705 / 224e-6, 20);
}

/* ---- The transmitter ---- */

static void unbalance(struct signal *s, double ratio, double degrees)
{
    int count;
    cf32 *x = samples_of(s, &count);
    double skew = degrees * M_PI / 180;

    for (int n = 0; n < count; n++)
        x[n] = (cf32){(float)(x[n].re - x[n].im / ratio * sin(skew)),
                      (float)(x[n].im / ratio * cos(skew))};
}

/* At the capture's centre the receiver corrects them, and they must show all the same. */
static void the_modulators_faults_show_wherever_the_signal_lies(void)
{
    for (int offset = 0; offset <= 3000; offset += 3000) {
        struct signal s = signal_of(MODE, 4);
        unbalance(&s, 1.05, 3);
        shift(&s, offset, 0);
        const struct analysis *a = analysed(&s);
        CHECK_NEAR(reading(a, "amplitude_imbalance_percent"), 5, 0.3);
        CHECK_NEAR(reading(a, "quadrature_error_degrees"), 3, 0.2);
        /* The image is at (gain error^2 + phase error^2) / 4. Uncorrected, it spoils the pilots
         * too. */
        double rejection = -decibels((pow(log(1.05), 2) + pow(3 * M_PI / 180, 2)) / 4);
        CHECK_NEAR(reading(a, "mer_db"), offset ? rejection - 2 : rejection, offset ? 2.3 : 0.3);

        for (int suppression = -5; suppression <= 20; suppression += 25) {
            s = signal_of(MODE, 4);
            /* Clause 9.5 of EN 302 755 gives a data carrier 25 / (27 K_total) of the power. */
            add_tone(&s, 0, decibels(25 / (27.0 * s.g.k_total)) - suppression);
            shift(&s, offset, 0);
            add_noise(&s, 40);
            CHECK_NEAR(reading(analysed(&s), "carrier_suppression_db"), suppression, 1);
        }
    }
}

static void the_radios_own_faults_are_kept_apart(void)
{
    struct signal s = signal_of(MODE, 4);

    shift(&s, 20e3, 0);
    unbalance(&s, 1.05, 3);
    add_tone(&s, 0, -15);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(reading(a, "amplitude_imbalance_percent"), 0, 0.3);
    CHECK_NEAR(reading(a, "radio_dc_db"), -15, 0.4);
}

/* The top of the spectrum is at a continual pilot, with 64/9 of the power of one carrier in ten. */
static void white_noise_is_a_shoulder_at_its_own_level(void)
{
    struct signal s = signal_of("fft=8k\nguard=1/32\ndata-symbols=120\n" QAM("qpsk"), 1);

    add_noise(&s, 20);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(reading(a, "lower_shoulder_db"), 20 + decibels((9 + 64 / 9.0) / 10), 0.7);
    CHECK_NEAR(reading(a, "upper_shoulder_db"), 20 + decibels((9 + 64 / 9.0) / 10), 0.7);
}

/* A skirt that falls by 20 dB a MHz from -30 dB at the edge, with a bump of 3 dB on one side. */
static void the_shoulder_line_is_raised_over_a_bump(void)
{
    static struct spectrum s = {.rate = 10e6, .segments = 1};
    const struct shoulder_band band = {100e3, 3.8e6, 300e3, 700e3, 10e3};

    for (int i = 0; i < SPECTRUM_BINS; i++) {
        double f = spectrum_frequency(&s, i) - band.centre, beyond = (fabs(f) - band.edge) / 1e6;
        s.sums[i] = beyond < 0 ? 1 : pow(10, -3 - 2 * beyond + (fabs(f - 4.4e6) < 20e3 ? 0.3 : 0));
    }
    CHECK_NEAR(spectrum_shoulder_attenuation(&s, band, -1), 40, 0.05);
    CHECK_NEAR(spectrum_shoulder_attenuation(&s, band, 1), 37, 0.05);
    s.rate = 9e6;
    CHECK(isnan(spectrum_shoulder_attenuation(&s, band, 1)));
}

static void clipping_crest_factor_and_ccdf_are_those_counted_here(void)
{
    struct signal s = signal_of(MODE, 2);
    int count, clipped = 0, above = 0;
    cf32 *x = samples_of(&s, &count);
    double mean = 0, peak = 0;

    for (int n = 0; n < count; n++) {
        clipped += fabsf(x[n].re) >= 1.8F || fabsf(x[n].im) >= 1.8F;
        x[n] = (cf32){CLAMP(x[n].re, -1.8F, 1.8F), CLAMP(x[n].im, -1.8F, 1.8F)};
        mean += cf32_power(x[n]) / (double)count;
        peak = fmax(peak, cf32_power(x[n]));
    }
    for (int n = 0; n < count; n++)
        above += cf32_power(x[n]) > mean * pow(10, 0.4);
    const struct analysis *a = analysed(&s);
    CHECK_NEAR(reading(a, "clipped_samples"), clipped, 1);
    CHECK_NEAR(reading(a, "crest_factor_db"), decibels(peak / mean), 0.01);
    CHECK_NEAR(amplitudes_ccdf(&a->amplitudes, 4) * count, above, 0.02 * above);
}

static void one_sample_at_an_integer_full_scale_is_clipped(void)
{
    static struct amplitudes floats, bytes;
    const cf32 x[] = {{0.5F, -0.25F}, {127 / 128.0F, 0}, {0, -1}, {-0.75F, 0.75F}};

    amplitudes_add(&floats, x, COUNT_OF(x), &sample_types[SAMPLES_CF32]);
    amplitudes_add(&bytes, x, COUNT_OF(x), &sample_types[SAMPLES_CS8]);
    CHECK_EQUAL(floats.clipped, 0);
    CHECK_EQUAL(bytes.clipped, 2);
}

/* ---- Over time ---- */

static void the_history_keeps_all_frames_in_fixed_memory(void)
{
    static struct history h;

    for (int frame = 0; frame < 3000; frame++)
        history_add(&h, frame, &(struct history_slot){.frames = 1, .lost_blocks = frame == 1234});
    CHECK_EQUAL(h.shift, 3);
    for (int i = 0; i < HISTORY_SLOTS; i++) {
        CHECK_EQUAL(h.slots[i].frames, i < 3000 / 8 ? 8 : 0);
        CHECK_EQUAL(h.slots[i].lost_blocks, i == 1234 / 8);
    }
}

static void no_figure_depends_on_the_threads(void)
{
    struct signal s = signal_of(MODE, 6);

    add_noise(&s, 7.3);
    struct analysis *one = analyse_as(&s, SAMPLES_CF32, 1), *four = analyse_as(&s, SAMPLES_CF32, 4);
    CHECK_EQUAL(four->measured_frames, 6);
    CHECK_EQUAL(four->plp_mers->all.error, one->plp_mers->all.error);
    CHECK_EQUAL(four->amplitudes.energy, one->amplitudes.energy);
    CHECK_EQUAL(four->plps->tally.bit_errors, one->plps->tally.bit_errors);
    analysis_free(one), analysis_free(four), signal_free(&s);
}

int main(void)
{
    RUN(paths_have_their_delays_levels_and_frequency_offsets);
    RUN(the_scattering_function_peaks_at_an_echo);
    RUN(an_echo_beyond_the_guard_and_the_pilots_is_found);
    RUN(the_miso_groups_are_told_apart);
    RUN(noise_alone_makes_no_echo_spur_or_clipping);
    RUN(the_margin_is_less_on_a_selective_channel);
    RUN(spurs_are_listed_by_frequency);
    RUN(the_modulators_faults_show_wherever_the_signal_lies);
    RUN(the_radios_own_faults_are_kept_apart);
    RUN(white_noise_is_a_shoulder_at_its_own_level);
    RUN(the_shoulder_line_is_raised_over_a_bump);
    RUN(clipping_crest_factor_and_ccdf_are_those_counted_here);
    RUN(one_sample_at_an_integer_full_scale_is_clipped);
    RUN(the_history_keeps_all_frames_in_fixed_memory);
    RUN(no_figure_depends_on_the_threads);
    return check_done();
}
