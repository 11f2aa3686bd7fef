#include "demod/channel_estimation/power_ripple.h"

#define LOUDEST_CELL 8.0F /* times its expected power; tuned: beyond this it is a spur */

void power_ripple_add(const struct grid *grid, int l, cf32 *const response[2], const float *noise,
                      float *ripple, float *scratch)
{
    const struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *cells = symbol->cells, *sum = response[0],
               *difference = response[grid->channels - 1];
    float gain = cf32_power(symbol->gain) / 2, mean = 0, *restrict ratios = scratch;

    for (int k = 0, count = grid->g.k_total; k < count; k++) {
        float ratio = cf32_power(cells[k]) /
                      (gain * (cf32_power(sum[k]) + cf32_power(difference[k])) + noise[k]);
        ratios[k] = MIN(ratio, LOUDEST_CELL);
    }
    /* The mean stands for 1: the pilots' gaps would turn any offset into a comb of echoes. */
    for (int i = 0; i < map->data_count; i++)
        mean += ratios[map->data[i]];
    mean /= (float)map->data_count;
    for (int i = 0; i < map->data_count; i++)
        ripple[map->data[i]] += ratios[map->data[i]] - mean;
}

void power_ripple_error(const struct grid *grid, const float *ripple, int symbols,
                        const cf32 *response, cf32 *error)
{
    float scale = 1 / ((float)symbols * (float)grid->g.k_total);

    for (int k = 0; k < grid->g.k_total; k++)
        error[k] = cf32_scale(response[k], ripple[k] * scale);
}
