/*
 * The impulse response from P2's pilots shows even faint paths, but aliased: only modulo N_FFT /
 * (pilot spacing). The cross-correlation with P1 shows only strong paths, but at their true delays.
 * The second resolves the aliases of the first.
 */
#include "demod/tracking/fft_window.h"

#include <stdlib.h>

#include "ofdm/fft.h"
#include "ofdm/p1.h"

#define CERTAIN 14 /* times the mean noise power; derived: exp(-14) is a false alarm in 10^6 */

/* Tuned. */
enum { PATH_WIDTH = 2 /* samples */, MOST_STEPS = 6 };
#define LEAST_P1_PATH 0.003 /* of the strongest path: fainter ones drown in P1's sidelobes */
#define LEAST_P2_SNR 0.04   /* below this, P2 is taken to be absent */
#define EARLY_SHARE 0.8     /* of the period beyond the guard, that is given to early echoes */
#define ISI_TOLERANCE 1.02  /* a window is as good as the best within this factor of its ISI, */
#define ISI_TO_NOISE 0.002  /* plus this share of the noise, */
#define ISI_TO_SIGNAL 1e-6  /* plus this share of the signal */

struct fft_window {
    int size, reach; /* of the correlation: delay d is at reach + d */
    int s1, s2;      /* of `sent` */
    struct dft *forward, *inverse;
    cf32 *sent, *a, *b;
    float *correlation_power; /* the correlation's power over its mean */
    struct delay_estimator *delay_estimator;
    cf32 *comb;
};

struct fft_window *fft_window_open(const struct grid *grid)
{
    struct fft_window *p = NEW(struct fft_window, 1);
    int spacing = grid->comb * grid->channels, count = (grid->g.k_total - 1) / spacing + 1;

    p->reach = grid->g.guard + P1_SAMPLES;
    p->size = 1 << ceil_log2(2 * p->reach + P1_SAMPLES);
    p->s1 = -1;
    p->forward = dft_open(p->size, DFT_FORWARD);
    p->inverse = dft_open(p->size, DFT_INVERSE);
    p->sent = NEW(cf32, p->size);
    p->a = NEW(cf32, p->size);
    p->b = NEW(cf32, p->size);
    p->correlation_power = NEW(float, 2 * p->reach);
    p->delay_estimator = delay_estimator_open(grid->g.n_fft, spacing, count);
    p->comb = NEW(cf32, count);
    return p;
}

/* Returns the delay of the strongest path. */
static int correlate_p1(struct fft_window *p, struct front_end *front_end, const struct p1 *p1,
                        const struct sync_state *sync, int n_fft)
{
    double sum = LEAST_POWER;
    int best = p->reach;

    if (p->s1 != p1->s1 || p->s2 != p1->s2) {
        memset(p->a, 0, p->size * sizeof(cf32));
        p1_waveform(p->s1 = p1->s1, p->s2 = p1->s2, p->a);
        dft_run(p->forward, p->a, p->sent);
    }
    memset(p->a, 0, p->size * sizeof(cf32));
    front_end_read(front_end, sync, front_end_choose(front_end, sync, 0, n_fft), -p->reach, 1, p->a,
                   2 * p->reach + P1_SAMPLES);
    dft_run(p->forward, p->a, p->b);
    for (int i = 0; i < p->size; i++)
        p->a[i] = cf32_scale(cf32_mul(p->b[i], cf32_conj(p->sent[i])), 1.0F / (float)p->size);
    dft_run(p->inverse, p->a, p->b);
    for (int i = 0; i < 2 * p->reach; i++)
        sum += cf32_power(p->b[i]);
    for (int i = 0; i < 2 * p->reach; i++)
        p->correlation_power[i] = cf32_power(p->b[i]) * (float)(2 * p->reach / sum);
    for (int i = 0; i < 2 * p->reach; i++)
        if (p->correlation_power[i] > p->correlation_power[best])
            best = i;
    return best - p->reach;
}

/* Moves the path by whole periods to where P1 shows one; false if it shows none. */
static bool unalias_by_p1(const struct fft_window *p, int shift, double period,
                          struct profile_tap *path)
{
    double near = period / MAX_PATHS + 2, best = CERTAIN, folded = path->delay;

    for (int fold = -1; fold <= 1; fold++) {
        double at = p->reach + shift + folded + fold * period;
        for (int i = MAX((int)(at - near), 0); i <= MIN(at + near, 2 * p->reach - 1); i++)
            if (p->correlation_power[i] > best)
                best = p->correlation_power[i], path->delay = folded + fold * period;
    }
    return best > CERTAIN;
}

static bool has_path_near(const struct delay_profile *profile, double delay)
{
    for (int i = 0; i < profile->count; i++)
        if (fabs(remainder(profile->paths[i].delay - delay, profile->period)) <
            profile->resolution + PATH_WIDTH)
            return true;
    return false;
}

/* A faint path is taken to be late rather than early, as echoes mostly are. */
static void unalias(const struct fft_window *p, int shift, int guard, struct delay_profile *profile)
{
    double period = profile->period, earliest = INFINITY, strongest = 0;
    bool placed[MAX_PATHS];

    for (int i = 0; i < profile->count; i++)
        strongest = MAX(strongest, profile->paths[i].power);
    for (int i = 0; i < profile->count; i++) {
        struct profile_tap *path = &profile->paths[i];
        placed[i] =
            path->power > LEAST_P1_PATH * strongest && unalias_by_p1(p, shift, period, path);
        earliest = placed[i] ? MIN(earliest, path->delay) : earliest;
    }
    double middle = earliest + period / 2 - MIN(period / 2, EARLY_SHARE * (period - guard));
    /* The ends of the range must not cut a path in two. */
    for (int step = 0; step < MOST_STEPS && has_path_near(profile, middle + period / 2); step++)
        middle += PATH_WIDTH;
    for (int i = 0; i < profile->count && isfinite(earliest); i++)
        if (!placed[i])
            profile->paths[i].delay = middle + remainder(profile->paths[i].delay - middle, period);
}

/* A path that lies d samples outside the guard turns 2 d / N_FFT of its power into ISI and ICI. */
static double interference(const struct delay_profile *profile, const struct geometry *g,
                           double middle)
{
    double sum = 0;

    for (int i = 0; i < profile->count; i++)
        sum += profile->paths[i].power *
               MAX(fabs(profile->paths[i].delay - middle) - g->guard / 2.0, 0);
    return 2 * sum / g->n_fft;
}

double fft_window_interference(const struct delay_profile *profile, const struct geometry *g)
{
    return interference(profile, g, 0);
}

/* The middle of the positions that are as good as the best; 0 if that is near enough. */
static double best_move(const struct delay_profile *profile, const struct geometry *g)
{
    enum { STEPS = 512 };
    double low = INFINITY, high = -INFINITY, isi[STEPS + 1], least = INFINITY;
    int first = 0, last = STEPS;

    for (int i = 0; i < profile->count; i++) {
        low = MIN(low, profile->paths[i].delay - g->guard);
        high = MAX(high, profile->paths[i].delay + g->guard);
    }
    double step = (high - low) / STEPS;
    for (int i = 0; i <= STEPS; i++) {
        isi[i] = interference(profile, g, low + i * step);
        least = MIN(least, isi[i]);
    }
    double good =
        ISI_TOLERANCE * least + ISI_TO_NOISE * profile->noise + ISI_TO_SIGNAL * profile->power;
    while (isi[first] > good)
        first++;
    while (isi[last] > good)
        last--;
    double move = low + (first + last) * step / 2;
    return fabs(move) <= (last - first) * step / 8 + 1 ? 0 : round(move);
}

bool fft_window_place(struct fft_window *p, struct grid *grid, struct front_end *front_end,
                      const struct p1 *p1, struct sync_state *sync,
                      struct impulse_response *impulse_response)
{
    const struct geometry *g = &grid->g;
    struct delay_profile profile;
    int shift = p1 ? correlate_p1(p, front_end, p1, sync, g->n_fft) : 0;

    if (!p1)
        memset(p->correlation_power, 0, sizeof(float) * 2 * p->reach);
    if (abs(shift) <= g->guard / 2)
        shift = 0;
    sync_advance(sync, shift);
    grid_read(grid, front_end, sync, 0, g->n_p2);
    delay_estimator_reset(p->delay_estimator);
    for (int l = 0; l < g->n_p2; l++)
        for (int channel = 0; channel < grid->channels; channel++)
            delay_estimator_add(p->delay_estimator, p->comb, grid_comb(grid, l, channel, p->comb));
    delay_estimator_paths(p->delay_estimator, g->n_p2 < 4 ? CERTAIN : CERTAIN / 3.0, &profile);
    if (profile.power <= LEAST_P2_SNR * profile.noise || profile.count == 0)
        return false;

    unalias(p, shift, g->guard, &profile);
    impulse_response->peak_count = delay_estimator_peaks(
        p->delay_estimator, impulse_response->peaks, COUNT_OF(impulse_response->peaks));
    double move = best_move(&profile, g);
    for (struct profile_tap *peak = impulse_response->peaks;
         peak < impulse_response->peaks + impulse_response->peak_count; peak++)
        peak->delay = delay_profile_unalias(&profile, peak->delay, profile.period) - move;
    for (int i = 0; i < profile.count; i++)
        profile.paths[i].delay -= move;
    impulse_response->profile = profile;
    sync_advance(sync, move);
    if (move != 0)
        grid_read(grid, front_end, sync, 0, g->n_p2);
    return true;
}

void fft_window_close(struct fft_window *p)
{
    dft_close(p->forward);
    dft_close(p->inverse);
    delay_estimator_close(p->delay_estimator);
    free(p->sent);
    free(p->a);
    free(p->b);
    free(p->correlation_power);
    free(p->comb);
    free(p);
}
