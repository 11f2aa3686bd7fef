/*
 * P2's pilots show even faint paths, but cannot tell a late echo from an early one that lies a
 * whole span before it. Correlating with P1 shows only strong paths, but where they truly are.
 */
#include "demod/tracking/fft_window.h"

#include <stdlib.h>

#include "ofdm/fft.h"
#include "ofdm/p1.h"

#define CERTAIN 14 /* times the mean of the noise: chance gets there once in a million */

struct placer {
    int size, reach; /* of the correlation: delay d is at reach + d */
    int s1, s2;      /* of `sent` */
    struct dft *forward, *inverse;
    cf32 *sent, *a, *b;
    float *evidence; /* the correlation's power over its mean */
    struct profiler *profiler;
    cf32 *comb;
};

struct placer *placer_open(const struct grid *grid)
{
    struct placer *p = NEW(struct placer, 1);
    int spacing = grid->comb * grid->sides, count = (grid->g.k_total - 1) / spacing + 1;

    p->reach = grid->g.guard + P1_SAMPLES;
    p->size = 1 << ceil_log2(2 * p->reach + P1_SAMPLES);
    p->s1 = -1;
    p->forward = dft_open(p->size, DFT_FORWARD);
    p->inverse = dft_open(p->size, DFT_INVERSE);
    p->sent = NEW(cf32, p->size);
    p->a = NEW(cf32, p->size);
    p->b = NEW(cf32, p->size);
    p->evidence = NEW(float, 2 * p->reach);
    p->profiler = profiler_open(grid->g.n_fft, spacing, count);
    p->comb = NEW(cf32, count);
    return p;
}

/* Returns the delay of the strongest path. */
static int correlate_p1(struct placer *p, struct front_end *front_end, const struct p1 *p1,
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
        p->evidence[i] = cf32_power(p->b[i]) * (float)(2 * p->reach / sum);
    for (int i = 0; i < 2 * p->reach; i++)
        if (p->evidence[i] > p->evidence[best])
            best = i;
    return best - p->reach;
}

/* Moves the path by whole spans to where P1 shows one; false if it shows none. */
static bool unfold_by_p1(const struct placer *p, int shift, double span, struct tap *path)
{
    double near = span / MAX_PATHS + 2, best = CERTAIN, folded = path->delay;

    for (int fold = -1; fold <= 1; fold++) {
        double at = p->reach + shift + folded + fold * span;
        for (int i = MAX((int)(at - near), 0); i <= MIN(at + near, 2 * p->reach - 1); i++)
            if (p->evidence[i] > best)
                best = p->evidence[i], path->delay = folded + fold * span;
    }
    return best > CERTAIN;
}

/* A faint path is taken to be late rather than early, as echoes mostly are. */
static void unfold(const struct placer *p, int shift, int guard, struct delay_profile *profile)
{
    double span = profile->span, earliest = INFINITY, strongest = 0;
    bool placed[MAX_PATHS];

    for (int i = 0; i < profile->count; i++)
        strongest = MAX(strongest, profile->paths[i].power);
    for (int i = 0; i < profile->count; i++) {
        struct tap *path = &profile->paths[i];
        placed[i] = path->power > 0.003 * strongest && unfold_by_p1(p, shift, span, path);
        earliest = placed[i] ? MIN(earliest, path->delay) : earliest;
    }
    double middle = earliest + span / 2 - MIN(span / 2, 0.8 * (span - guard));
    for (int i = 0; i < profile->count && isfinite(earliest); i++)
        if (!placed[i])
            profile->paths[i].delay = middle + remainder(profile->paths[i].delay - middle, span);
}

static double interference(const struct delay_profile *profile, const struct geometry *g,
                           double middle)
{
    double sum = 0;

    for (int i = 0; i < profile->count; i++)
        sum += profile->paths[i].power *
               MAX(fabs(profile->paths[i].delay - middle) - g->guard / 2.0, 0);
    return 2 * sum / g->n_fft;
}

/* The middle of the positions that are as good as the best; 0 if that is near enough. */
static double best_move(const struct delay_profile *profile, const struct geometry *g)
{
    enum { STEPS = 512 };
    double low = INFINITY, high = -INFINITY, harm[STEPS + 1], least = INFINITY;
    int first = 0, last = STEPS;

    for (int i = 0; i < profile->count; i++) {
        low = MIN(low, profile->paths[i].delay - g->guard);
        high = MAX(high, profile->paths[i].delay + g->guard);
    }
    double step = (high - low) / STEPS;
    for (int i = 0; i <= STEPS; i++) {
        harm[i] = interference(profile, g, low + i * step);
        least = MIN(least, harm[i]);
    }
    double good = 1.02 * least + 0.002 * profile->noise + 1e-6 * profile->power;
    while (harm[first] > good)
        first++;
    while (harm[last] > good)
        last--;
    double move = low + (first + last) * step / 2;
    return fabs(move) <= (last - first) * step / 8 + 1 ? 0 : round(move);
}

bool placer_run(struct placer *p, struct grid *grid, struct front_end *front_end,
                const struct p1 *p1, struct sync_state *sync, struct placement *placement)
{
    const struct geometry *g = &grid->g;
    struct delay_profile profile;
    int shift = p1 ? correlate_p1(p, front_end, p1, sync, g->n_fft) : 0;

    if (!p1)
        memset(p->evidence, 0, sizeof(float) * 2 * p->reach);
    if (abs(shift) <= g->guard / 2)
        shift = 0;
    sync_advance(sync, shift);
    grid_read(grid, front_end, sync, 0, g->n_p2);
    profiler_reset(p->profiler);
    for (int l = 0; l < g->n_p2; l++)
        for (int side = 0; side < grid->sides; side++)
            profiler_add(p->profiler, p->comb, grid_comb(grid, l, side, p->comb));
    profiler_paths(p->profiler, g->n_p2 < 4 ? CERTAIN : CERTAIN / 3.0, &profile);
    if (profile.power <= 0.04 * profile.noise || profile.count == 0)
        return false;

    unfold(p, shift, g->guard, &profile);
    placement->peak_count =
        profiler_peaks(p->profiler, placement->peaks, COUNT_OF(placement->peaks));
    double move = best_move(&profile, g);
    for (struct tap *peak = placement->peaks; peak < placement->peaks + placement->peak_count;
         peak++)
        peak->delay = delay_profile_unfold(&profile, peak->delay, profile.span) - move;
    for (int i = 0; i < profile.count; i++)
        profile.paths[i].delay -= move;
    placement->profile = profile;
    sync_advance(sync, move);
    if (move != 0)
        grid_read(grid, front_end, sync, 0, g->n_p2);
    return true;
}

void placer_close(struct placer *p)
{
    dft_close(p->forward);
    dft_close(p->inverse);
    profiler_close(p->profiler);
    free(p->sent);
    free(p->a);
    free(p->b);
    free(p->evidence);
    free(p->comb);
    free(p);
}
