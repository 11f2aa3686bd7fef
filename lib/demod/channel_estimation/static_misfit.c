#include "demod/channel_estimation/static_misfit.h"

#include <stdlib.h>

#include "demod/channel_estimation/power_ripple.h"

/* Tuned. */
enum { FEWEST_FOR_MEAN = 12, RIPPLE_SYMBOLS = 4 }; /* symbols */
#define SIGNIFICANT 3.5                            /* standard errors */

#define ECHO_THRESHOLD 24 /* times the mean; derived: once in 10^6 searches of 32768 delays */

enum { LAGS = 2 }; /* a Doppler spectrum may cancel the correlation at one, but not at both */

/* Sums over the symbols, for one continual pilot. */
struct residual_sums {
    cf32 last[LAGS], sum;
    cf32 products[LAGS]; /* of each residual and the conjugate of an earlier one */
    float squares[LAGS];
};

static bool is_usable(const struct grid *grid, int l)
{
    return grid_is_normal(grid, l) && grid->symbols[l].coherent &&
           cf32_power(grid->symbols[l].gain) > 0;
}

static void add_residuals(const struct symbol *symbol, cf32 *const response[2], float median_noise,
                          struct residual_sums *all)
{
    const struct pilot_set *set = symbol->set;
    float scale = sqrtf(MIN(median_noise / symbol->noise, 1) / cf32_power(symbol->gain));
    cf32 gain = symbol->gain, back = cf32_scale(cf32_conj(gain), scale);

    for (int n = 0; n < set->continual_count; n++) {
        int i = set->continual[n];
        cf32 predicted = cf32_mul(response[set->channel[i]][set->k[i]], gain);
        cf32 error = cf32_mul(cf32_sub(symbol->pilots[i], predicted), back);
        struct residual_sums *s = &all[n];
        for (int lag = 0; lag < LAGS; lag++) {
            cf32 product = cf32_mul(error, cf32_conj(s->last[lag]));
            s->products[lag] = cf32_add(s->products[lag], product);
            s->squares[lag] += cf32_power(product);
        }
        s->sum = cf32_add(s->sum, error);
        s->last[1] = s->last[0], s->last[0] = error;
    }
}

/* The size of the residuals' autocorrelation at lag + 1 symbols. */
static double varying_power(const struct pilot_set *set, const struct residual_sums *all,
                            int symbols, int lag, const float *precision)
{
    double variance = 0, weights = LEAST_POWER, pairs = MAX(symbols - 1 - lag, 0);
    cf64 sum = 0;

    for (int n = 0; n < set->continual_count; n++) {
        double weight = MIN(precision[set->k[set->continual[n]]], 1);
        /* A few symbols cannot tell a steady residual from a slow change. */
        double steady = symbols >= FEWEST_FOR_MEAN ? cf32_power(all[n].sum) / pow(symbols, 2) : 0;
        sum += weight * (widen(all[n].products[lag]) - steady * pairs);
        variance += weight * weight * all[n].squares[lag];
        weights += weight * pairs;
    }
    /* The mean of noise is not quite 0, so taking it away leaves a small negative correlation. */
    double size =
        cabs(sum) -
        (symbols >= FEWEST_FOR_MEAN ? sqrt(variance * set->continual_count / symbols) : 0);
    return size > SIGNIFICANT * sqrt(variance) ? size / weights : 0;
}

/* A fading gain changes as much in phase as in size, and a slope s leaks |s|^2 / 12. */
double misfit_fading(const struct grid *grid, const struct symbol_run *segment)
{
    float *steps = NEW(float, grid->g.l_f);
    int count = 0;

    for (int l = segment->first + 1; l < segment->end; l++) {
        const struct symbol *now = &grid->symbols[l];
        float step = sqrtf(cf32_power(now->gain) / (cf32_power(now[-1].gain) + LEAST_POWER)) - 1;
        if (is_usable(grid, l) && is_usable(grid, l - 1))
            steps[count++] = step * step * now->pilot_power;
    }
    double median = count >= FEWEST_FOR_MEAN ? quantile(steps, count, 0.5) : 0;
    free(steps);
    return 2 * median / 12;
}

double misfit_varying(const struct grid *grid, const struct symbol_run *segment,
                      cf32 *const response[2], const struct noise *noise)
{
    const struct pilot_set *set = NULL;
    struct residual_sums *all = NULL;
    int symbols = 0;

    for (int l = segment->first; l < segment->end; l++) {
        if (!is_usable(grid, l))
            continue;
        set = grid->symbols[l].set;
        all = all ? all : NEW(struct residual_sums, set->continual_count);
        add_residuals(&grid->symbols[l], response, noise->median, all);
        symbols++;
    }
    double power = 0;
    for (int lag = 0; set && lag < LAGS; lag++)
        power = fmax(power, varying_power(set, all, symbols, lag, noise->precision));
    free(all);
    return power;
}

void echo_search_open(struct echo_search *s, const struct geometry *g)
{
    *s = (struct echo_search){.ripple = NEW(float, g->k_total),
                              NEW(float, g->k_total),
                              NEW(float, g->k_total),
                              NEW(cf32, g->k_total),
                              NEW(cf32, g->n_fft)};
    symbol_dft_open(&s->dft, g);
}

double misfit_far_echo(struct echo_search *s, const struct grid *grid,
                       const struct symbol_run *segment, cf32 *const response[2])
{
    int n = grid->g.n_fft, near = n / (4 * grid->g.dx * grid->channels), symbols = 0;
    float peak = 0, total = 0;

    memset(s->ripple, 0, grid->g.k_total * sizeof(float));
    for (int l = segment->first; l < segment->end && symbols < RIPPLE_SYMBOLS; l++) {
        if (is_usable(grid, l)) {
            for (int k = 0; k < grid->g.k_total; k++)
                s->noise[k] = grid->symbols[l].noise;
            power_ripple_add(grid, l, response, s->noise, s->ripple, s->scratch);
            symbols++;
        }
    }
    if (symbols == 0)
        return 0;
    power_ripple_error(grid, s->ripple, symbols, response[0], s->error);
    symbol_dft_to_samples(&s->dft, s->error, s->impulse);
    for (int i = near; i < n - near; i++) {
        peak = MAX(peak, cf32_power(s->impulse[i]));
        total += cf32_power(s->impulse[i]);
    }
    return peak > ECHO_THRESHOLD * total / (float)(n - 2 * near) ? peak : 0;
}

void echo_search_close(struct echo_search *s)
{
    symbol_dft_close(&s->dft);
    free(s->ripple);
    free(s->scratch);
    free(s->noise);
    free(s->error);
    free(s->impulse);
}
