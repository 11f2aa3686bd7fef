#include "demod/channel_estimation/delay_profile.h"

#include <stdlib.h>

#include "ofdm/fft.h"

#define PEAK_THRESHOLD 14     /* times the noise floor; derived: a false alarm in 10^6 bins */
#define LOWEST_DECILE 20      /* tuned: the floor is at most this times the lowest decile */
#define SIGNIFICANT_PATH 0.01 /* of the noise; derived: it costs 0.04 dB if it is ignored */

#define DEEPEST 1e-8 /* share of the highest bin below which the window's sidelobes lie */

struct delay_estimator {
    int size, count, averaged;
    double period, window_energy;
    struct dft *dft;
    float *window, *powers, *scratch;
    cf32 *in, *out;
};

struct delay_estimator *delay_estimator_open(int n_fft, int spacing, int count)
{
    struct delay_estimator *p = NEW(struct delay_estimator, 1);

    p->size = 1 << ceil_log2(count);
    p->count = count;
    p->period = (double)n_fft / spacing;
    p->dft = dft_open(p->size, DFT_INVERSE);
    p->window = NEW(float, count);
    p->powers = NEW(float, p->size);
    p->scratch = NEW(float, p->size);
    p->in = NEW(cf32, p->size);
    p->out = NEW(cf32, p->size);
    for (int i = 0; i < count; i++) {
        p->window[i] = blackman_harris(i, count);
        p->window_energy += p->window[i] * p->window[i];
    }
    return p;
}

void delay_estimator_reset(struct delay_estimator *p)
{
    memset(p->powers, 0, p->size * sizeof(float));
    p->averaged = 0;
}

void delay_estimator_add(struct delay_estimator *p, const cf32 *values, int count)
{
    float scale = (float)(1 / (p->size * p->window_energy));

    for (int i = 0; i < p->count; i++)
        p->in[i] = i < count ? cf32_scale(values[i], p->window[i]) : (cf32){0, 0};
    dft_run(p->dft, p->in, p->out);
    for (int i = 0; i < p->size; i++)
        p->powers[i] += scale * cf32_power(p->out[(i + p->size / 2) & (p->size - 1)]);
    p->averaged++;
}

const float *delay_estimator_powers(const struct delay_estimator *p)
{
    return p->powers;
}

/* The mean of the bins that hold only noise; the second estimate serves where most hold paths. */
static double noise_floor(struct delay_estimator *p)
{
    int stride = MAX(p->size / 512, 1), count = p->size / stride;

    for (int i = 0; i < count; i++)
        p->scratch[i] = p->powers[i * stride];
    double median = quantile(p->scratch, count, 0.5), low = quantile(p->scratch, count, 0.1);
    return MIN(median / M_LN2, LOWEST_DECILE * low);
}

static double highest_bin(const struct delay_estimator *p)
{
    float most = 0;

    for (int i = 0; i < p->size; i++)
        most = MAX(most, p->powers[i]);
    return most;
}

static double delay_of(const struct delay_estimator *p, double bin)
{
    return (bin / p->size - 0.5) * p->period;
}

/* Joins the bins above `least` in groups of `width`; false if that leaves too many paths. */
static bool group_bins(const struct delay_estimator *p, double least, int width,
                       struct delay_profile *profile)
{
    profile->power = 0;
    profile->count = 0;
    for (int first = 0; first < p->size; first += width) {
        double power = 0, moment = 0;
        for (int i = first; i < first + width; i++)
            if (p->powers[i] > least)
                power += p->powers[i], moment += (double)p->powers[i] * i;
        if (power == 0)
            continue;
        if (profile->count == MAX_PATHS)
            return false;
        profile->paths[profile->count++] =
            (struct profile_tap){delay_of(p, moment / power), power / p->averaged};
        profile->power += power / p->averaged;
    }
    return true;
}

void delay_estimator_paths(struct delay_estimator *p, double margin, struct delay_profile *profile)
{
    double floor = noise_floor(p), least = MAX(margin * floor, DEEPEST * highest_bin(p));
    int width = 1;

    profile->period = p->period;
    profile->noise = floor * p->size / p->averaged;
    while (!group_bins(p, least, width, profile))
        width *= 2;
    profile->resolution = width * p->period / p->size;
}

int delay_estimator_peaks(struct delay_estimator *p, struct profile_tap *peaks, int most)
{
    double least = MAX(PEAK_THRESHOLD * noise_floor(p), DEEPEST * highest_bin(p));
    int count = 0;

    for (int i = 0; i < p->size; i++) {
        double before = p->powers[(i - 1) & (p->size - 1)], at = p->powers[i];
        double after = p->powers[(i + 1) & (p->size - 1)];
        if (at <= least || at <= before || at < after)
            continue;
        /* The window makes a peak nearly Gaussian: a parabola in decibels. */
        before = log(before + LEAST_POWER), at = log(at), after = log(after + LEAST_POWER);
        double offset = peak_offset(before, at, after);
        struct profile_tap peak = {delay_of(p, i + offset),
                                   exp(at + (after - before) * offset / 4)};
        int place = count < most ? count++ : most;
        for (; place > 0 && peaks[place - 1].power < peak.power; place--)
            if (place < most)
                peaks[place] = peaks[place - 1];
        if (place < most)
            peaks[place] = peak;
    }
    return count;
}

void delay_estimator_close(struct delay_estimator *p)
{
    dft_close(p->dft);
    free(p->window);
    free(p->powers);
    free(p->scratch);
    free(p->in);
    free(p->out);
    free(p);
}

double delay_profile_unalias(const struct delay_profile *p2_profile, double delay, double period)
{
    enum { FOLDS = 4 };
    double near = 2 * MAX(p2_profile->period, period) / MAX_PATHS + 6, powers[2 * FOLDS + 1] = {0};
    int best = FOLDS;

    for (int i = 0; i < p2_profile->count; i++) {
        double apart = p2_profile->paths[i].delay - delay, fold = round(apart / period);
        if (fabs(fold) <= FOLDS && fabs(apart - fold * period) < near)
            powers[FOLDS + (int)fold] += p2_profile->paths[i].power;
    }
    for (int i = 0; i < COUNT_OF(powers); i++)
        if (powers[i] > powers[best])
            best = i;
    return delay + (best - FOLDS) * period;
}

bool delay_profile_is_aliased(const struct delay_profile *profile, double period)
{
    const struct profile_tap *paths = profile->paths;

    for (int i = 0; i < profile->count; i++) {
        for (int j = 0; j < i; j++) {
            double apart = fabs(paths[i].delay - paths[j].delay);
            if (apart > period / 2 &&
                MIN(paths[i].power, paths[j].power) > SIGNIFICANT_PATH * profile->noise &&
                fabs(remainder(apart, period)) < period / MOST_UNKNOWNS)
                return true;
        }
    }
    return false;
}
