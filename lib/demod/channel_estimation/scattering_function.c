#include "demod/channel_estimation/scattering_function.h"

#include <stdlib.h>

#include "ofdm/fft.h"

/* Tuned. */
enum {
    MOST_UNKNOWNS_IN_ALL = 1 << 18, /* taps times bins, which bounds memory and time */
    TAPS_ALLOWED = 128,             /* however long the frame */
    NEAR_A_TAP = 8,                 /* samples */

    LEAST_PADDING = 8,       /* bins beyond the symbols */
    FEWEST_FOR_SPECTRUM = 4, /* symbols; with fewer it is taken as white */
};
#define TAIL_RATIO 0.25F     /* of the power from one tap to the next, away from a path */
#define VISIBLE_SNR 0.5      /* of a tap at the peak of the Doppler spectrum */
#define FAINTEST_TAP 1e-7    /* of all the power */
#define FLOOR_QUANTILE 0.15  /* of the Doppler bins, which are taken to hold only noise */
#define FLOOR_SIGMAS 5       /* above that, a bin holds signal */
#define UNSEEN_DOPPLER 0.01  /* of the noise floor, allowed for in every bin */
#define MISSED_SHARE 0.1F    /* of the highest residual peak: lower ones may be its sidelobes */
#define MISSED_TO_NOISE 5e-3 /* a fainter residual peak does no harm */
#define FOUND_WITHIN 0.01    /* of its power: a path with less error has been found */
#define MISSED_MARGIN 4      /* the estimate has taken part of a missed path, so allow for more */

static float hann(int i, int count)
{
    float sine = sinf((float)M_PI * (float)(i + 1) / (float)(count + 1));

    return sine * sine;
}

/*
 * Adds the periodogram of continual pilot n, less its mean, which the window would spread. Returns
 * the power of the mean, on the same scale. A spur counts as one pilot only.
 */
static double add_periodogram(struct scattering *s, const struct grid *grid, int first, int count,
                              int n, const float *window, const struct dft *dft, cf32 *work[2])
{
    double weights = LEAST_POWER, squares = 0, power = LEAST_POWER, usual = 0;
    cf64 sum = 0;

    for (int i = 0; i < count; i++) {
        const struct symbol *symbol = &grid->symbols[first + i];
        work[0][i] = symbol->pilots[symbol->set->continual[n]];
        sum += widen(work[0][i]) * window[i];
        weights += window[i];
        squares += window[i] * window[i];
        power += cf32_power(work[0][i]) * window[i];
        usual += symbol->pilot_power * window[i];
    }
    for (int i = 0; i < count; i++)
        work[0][i] = cf32_scale(cf32_sub(work[0][i], narrow(sum / weights)), window[i]);
    dft_run(dft, work[0], work[1]);
    for (int m = 0; m < s->bins; m++)
        s->doppler[m] += (float)(cf32_power(work[1][m]) / MAX(power, usual));
    return power_of(sum / weights) * squares * s->bins / MAX(power, usual);
}

/*
 * Continual pilots are in every symbol, so their spectrum has no aliases below half a cycle.
 * Returns the power that stands still, on its scale.
 */
static double measure_doppler(struct scattering *s, const struct grid *grid, int first, int end,
                              double noise_share)
{
    int pilots = grid->symbols[first].set->continual_count;
    struct dft *dft = dft_open(s->bins, DFT_FORWARD);
    cf32 *work[2] = {NEW(cf32, s->bins), NEW(cf32, s->bins)};
    float *window = NEW(float, end - first);
    double line = 0;

    for (int l = first; l < end; l++)
        window[l - first] = grid->symbols[l].coherent ? hann(l - first, end - first) : 0;
    for (int n = 0; n < pilots; n++)
        line += add_periodogram(s, grid, first, end - first, n, window, dft, work);
    double mean = line / s->bins;

    for (int m = 0; m < s->bins; m++)
        mean += s->doppler[m] / (double)s->bins;
    float *sorted = memcpy(work[1], s->doppler, s->bins * sizeof(float));
    double floor = MIN(quantile(sorted, s->bins, FLOOR_QUANTILE), noise_share * mean);
    for (int m = 0; m < s->bins; m++) {
        bool signal = s->doppler[m] > floor * (1 + FLOOR_SIGMAS / sqrt(pilots));
        s->doppler[m] = (float)(signal ? s->doppler[m] - floor : UNSEEN_DOPPLER * floor);
    }

    free(window);
    dft_close(dft);
    free(work[0]);
    free(work[1]);
    return line;
}

static void normalise_doppler(struct scattering *s, double line)
{
    double total = 0;

    for (int m = 0; m < s->bins; m++)
        total += s->doppler[m];
    for (int m = 0; m < s->bins; m++)
        s->doppler[m] = (float)(total > 0 ? s->doppler[m] / total : 1.0 / s->bins);
    s->moving = total + line > 0 ? total / (total + line) : 1;
}

void scattering_open(struct scattering *s, const struct grid *grid,
                     const struct symbol_run *segment, const struct delay_profile *profile)
{
    const struct geometry *g = &grid->g;
    int symbols = segment->end - segment->first;
    int first = MAX(segment->first, g->n_p2), end = MIN(segment->end, g->l_f - g->closing);
    int bins = 1 << ceil_log2(symbols + MAX(symbols / 3, LEAST_PADDING));

    *s = (struct scattering){g->n_fft,         g->k_total, bins, NEW(float, g->n_fft),
                             NEW(float, bins), .echo = -1};
    for (int l = segment->first; l < segment->end; l++)
        for (int i = 0; i < grid->symbols[l].set->map->pilot_count; i++)
            s->energy += grid->symbols[l].set->energy[i] / (double)grid->channels;
    double noise_share = profile->noise / (profile->power + profile->noise);
    normalise_doppler(s, end - first >= FEWEST_FOR_SPECTRUM
                             ? measure_doppler(s, grid, first, end, noise_share)
                             : 0);
    for (const struct profile_tap *path = profile->paths; path < profile->paths + profile->count;
         path++) {
        int from = (int)lround(path->delay - profile->resolution / 2);
        int to = (int)lround(path->delay + profile->resolution / 2);
        for (int delay = from; delay <= to; delay++)
            s->delay[delay & (g->n_fft - 1)] += (float)(path->power / (to - from + 1));
    }
}

static float highest(const float *values, int count)
{
    float most = 0;

    for (int i = 0; i < count; i++)
        most = MAX(most, values[i]);
    return most;
}

/* Returns how many taps are left. */
static int drop_taps_below(struct scattering *s, float least)
{
    int taps = 0;

    for (int i = 0; i < s->n_fft; i++) {
        s->delay[i] = s->delay[i] < least ? 0 : s->delay[i];
        taps += s->delay[i] > 0;
    }
    return taps;
}

void scattering_select_taps(struct scattering *s, double noise)
{
    int n = s->n_fft;
    double peak = MAX(1 - s->moving, s->moving * highest(s->doppler, s->bins));
    float visible = (float)(VISIBLE_SNR * noise / (s->energy * peak));
    float least = MAX(visible, (float)FAINTEST_TAP * highest(s->delay, n)) + LEAST_POWER;

    for (int direction = -1; direction <= 1; direction += 2) {
        float tail = 0;
        for (int i = -n / 2; i < n / 2; i++) {
            float *power = &s->delay[direction * i & (n - 1)];
            *power = MAX(*power, tail);
            tail = *power > least ? *power * TAIL_RATIO : 0;
        }
    }
    while (drop_taps_below(s, least) > MAX(MOST_UNKNOWNS_IN_ALL / s->bins, TAPS_ALLOWED))
        least *= 2;
}

static bool is_near_a_tap(const struct scattering *s, int delay)
{
    for (int i = delay - NEAR_A_TAP; i <= delay + NEAR_A_TAP; i++)
        if (s->delay[i & (s->n_fft - 1)] > 0)
            return true;
    return false;
}

static double least_residual(const struct scattering *s, const float *residual, int symbols,
                             double noise)
{
    /* Derived: a mean of n exponentials exceeds 1 + 6 / sqrt(n) + 13 / n under once in 10^8. */
    double threshold = 1 + 6 / sqrt(symbols) + 13.0 / symbols, mean = 0;

    for (int i = 0; i < s->n_fft; i++)
        mean += residual[i] / (double)s->n_fft;
    return MAX(MAX(threshold * mean, MISSED_TO_NOISE * noise),
               MISSED_SHARE * highest(residual, s->n_fft));
}

bool scattering_widen_paths(struct scattering *s, const struct error_profile *error, double noise)
{
    double least = least_residual(s, error->by_cells, error->symbols, noise);
    float *more = NEW(float, s->n_fft);
    bool added = false;

    for (int i = 0; i < s->n_fft; i++)
        if (error->by_cells[i] > least && error->by_cells[i] > s->delay[i] && is_near_a_tap(s, i)) {
            more[i] = MISSED_MARGIN * error->by_cells[i], added = true;
        }
    for (int i = 0; i < s->n_fft; i++)
        s->delay[i] += more[i];
    free(more);
    return added;
}

/* The few continual pilots that lie off the scattered pilots' grid tell an echo from its mirror. */
bool scattering_add_echo(struct scattering *s, const struct error_profile *error, double noise)
{
    double least = least_residual(s, error->by_ripple, error->symbols, noise);
    int n = s->n_fft, best = -1;

    for (int i = 0; i < n; i++)
        if (error->by_ripple[i] > MAX(least, FOUND_WITHIN * s->delay[i]) &&
            (best < 0 || error->agreement[i] > error->agreement[best]))
            best = i;
    /* Once those pilots are fitted they tell no more, but the last echo may still be growing. */
    if (best >= 0 && s->echo >= 0 && error->by_ripple[s->echo] > error->by_ripple[best] / 2)
        best = s->echo;
    s->echo = best;
    for (int i = best - NEAR_A_TAP; best >= 0 && i <= best + NEAR_A_TAP; i++)
        if (error->by_ripple[i & (n - 1)] > least)
            s->delay[i & (n - 1)] += MISSED_MARGIN * error->by_ripple[i & (n - 1)];
    return best >= 0;
}

void scattering_close(struct scattering *s)
{
    free(s->delay);
    free(s->doppler);
}
