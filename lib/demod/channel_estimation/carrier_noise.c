#include "demod/channel_estimation/carrier_noise.h"

#include <stdlib.h>

#define LEAST_NOISE 1e-7F /* against the signal, whose level is near 1: hides our own rounding */
#define OUTLIER 6.0F      /* times the mean; derived: noise exceeds it once in 400 */

/* Tuned. A carrier holds a spur if its power, over what the channel explains, is above: */
#define SPUR_RATIO 1.3F
#define SPUR_SIGMAS 6       /* and so many standard errors more; */
#define CORNER_RATIO 4      /* and this, which no constellation point reaches, */
#define NOISELESS 1e4F      /* where the SNR is above this */
#define LOUDEST_CELL 100.0F /* times the mean power: more does not count as the symbol's own */
#define SPUR_CAP 8.0F       /* times its expected power: the most that one cell counts for */
enum { SPUR_CELLS = 300000, FEWEST_SPUR_SYMBOLS = 12, WIDEST_SKIRT = 32 /* carriers */ };

/* Tuned. Residuals in the three windows along frequency, and when a narrower one prevails. */
enum { WIDE_WINDOW = 1500, MIDDLE_WINDOW = 150, NARROW_WINDOW = 12 };
#define MIDDLE_CHI_SQUARED 14
#define NARROW_SIGMAS 4
#define LEAST_FACTOR 0.01F /* of the median noise */

/* Residuals over their symbols' noise, near one pilot-bearing carrier; at last, running totals. */
struct pilot_noise {
    double count, sum, clipped;
};

void noise_open(struct noise *noise, const struct grid *grid)
{
    noise->grid = grid;
    noise->precision = NEW(float, grid->g.k_total);
    noise->spurs = NEW(float, grid->g.k_total);
    noise->bins = NEW(struct pilot_noise, grid->pilot_carriers + 1);
    noise->scratch = NEW(float, 2 * grid->g.k_total);
    noise->seen = NEW(float, 3 * grid->g.k_total);
    noise->expected = noise->seen + grid->g.k_total;
    noise->capped = noise->expected + grid->g.k_total;
}

void noise_reset(struct noise *noise)
{
    for (int k = 0; k < noise->grid->g.k_total; k++)
        noise->precision[k] = 1, noise->spurs[k] = 0;
}

float noise_add_symbol(struct noise *noise, const struct symbol *symbol, const float *errors)
{
    const struct pilot_set *set = symbol->set;
    int count = set->map->pilot_count;
    float *evened = noise->scratch, mean = INFINITY, per_dx = 1 / (float)noise->grid->g.dx;

    for (int i = 0; i < count; i++)
        evened[i] = (errors[i] + LEAST_NOISE) * noise->precision[set->k[i]];
    for (int round = 0; round < 3; round++)
        mean = clipped_mean(evened, count, OUTLIER * mean);
    for (int i = 0; symbol->coherent && i < count; i++) {
        struct pilot_noise *bin = &noise->bins[1 + (int)(set->k[i] * per_dx + 0.5F)];
        bin->count++;
        bin->sum += (errors[i] + LEAST_NOISE) * (1 / mean);
    }
    return mean;
}

int noise_next_spur_symbol(const struct noise *noise, const struct symbol_run *segment, int l)
{
    const struct grid *grid = noise->grid;
    int wanted = MAX(SPUR_CELLS / grid->g.k_total, FEWEST_SPUR_SYMBOLS);
    int stride = MAX((segment->end - segment->first) / wanted, 1) | 1;

    l = l < 0 ? segment->first : l + stride;
    while (l < segment->end && !grid->symbols[l].coherent)
        l += stride;
    return l;
}

/*
 * Extended constellations and auxiliary streams raise the power of a whole symbol, unlike a spur.
 */
static float data_power(const struct noise *noise, const struct symbol *symbol, const float *powers,
                        const float *channel)
{
    int count = noise->grid->g.k_total;
    float expected = clipped_mean(channel, count, INFINITY) + LEAST_POWER;
    float seen = clipped_mean(powers, count, LOUDEST_CELL * (expected + symbol->noise));

    return MAX(
        (seen * (float)count / (float)symbol->set->map->data_count - symbol->noise) / expected, 1);
}

void noise_add_cells(struct noise *noise, int l, cf32 *const response[2], float ici)
{
    const struct symbol *symbol = &noise->grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *cells = symbol->cells, *sum = response[0];
    const cf32 *difference = response[noise->grid->channels - 1];
    int count = noise->grid->g.k_total;
    float *restrict powers = noise->scratch, *restrict channel = noise->scratch + count;
    float *restrict seen = noise->seen, *restrict expected = noise->expected;
    float *restrict capped = noise->capped;
    float gain = cf32_power(symbol->gain) / 2, floor = symbol->noise + ici;

    for (int k = 0; k < count; k++) {
        powers[k] = cf32_power(cells[k]);
        channel[k] = gain * (cf32_power(sum[k]) + cf32_power(difference[k]));
    }
    for (int i = 0; i < map->pilot_count; i++)
        powers[map->pilots[i]] = 0;
    for (int i = 0; i < map->reserved_count; i++)
        powers[map->reserved[i]] = 0;
    float level = data_power(noise, symbol, powers, channel);
    for (int k = 0; k < count; k++) {
        seen[k] += powers[k];
        capped[k] += MIN(powers[k], SPUR_CAP * (level * channel[k] + floor));
        expected[k] += level * channel[k] + floor;
    }
    noise->floor += symbol->noise;
    noise->symbols++;
}

/* A tone between two carriers leaks into the others, falling with the distance squared. */
static void add_spur(struct noise *noise, int k, float factor)
{
    int last = MIN(k + WIDEST_SKIRT, noise->grid->g.k_total - 1);

    for (int at = MAX(k - WIDEST_SKIRT, 0); at <= last; at++) {
        float skirt = at == k ? factor : factor / (float)(4 * (at - k) * (at - k));
        noise->spurs[at] = MAX(noise->spurs[at], skirt);
    }
}

/* A spur lasts, whereas bias balancing or auxiliary cells may be loud now and then. */
void noise_find_spurs(struct noise *noise)
{
    int count = noise->grid->g.k_total;
    float bound = SPUR_RATIO + SPUR_SIGMAS / sqrtf((float)MAX(noise->symbols, 1));

    memset(noise->spurs, 0, count * sizeof(float));
    for (int k = 0; noise->symbols && k < count; k++) {
        float seen = noise->seen[k], expected = noise->expected[k];

        /* Without noise, cells that are always at a corner of the constellation are no spur. */
        if (noise->capped[k] > bound * expected &&
            (seen >= CORNER_RATIO * expected || expected <= NOISELESS * noise->floor))
            add_spur(noise, k, (seen - expected) / noise->floor);
    }
    memset(noise->seen, 0, 3 * count * sizeof(float));
    noise->floor = 0;
    noise->symbols = 0;
}

/* The mean of about `wanted` residuals around pilot-bearing carrier j; and their number. */
static double mean_around(const struct noise *noise, int j, double wanted, bool clipped,
                          double *count)
{
    int bins = noise->grid->pilot_carriers;
    const struct pilot_noise *totals = noise->bins;
    int reach = (int)(wanted * bins / (2 * totals[bins].count + 1));
    const struct pilot_noise *a = &totals[MAX(j - reach, 0)],
                             *b = &totals[MIN(j + reach + 1, bins)];

    *count = b->count - a->count;
    return (clipped ? b->clipped - a->clipped : b->sum - a->sum) / MAX(*count, 1);
}

/* The mean over a wide window, unless that over a narrower one differs significantly. */
static double carrier_factor(const struct noise *noise, int j, double *wide)
{
    double count, factor = *wide = mean_around(noise, j, WIDE_WINDOW, true, &count);
    double nearer = mean_around(noise, j, MIDDLE_WINDOW, true, &count);

    if (count * (nearer - factor) * (nearer - factor) >
        MIDDLE_CHI_SQUARED * factor * MIN(factor, nearer))
        factor = nearer;
    nearer = mean_around(noise, j, NARROW_WINDOW, false, &count);
    return count > 0 && nearer > factor * (1 + NARROW_SIGMAS / sqrt(count) + 3 / count) ? nearer
                                                                                        : factor;
}

void noise_update(struct noise *noise)
{
    const struct grid *grid = noise->grid;
    float *factors = noise->scratch, *wide = noise->scratch + grid->g.k_total;
    int dx = grid->g.dx;

    for (struct pilot_noise *c = noise->bins + 1; c <= noise->bins + grid->pilot_carriers; c++)
        *c = (struct pilot_noise){c[-1].count + c->count, c[-1].sum + c->sum,
                                  c[-1].clipped + MIN(c->sum, OUTLIER * c->count)};
    for (int j = 0; j < grid->pilot_carriers; j++) {
        double mean;
        factors[j] = (float)carrier_factor(noise, j, &mean);
        wide[j] = (float)mean;
    }
    float median = quantile(wide, grid->pilot_carriers, 0.5);
    for (int j = 0; j < grid->pilot_carriers; j++) {
        float factor = median > 0 ? MAX(factors[j] / median, LEAST_FACTOR) : 1;
        for (int k = MAX(j * dx - dx / 2, 0); k < MIN((j + 1) * dx - dx / 2, grid->g.k_total); k++)
            noise->precision[k] = factor;
    }
    for (int k = 0; k < grid->g.k_total; k++)
        noise->precision[k] = 1 / MAX(noise->precision[k], noise->spurs[k]);
    memset(noise->bins, 0, (grid->pilot_carriers + 1) * sizeof *noise->bins);
}

void noise_close(struct noise *noise)
{
    free(noise->precision);
    free(noise->spurs);
    free(noise->bins);
    free(noise->scratch);
    free(noise->seen);
}
