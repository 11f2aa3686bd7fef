#include "demod/mode_check.h"

#include "demod/tracking/pilot_fit.h"

/* Tuned. */
enum { FIRST_SYMBOLS = 4, SPREAD_SYMBOLS = 12 }; /* that are tried: after P2, over the frame */
#define SAME_POWER_LOW 0.6F /* a symbol with this power, over P2's, is of the same signal */
#define SAME_POWER_HIGH 1.6F
#define LEAST_GAIN 0.55      /* of P2's, for a symbol of the right mode */
#define LEAST_CONTINUAL 0.75 /* of the symbol's gain, that its continual pilots must show */
#define MOST_MISFIT 0.7      /* noise over the signal that they may show, */
#define MISFIT_RATIO 2.5     /* beyond this times what the other pilots do */
#define SPUR_LIMIT 16        /* times the mean pilot power: stronger pilots are weighted down */

/* The continual pilots of symbol l, or the others, against a response. */
static struct pilot_fit fit_pilots(const struct mode_evidence *e, int l, cf32 *const response[2],
                                   bool continual)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    struct pilot_fit fit = {0};

    for (int i = 0; i < set->map->pilot_count; i++)
        if (!!(set->map->kinds[i] & PILOT_CONTINUAL) == continual)
            pilot_fit_add(&fit, symbol->pilots[i], response[set->channel[i]][set->k[i]], 0,
                          e->noise->precision[set->k[i]], SPUR_LIMIT * symbol->pilot_power);
    return fit;
}

/* The noise over the signal that a fit to pilots of this energy shows. */
static double noise_shown(const struct pilot_fit *fit, double energy)
{
    return (1 / pilot_fit_coherence(fit) - 1) * energy;
}

/* Wrong scattered pilots weaken the estimate, and wrong continual ones do not agree with it. */
static bool pilots_fit(const struct mode_evidence *e, int l)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    int p2 = e->grid->g.n_p2 - 1;
    double at_p2 = cf32_power(e->grid->symbols[p2].gain) *
                   fit_pilots(e, l, e->response(e->context, p2), true).reference;
    cf32 *const *response = e->response(e->context, l);
    struct pilot_fit fit = fit_pilots(e, l, response, true),
                     others = fit_pilots(e, l, response, false);
    double expected = sqrtf(cf32_power(symbol->gain)), found = cabs(pilot_fit_gain(&fit));
    double energy = set->energy[set->continual[0]];
    double std_error = sqrt(e->noise->median / (2 * energy * fit.reference));

    return expected > LEAST_GAIN * sqrt(at_p2 / fit.reference) - 2 * std_error &&
           found > LEAST_CONTINUAL * expected - 2 * std_error &&
           noise_shown(&fit, energy) <
               MOST_MISFIT + MISFIT_RATIO * noise_shown(&others, set->energy[0]);
}

/* Beyond the estimated segment, coherence must tell. */
static bool has_wrong_pilots(const struct mode_evidence *e, int l)
{
    const struct symbol_run *segment = e->segments;
    double share = e->p2_profile->power / (e->p2_profile->power + e->p2_profile->noise);

    if (l < segment->end)
        return !pilots_fit(e, l);
    while (l >= segment->end)
        segment++;
    return !e->grid->symbols[l].coherent || segment->misnumbered ||
           1 / (1 + segment->noise) < share * share / 2;
}

/* Whether half of the symbols that it tries have the power of P2, but the wrong pilots. */
static bool symbols_are_wrong(const struct mode_evidence *e, int most, int stride)
{
    const struct grid *grid = e->grid;
    float at_p2 = grid->symbols[grid->g.n_p2 - 1].band_power;
    int tried = 0, wrong = 0;

    for (int l = grid->g.n_p2; l < grid->g.l_f && grid_is_normal(grid, l) && tried < most;
         l += stride, tried++) {
        float power = grid->symbols[l].band_power;
        if (power > SAME_POWER_LOW * at_p2 && power < SAME_POWER_HIGH * at_p2)
            wrong += has_wrong_pilots(e, l);
    }
    return tried > 0 && wrong >= MAX(tried / 2, 1);
}

/* Another mode's symbols are wrong from the first on, and to the end. */
bool is_wrong_mode(const struct mode_evidence *e)
{
    const struct geometry *g = &e->grid->g;

    return !e->segments[0].misnumbered && symbols_are_wrong(e, FIRST_SYMBOLS, 1) &&
           symbols_are_wrong(e, SPREAD_SYMBOLS, (g->l_f - g->n_p2) / SPREAD_SYMBOLS | 1);
}
