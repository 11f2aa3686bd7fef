#include "demod/channel_estimation/carrier_noise.h"

#include <stdlib.h>

#define LEAST_NOISE 1e-7F /* against the signal, whose level is near 1: hides our own rounding */
#define OUTLIER 6.0F      /* times the mean: noise gets there once in 400 */

/* Errors over their rows' noise. Finally these are running totals, up to the column. */
struct column_noise {
    double count, sum, clipped;
};

void noise_open(struct noise *noise, const struct grid *grid)
{
    noise->grid = grid;
    noise->precision = NEW(float, grid->g.k_total);
    noise->spurs = NEW(float, grid->g.k_total);
    noise->columns = NEW(struct column_noise, grid->columns + 1);
    for (int i = 0; i < COUNT_OF(noise->scratch); i++)
        noise->scratch[i] = NEW(float, grid->g.k_total);
}

void noise_reset(struct noise *noise)
{
    for (int k = 0; k < noise->grid->g.k_total; k++)
        noise->precision[k] = 1, noise->spurs[k] = 0;
}

static float clipped_mean(const float *values, int count, float most)
{
    enum { LANES = 8 };
    float sums[LANES] = {0}, total = 0;
    int i = 0;

    for (; i + LANES <= count; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += MIN(values[i + lane], most);
    for (; i < count; i++)
        total += MIN(values[i], most);
    for (int lane = 0; lane < LANES; lane++)
        total += sums[lane];
    return total / (float)count;
}

float noise_add_row(struct noise *noise, const struct row *row, const float *errors)
{
    const struct pilot_set *set = row->set;
    int count = set->map->pilot_count;
    float *evened = noise->scratch[0], mean = INFINITY, per_column = 1 / (float)noise->grid->g.dx;

    for (int i = 0; i < count; i++)
        evened[i] = (errors[i] + LEAST_NOISE) * noise->precision[set->k[i]];
    for (int round = 0; round < 3; round++)
        mean = clipped_mean(evened, count, OUTLIER * mean);
    for (int i = 0; row->coherent && i < count; i++) {
        struct column_noise *column = &noise->columns[1 + (int)(set->k[i] * per_column + 0.5F)];
        column->count++;
        column->sum += (errors[i] + LEAST_NOISE) * (1 / mean);
    }
    return mean;
}

/* Adds the power that each data cell has, and should have, to the two totals. */
static void add_powers(const struct noise *noise, const struct row *row, cf32 *const h[2],
                       float *restrict seen, float *restrict due)
{
    const struct symbol_map *map = row->set->map;
    const cf32 *cells = row->cells, *sum = h[0], *difference = h[noise->grid->sides - 1];
    float *restrict powers = noise->scratch[0], gain = cf32_power(row->gain) / 2,
                    floor = row->noise;
    int count = noise->grid->g.k_total;

    for (int k = 0; k < count; k++)
        powers[k] = cf32_power(cells[k]);
    for (int i = 0; i < map->pilot_count; i++)
        powers[map->pilots[i]] = 0;
    for (int i = 0; i < map->reserved_count; i++)
        powers[map->reserved[i]] = 0;
    for (int k = 0; k < count; k++) {
        seen[k] += powers[k];
        due[k] += gain * (cf32_power(sum[k]) + cf32_power(difference[k])) + floor;
    }
}

void noise_find_spurs(struct noise *noise, struct channel *channel, const struct span *span)
{
    enum { CELLS = 300000, FEWEST_ROWS = 12, WIDEST_SKIRT = 32 };
    const struct grid *grid = noise->grid;
    int count = grid->g.k_total, rows = 0;
    int stride = MAX((span->end - span->first) / MAX(CELLS / count, FEWEST_ROWS), 1) | 1;
    float *seen = noise->scratch[1], *due = noise->scratch[2], floor = 0;

    for (int k = 0; k < count; k++)
        seen[k] = due[k] = noise->spurs[k] = 0;
    for (int l = span->first; l < span->end; l += stride) {
        if (grid->rows[l].coherent) {
            add_powers(noise, &grid->rows[l], channel_at(channel, l), seen, due);
            floor += grid->rows[l].noise;
            rows++;
        }
    }
    /* Without noise, cells that are always at a corner of the constellation are no spur. */
    float bound = 1.3F + 6 / sqrtf((float)MAX(rows, 1));
    for (int k = 0; rows && k < count; k++) {
        if (seen[k] <= bound * due[k] || (seen[k] < 4 * due[k] && due[k] > 1e4F * floor))
            continue;
        /* A tone between two carriers leaks into the others, falling with the distance squared. */
        float factor = (seen[k] - due[k]) / floor;
        for (int at = MAX(k - WIDEST_SKIRT, 0); at <= MIN(k + WIDEST_SKIRT, count - 1); at++) {
            float skirt = at == k ? factor : factor / (float)(4 * (at - k) * (at - k));
            noise->spurs[at] = MAX(noise->spurs[at], skirt);
        }
    }
}

/* The mean error of the columns around j that hold about `wanted` errors; how many they hold. */
static double mean_around(const struct noise *noise, int j, double wanted, bool clipped,
                          double *count)
{
    int columns = noise->grid->columns;
    const struct column_noise *totals = noise->columns;
    int reach = (int)(wanted * columns / (2 * totals[columns].count + 1));
    const struct column_noise *a = &totals[MAX(j - reach, 0)],
                              *b = &totals[MIN(j + reach + 1, columns)];

    *count = b->count - a->count;
    return (clipped ? b->clipped - a->clipped : b->sum - a->sum) / MAX(*count, 1);
}

/* The mean over many columns, unless that over fewer differs from it beyond doubt. */
static double column_factor(const struct noise *noise, int j, double *wide)
{
    double count, factor = *wide = mean_around(noise, j, 1500, true, &count);
    double nearer = mean_around(noise, j, 150, true, &count);

    if (count * (nearer - factor) * (nearer - factor) > 14 * factor * MIN(factor, nearer))
        factor = nearer;
    nearer = mean_around(noise, j, 12, false, &count);
    return count > 0 && nearer > factor * (1 + 4 / sqrt(count) + 3 / count) ? nearer : factor;
}

void noise_update(struct noise *noise)
{
    const struct grid *grid = noise->grid;
    float *factors = noise->scratch[0], *wide = noise->scratch[1];
    int dx = grid->g.dx;

    for (struct column_noise *c = noise->columns + 1; c <= noise->columns + grid->columns; c++)
        *c = (struct column_noise){c[-1].count + c->count, c[-1].sum + c->sum,
                                   c[-1].clipped + MIN(c->sum, OUTLIER * c->count)};
    for (int j = 0; j < grid->columns; j++) {
        double mean;
        factors[j] = (float)column_factor(noise, j, &mean);
        wide[j] = (float)mean;
    }
    float usual = quantile(wide, grid->columns, 0.5);
    for (int j = 0; j < grid->columns; j++) {
        float factor = usual > 0 ? MAX(factors[j] / usual, 0.01F) : 1;
        for (int k = MAX(j * dx - dx / 2, 0); k < MIN((j + 1) * dx - dx / 2, grid->g.k_total); k++)
            noise->precision[k] = factor;
    }
    for (int k = 0; k < grid->g.k_total; k++)
        noise->precision[k] = 1 / MAX(noise->precision[k], noise->spurs[k]);
    memset(noise->columns, 0, (grid->columns + 1) * sizeof *noise->columns);
}

void noise_close(struct noise *noise)
{
    free(noise->precision);
    free(noise->spurs);
    free(noise->columns);
    for (int i = 0; i < COUNT_OF(noise->scratch); i++)
        free(noise->scratch[i]);
}
