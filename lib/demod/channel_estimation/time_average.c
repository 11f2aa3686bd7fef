#include "demod/channel_estimation/time_average.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"

/* Tuned. */
#define PATH_THRESHOLD 7  /* times the noise floor of the delay profile */
#define UNSEEN_PATHS 0.05 /* power over the noise, allowed for anywhere in the guard */

struct time_average {
    const struct grid *grid;
    cf32 *values[2], *response[2]; /* at the pilot-bearing carriers of each channel; at all */
    float *weights, *trust;
    struct delay_estimator *delay_estimator;
    struct frequency_filter *filter;
};

static int pilot_carriers_of(const struct grid *grid, int channel)
{
    return (grid->pilot_carriers - channel + grid->channels - 1) / grid->channels;
}

struct time_average *time_average_open(const struct grid *grid)
{
    const struct geometry *g = &grid->g;
    struct time_average *a = NEW(struct time_average, 1);
    int spacing = g->dx * grid->channels;

    a->grid = grid;
    for (int c = 0; c < grid->channels; c++) {
        a->values[c] = NEW(cf32, grid->pilot_carriers);
        a->response[c] = NEW(cf32, g->k_total + FREQUENCY_FILTER_SLACK);
    }
    a->weights = NEW(float, grid->pilot_carriers);
    a->trust = NEW(float, grid->pilot_carriers);
    a->delay_estimator = delay_estimator_open(g->n_fft, spacing, pilot_carriers_of(grid, 0));
    a->filter = frequency_filter_open(g->n_fft, g->k_total, spacing,
                                      pilot_carriers_of(grid, grid->channels - 1));
    return a;
}

static cf32 *value_of(const struct time_average *a, int j)
{
    int shift = a->grid->channels - 1;

    return &a->values[j & shift][j >> shift];
}

/* Weighted least squares: H = sum of w conj(gain) pilot / sum of w |gain|^2, w = energy / noise. */
static void average(struct time_average *a, const struct symbol_run *segment)
{
    const struct grid *grid = a->grid;
    float per_dx = 1 / (float)grid->g.dx;

    memset(a->weights, 0, grid->pilot_carriers * sizeof(float));
    for (int c = 0; c < grid->channels; c++)
        memset(a->values[c], 0, grid->pilot_carriers * sizeof(cf32));
    for (const struct symbol *symbol = grid->symbols + segment->first;
         symbol < grid->symbols + segment->end; symbol++) {
        const struct pilot_set *set = symbol->set;
        cf32 factor = cf32_scale(cf32_conj(symbol->gain), 1 / symbol->noise);
        float weight = cf32_power(symbol->gain) / symbol->noise;
        for (int i = 0; symbol->coherent && i < set->count; i++) {
            if (!set->scattered[i])
                continue;
            int j = (int)((float)set->k[i] * per_dx + 0.5F);
            cf32 *value = value_of(a, j);
            *value =
                cf32_add(*value, cf32_scale(cf32_mul(symbol->pilots[i], factor), set->energy[i]));
            a->weights[j] += weight * set->energy[i];
        }
    }
    for (int j = 0; j < grid->pilot_carriers; j++)
        *value_of(a, j) = cf32_scale(*value_of(a, j), 1 / (a->weights[j] + LEAST_POWER));
}

static void design_filter(struct time_average *a, const struct delay_profile *p2_profile)
{
    const struct grid *grid = a->grid;
    struct delay_profile profile;

    delay_estimator_reset(a->delay_estimator);
    for (int c = 0; c < grid->channels; c++)
        delay_estimator_add(a->delay_estimator, a->values[c], pilot_carriers_of(grid, c));
    delay_estimator_paths(a->delay_estimator, PATH_THRESHOLD, &profile);
    for (int i = 0; i < profile.count; i++)
        profile.paths[i].delay =
            delay_profile_unalias(p2_profile, profile.paths[i].delay, profile.period);
    frequency_filter_design(a->filter, &profile, MIN(grid->g.guard, profile.period),
                            UNSEEN_PATHS * profile.noise);
}

/* Returns whether any carrier was so noisy that its value gave way to its neighbours'. */
static bool repair(struct time_average *a, const float *precision)
{
    const struct grid *grid = a->grid;
    bool repaired = false;

    for (int c = 0; c < grid->channels; c++) {
        int count = pilot_carriers_of(grid, c);
        for (int n = 0; n < count; n++)
            a->trust[n] = frequency_filter_trust(precision[(n * grid->channels + c) * grid->g.dx]);
        repaired |= frequency_filter_repair(a->filter, a->values[c], a->trust, count);
    }
    return repaired;
}

double time_average_run(struct time_average *a, const struct symbol_run *segment,
                        const struct delay_profile *p2_profile, const float *precision)
{
    const struct grid *grid = a->grid;

    average(a, segment);
    design_filter(a, p2_profile);
    if (repair(a, precision))
        design_filter(a, p2_profile); /* a spur had raised the profile's noise floor */
    for (int c = 0; c < grid->channels; c++)
        frequency_filter_run(a->filter, a->values[c], pilot_carriers_of(grid, c), c * grid->g.dx,
                             a->response[c]);
    return frequency_filter_error(a->filter);
}

cf32 *const *time_average_response(const struct time_average *a)
{
    return a->response;
}

void time_average_close(struct time_average *a)
{
    for (int c = 0; c < 2; c++) {
        free(a->values[c]);
        free(a->response[c]);
    }
    free(a->weights);
    free(a->trust);
    delay_estimator_close(a->delay_estimator);
    frequency_filter_close(a->filter);
    free(a);
}
