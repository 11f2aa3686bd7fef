/* The channel on cells and bits, against theory. */
#include "channel/cell_channel.h"
#include "channel/noise.h"
#include "check.h"

enum { COUNT = 200000 };

static cf32 cells[COUNT];
static soft out[COUNT];
static struct channel_settings settings;

static void set(enum defect defect, const char *text)
{
    struct error err = {0};

    CHECK_THAT(channel_set(&settings, defect, text, &err), "%s", err.text);
}

static void start_with_noise(const char *cn)
{
    settings = (struct channel_settings){0};
    set(DEFECT_CN, cn);
    for (int i = 0; i < COUNT; i++)
        cells[i] = cf32_turn(i);
}

static void run(const struct geometry *geometry)
{
    struct cell_channel channel;

    cell_channel_start(&channel, &settings, geometry, 1, 0);
    cell_channel_run(&channel, cells, out, COUNT);
}

static double weight(int i)
{
    return half_to_float(out[i].weight_re);
}

static double bit_error_rate(void)
{
    static const uint8_t zeros[COUNT / 8];
    static int8_t llrs[COUNT];
    struct cell_channel channel;
    double errors = 0;

    cell_channel_start(&channel, &settings, NULL, 1, 0);
    cell_channel_run_bits(&channel, zeros, llrs, sizeof zeros);
    for (int i = 0; i < COUNT; i++)
        errors += llrs[i] < 0 ? 1 : llrs[i] == 0 ? 0.5 : 0;
    return errors / COUNT;
}

static void noise_is_normal_far_into_its_tails(void)
{
    enum { ROUNDS = 20, LIMITS = 10 };
    static float values[COUNT];
    struct rng rng = rng_seeded(1, 0);
    double total = (double)ROUNDS * COUNT, beyond[LIMITS] = {0}, sum = 0, product = 0;

    for (int round = 0; round < ROUNDS; round++) {
        noise_fill(&rng, values, COUNT);
        for (int i = 0; i < COUNT; i++) {
            for (int k = 0; k < LIMITS && fabsf(values[i]) >= 0.5F * k; k++)
                beyond[k]++;
            sum += values[i];
            product += values[i] * values[(i + 1) % COUNT];
        }
    }
    for (int k = 0; k < LIMITS; k++) {
        double share = erfc(0.5 * k / M_SQRT2);
        CHECK_NEAR(beyond[k], total * share, 4 * sqrt(total * share * (1 - share)));
    }
    CHECK_NEAR(sum, 0, 4 * sqrt(total));
    CHECK_NEAR(product, 0, 4 * sqrt(total));
}

static void bpsk_errs_as_the_textbook_says(void)
{
    double snr = from_db(4);

    start_with_noise("4");
    CHECK_NEAR(bit_error_rate(), erfc(sqrt(snr)) / 2, 0.001);
    set(DEFECT_RAYLEIGH, NULL);
    CHECK_NEAR(bit_error_rate(), (1 - sqrt(snr / (1 + snr))) / 2, 0.0025);
}

static void an_llr_is_four_times_the_log_of_the_odds(void)
{
    static uint8_t ones[COUNT / 8];
    static int8_t llrs[COUNT];
    struct cell_channel channel;
    double right = 0, wrong = 0;

    start_with_noise("-3");
    cell_channel_start(&channel, &settings, NULL, 1, 0);
    cell_channel_run_bits(&channel, memset(ones, 0xFF, sizeof ones), llrs, sizeof ones);
    for (int i = 0; i < COUNT; i++) {
        right += llrs[i] == -4;
        wrong += llrs[i] == 4;
    }
    CHECK_NEAR(log(right / wrong), 1, 0.07);
}

static void weights_are_true_and_ricean_gains_have_their_moments(void)
{
    double k = from_db(6), error = 0, power = 0, square = 0;

    start_with_noise("10");
    set(DEFECT_RICE, "6");
    run(NULL);
    for (int i = 0; i < COUNT; i++) {
        cf32 got = {half_to_float(out[i].re), half_to_float(out[i].im)};
        error += cf32_power(cf32_sub(got, cells[i])) * weight(i) / 2;
        power += weight(i) / 20;
        square += weight(i) * weight(i) / 400;
    }
    CHECK_NEAR(error / COUNT, 1, 0.01);
    CHECK_NEAR(power / COUNT, 1, 0.01);
    CHECK_NEAR(square / COUNT, (k * k + 4 * k + 2) / ((k + 1) * (k + 1)), 0.02);
}

static void fading_holds_for_the_correlation_length(void)
{
    int changes = 0;

    start_with_noise("10");
    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_CORRELATION, "100");
    run(NULL);
    for (int i = 1; i < COUNT; i++) {
        CHECK(i % 100 == 0 || weight(i) == weight(i - 1));
        changes += weight(i) != weight(i - 1);
    }
    CHECK_NEAR(changes, COUNT / 100.0, 5);
}

static void erasures_and_bursts_take_their_share(void)
{
    int erased = 0, starts = 0;

    start_with_noise("10");
    set(DEFECT_ERASURES, "15%");
    run(NULL);
    for (int i = 0; i < COUNT; i++)
        erased += !out[i].re && !out[i].im && !out[i].weight_re && !out[i].weight_im;
    CHECK_NEAR(erased, 0.15 * COUNT, 600);

    start_with_noise("10");
    set(DEFECT_BURSTS, "700,2000");
    run(NULL);
    for (int i = erased = 0; i < COUNT; i++) {
        erased += weight(i) == 0;
        starts += weight(i) == 0 && (i % 2000 == 0 || weight(i - 1) > 0);
    }
    CHECK_EQUAL(erased, 0.35 * COUNT);
    CHECK_EQUAL(starts, COUNT / 2000.0);
}

/* The gain is found here as a receiver's transform finds it: as a mean over the symbol. */
static void flutter_is_the_mean_of_a_turning_echo(void)
{
    struct geometry g = {
        .n_fft = 2048, .guard = 256, .k_total = 1705, .c_data = 1500, .sample_rate = 9e6};

    start_with_noise("20");
    set(DEFECT_FLUTTER, "300");
    run(&g);
    for (int m = 0; m < 40; m++) {
        double re = 0, im = 0;
        for (int n = 0; n < g.k_total; n++) {
            double samples =
                m * (g.n_fft + g.guard) + g.n_fft * (n + (g.k_total - 1) / 2.0) / g.k_total;
            re += cos(2 * M_PI * 300 * samples / g.sample_rate) / g.k_total;
            im += sin(2 * M_PI * 300 * samples / g.sample_rate) / g.k_total;
        }
        double wanted = 2 * ((1 + re) * (1 + re) + im * im) / (0.01 + 1 - re * re - im * im);
        CHECK_NEAR(weight(m * g.c_data), wanted, wanted / 1000);
        CHECK(weight(m * g.c_data) == weight((m + 1) * g.c_data - 1));
    }
}

static void the_result_depends_on_the_seed_and_not_on_the_calls(void)
{
    static soft other[COUNT];
    struct cell_channel channel;

    start_with_noise("5");
    set(DEFECT_RAYLEIGH, NULL);
    set(DEFECT_CORRELATION, "7");
    set(DEFECT_ERASURES, "0.1");
    set(DEFECT_BURSTS, "30,1000");
    run(NULL);
    for (int stream = 0; stream < 2; stream++) {
        cell_channel_start(&channel, &settings, NULL, 1, stream);
        for (int at = 0, n = 1; at < COUNT; at += n++)
            cell_channel_run(&channel, cells + at, other + at, MIN(n, COUNT - at));
        CHECK((memcmp(out, other, sizeof out) == 0) == (stream == 0));
    }
}

static void any_number_can_be_set_by_its_name(void)
{
    struct error err;

    start_with_noise("5");
    CHECK(!channel_set_number(&settings, "echo-doppler", 20, &err) && strstr(err.text, "delay"));
    set(DEFECT_ECHO, "10,-3");
    CHECK(channel_set_number(&settings, "echo-doppler", 20, &err));
    CHECK(channel_set_number(&settings, "flutter", 50, &err));
    CHECK(settings.echoes[0].level == -3 && settings.echoes[0].doppler == 20);
    CHECK(settings.flutter.doppler == 50 && settings.flutter.amplitude == 1);
    CHECK(!channel_set_number(&settings, "erasures", 2, &err));
    CHECK(!channel_set_number(&settings, "rayleigh", 1, &err));
}

int main(void)
{
    RUN(noise_is_normal_far_into_its_tails);
    RUN(bpsk_errs_as_the_textbook_says);
    RUN(an_llr_is_four_times_the_log_of_the_odds);
    RUN(weights_are_true_and_ricean_gains_have_their_moments);
    RUN(fading_holds_for_the_correlation_length);
    RUN(erasures_and_bursts_take_their_share);
    RUN(flutter_is_the_mean_of_a_turning_echo);
    RUN(the_result_depends_on_the_seed_and_not_on_the_calls);
    RUN(any_number_can_be_set_by_its_name);
    return check_done();
}
