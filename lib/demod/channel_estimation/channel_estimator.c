/*
 * Channel estimation by alternating least squares: H from the pilots, then each symbol's gain,
 * noise and timing from H. H is first taken to be static, which is cheap and averages the most
 * noise away. Only if the residuals are correlated in time does it get a Doppler spread.
 */
#include "demod/channel_estimation/channel_estimator.h"

#include <stdlib.h>

#include "demod/tracking/pilot_fit.h"

/* Tuned. */
#define SPUR_LIMIT 16         /* times the mean pilot power: stronger pilots are weighted down */
#define SIGNIFICANT 3         /* standard errors by which a symbol must differ from the median */
#define UNEVEN_POWER 2        /* ratio between symbols that only a fade or an AGC step gives */
#define PLAINLY_VARYING 0.05  /* time-varying power, over the signal, that ends the static fit */
#define STATIC_TO_NOISE 0.012 /* the same over the noise, below which H is static: 0.05 dB */
#define STATIC_TO_SIGNAL 3e-6 /* or over the signal */
#define NOISY_SYMBOL 4        /* times the median noise */
#define NOISY_CARRIER 0.1F    /* precision */
#define NEAR_NYQUIST 0.25     /* Doppler times Dy, from which time interpolation may fail */
#define LEAST_GAIN 0.55       /* of P2's, for a symbol of the right mode */
#define LEAST_CONTINUAL 0.75  /* of the symbol's gain, that its continual pilots must show */

void estimator_open(struct estimator *e, struct grid *grid)
{
    e->grid = grid;
    e->interpolator = interpolator_open(grid);
    noise_open(&e->noise, grid);
    e->delays = NEW(struct fit_point, grid->g.l_f);
    e->errors = NEW(float, grid->g.k_total);
    e->std_errors = NEW(float, grid->g.l_f);
    e->scratch = NEW(float, grid->g.l_f);
}

/*
 * A symbol's gain, noise and timing. The residual is corrected for in-sample bias: pilots used in
 * the fit understate the noise by the estimate's `mse`, and the others overstate it.
 */
static void fit_symbol(struct estimator *e, int l, float mse)
{
    struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    cf32 *const *h = interpolator_at(e->interpolator, l);
    int count = set->map->pilot_count, middle = e->grid->g.k_total / 2;
    struct pilot_fit pilot_fit = {0};

    for (int i = 0; i < count; i++) {
        int k = set->k[i];
        pilot_fit_add(&pilot_fit, symbol->pilots[i], h[set->channel[i]][k], (float)(k - middle),
                      set->energy[i] * e->noise.precision[k], SPUR_LIMIT * symbol->pilot_power);
    }
    bool significant = pilot_fit_is_significant(&pilot_fit);
    symbol->gain = significant ? narrow(pilot_fit_gain(&pilot_fit)) : (cf32){0, 0};
    for (int i = 0; i < count; i++) {
        cf32 predicted = cf32_mul(h[set->channel[i]][set->k[i]], symbol->gain);
        float error = cf32_power(cf32_sub(symbol->pilots[i], predicted));
        e->errors[i] = MAX(error + (set->scattered[i] ? mse : -mse), error / 2) * set->energy[i];
        if (symbol->coherent && !set->scattered[i] && set->continual_count)
            e->misfit += error;
    }
    symbol->noise = noise_add_symbol(&e->noise, symbol, e->errors);
    e->std_errors[l] = significant ? sqrtf(symbol->noise / (2 * pilot_fit.reference)) : 0;
    e->delays[l] = (struct fit_point){l, 0, 0};
    if (significant && symbol->coherent)
        e->delays[l] = (struct fit_point){l, pilot_fit_delay(&pilot_fit, e->grid->g.n_fft),
                                          cf32_power(symbol->gain) * pilot_fit.reference};
}

static float median_of(struct estimator *e, const struct segment *segment, bool of_noise)
{
    int count = 0;

    for (const struct symbol *symbol = e->grid->symbols + segment->first;
         symbol < e->grid->symbols + segment->end; symbol++)
        if (symbol->coherent)
            e->scratch[count++] = of_noise ? symbol->noise : sqrtf(cf32_power(symbol->gain));
    return quantile(e->scratch, count, 0.5);
}

/* Replaces a symbol's gain and noise by the medians, unless they differ significantly. */
static void shrink_to_median(struct estimator *e, const struct segment *segment)
{
    e->median_gain = median_of(e, segment, false);
    e->median_noise = MAX(median_of(e, segment, true), LEAST_POWER);
    for (int l = segment->first; l < segment->end; l++) {
        struct symbol *symbol = &e->grid->symbols[l];
        float size = sqrtf(cf32_power(symbol->gain));
        float noise_std_error = 1 / sqrtf((float)symbol->set->map->pilot_count);
        if (size > 0 && fabsf(size - e->median_gain) < SIGNIFICANT * e->std_errors[l])
            symbol->gain = cf32_scale(symbol->gain, e->median_gain / size);
        if (fabsf(logf(symbol->noise / e->median_noise)) < SIGNIFICANT * noise_std_error)
            symbol->noise = e->median_noise;
        e->delays[l].weight /= symbol->noise;
    }
}

static void fit(struct estimator *e, const struct segment *segment,
                const struct delay_profile *p2_profile, bool find_spurs)
{
    double mse = interpolator_design(e->interpolator, segment, e->pilot_source, &e->doppler,
                                     p2_profile, e->noise.precision);

    e->misfit = 0;
    for (int l = segment->first; l < segment->end; l++)
        fit_symbol(e, l, (float)mse);
    shrink_to_median(e, segment);
    if (find_spurs)
        noise_find_spurs(&e->noise, e->interpolator, segment);
    noise_update(&e->noise);
}

/* Returns the greatest change, in samples. */
static double refine_delay(struct estimator *e, struct segment *segment)
{
    int symbols = segment->end - segment->first;
    struct quadratic more =
        quadratic_fit(e->delays + segment->first, symbols, 2 * segment->coherent > e->grid->g.l_f);
    double most = 0;

    for (int l = segment->first; l < segment->end; l++) {
        grid_derotate(e->grid, l, 0, quadratic_at(&more, l));
        if (e->grid->symbols[l].coherent)
            most = MAX(most, fabs(quadratic_at(&more, l)));
    }
    segment->delay.value += more.value;
    segment->delay.slope += more.slope;
    segment->delay.bend += more.bend;
    return most;
}

/* Whether the symbols differ in power as only a fade or a change of gain makes them. */
static bool is_uneven(struct estimator *e, const struct segment *segment)
{
    const struct symbol *symbols = e->grid->symbols;
    float least = INFINITY, most = 0;

    for (int l = segment->first; l < segment->end; l++)
        if (symbols[l].coherent)
            least = MIN(least, symbols[l].band_power), most = MAX(most, symbols[l].band_power);
    return most > UNEVEN_POWER * least;
}

static float level_of(const struct grid *grid, const struct symbol *symbol)
{
    double sum = LEAST_POWER;

    for (int k = 0; k < grid->g.k_total; k++)
        sum += cf32_power(symbol->cells[k]);
    return (float)sqrt(sum / grid->g.k_total);
}

/* The first guess at the symbols' gains: 1, but for these. */
enum guess {
    LEVELLED = 1, /* as large as the symbol's power says */
    STEADY = 2,   /* restores the phase beyond the fitted curve, which is the channel's */
    GUESSES = 4,
};

static void guess_gains(struct estimator *e, const struct segment *segment, unsigned guess)
{
    for (int l = segment->first; l < segment->end; l++) {
        struct symbol *symbol = &e->grid->symbols[l];
        cf32 turn = guess & STEADY ? cf32_turn(quadratic_at(&segment->phase, l) - symbol->phase)
                                   : (cf32){1, 0};
        symbol->gain = cf32_scale(turn, guess & LEVELLED ? level_of(e->grid, symbol) : 1);
    }
}

static void start(struct estimator *e, const struct segment *segment,
                  enum pilot_source pilot_source, struct doppler doppler, unsigned guess)
{
    e->pilot_source = pilot_source;
    e->doppler = doppler;
    noise_reset(&e->noise);
    guess_gains(e, segment, guess);
    for (int l = segment->first; l < segment->end; l++)
        e->grid->symbols[l].noise = (float)doppler.noise + LEAST_POWER;
}

static double varying_power(struct estimator *e, const struct segment *segment)
{
    return doppler_varying_power(e->grid, segment, interpolator_at(e->interpolator, segment->first),
                                 e->noise.precision);
}

/* False if the channel moves too much for that. */
static bool fit_static(struct estimator *e, struct segment *segment,
                       const struct delay_profile *p2_profile)
{
    enum { MOST_ROUNDS = 4 };
    const double settled = 0.05; /* samples */

    start(e, segment, FROM_TIME_FILTER, (struct doppler){.noise = 1},
          is_uneven(e, segment) ? LEVELLED : 0);
    fit(e, segment, p2_profile, true);
    if (varying_power(e, segment) > PLAINLY_VARYING)
        return false;
    for (int round = 1; round < MOST_ROUNDS; round++) {
        double moved = refine_delay(e, segment);
        fit(e, segment, p2_profile, false);
        if (moved < settled)
            break;
    }
    return varying_power(e, segment) <= MAX(STATIC_TO_NOISE * e->median_noise, STATIC_TO_SIGNAL);
}

/* Whether any symbol or carrier is so noisy that a second, weighted fit pays. */
static bool has_outliers(const struct estimator *e, const struct segment *segment)
{
    for (const struct symbol *symbol = e->grid->symbols + segment->first;
         symbol < e->grid->symbols + segment->end; symbol++)
        if (symbol->coherent && symbol->noise > NOISY_SYMBOL * e->median_noise)
            return true;
    for (int k = 0; k < e->grid->g.k_total; k += e->grid->g.dx)
        if (e->noise.precision[k] < NOISY_CARRIER)
            return true;
    return false;
}

/* Returns the misfit. */
static double fit_from(struct estimator *e, const struct segment *segment,
                       enum pilot_source pilot_source, const struct delay_profile *p2_profile,
                       struct doppler doppler, unsigned guess)
{
    start(e, segment, pilot_source, doppler, guess);
    fit(e, segment, p2_profile, true);
    if (guess & LEVELLED || has_outliers(e, segment))
        fit(e, segment, p2_profile, false);
    return e->misfit;
}

/* The guess under which the continual pilots move the most smoothly, and how they then move. */
static unsigned best_guess(struct estimator *e, const struct segment *segment,
                           struct doppler *doppler)
{
    unsigned best = 0;
    double least = INFINITY;

    *doppler = (struct doppler){.noise = 1};
    for (unsigned guess = 0; guess < GUESSES; guess += is_uneven(e, segment) ? LEVELLED : STEADY) {
        guess_gains(e, segment, guess);
        struct doppler found = doppler_measure(e->grid, segment);
        if (found.frequency > 0 && found.prediction_error < least)
            least = found.prediction_error, best = guess, *doppler = found;
    }
    return best;
}

static void fit_varying(struct estimator *e, const struct segment *segment,
                        const struct delay_profile *p2_profile)
{
    int dy = e->grid->g.dy;
    struct doppler doppler;
    unsigned guess = best_guess(e, segment, &doppler);
    double misfit = INFINITY;

    if (doppler.frequency * dy > NEAR_NYQUIST ||
        (doppler.frequency > 0 && segment->coherent < 3 * dy))
        misfit = fit_from(e, segment, FROM_EACH_SYMBOL, p2_profile, doppler, 0);
    if (fit_from(e, segment, FROM_TIME_FILTER, p2_profile, doppler, guess) > misfit)
        fit_from(e, segment, FROM_EACH_SYMBOL, p2_profile, doppler, 0);
}

void estimator_run(struct estimator *e, struct segment *segment,
                   const struct delay_profile *p2_profile)
{
    const struct grid *grid = e->grid;
    const struct doppler still = {.noise = 1};
    double misfit = INFINITY;

    /* With PP8, an echo within the guard can alias onto the main path at a spacing of Dx. */
    if (segment->first == 0 && grid->symbols[0].coherent &&
        delay_profile_is_aliased(p2_profile, (double)grid->g.n_fft / (grid->g.dx * grid->channels)))
        misfit = fit_from(e, segment, FROM_P2, p2_profile, still, 0);
    if (!fit_static(e, segment, p2_profile))
        fit_varying(e, segment, p2_profile);
    if (e->misfit <= misfit)
        return;
    fit_from(e, segment, FROM_P2, p2_profile, still, 0);
    refine_delay(e, segment);
    fit(e, segment, p2_profile, true);
}

bool estimator_explains(struct estimator *e, int l)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    cf32 *const *h = interpolator_at(e->interpolator, l);
    struct pilot_fit pilot_fit = {0};

    for (int n = 0; n < set->continual_count; n++) {
        int i = set->continual[n], k = set->k[i];
        pilot_fit_add(&pilot_fit, symbol->pilots[i], h[set->channel[i]][k], 0, 1,
                      SPUR_LIMIT * symbol->pilot_power);
    }
    double expected = sqrtf(cf32_power(symbol->gain)), found = cabs(pilot_fit_gain(&pilot_fit));
    double std_error =
        sqrtf(e->median_noise / (2 * set->energy[set->continual[0]] * pilot_fit.reference));
    double at_p2 = sqrtf(cf32_power(e->grid->symbols[e->grid->g.n_p2 - 1].gain));
    return expected > LEAST_GAIN * at_p2 - 2 * std_error &&
           found > LEAST_CONTINUAL * expected - 2 * std_error;
}

void estimator_close(struct estimator *e)
{
    interpolator_close(e->interpolator);
    noise_close(&e->noise);
    free(e->delays);
    free(e->errors);
    free(e->std_errors);
    free(e->scratch);
}
