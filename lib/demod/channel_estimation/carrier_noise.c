#include "demod/channel_estimation/carrier_noise.h"

#include <stdlib.h>

#define LEAST_NOISE 1e-7F /* against the signal, whose level is near 1: hides our own rounding */
#define OUTLIER 6.0F      /* times the mean; derived: noise exceeds it once in 400 */

/* Tuned. A carrier holds a spur if its power, over what the channel explains, exceeds: */
#define SPUR_RATIO 1.3F
#define SPUR_SIGMAS 6  /* standard errors more */
#define CORNER_RATIO 4 /* or this, which no constellation point reaches, where the SNR is above:   \
                        */
#define NOISELESS 1e4F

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
    enum { SUMS = 8 };
    float sums[SUMS] = {0}, total = 0;
    int i = 0;

    for (; i + SUMS <= count; i += SUMS)
        for (int j = 0; j < SUMS; j++)
            sums[j] += MIN(values[i + j], most);
    for (; i < count; i++)
        total += MIN(values[i], most);
    for (int j = 0; j < SUMS; j++)
        total += sums[j];
    return total / (float)count;
}

float noise_add_symbol(struct noise *noise, const struct symbol *symbol, const float *errors)
{
    const struct pilot_set *set = symbol->set;
    int count = set->map->pilot_count;
    float *evened = noise->scratch[0], mean = INFINITY, per_dx = 1 / (float)noise->grid->g.dx;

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

/* Adds the power that each data cell has, and should have, to the two totals. */
static void add_powers(const struct noise *noise, const struct symbol *symbol, cf32 *const h[2],
                       float *restrict seen, float *restrict expected)
{
    const struct symbol_map *map = symbol->set->map;
    const cf32 *cells = symbol->cells, *sum = h[0], *difference = h[noise->grid->channels - 1];
    float *restrict powers = noise->scratch[0], gain = cf32_power(symbol->gain) / 2,
                    floor = symbol->noise;
    int count = noise->grid->g.k_total;

    for (int k = 0; k < count; k++)
        powers[k] = cf32_power(cells[k]);
    for (int i = 0; i < map->pilot_count; i++)
        powers[map->pilots[i]] = 0;
    for (int i = 0; i < map->reserved_count; i++)
        powers[map->reserved[i]] = 0;
    for (int k = 0; k < count; k++) {
        seen[k] += powers[k];
        expected[k] += gain * (cf32_power(sum[k]) + cf32_power(difference[k])) + floor;
    }
}

void noise_find_spurs(struct noise *noise, struct interpolator *interpolator,
                      const struct segment *segment)
{
    enum { CELLS = 300000, FEWEST_SYMBOLS = 12, WIDEST_SKIRT = 32 };
    const struct grid *grid = noise->grid;
    int count = grid->g.k_total, symbols = 0;
    int stride = MAX((segment->end - segment->first) / MAX(CELLS / count, FEWEST_SYMBOLS), 1) | 1;
    float *seen = noise->scratch[1], *expected = noise->scratch[2], floor = 0;

    for (int k = 0; k < count; k++)
        seen[k] = expected[k] = noise->spurs[k] = 0;
    for (int l = segment->first; l < segment->end; l += stride) {
        if (grid->symbols[l].coherent) {
            add_powers(noise, &grid->symbols[l], interpolator_at(interpolator, l), seen, expected);
            floor += grid->symbols[l].noise;
            symbols++;
        }
    }
    /* Without noise, cells that are always at a corner of the constellation are no spur. */
    float bound = SPUR_RATIO + SPUR_SIGMAS / sqrtf((float)MAX(symbols, 1));
    for (int k = 0; symbols && k < count; k++) {
        if (seen[k] <= bound * expected[k] ||
            (seen[k] < CORNER_RATIO * expected[k] && expected[k] > NOISELESS * floor))
            continue;
        /* A tone between two carriers leaks into the others, falling with the distance squared. */
        float factor = (seen[k] - expected[k]) / floor;
        for (int at = MAX(k - WIDEST_SKIRT, 0); at <= MIN(k + WIDEST_SKIRT, count - 1); at++) {
            float skirt = at == k ? factor : factor / (float)(4 * (at - k) * (at - k));
            noise->spurs[at] = MAX(noise->spurs[at], skirt);
        }
    }
}

/* The mean error of the pilot-bearing carriers around j that hold about `wanted` errors; how many
 * they hold. */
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
    float *factors = noise->scratch[0], *wide = noise->scratch[1];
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
    for (int i = 0; i < COUNT_OF(noise->scratch); i++)
        free(noise->scratch[i]);
}
