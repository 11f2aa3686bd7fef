#include "demod/channel_estimation/noise_beside_ici.h"

#include <stdlib.h>

/* Tuned. */
enum { ITERATIONS = 4 };
#define OUTLIER 8        /* times its expected power, at which a residual is clipped */
#define MODEL_ERROR 0.02 /* of the ICI: the noise is never taken as less */
#define SIGNIFICANT 3    /* standard errors by which a symbol must differ from the median */

/*
 * A residual has the power noise + ICI. The maximum-likelihood noise is the mean of residual - ICI,
 * weighted by 1 / (noise + ICI)^2, which relies on the carriers where the channel moves least.
 */
static float frame_noise(const struct grid *grid, const float *errors, const float *ici,
                         double noise, double least)
{
    for (int i = 0; i < grid->pilot_count; i++)
        least += MODEL_ERROR * ici[i] / grid->pilot_count;
    for (int n = 0; n < ITERATIONS; n++) {
        double sum = 0, weights = LEAST_POWER;
        for (const struct symbol *s = grid->symbols; s < grid->symbols + grid->g.l_f; s++) {
            ptrdiff_t first = s->pilots - grid->pilots;
            for (ptrdiff_t i = first; s->coherent && i < first + s->set->map->pilot_count; i++) {
                double expected = noise + ici[i], weight = 1 / (expected * expected);
                sum += weight * (MIN(errors[i], OUTLIER * expected) - ici[i]);
                weights += weight;
            }
        }
        noise = MAX(sum / weights, least);
    }
    return (float)noise;
}

/* Residuals are scaled to the noise's share of them; so is any excess, which is scaled back. */
void noise_beside_ici(struct noise *noise, float *errors, const float *ici, float least)
{
    const struct grid *grid = noise->grid;
    float level = frame_noise(grid, errors, ici, noise->median, least);
    float *sorted = NEW(float, grid->g.l_f), *scales = NEW(float, grid->g.l_f);
    int count = 0;

    for (int l = 0; l < grid->g.l_f; l++) {
        struct symbol *symbol = &grid->symbols[l];
        ptrdiff_t first = symbol->pilots - grid->pilots, pilots = symbol->set->map->pilot_count;
        for (ptrdiff_t i = first; i < first + pilots; i++) {
            errors[i] *= level / (level + ici[i]);
            scales[l] += (level + ici[i]) / (level * (float)pilots);
        }
        symbol->noise = noise_add_symbol(noise, symbol, errors + first);
        if (symbol->coherent)
            sorted[count++] = symbol->noise;
    }
    float median = quantile(sorted, count, 0.5);
    noise->median = median = MAX(median, least);
    for (int l = 0; l < grid->g.l_f; l++) {
        struct symbol *symbol = &grid->symbols[l];
        float excess = symbol->noise - median;
        if (fabsf(excess) < SIGNIFICANT * median / sqrtf((float)symbol->set->map->pilot_count))
            excess = 0;
        symbol->noise = MAX(median + excess * (excess > 0 ? scales[l] : 1), least);
    }
    free(sorted);
    free(scales);
}
