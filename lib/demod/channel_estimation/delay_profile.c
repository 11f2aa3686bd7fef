#include "demod/channel_estimation/delay_profile.h"

#include <stdlib.h>

#include "ofdm/fft.h"

#define DEEPEST 1e-8 /* share of the highest bin below which the window's sidelobes lie */

struct profiler {
    int size, count, looks;
    double span, window_energy;
    struct dft *dft;
    float *window, *powers, *scratch;
    cf32 *in, *out;
};

struct profiler *profiler_open(int n_fft, int spacing, int count)
{
    struct profiler *p = NEW(struct profiler, 1);

    p->size = 1 << ceil_log2(count);
    p->count = count;
    p->span = (double)n_fft / spacing;
    p->dft = dft_open(p->size, DFT_INVERSE);
    p->window = NEW(float, count);
    p->powers = NEW(float, p->size);
    p->scratch = NEW(float, p->size);
    p->in = NEW(cf32, p->size);
    p->out = NEW(cf32, p->size);
    for (int i = 0; i < count; i++) {
        p->window[i] = quiet_window(i, count);
        p->window_energy += p->window[i] * p->window[i];
    }
    return p;
}

void profiler_reset(struct profiler *p)
{
    memset(p->powers, 0, p->size * sizeof(float));
    p->looks = 0;
}

void profiler_add(struct profiler *p, const cf32 *values, int count)
{
    float scale = (float)(1 / (p->size * p->window_energy));

    for (int i = 0; i < p->count; i++)
        p->in[i] = i < count ? cf32_scale(values[i], p->window[i]) : (cf32){0, 0};
    dft_run(p->dft, p->in, p->out);
    for (int i = 0; i < p->size; i++)
        p->powers[i] += scale * cf32_power(p->out[(i + p->size / 2) & (p->size - 1)]);
    p->looks++;
}

/* The mean of the bins that hold only noise; the second estimate serves where most hold paths. */
static double noise_floor(struct profiler *p)
{
    int stride = MAX(p->size / 512, 1), count = p->size / stride;

    for (int i = 0; i < count; i++)
        p->scratch[i] = p->powers[i * stride];
    double median = quantile(p->scratch, count, 0.5), low = quantile(p->scratch, count, 0.1);
    return MIN(median / M_LN2, 20 * low);
}

static double highest_bin(const struct profiler *p)
{
    float most = 0;

    for (int i = 0; i < p->size; i++)
        most = MAX(most, p->powers[i]);
    return most;
}

static double delay_of(const struct profiler *p, double bin)
{
    return (bin / p->size - 0.5) * p->span;
}

/* Joins the bins above `least` in groups of `width`; false if that leaves too many paths. */
static bool group_bins(const struct profiler *p, double least, int width,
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
            (struct tap){delay_of(p, moment / power), power / p->looks};
        profile->power += power / p->looks;
    }
    return true;
}

void profiler_paths(struct profiler *p, double margin, struct delay_profile *profile)
{
    double floor = noise_floor(p), least = MAX(margin * floor, DEEPEST * highest_bin(p));
    int width = 1;

    profile->span = p->span;
    profile->noise = floor * p->size / p->looks;
    while (!group_bins(p, least, width, profile))
        width *= 2;
}

int profiler_peaks(struct profiler *p, struct tap *peaks, int most)
{
    double least = MAX(14 * noise_floor(p), DEEPEST * highest_bin(p));
    int count = 0;

    for (int i = 0; i < p->size; i++) {
        double before = p->powers[(i - 1) & (p->size - 1)], at = p->powers[i];
        double after = p->powers[(i + 1) & (p->size - 1)];
        if (at <= least || at <= before || at < after)
            continue;
        /* The window makes a peak nearly Gaussian: a parabola in decibels. */
        before = log(before + LEAST_POWER), at = log(at), after = log(after + LEAST_POWER);
        double offset = peak_offset(before, at, after);
        struct tap peak = {delay_of(p, i + offset), exp(at + (after - before) * offset / 4)};
        int place = count < most ? count++ : most;
        for (; place > 0 && peaks[place - 1].power < peak.power; place--)
            if (place < most)
                peaks[place] = peaks[place - 1];
        if (place < most)
            peaks[place] = peak;
    }
    return count;
}

void profiler_close(struct profiler *p)
{
    dft_close(p->dft);
    free(p->window);
    free(p->powers);
    free(p->scratch);
    free(p->in);
    free(p->out);
    free(p);
}

double delay_profile_unfold(const struct delay_profile *guide, double delay, double span)
{
    enum { FOLDS = 4 };
    double near = 2 * MAX(guide->span, span) / MAX_PATHS + 6, powers[2 * FOLDS + 1] = {0};
    int best = FOLDS;

    for (int i = 0; i < guide->count; i++) {
        double apart = guide->paths[i].delay - delay, fold = round(apart / span);
        if (fabs(fold) <= FOLDS && fabs(apart - fold * span) < near)
            powers[FOLDS + (int)fold] += guide->paths[i].power;
    }
    for (int i = 0; i < COUNT_OF(powers); i++)
        if (powers[i] > powers[best])
            best = i;
    return delay + (best - FOLDS) * span;
}

bool delay_profile_collides(const struct delay_profile *profile, double span)
{
    const struct tap *paths = profile->paths;

    for (int i = 0; i < profile->count; i++) {
        for (int j = 0; j < i; j++) {
            double apart = fabs(paths[i].delay - paths[j].delay);
            if (apart > span / 2 && MIN(paths[i].power, paths[j].power) > 0.01 * profile->noise &&
                fabs(remainder(apart, span)) < span / MOST_UNKNOWNS)
                return true;
        }
    }
    return false;
}
