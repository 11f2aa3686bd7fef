/*
 * Alternating least squares: H from the pilots, then each symbol's gain, noise and timing from H.
 */
#include "demod/channel_estimation/static_estimator.h"

#include <stdlib.h>

#include "demod/channel_estimation/static_misfit.h"
#include "demod/channel_estimation/time_average.h"
#include "demod/tracking/pilot_fit.h"

/* Tuned. */
enum { MOST_ROUNDS = 4 };
#define SETTLED 0.05          /* samples of timing error, below which no round follows */
#define SPUR_LIMIT 16         /* times the mean pilot power: stronger pilots are weighted down */
#define SIGNIFICANT 3         /* standard errors by which a symbol must differ from the median */
#define UNEVEN_POWER 2        /* ratio between symbols that only a fade or an AGC step gives */
#define PLAINLY_VARYING 0.05  /* time-varying power, over the signal, that ends the fit at once */
#define MISFIT_TO_NOISE 0.012 /* misfit over the noise that is tolerated: 0.05 dB */
#define MISFIT_TO_SIGNAL 1e-4 /* or over the signal */
#define NOISE_OVER_P2 10      /* noise of the fit, over that of P2 alone, that is really misfit */

struct static_estimator {
    struct grid *grid;
    struct noise *noise;
    struct time_average *average;
    struct echo_search echo_search;
    double mse; /* of the response */
    struct fit_point *delays;
    float *errors, *std_errors, *scratch;
};

struct static_estimator *static_estimator_open(struct grid *grid, struct noise *noise)
{
    struct static_estimator *e = NEW(struct static_estimator, 1);

    *e = (struct static_estimator){grid,
                                   noise,
                                   time_average_open(grid),
                                   .delays = NEW(struct fit_point, grid->g.l_f),
                                   .errors = NEW(float, grid->g.k_total),
                                   .std_errors = NEW(float, grid->g.l_f),
                                   .scratch = NEW(float, grid->g.l_f)};
    echo_search_open(&e->echo_search, &grid->g);
    return e;
}

cf32 *const *static_estimator_response(const struct static_estimator *e)
{
    return time_average_response(e->average);
}

/*
 * A symbol's gain, noise and timing. The residual is corrected for in-sample bias: pilots used in
 * the fit understate the noise by the estimate's `mse`, and the others overstate it.
 */
static void fit_symbol(struct static_estimator *e, int l, float mse)
{
    struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    cf32 *const *h = static_estimator_response(e);
    int count = set->map->pilot_count, middle = e->grid->g.k_total / 2;
    struct pilot_fit pilot_fit = {0};

    for (int i = 0; i < count; i++) {
        int k = set->k[i];
        pilot_fit_add(&pilot_fit, symbol->pilots[i], h[set->channel[i]][k], (float)(k - middle),
                      set->energy[i] * e->noise->precision[k], SPUR_LIMIT * symbol->pilot_power);
    }
    bool significant = pilot_fit_is_significant(&pilot_fit);
    symbol->gain = significant ? narrow(pilot_fit_gain(&pilot_fit)) : (cf32){0, 0};
    for (int i = 0; i < count; i++) {
        cf32 predicted = cf32_mul(h[set->channel[i]][set->k[i]], symbol->gain);
        float error = cf32_power(cf32_sub(symbol->pilots[i], predicted));
        e->errors[i] = MAX(error + (set->scattered[i] ? mse : -mse), error / 2) * set->energy[i];
    }
    symbol->noise = noise_add_symbol(e->noise, symbol, e->errors);
    e->std_errors[l] = significant ? sqrtf(symbol->noise / (2 * pilot_fit.reference)) : 0;
    e->delays[l] = (struct fit_point){l, 0, 0};
    if (significant && symbol->coherent)
        e->delays[l] = (struct fit_point){l, pilot_fit_delay(&pilot_fit, e->grid->g.n_fft),
                                          cf32_power(symbol->gain) * pilot_fit.reference};
}

static float median_of(struct static_estimator *e, const struct symbol_run *segment, bool of_noise)
{
    int count = 0;

    for (const struct symbol *symbol = e->grid->symbols + segment->first;
         symbol < e->grid->symbols + segment->end; symbol++)
        if (symbol->coherent)
            e->scratch[count++] = of_noise ? symbol->noise : sqrtf(cf32_power(symbol->gain));
    return quantile(e->scratch, count, 0.5);
}

/* Replaces a symbol's gain and noise by the medians, unless they differ significantly. */
static void shrink_to_median(struct static_estimator *e, const struct symbol_run *segment)
{
    float median_gain = median_of(e, segment, false);

    e->noise->median = MAX(median_of(e, segment, true), LEAST_POWER);
    for (int l = segment->first; l < segment->end; l++) {
        struct symbol *symbol = &e->grid->symbols[l];
        float size = sqrtf(cf32_power(symbol->gain));
        float noise_std_error = 1 / sqrtf((float)symbol->set->map->pilot_count);
        if (size > 0 && fabsf(size - median_gain) < SIGNIFICANT * e->std_errors[l])
            symbol->gain = cf32_scale(symbol->gain, median_gain / size);
        if (fabsf(logf(symbol->noise / e->noise->median)) < SIGNIFICANT * noise_std_error)
            symbol->noise = e->noise->median;
        e->delays[l].weight /= symbol->noise;
    }
}

static void find_spurs(struct static_estimator *e, const struct symbol_run *segment)
{
    for (int l = noise_next_spur_symbol(e->noise, segment, -1); l < segment->end;
         l = noise_next_spur_symbol(e->noise, segment, l))
        noise_add_cells(e->noise, l, static_estimator_response(e), 0);
    noise_find_spurs(e->noise);
}

static void fit(struct static_estimator *e, const struct symbol_run *segment,
                const struct delay_profile *p2_profile, bool first)
{
    e->mse = time_average_run(e->average, segment, p2_profile, e->noise->precision);
    for (int l = segment->first; l < segment->end; l++)
        fit_symbol(e, l, (float)e->mse);
    shrink_to_median(e, segment);
    if (first)
        find_spurs(e, segment);
    noise_update(e->noise);
}

/* Returns the greatest change, in samples. */
static double refine_delay(struct static_estimator *e, struct symbol_run *segment)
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
    segment->delay.curvature += more.curvature;
    return most;
}

/* Whether the symbols differ in power as only a fade or a change of gain makes them. */
static bool is_uneven(struct static_estimator *e, const struct symbol_run *segment)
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

/* Far below 1 where an adjacent channel has set the front end's gain. */
static double signal_power(const struct grid *grid, const struct symbol_run *segment)
{
    double sum = 0;

    for (int l = segment->first; l < segment->end; l++)
        sum += grid->symbols[l].coherent ? grid->symbols[l].pilot_power : 0;
    return sum / MAX(segment->coherent, 1);
}

bool static_estimator_run(struct static_estimator *e, struct symbol_run *segment,
                          const struct delay_profile *p2_profile)
{
    cf32 *const *response = static_estimator_response(e);
    double signal = signal_power(e->grid, segment);
    bool uneven = is_uneven(e, segment);

    noise_reset(e->noise);
    for (struct symbol *symbol = e->grid->symbols + segment->first;
         symbol < e->grid->symbols + segment->end; symbol++) {
        symbol->gain = (cf32){uneven ? level_of(e->grid, symbol) : 1, 0};
        symbol->noise = 1;
    }
    fit(e, segment, p2_profile, true);
    if (misfit_varying(e->grid, segment, response, e->noise) > PLAINLY_VARYING * signal)
        return false;
    for (int round = 1; round < MOST_ROUNDS; round++) {
        double moved = refine_delay(e, segment);
        fit(e, segment, p2_profile, false);
        if (moved < SETTLED)
            break;
    }
    double at_p2 = p2_profile->noise * e->grid->symbols[0].set->energy[0];
    if (e->noise->median > NOISE_OVER_P2 * at_p2 + MISFIT_TO_SIGNAL * signal)
        return false;
    double tolerated = MAX(MISFIT_TO_NOISE * e->noise->median, MISFIT_TO_SIGNAL * signal);
    double steady = MAX(misfit_fading(e->grid, segment),
                        misfit_far_echo(&e->echo_search, e->grid, segment, response));
    return steady <= tolerated && misfit_varying(e->grid, segment, response, e->noise) <= tolerated;
}

void static_estimator_close(struct static_estimator *e)
{
    time_average_close(e->average);
    echo_search_close(&e->echo_search);
    free(e->delays);
    free(e->errors);
    free(e->std_errors);
    free(e->scratch);
    free(e);
}
