#include "analyser/spurs.h"

#include <stdlib.h>

enum {
    FLOOR_REACH = 48, /* tuned: bins on either side, whose median is the noise floor */
    MAIN_LOBE = 4,    /* derived: bins on either side, for the spectrum's window */
};

/* dB: tuned; a clean signal has spectral lines of its own below it. */
#define FAINTEST_SPUR (-60.0)

/*
 * Tuned: a peak over the floor, such that the mean of n noise powers does not reach it by chance.
 */
static double least_prominence(double n)
{
    return 6 + 40 / n;
}

static void add_spur(struct spurs *spurs, struct spur spur)
{
    int at = 0;

    if (!(spur.level >= FAINTEST_SPUR))
        return;
    if (spurs->count == MAX_SPURS) {
        for (int i = 1; i < MAX_SPURS; i++)
            at = spurs->at[i].level < spurs->at[at].level ? i : at;
        if (spurs->at[at].level >= spur.level)
            return;
        memmove(&spurs->at[at], &spurs->at[at + 1], (--spurs->count - at) * sizeof spur);
    }
    for (at = spurs->count++; at > 0 && spurs->at[at - 1].offset > spur.offset; at--)
        spurs->at[at] = spurs->at[at - 1];
    spurs->at[at] = spur;
}

/*
 * Whether bin i is the highest near it, and stands out from the floor on both sides, as the edge
 * of a neighbouring signal does not. NaN marks a bin that was not measured.
 */
static bool is_tone(const double *powers, int count, int i, double averaged, double *floor)
{
    float side[FLOOR_REACH];

    for (int j = MAX(i - MAIN_LOBE, 0); j <= MIN(i + MAIN_LOBE, count - 1); j++)
        if (powers[j] > powers[i] || (j < i && powers[j] == powers[i]))
            return false;
    *floor = 0;
    for (int step = -1; step <= 1; step += 2) {
        int n = 0;
        for (int j = i + step; j >= 0 && j < count && abs(j - i) <= FLOOR_REACH; j += step)
            if (!isnan(powers[j]))
                side[n++] = (float)(powers[j] / powers[i]);
        *floor = fmax(*floor, quantile(side, n, 0.5) * powers[i]);
    }
    return *floor > 0 && powers[i] > least_prominence(averaged) * *floor;
}

/*
 * A tone of power P at carrier k + d leaves P sinc^2(d - i) on carrier k + i. Two neighbours that
 * were measured thus give d: sqrt(P_i / P_0) = |d / (d - i)|.
 */
static struct spur fit_tone(const double *powers, int count, int k, double floor)
{
    double below = k > 0 ? powers[k - 1] : NAN, above = k + 1 < count ? powers[k + 1] : NAN;
    int side = above > below || isnan(below) ? 1 : -1;
    double own = powers[k] - floor, ratio = sqrt(fmax((side > 0 ? above : below) - floor, 0) / own);
    double d = ratio / (1 + ratio);

    return (struct spur){k + side * d, own / pow(sinc(d), 2)};
}

void spurs_find_in_band(struct spurs *spurs, const struct carrier_errors *errors,
                        const struct signal_band *band)
{
    int count = errors->g.k_total, centre = count / 2;
    double *powers = NEW(double, count), floor;
    double signal = errors->signal / errors->reference * count * band->pilot_gain;

    for (int k = 0; k < count; k++)
        powers[k] = errors->noise[k].count ? errors->noise[k].power / errors->noise[k].count : NAN;
    for (int k = 0; k < count; k++)
        if (powers[k] > 0 && is_tone(powers, count, k, errors->noise[k].count, &floor)) {
            struct spur tone = fit_tone(powers, count, k, floor);
            add_spur(spurs, (struct spur){band->centre + (tone.offset - centre) * band->spacing,
                                          decibels(tone.level / signal)});
        }
    free(powers);
}

void spurs_find_beside(struct spurs *spurs, const struct spectrum *spectrum,
                       const struct signal_band *band)
{
    const double *sums = spectrum->sums;
    double segments = (double)spectrum->segments, floor;

    for (int i = MAIN_LOBE; i < SPECTRUM_BINS - MAIN_LOBE; i++) {
        double power = 0, moment = 0;
        if (fabs(spectrum_frequency(spectrum, i) - band->centre) < band->width / 2 ||
            !(sums[i] > 0) || !is_tone(sums, SPECTRUM_BINS, i, segments, &floor))
            continue;
        for (int j = i - MAIN_LOBE; j <= i + MAIN_LOBE; j++) {
            power += fmax(sums[j] - floor, 0);
            moment += fmax(sums[j] - floor, 0) * j;
        }
        add_spur(spurs, (struct spur){spectrum_frequency(spectrum, moment / power),
                                      decibels(power / segments / band->power)});
    }
}
