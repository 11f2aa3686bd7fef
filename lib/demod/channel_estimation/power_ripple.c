#include "demod/channel_estimation/power_ripple.h"

#define LOUDEST_CELL 8.0F /* times its expected power; tuned: beyond this it is a spur */

static void set_all_but_data(const struct symbol_map *map, float *values, float value)
{
    for (int i = 0; i < map->pilot_count; i++)
        values[map->pilots[i]] = value;
    for (int i = 0; i < map->reserved_count; i++)
        values[map->reserved[i]] = value;
}

void power_ripple_add(const struct grid *grid, int l, cf32 *const response[2], const float *noise,
                      float *ripple, float *scratch)
{
    const struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *cells = symbol->cells, *sum = response[0],
               *difference = response[grid->channels - 1];
    float gain = cf32_power(symbol->gain) / 2, *restrict ratios = scratch;
    int count = grid->g.k_total;

    for (int k = 0; k < count; k++) {
        float ratio = cf32_power(cells[k]) /
                      (gain * (cf32_power(sum[k]) + cf32_power(difference[k])) + noise[k]);
        ratios[k] = MIN(ratio, LOUDEST_CELL);
    }
    /* The mean stands for 1: the pilots' gaps would turn any offset into a comb of echoes. */
    set_all_but_data(map, ratios, 0);
    float mean = clipped_mean(ratios, count, INFINITY) * (float)count / (float)map->data_count;
    set_all_but_data(map, ratios, mean);
    for (int k = 0; k < count; k++)
        ripple[k] += ratios[k] - mean;
}

void power_ripple_error(const struct grid *grid, const float *ripple, int symbols,
                        const cf32 *response, cf32 *error)
{
    float scale = 1 / ((float)symbols * (float)grid->g.k_total);

    for (int k = 0; k < grid->g.k_total; k++)
        error[k] = cf32_scale(response[k], ripple[k] * scale);
}
