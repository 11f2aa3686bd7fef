/*
 * The channel is estimated from the rows, and the rows are fitted to the channel, in turns. It is
 * first taken to stand still but for a gain in each row, which is cheap and leaves the least noise;
 * only if the pilots say otherwise is it allowed to move.
 */
#include "demod/channel_estimation/channel_estimator.h"

#include <stdlib.h>

#include "demod/tracking/pilot_fit.h"

void estimator_open(struct estimator *e, struct grid *grid)
{
    e->grid = grid;
    e->channel = channel_open(grid);
    noise_open(&e->noise, grid);
    e->delays = NEW(struct fit_point, grid->g.l_f);
    e->errors = NEW(float, grid->g.k_total);
    e->doubts = NEW(float, grid->g.l_f);
    e->scratch = NEW(float, grid->g.l_f);
}

/* The noise `left` in the estimate flatters the pilots that made it, and wrongs the rest. */
static void fit_row(struct estimator *e, int l, float left)
{
    struct row *row = &e->grid->rows[l];
    const struct pilot_set *set = row->set;
    cf32 *const *h = channel_at(e->channel, l);
    int count = set->map->pilot_count, middle = e->grid->g.k_total / 2;
    struct match match = {0};

    for (int i = 0; i < count; i++) {
        int k = set->k[i];
        match_add(&match, row->pilots[i], h[set->side[i]][k], (float)(k - middle),
                  set->energy[i] * e->noise.precision[k], 16 * row->pilot_power);
    }
    bool holds = match_holds(&match);
    row->gain = holds ? narrow(match_gain(&match)) : (cf32){0, 0};
    for (int i = 0; i < count; i++) {
        cf32 foretold = cf32_mul(h[set->side[i]][set->k[i]], row->gain);
        float error = cf32_power(cf32_sub(row->pilots[i], foretold));
        e->errors[i] = MAX(error + (set->in_column[i] ? left : -left), error / 2) * set->energy[i];
        if (row->coherent && !set->in_column[i] && set->continual_count)
            e->misfit += error;
    }
    row->noise = noise_add_row(&e->noise, row, e->errors);
    e->doubts[l] = holds ? sqrtf(row->noise / (2 * match.reference)) : 0;
    e->delays[l] = (struct fit_point){l, 0, 0};
    if (holds && row->coherent)
        e->delays[l] = (struct fit_point){l, match_delay(&match, e->grid->g.n_fft),
                                          cf32_power(row->gain) * match.reference};
}

static float usual(struct estimator *e, const struct span *span, bool of_noise)
{
    int count = 0;

    for (const struct row *row = e->grid->rows + span->first; row < e->grid->rows + span->end;
         row++)
        if (row->coherent)
            e->scratch[count++] = of_noise ? row->noise : sqrtf(cf32_power(row->gain));
    return quantile(e->scratch, count, 0.5);
}

/* One row's few pilots say less than all rows do, unless it plainly differs from them. */
static void even_out(struct estimator *e, const struct span *span)
{
    e->usual_gain = usual(e, span, false);
    e->usual_noise = MAX(usual(e, span, true), LEAST_POWER);
    for (int l = span->first; l < span->end; l++) {
        struct row *row = &e->grid->rows[l];
        float size = sqrtf(cf32_power(row->gain));
        float noise_doubt = 1 / sqrtf((float)row->set->map->pilot_count);
        if (size > 0 && fabsf(size - e->usual_gain) < 3 * e->doubts[l])
            row->gain = cf32_scale(row->gain, e->usual_gain / size);
        if (fabsf(logf(row->noise / e->usual_noise)) < 3 * noise_doubt)
            row->noise = e->usual_noise;
        e->delays[l].weight /= row->noise;
    }
}

static void fit(struct estimator *e, const struct span *span, const struct delay_profile *guide,
                bool find_spurs)
{
    double left =
        channel_estimate(e->channel, span, e->basis, &e->doppler, guide, e->noise.precision);

    e->misfit = 0;
    for (int l = span->first; l < span->end; l++)
        fit_row(e, l, (float)left);
    even_out(e, span);
    if (find_spurs)
        noise_find_spurs(&e->noise, e->channel, span);
    noise_update(&e->noise);
}

/* Returns the greatest change, in samples. */
static double refine_delay(struct estimator *e, struct span *span)
{
    int rows = span->end - span->first;
    struct quadratic more =
        quadratic_fit(e->delays + span->first, rows, 2 * span->coherent > e->grid->g.l_f);
    double most = 0;

    for (int l = span->first; l < span->end; l++) {
        grid_undo(e->grid, l, 0, quadratic_at(&more, l));
        if (e->grid->rows[l].coherent)
            most = MAX(most, fabs(quadratic_at(&more, l)));
    }
    span->delay.value += more.value;
    span->delay.slope += more.slope;
    span->delay.bend += more.bend;
    return most;
}

/* Whether the rows differ in power as only a fade or a change of gain makes them. */
static bool is_uneven(struct estimator *e, const struct span *span)
{
    const struct row *rows = e->grid->rows;
    float least = INFINITY, most = 0;

    for (int l = span->first; l < span->end; l++)
        if (rows[l].coherent)
            least = MIN(least, rows[l].band_power), most = MAX(most, rows[l].band_power);
    return most > 2 * least;
}

static float level_of(const struct grid *grid, const struct row *row)
{
    double sum = LEAST_POWER;

    for (int k = 0; k < grid->g.k_total; k++)
        sum += cf32_power(row->cells[k]);
    return (float)sqrt(sum / grid->g.k_total);
}

/* The first guess at the rows' gains: 1, but for these. */
enum guess {
    LEVELLED = 1, /* as large as the row's power says */
    STEADY = 2,   /* puts back the phase that was undone beyond its curve: the paths made it */
    GUESSES = 4,
};

static void guess_gains(struct estimator *e, const struct span *span, unsigned guess)
{
    for (int l = span->first; l < span->end; l++) {
        struct row *row = &e->grid->rows[l];
        cf32 turn =
            guess & STEADY ? cf32_turn(quadratic_at(&span->phase, l) - row->phase) : (cf32){1, 0};
        row->gain = cf32_scale(turn, guess & LEVELLED ? level_of(e->grid, row) : 1);
    }
}

static void start(struct estimator *e, const struct span *span, enum basis basis,
                  struct doppler doppler, unsigned guess)
{
    e->basis = basis;
    e->doppler = doppler;
    noise_reset(&e->noise);
    guess_gains(e, span, guess);
    for (int l = span->first; l < span->end; l++)
        e->grid->rows[l].noise = (float)doppler.noise + LEAST_POWER;
}

static double change(struct estimator *e, const struct span *span)
{
    return doppler_evidence(e->grid, span, channel_at(e->channel, span->first), e->noise.precision);
}

/* False if the channel moves too much for that. */
static bool fit_still(struct estimator *e, struct span *span, const struct delay_profile *guide)
{
    enum { MOST_ROUNDS = 4 };
    const double settled = 0.05; /* samples */

    start(e, span, FROM_COLUMNS, (struct doppler){.noise = 1}, is_uneven(e, span) ? LEVELLED : 0);
    fit(e, span, guide, true);
    if (change(e, span) > 0.05)
        return false;
    for (int round = 1; round < MOST_ROUNDS; round++) {
        double moved = refine_delay(e, span);
        fit(e, span, guide, false);
        if (moved < settled)
            break;
    }
    return change(e, span) <= MAX(0.012 * e->usual_noise, 3e-6);
}

/* Whether any row or carrier is so unlike the rest that the estimate should heed it less. */
static bool has_outliers(const struct estimator *e, const struct span *span)
{
    for (const struct row *row = e->grid->rows + span->first; row < e->grid->rows + span->end;
         row++)
        if (row->coherent && row->noise > 4 * e->usual_noise)
            return true;
    for (int k = 0; k < e->grid->g.k_total; k += e->grid->g.dx)
        if (e->noise.precision[k] < 0.1F)
            return true;
    return false;
}

/* Returns how badly it fits. */
static double fit_from(struct estimator *e, const struct span *span, enum basis basis,
                       const struct delay_profile *guide, struct doppler doppler, unsigned guess)
{
    start(e, span, basis, doppler, guess);
    fit(e, span, guide, true);
    if (guess & LEVELLED || has_outliers(e, span))
        fit(e, span, guide, false);
    return e->misfit;
}

/* The guess under which the continual pilots move the most smoothly, and how they then move. */
static unsigned best_guess(struct estimator *e, const struct span *span, struct doppler *doppler)
{
    unsigned best = 0;
    double least = INFINITY;

    *doppler = (struct doppler){.noise = 1};
    for (unsigned guess = 0; guess < GUESSES; guess += is_uneven(e, span) ? LEVELLED : STEADY) {
        guess_gains(e, span, guess);
        struct doppler found = doppler_measure(e->grid, span);
        if (found.frequency > 0 && found.surprise < least)
            least = found.surprise, best = guess, *doppler = found;
    }
    return best;
}

static void fit_moving(struct estimator *e, const struct span *span,
                       const struct delay_profile *guide)
{
    int dy = e->grid->g.dy;
    struct doppler doppler;
    unsigned guess = best_guess(e, span, &doppler);
    double misfit = INFINITY;

    if (doppler.frequency * dy > 0.25 || (doppler.frequency > 0 && span->coherent < 3 * dy))
        misfit = fit_from(e, span, FROM_EACH_ROW, guide, doppler, 0);
    if (fit_from(e, span, FROM_COLUMNS, guide, doppler, guess) > misfit)
        fit_from(e, span, FROM_EACH_ROW, guide, doppler, 0);
}

void estimator_run(struct estimator *e, struct span *span, const struct delay_profile *guide)
{
    const struct grid *grid = e->grid;
    const struct doppler still = {.noise = 1};
    double misfit = INFINITY;

    /* With PP8 an echo may lie within the guard and yet fall on the main path in the columns. */
    if (span->first == 0 && grid->rows[0].coherent &&
        delay_profile_collides(guide, (double)grid->g.n_fft / (grid->g.dx * grid->sides)))
        misfit = fit_from(e, span, FROM_P2, guide, still, 0);
    if (!fit_still(e, span, guide))
        fit_moving(e, span, guide);
    if (e->misfit <= misfit)
        return;
    fit_from(e, span, FROM_P2, guide, still, 0);
    refine_delay(e, span);
    fit(e, span, guide, true);
}

bool estimator_explains(struct estimator *e, int l)
{
    const struct row *row = &e->grid->rows[l];
    const struct pilot_set *set = row->set;
    cf32 *const *h = channel_at(e->channel, l);
    struct match match = {0};

    for (int n = 0; n < set->continual_count; n++) {
        int i = set->continual[n], k = set->k[i];
        match_add(&match, row->pilots[i], h[set->side[i]][k], 0, 1, 16 * row->pilot_power);
    }
    double expected = sqrtf(cf32_power(row->gain)), found = cabs(match_gain(&match));
    double doubt = sqrtf(e->usual_noise / (2 * set->energy[set->continual[0]] * match.reference));
    double at_p2 = sqrtf(cf32_power(e->grid->rows[e->grid->g.n_p2 - 1].gain));
    return expected > 0.55 * at_p2 - 2 * doubt && found > 0.75 * expected - 2 * doubt;
}

void estimator_close(struct estimator *e)
{
    channel_close(e->channel);
    noise_close(&e->noise);
    free(e->delays);
    free(e->errors);
    free(e->doubts);
    free(e->scratch);
}
