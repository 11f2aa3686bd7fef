/* The filters run only at knots; between those, the response is interpolated linearly. */
#include "demod/channel_estimation/wiener_time.h"

#include <stdlib.h>

#include "demod/channel_estimation/per_symbol.h"
#include "demod/channel_estimation/wiener_frequency.h"

enum {
    TIME_TAPS = 14,
    PROFILE_KNOTS = 6, /* knots that go into the delay profile */
    NO_KNOT = -1,
};

/* Tuned: the share of a pilot's noise that is left after the filter along frequency. */
#define SMOOTHED 0.15

#define PATH_THRESHOLD 7  /* times the noise floor of the delay profile; tuned */
#define UNSEEN_PATHS 0.05 /* power over the noise, allowed for anywhere in the guard; tuned */
#define LOADING 1e-8      /* of the diagonal, which keeps the equations solvable */
#define NEGLIGIBLE 0.004  /* mean squared error over the noise; derived: it costs 0.02 dB */

/* A symbol's part in the estimate, frozen when the filters were designed. */
struct symbol_weight {
    cf32 inverse_gain;
    double precision; /* for a pilot of unit energy; 0 if it tells nothing */
};

struct knot {
    int symbol;
    cf32 *response[2];
};

struct interpolator {
    const struct grid *grid;
    struct segment segment;
    enum pilot_source pilot_source;
    struct per_symbol *per_symbol;
    int knot_step; /* 0 for a still channel, which has one knot */
    struct symbol_weight *symbol_weights;
    double *correlation; /* against the distance in symbols */
    int *taps;
    cf64 *weights;
    cf32 *values[2];
    float *trust[2];
    struct delay_estimator *delay_estimator;
    struct frequency_filter *frequency_filter;
    struct knot knots[2], between;
};

static int pilot_carriers_of(const struct grid *grid, int channel)
{
    return (grid->pilot_carriers - channel + grid->channels - 1) / grid->channels;
}

struct interpolator *interpolator_open(const struct grid *grid)
{
    const struct geometry *g = &grid->g;
    struct interpolator *c = NEW(struct interpolator, 1);
    int spacing = g->dx * grid->channels;

    c->grid = grid;
    c->symbol_weights = NEW(struct symbol_weight, g->l_f);
    c->correlation = NEW(double, g->l_f);
    c->taps = NEW(int, g->l_f);
    c->weights = NEW(cf64, g->l_f);
    for (int channel = 0; channel < grid->channels; channel++) {
        c->values[channel] = NEW(cf32, grid->pilot_carriers);
        c->trust[channel] = NEW(float, grid->pilot_carriers);
        c->knots[0].response[channel] = NEW(cf32, g->k_total + FREQUENCY_FILTER_SLACK);
        c->knots[1].response[channel] = NEW(cf32, g->k_total + FREQUENCY_FILTER_SLACK);
        c->between.response[channel] = NEW(cf32, g->k_total);
    }
    c->delay_estimator = delay_estimator_open(g->n_fft, spacing, pilot_carriers_of(grid, 0));
    c->frequency_filter = frequency_filter_open(g->n_fft, g->k_total, spacing,
                                                pilot_carriers_of(grid, grid->channels - 1));
    return c;
}

/* Pilot-bearing carriers j that have the same j % dy have pilots in the same symbols. */
static double tap_precision(const struct interpolator *c, int l, int phase)
{
    const struct pilot_set *set = c->grid->symbols[l].set;
    int i = set->index[phase + c->grid->g.dy];

    return i == NO_PILOT ? 0 : c->symbol_weights[l].precision * set->energy[i];
}

static int average_in_time(struct interpolator *c, int phase)
{
    double total = 0;
    int count = 0;

    for (int l = c->segment.first; l < c->segment.end; l++) {
        double precision = tap_precision(c, l, phase);
        if (precision > 0) {
            c->taps[count] = l;
            c->weights[count++] = precision;
            total += precision;
        }
    }
    for (int t = 0; t < count; t++)
        c->weights[t] /= total;
    return count;
}

/* Wiener weights w = (R + noise)^-1 r, with R and r from the Doppler model. Returns the taps. */
static int filter_in_time(struct interpolator *c, int phase, int symbol)
{
    int count = 0, before = symbol, after = symbol + 1;
    struct equations e;

    /* Earlier and later symbols in turn, so that the P2 symbols do not crowd out the rest. */
    while (count < TIME_TAPS && (before >= c->segment.first || after < c->segment.end)) {
        while (before >= c->segment.first && tap_precision(c, before, phase) == 0)
            before--;
        while (after < c->segment.end && tap_precision(c, after, phase) == 0)
            after++;
        if (before >= c->segment.first)
            c->taps[count++] = before--;
        if (after < c->segment.end)
            c->taps[count++] = after++;
    }
    e.size = count;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j <= i; j++)
            e.at[i][j] = c->correlation[abs(c->taps[i] - c->taps[j])];
        e.at[i][i] += SMOOTHED / tap_precision(c, c->taps[i], phase) + LOADING * c->correlation[0];
        c->weights[i] = c->correlation[abs(c->taps[i] - symbol)];
    }
    equations_factor(&e);
    equations_solve(&e, c->weights);
    return count;
}

static void add_tap(struct interpolator *c, int phase, int l, double weight, double missed[2])
{
    const struct grid *grid = c->grid;
    const struct symbol *symbol = &grid->symbols[l];
    cf32 factor = cf32_scale(c->symbol_weights[l].inverse_gain, (float)weight);
    int shift = grid->channels - 1;

    for (int j = phase; j < grid->pilot_carriers; j += grid->g.dy) {
        cf32 *value = &c->values[j & shift][j >> shift];
        if (symbol->set->index[j] == NO_PILOT)
            missed[j > 0] += weight; /* an edge pilot that shows the other channel */
        else
            *value = cf32_add(*value, cf32_mul(symbol->pilots[symbol->set->index[j]], factor));
    }
}

static void filter_pilot_carriers(struct interpolator *c, int symbol)
{
    const struct grid *grid = c->grid;
    double missed[2] = {0};

    for (int channel = 0; channel < grid->channels; channel++)
        memset(c->values[channel], 0, grid->pilot_carriers * sizeof(cf32));
    for (int phase = 0; phase < grid->g.dy; phase++) {
        int count = c->knot_step ? filter_in_time(c, phase, symbol) : average_in_time(c, phase);
        for (int t = 0; t < count; t++)
            add_tap(c, phase, c->taps[t], creal(c->weights[t]), missed);
    }
    for (int edge = 0; edge < 2; edge++) {
        int j = edge * (grid->pilot_carriers - 1);
        cf32 *value = &c->values[j % grid->channels][j / grid->channels];
        *value = cf32_scale(*value, (float)(1 / MAX(1 - missed[edge], 0.05)));
    }
}

/* Returns the noise that will be left. */
static double design_frequency_filter(struct interpolator *c,
                                      const struct delay_profile *p2_profile)
{
    const struct grid *grid = c->grid;
    int averaged = c->knot_step ? PROFILE_KNOTS : 1, symbols = c->segment.end - c->segment.first;
    struct delay_profile profile;

    delay_estimator_reset(c->delay_estimator);
    for (int n = 0; n < averaged; n++) {
        filter_pilot_carriers(c, c->segment.first + symbols * (2 * n + 1) / (2 * averaged));
        for (int channel = 0; channel < grid->channels; channel++)
            delay_estimator_add(c->delay_estimator, c->values[channel],
                                pilot_carriers_of(grid, channel));
    }
    delay_estimator_paths(c->delay_estimator, PATH_THRESHOLD, &profile);
    for (int i = 0; i < profile.count; i++)
        profile.paths[i].delay =
            delay_profile_unalias(p2_profile, profile.paths[i].delay, profile.period);
    frequency_filter_design(c->frequency_filter, &profile, MIN(grid->g.guard, profile.period),
                            UNSEEN_PATHS * profile.noise);
    return frequency_filter_error(c->frequency_filter);
}

/* RMS error of linear interpolation over an angle theta: theta^2 / sqrt(120). */
static int knot_step(const struct doppler *doppler)
{
    double angle = pow(120 * NEGLIGIBLE * doppler->noise / (doppler->moving + LEAST_POWER), 0.25);

    return (int)CLAMP(angle / (2 * M_PI * doppler->frequency), 1, MAX_SYMBOLS);
}

double interpolator_design(struct interpolator *c, const struct segment *segment,
                           enum pilot_source pilot_source, const struct doppler *doppler,
                           const struct delay_profile *p2_profile, const float *precision)
{
    const struct grid *grid = c->grid;

    c->segment = *segment;
    c->pilot_source = pilot_source;
    if (pilot_source == FROM_P2)
        return grid_p2_response(grid, p2_profile, c->knots[0].response);
    if (pilot_source == FROM_EACH_SYMBOL) {
        c->per_symbol = c->per_symbol ? c->per_symbol : per_symbol_open(grid);
        return per_symbol_design(c->per_symbol, segment, p2_profile, doppler->noise, precision);
    }
    c->knot_step = doppler->frequency > 0 ? knot_step(doppler) : 0;
    c->knots[0].symbol = c->knots[1].symbol = NO_KNOT;
    for (int l = segment->first; l < segment->end; l++) {
        const struct symbol *symbol = &grid->symbols[l];
        float power = symbol->coherent ? cf32_power(symbol->gain) : 0;
        c->symbol_weights[l] =
            (struct symbol_weight){cf32_scale(cf32_conj(symbol->gain), 1 / (power + LEAST_POWER)),
                                   power / (double)symbol->noise};
        c->correlation[l - segment->first] = doppler_correlation(doppler, l - segment->first);
    }
    for (int j = 0; j < grid->pilot_carriers; j++)
        c->trust[j % grid->channels][j / grid->channels] =
            frequency_filter_trust(precision[j * grid->g.dx]);
    return design_frequency_filter(c, p2_profile);
}

/* Knots take turns in the two slots. */
static const struct knot *knot(struct interpolator *c, int number)
{
    const struct grid *grid = c->grid;
    struct knot *knot = &c->knots[number % 2];
    int symbol = MIN(c->segment.first + number * c->knot_step, c->segment.end - 1);

    if (knot->symbol == symbol)
        return knot;
    knot->symbol = symbol;
    if (c->knot_step) /* a still channel's are there already */
        filter_pilot_carriers(c, symbol);
    for (int channel = 0; channel < grid->channels; channel++) {
        int count = pilot_carriers_of(grid, channel);
        frequency_filter_repair(c->frequency_filter, c->values[channel], c->trust[channel], count);
        frequency_filter_run(c->frequency_filter, c->values[channel], count, channel * grid->g.dx,
                             knot->response[channel]);
    }
    return knot;
}

cf32 *const *interpolator_at(struct interpolator *c, int l)
{
    if (c->pilot_source == FROM_P2)
        return c->knots[0].response;
    if (c->pilot_source == FROM_EACH_SYMBOL)
        return per_symbol_at(c->per_symbol, l);
    int number = c->knot_step ? (l - c->segment.first) / c->knot_step : 0;
    const struct knot *before = knot(c, number);

    if (!c->knot_step || before->symbol == l)
        return before->response;
    const struct knot *after = knot(c, number + 1);
    float share = (float)(l - before->symbol) / (float)(after->symbol - before->symbol);
    for (int channel = 0; channel < c->grid->channels; channel++) {
        const cf32 *a = before->response[channel], *b = after->response[channel];
        cf32 *restrict out = c->between.response[channel];
        for (int k = 0, count = c->grid->g.k_total; k < count; k++)
            out[k] = cf32_add(a[k], cf32_scale(cf32_sub(b[k], a[k]), share));
    }
    return c->between.response;
}

void interpolator_close(struct interpolator *c)
{
    for (int channel = 0; channel < 2; channel++) {
        free(c->values[channel]);
        free(c->trust[channel]);
        free(c->knots[0].response[channel]);
        free(c->knots[1].response[channel]);
        free(c->between.response[channel]);
    }
    per_symbol_close(c->per_symbol);
    delay_estimator_close(c->delay_estimator);
    frequency_filter_close(c->frequency_filter);
    free(c->symbol_weights);
    free(c->correlation);
    free(c->taps);
    free(c->weights);
    free(c);
}
