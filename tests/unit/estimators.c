/* Each estimator of the demodulator alone, against a known value. */
#include "demod/channel_estimation/delay_doppler.h"
#include "demod/channel_estimation/time_average.h"
#include "demod/channel_estimation/wiener_frequency.h"
#include "demod/equalisation/miso_alamouti.h"
#include "demod/tracking/noncoherent_tracking.h"
#include "demod/tracking/phase_clock_tracking.h"
#include "synthetic_frame.h"

enum { N_FFT = 2048, CARRIERS = 1705, SPACING = 6, VALUES = CARRIERS / SPACING + 1 };

static struct rng rng = {1};
static const struct delay_profile two_paths = {.noise = 1e-3, .count = 2, {{-20.5, 1}, {70, 0.25}}};

static cf64 two_path_response(int k)
{
    return phasor(2 * M_PI * k * 20.5 / N_FFT) + 0.5 * phasor(-2 * M_PI * k * 70 / N_FFT);
}

static void sample_two_paths(cf32 *values)
{
    for (int j = 0; j < VALUES; j++)
        values[j] = cf32_add(narrow(two_path_response(j * SPACING)), known_noise(&rng, 1e-3));
}

static struct grid *open_grid(void)
{
    struct mode *mode =
        check_mode("fft = 2k\nguard = 1/8\npilots = pp2\ndata-symbols = 200\n", USES_OFDM);
    struct grid *grid = grid_open(mode, false, NULL);

    mode_free(mode);
    return grid;
}

/* The pilots of a channel that is `gain` times a delay. */
static void set_pilots(struct grid *grid, int l, cf64 gain, double delay)
{
    struct symbol *symbol = &grid->symbols[l];

    for (int i = 0; i < symbol->set->count; i++) {
        cf64 turn = phasor(-2 * M_PI * (symbol->set->k[i] - (CARRIERS - 1) / 2.0) * delay / N_FFT);
        symbol->pilots[i] = cf32_add(narrow(times(gain, turn)), known_noise(&rng, 1e-3));
    }
    symbol->pilot_power = 1;
    symbol->gain = (cf32){1, 0};
    symbol->coherent = true;
}

static void the_tracker_finds_frequency_clock_and_their_drifts(void)
{
    const double frequency = 1e-5, drift = 2e-11, clock = 2e-5, clock_drift = -3e-11;
    struct grid *grid = open_grid();
    struct tracker *tracker = tracker_open(grid);
    struct symbol_run segments[MAX_SEGMENTS];
    struct sync_state sync = {.position.slope = 1};

    for (int l = 0; l < grid->g.l_f; l++) {
        double t = grid_window(grid, l) + N_FFT / 2.0;
        set_pilots(grid, l, phasor(2 * M_PI * t * (frequency + drift * t / 2)),
                   t * (clock + clock_drift * t / 2));
    }
    CHECK_EQUAL(tracker_run(tracker, grid, grid->g.l_f, true, segments), 1);
    tracker_correct_sync(grid, segments, &sync);
    CHECK_NEAR(sync.frequency / frequency, 1, 0.01);
    CHECK_NEAR(sync.drift / drift, 1, 0.01);
    CHECK_NEAR((sync.position.slope - 1) / clock, 1, 0.02);
    CHECK_NEAR(sync.position.curvature / clock_drift, 1, 0.05);
    tracker_close(tracker);
    grid_close(grid);
}

/* The two paths, turning by so many radians a symbol, and later by `delay`. */
static cf64 moving_response(int l, int k, double first, double second, double delay)
{
    double radians = -2 * M_PI * (k - (CARRIERS - 1) / 2.0) / N_FFT;

    return phasor(first * l + radians * (delay - 20.5)) +
           0.5 * phasor(second * l + radians * (delay + 70));
}

static void set_moving_pilots(struct grid *grid, int l, double first, double second, double delay)
{
    struct symbol *symbol = &grid->symbols[l];

    set_pilots(grid, l, 0, 0);
    for (int i = 0; i < symbol->set->count; i++)
        symbol->pilots[i] = cf32_add(
            symbol->pilots[i], narrow(moving_response(l, symbol->set->k[i], first, second, delay)));
}

/* A path as the window of the delay profile spreads it. */
static const struct delay_profile spread_paths = {
    .resolution = 4, .power = 1.25, .noise = 1e-3, .count = 2, {{-20.5, 1}, {70, 0.25}}};

static void the_noncoherent_tracker_finds_the_centre_the_clock_and_a_jump(void)
{
    struct grid *grid = open_grid();
    struct symbol_run segments[MAX_SEGMENTS];

    for (int l = 0; l < grid->g.l_f; l++)
        set_moving_pilots(grid, l, 0.6, -1, 0.05 * l - (l >= 150 ? 33 : 0));
    set_pilots(grid, 60, 0, 0);
    CHECK_EQUAL(noncoherent_track(grid, grid->g.l_f, true, &spread_paths, segments), 2);
    CHECK_NEAR(segments[0].phase.slope, carg(phasor(0.6) + 0.25 * phasor(-1)), 0.05);
    CHECK_NEAR(segments[0].delay.slope, 0.05, 0.005);
    CHECK_EQUAL(segments[0].coherent, 149);
    CHECK(!grid->symbols[60].coherent);
    CHECK_EQUAL(segments[1].first, 150);
    CHECK_NEAR(segments[1].delay.value, -33, 2);
    grid_close(grid);
}

static void a_few_strong_continual_pilots_give_the_frequency(void)
{
    struct grid *grid = open_grid();
    struct symbol_run segments[MAX_SEGMENTS];

    for (int l = 0; l < grid->g.l_f; l++) {
        struct symbol *symbol = &grid->symbols[l];

        set_pilots(grid, l, phasor(0.3 * l), -20.5);
        for (int i = 0; i < symbol->set->count; i++)
            if (abs(symbol->set->k[i] - CARRIERS / 2) > CARRIERS / 16)
                symbol->pilots[i] = cf32_scale(symbol->pilots[i], 0.1F);
    }
    noncoherent_track(grid, grid->g.l_f, true, &spread_paths, segments);
    CHECK_NEAR(segments[0].phase.slope, 0.3, 0.01);
    grid_close(grid);
}

static void a_path_that_p2_missed_is_no_jump(void)
{
    struct grid *grid = open_grid();
    struct symbol_run segments[MAX_SEGMENTS];

    for (int l = 0; l < grid->g.l_f; l++)
        set_pilots(grid, l, 1, l >= 100 && l < 106 ? 30 : -20.5);
    CHECK_EQUAL(noncoherent_track(grid, grid->g.l_f, true, &spread_paths, segments), 1);
    CHECK(grid->symbols[100].coherent);
    grid_close(grid);
}

static struct delay_doppler *observe_pilots(const struct grid *grid, int symbols,
                                            struct symbol_dft *dft, cf32 *samples)
{
    struct scattering prior;

    scattering_open(&prior, grid, &(struct symbol_run){.end = symbols}, &spread_paths);
    scattering_select_taps(&prior, 1e-3);
    struct delay_doppler *dd = delay_doppler_open(&prior, symbols);
    for (int l = 0; l < symbols; l++) {
        const struct symbol *symbol = &grid->symbols[l];
        cf32 weighted[CARRIERS] = {0}, weights[CARRIERS] = {0};
        for (int i = 0; i < symbol->set->count; i++) {
            weighted[symbol->set->k[i]] = cf32_scale(symbol->pilots[i], 1e3F);
            weights[symbol->set->k[i]].re = 1e3F;
        }
        delay_doppler_observe(dd, l, weighted, weights, dft, samples);
    }
    scattering_close(&prior);
    return dd;
}

/* PP2 samples a carrier every other symbol, so 2 radians a symbol is beyond its Nyquist limit. */
static void delay_doppler_estimation_gives_the_response_and_its_derivative(void)
{
    enum { SYMBOLS = 60, AT = 30 };
    struct grid *grid = open_grid();
    struct symbol_dft dft;
    cf32 *samples = NEW(cf32, N_FFT), response[CARRIERS], derivative[CARRIERS];
    double error = 0, slope_error = 0;

    for (int l = 0; l < SYMBOLS; l++)
        set_moving_pilots(grid, l, 2, -0.7, 0);
    symbol_dft_open(&dft, &grid->g);
    struct delay_doppler *dd = observe_pilots(grid, SYMBOLS, &dft, samples);
    delay_doppler_solve(dd, NULL);
    delay_doppler_response(dd, AT, (cf32){1, 0}, &dft, samples, response);
    delay_doppler_derivative(dd, AT, (cf32){1, 0}, 0, &dft, samples, derivative);
    for (int k = 0; k < CARRIERS; k++) {
        cf64 step = moving_response(AT, k, 2 * (1 + 1e-4 / AT), -0.7 * (1 + 1e-4 / AT), 0) -
                    moving_response(AT, k, 2, -0.7, 0);
        error += power_of(widen(response[k]) - moving_response(AT, k, 2, -0.7, 0)) / CARRIERS;
        slope_error += power_of(widen(derivative[k]) - step / 1e-4) / CARRIERS;
    }
    CHECK_THAT(error < 1.5e-4, "the error is %g, and a pilot's 1e-3", error);
    CHECK_THAT(slope_error < 1e-3, "the derivative's error is %g", slope_error);
    CHECK_NEAR(delay_doppler_motion(dd).spread, 0.4 * 2.7 / (2 * M_PI), 0.005);
    delay_doppler_close(dd);
    symbol_dft_close(&dft);
    free(samples);
    grid_close(grid);
}

static void the_delay_profile_shows_paths_and_noise(void)
{
    struct delay_estimator *estimator = delay_estimator_open(N_FFT, SPACING, VALUES);
    struct delay_profile profile;
    struct profile_tap peaks[4];
    cf32 values[VALUES];

    sample_two_paths(values);
    delay_estimator_add(estimator, values, VALUES);
    delay_estimator_paths(estimator, 14, &profile);
    CHECK_NEAR(profile.power, 1.25, 0.02);
    CHECK_NEAR(profile.noise, 1e-3, 3e-4);
    CHECK_EQUAL(delay_estimator_peaks(estimator, peaks, 4), 2);
    CHECK_NEAR(peaks[0].delay, -20.5, 0.02);
    CHECK_NEAR(peaks[1].delay, 70, 0.02);
    CHECK_NEAR(peaks[1].power / peaks[0].power, 0.25, 0.01);
    CHECK_NEAR(delay_profile_unalias(&two_paths, 70 - 64, 64), 70, 1e-9);
    delay_estimator_close(estimator);
}

static void the_wiener_filter_interpolates_and_repairs_a_spur(void)
{
    struct frequency_filter *filter = frequency_filter_open(N_FFT, CARRIERS, SPACING, VALUES);
    cf32 values[VALUES], response[CARRIERS + FREQUENCY_FILTER_SLACK];
    float trust[VALUES];
    double error = 0;

    sample_two_paths(values);
    for (int j = 0; j < VALUES; j++)
        trust[j] = j != 100;
    values[100].re += 10;
    frequency_filter_design(filter, &two_paths, 0, 0);
    frequency_filter_repair(filter, values, trust, VALUES);
    frequency_filter_run(filter, values, VALUES, 0, response);
    for (int k = 0; k < CARRIERS; k++)
        error += power_of(widen(response[k]) - two_path_response(k)) / CARRIERS;
    CHECK_NEAR(error / frequency_filter_error(filter), 1, 0.5);
    CHECK_THAT(error < two_paths.noise / 5, "the error is %g", error);
    frequency_filter_close(filter);
}

static void the_wiener_filter_reaches_equally_far_on_both_sides(void)
{
    struct frequency_filter *filter = frequency_filter_open(N_FFT, CARRIERS, SPACING, VALUES);
    cf32 values[VALUES] = {[140] = {1, 0}}, response[CARRIERS + FREQUENCY_FILTER_SLACK];
    int below = 0, above = 0;

    frequency_filter_design(filter, &two_paths, 0, 0);
    frequency_filter_run(filter, values, VALUES, 0, response);
    for (int k = 0; k < CARRIERS; k++)
        *(k < 140 * SPACING ? &below : &above) += cf32_power(response[k]) > 0;
    CHECK_NEAR(below, above, COMBINE_RUN);
    frequency_filter_close(filter);
}

static void the_pilots_of_a_flat_channel_are_all_its_gain(void)
{
    struct synthetic_frame f;
    struct grid *grid = open_grid();

    synthetic_open(&f, "fft = 2k\nguard = 1/8\npilots = pp2\ndata-symbols = 8\n",
                   &(struct known_channel){{{0, 1, 0}}, .snr = 60});
    grid_read(grid, &f.front_end, &f.sync, 9, 10);
    const struct symbol *symbol = &grid->symbols[9];
    double power = pow(f.front_end.conditioning.i_gain, 2);
    CHECK_NEAR(symbol->pilot_power / power, 1, 0.01);
    CHECK_NEAR(symbol->band_power / power, 1, 0.01);
    for (int i = 0; i < symbol->set->count; i++)
        CHECK_NEAR(cf32_power(cf32_sub(symbol->pilots[i], symbol->pilots[0])), 0, 0.01);
    grid_close(grid);
    synthetic_close(&f);
}

static void a_noisy_carrier_is_kept_out_of_the_estimate(void)
{
    struct grid *grid = open_grid();
    struct time_average *average = time_average_open(grid);
    struct symbol_run all = {.end = grid->g.l_f, .coherent = grid->g.l_f};
    float precision[CARRIERS];

    for (int k = 0; k < CARRIERS; k++)
        precision[k] = k == 100 * SPACING ? 1e-3F : 1;
    for (int l = 0; l < grid->g.l_f; l++) {
        struct symbol *symbol = &grid->symbols[l];
        set_pilots(grid, l, 1, 0);
        symbol->noise = 1e-3F;
        if (symbol->set->index[100] != NO_PILOT)
            symbol->pilots[symbol->set->index[100]].re += 1;
    }
    time_average_run(average, &all, &two_paths, precision);
    CHECK_NEAR(time_average_response(average)[0][100 * SPACING].re, 1, 0.02);
    time_average_close(average);
    grid_close(grid);
}

/* The two carriers differ in channel and in noise, so that every term of the weights counts. */
static void alamouti_gives_the_cells_and_their_true_noise(void)
{
    enum { ROUNDS = 20 };
    const cf32 sent[2] = {{1, -3}, {-2, 0.5F}};
    const cf32 h[2][2] = {{{1, 0.5F}, {0.2F, -0.4F}}, {{-0.3F, 2}, {1.5F, 0.1F}}};
    const float noise[2] = {0.01F, 0.05F};
    static struct alamouti_cells cells[2];
    cf32 second[2], above[2 * ALAMOUTI_PAIRS], below[2 * ALAMOUTI_PAIRS];
    float precision[2 * ALAMOUTI_PAIRS];
    double errors[2] = {0};

    miso_encode(sent, second);
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < 2 * ALAMOUTI_PAIRS; i++) {
            int n = i % 2;
            cf32 y = cf32_add(cf32_mul(h[n][0], sent[n]), cf32_mul(h[n][1], second[n]));
            cells[n].y[i / 2] = cf32_add(y, known_noise(&rng, noise[n]));
            cells[n].sum[i / 2] = cf32_add(h[n][0], h[n][1]);
            cells[n].difference[i / 2] = cf32_sub(h[n][0], h[n][1]);
            cells[n].precision[i / 2] = 1 / noise[n];
        }
        alamouti_decode(&cells[0], &cells[1], ALAMOUTI_PAIRS, above, below, precision);
        for (int i = 0; i < 2 * ALAMOUTI_PAIRS; i++)
            errors[i % 2] +=
                cf32_power(cf32_sub(above[i], cf32_mul(sent[i % 2], below[i]))) * precision[i];
    }
    CHECK_NEAR(errors[0] / (ROUNDS * ALAMOUTI_PAIRS), 1, 0.04);
    CHECK_NEAR(errors[1] / (ROUNDS * ALAMOUTI_PAIRS), 1, 0.04);
}

int main(void)
{
    RUN(the_tracker_finds_frequency_clock_and_their_drifts);

    RUN(the_noncoherent_tracker_finds_the_centre_the_clock_and_a_jump);
    RUN(a_few_strong_continual_pilots_give_the_frequency);
    RUN(a_path_that_p2_missed_is_no_jump);
    RUN(delay_doppler_estimation_gives_the_response_and_its_derivative);
    RUN(the_delay_profile_shows_paths_and_noise);
    RUN(the_wiener_filter_interpolates_and_repairs_a_spur);
    RUN(the_wiener_filter_reaches_equally_far_on_both_sides);
    RUN(the_pilots_of_a_flat_channel_are_all_its_gain);
    RUN(a_noisy_carrier_is_kept_out_of_the_estimate);
    RUN(alamouti_gives_the_cells_and_their_true_noise);
    return check_done();
}
