/* The filters run only at knots: rows so close together that straight lines join them well. */
#include "demod/channel_estimation/wiener_time.h"

#include <stdlib.h>

#include "demod/channel_estimation/per_symbol.h"
#include "demod/channel_estimation/wiener_frequency.h"
#include "demod/channel_estimation/wiener_long.h"

enum {
    TIME_TAPS = 14,
    LOOKS = 6, /* knots that go into the delay profile */
    NO_KNOT = -1,
};

/* The share of a column's noise that is left once it has been smoothed along frequency too. */
#define SMOOTHED 0.15

#define NEGLIGIBLE 0.004 /* an error, against the noise: it costs 0.02 dB */

/* What a row's pilots tell, as it was when the estimate was made. */
struct witness {
    cf32 inverse_gain;
    double precision; /* for a pilot of unit energy; 0 if it tells nothing */
};

struct knot {
    int row;
    cf32 *response[2];
};

struct channel {
    const struct grid *grid;
    struct span span;
    enum basis basis;
    struct snapshots *snapshots;
    int knot_step; /* 0 for a still channel, which has one knot */
    struct witness *witnesses;
    double *correlation; /* against the distance in rows */
    int *taps;
    cf64 *weights;
    cf32 *values[2];
    float *trust[2];
    struct profiler *profiler;
    struct smoother *smoother;
    struct polisher *polisher;
    bool polishing;
    struct knot knots[2], between;
};

static int side_count(const struct grid *grid, int side)
{
    return (grid->columns - side + grid->sides - 1) / grid->sides;
}

struct channel *channel_open(const struct grid *grid)
{
    const struct geometry *g = &grid->g;
    struct channel *c = NEW(struct channel, 1);
    int spacing = g->dx * grid->sides;

    c->grid = grid;
    c->witnesses = NEW(struct witness, g->l_f);
    c->correlation = NEW(double, g->l_f);
    c->taps = NEW(int, g->l_f);
    c->weights = NEW(cf64, g->l_f);
    for (int side = 0; side < grid->sides; side++) {
        c->values[side] = NEW(cf32, grid->columns);
        c->trust[side] = NEW(float, grid->columns);
        c->knots[0].response[side] = NEW(cf32, g->k_total + SMOOTHER_SLACK);
        c->knots[1].response[side] = NEW(cf32, g->k_total + SMOOTHER_SLACK);
        c->between.response[side] = NEW(cf32, g->k_total);
    }
    c->profiler = profiler_open(g->n_fft, spacing, side_count(grid, 0));
    c->smoother = smoother_open(g->n_fft, g->k_total, spacing, side_count(grid, grid->sides - 1));
    c->polisher = polisher_open(g->n_fft, g->k_total, spacing);
    return c;
}

/* Columns j that have the same j % dy have pilots in the same rows. */
static double tap_precision(const struct channel *c, int l, int phase)
{
    const struct pilot_set *set = c->grid->rows[l].set;
    int i = set->column[phase + c->grid->g.dy];

    return i == NO_PILOT ? 0 : c->witnesses[l].precision * set->energy[i];
}

static int average_in_time(struct channel *c, int phase)
{
    double total = 0;
    int count = 0;

    for (int l = c->span.first; l < c->span.end; l++) {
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

static int filter_in_time(struct channel *c, int phase, int row)
{
    int count = 0, before = row, after = row + 1;
    struct equations e;

    /* Each side in turn, so that a run of P2 symbols does not crowd out the other. */
    while (count < TIME_TAPS && (before >= c->span.first || after < c->span.end)) {
        while (before >= c->span.first && tap_precision(c, before, phase) == 0)
            before--;
        while (after < c->span.end && tap_precision(c, after, phase) == 0)
            after++;
        if (before >= c->span.first)
            c->taps[count++] = before--;
        if (after < c->span.end)
            c->taps[count++] = after++;
    }
    e.size = count;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j <= i; j++)
            e.at[i][j] = c->correlation[abs(c->taps[i] - c->taps[j])];
        e.at[i][i] += SMOOTHED / tap_precision(c, c->taps[i], phase) + 1e-8 * c->correlation[0];
        c->weights[i] = c->correlation[abs(c->taps[i] - row)];
    }
    equations_factor(&e);
    equations_solve(&e, c->weights);
    return count;
}

static void add_tap(struct channel *c, int phase, int l, double weight, double missed[2])
{
    const struct grid *grid = c->grid;
    const struct row *row = &grid->rows[l];
    cf32 factor = cf32_scale(c->witnesses[l].inverse_gain, (float)weight);
    int shift = grid->sides - 1;

    for (int j = phase; j < grid->columns; j += grid->g.dy) {
        cf32 *value = &c->values[j & shift][j >> shift];
        if (row->set->column[j] == NO_PILOT)
            missed[j > 0] += weight; /* an edge pilot that shows the other side */
        else
            *value = cf32_add(*value, cf32_mul(row->pilots[row->set->column[j]], factor));
    }
}

static void filter_columns(struct channel *c, int row)
{
    const struct grid *grid = c->grid;
    double missed[2] = {0};

    for (int side = 0; side < grid->sides; side++)
        memset(c->values[side], 0, grid->columns * sizeof(cf32));
    for (int phase = 0; phase < grid->g.dy; phase++) {
        int count = c->knot_step ? filter_in_time(c, phase, row) : average_in_time(c, phase);
        for (int t = 0; t < count; t++)
            add_tap(c, phase, c->taps[t], creal(c->weights[t]), missed);
    }
    for (int edge = 0; edge < 2; edge++) {
        int j = edge * (grid->columns - 1);
        cf32 *value = &c->values[j % grid->sides][j / grid->sides];
        *value = cf32_scale(*value, (float)(1 / MAX(1 - missed[edge], 0.05)));
    }
}

/* Returns the noise that will be left. */
static double design_smoother(struct channel *c, const struct delay_profile *guide)
{
    const struct grid *grid = c->grid;
    int looks = c->knot_step ? LOOKS : 1, rows = c->span.end - c->span.first;
    struct delay_profile profile;

    profiler_reset(c->profiler);
    for (int n = 0; n < looks; n++) {
        filter_columns(c, c->span.first + rows * (2 * n + 1) / (2 * looks));
        for (int side = 0; side < grid->sides; side++)
            profiler_add(c->profiler, c->values[side], side_count(grid, side));
    }
    profiler_paths(c->profiler, 7, &profile);
    for (int i = 0; i < profile.count; i++)
        profile.paths[i].delay = delay_profile_unfold(guide, profile.paths[i].delay, profile.span);
    smoother_design(c->smoother, &profile, MIN(grid->g.guard, profile.span), 0.05 * profile.noise);

    double error = smoother_error(c->smoother);
    c->polishing = !c->knot_step && error > NEGLIGIBLE * grid->rows[c->span.first].noise;
    return c->polishing ? polisher_design(c->polisher, &profile, error) : error;
}

/* A line errs by the square of the angle between its ends, over the root of 120. */
static int knot_step(const struct doppler *doppler)
{
    double angle = pow(120 * NEGLIGIBLE * doppler->noise / (doppler->moving + LEAST_POWER), 0.25);

    return (int)CLAMP(angle / (2 * M_PI * doppler->frequency), 1, MAX_SYMBOLS);
}

double channel_estimate(struct channel *c, const struct span *span, enum basis basis,
                        const struct doppler *doppler, const struct delay_profile *guide,
                        const float *precision)
{
    const struct grid *grid = c->grid;

    c->span = *span;
    c->basis = basis;
    if (basis == FROM_P2)
        return grid_p2_response(grid, guide, c->knots[0].response);
    if (basis == FROM_EACH_ROW) {
        c->snapshots = c->snapshots ? c->snapshots : snapshots_open(grid);
        return snapshots_design(c->snapshots, span, guide, doppler->noise, precision);
    }
    c->knot_step = doppler->frequency > 0 ? knot_step(doppler) : 0;
    c->knots[0].row = c->knots[1].row = NO_KNOT;
    for (int l = span->first; l < span->end; l++) {
        const struct row *row = &grid->rows[l];
        float power = row->coherent ? cf32_power(row->gain) : 0;
        c->witnesses[l] =
            (struct witness){cf32_scale(cf32_conj(row->gain), 1 / (power + LEAST_POWER)),
                             power / (double)row->noise};
        c->correlation[l - span->first] = doppler_correlation(doppler, l - span->first);
    }
    for (int j = 0; j < grid->columns; j++)
        c->trust[j % grid->sides][j / grid->sides] = smoother_trust(precision[j * grid->g.dx]);
    return design_smoother(c, guide);
}

/* Knots take turns in the two slots. */
static const struct knot *knot(struct channel *c, int number)
{
    const struct grid *grid = c->grid;
    struct knot *knot = &c->knots[number % 2];
    int row = MIN(c->span.first + number * c->knot_step, c->span.end - 1);

    if (knot->row == row)
        return knot;
    knot->row = row;
    if (c->knot_step) /* a still channel's are there already */
        filter_columns(c, row);
    for (int side = 0; side < grid->sides; side++) {
        int count = side_count(grid, side);
        smoother_repair(c->smoother, c->values[side], c->trust[side], count);
        smoother_run(c->smoother, c->values[side], count, side * grid->g.dx, knot->response[side]);
        if (c->polishing)
            polisher_run(c->polisher, knot->response[side]);
    }
    return knot;
}

cf32 *const *channel_at(struct channel *c, int l)
{
    if (c->basis == FROM_P2)
        return c->knots[0].response;
    if (c->basis == FROM_EACH_ROW)
        return snapshots_at(c->snapshots, l);
    int number = c->knot_step ? (l - c->span.first) / c->knot_step : 0;
    const struct knot *before = knot(c, number);

    if (!c->knot_step || before->row == l)
        return before->response;
    const struct knot *after = knot(c, number + 1);
    float share = (float)(l - before->row) / (float)(after->row - before->row);
    for (int side = 0; side < c->grid->sides; side++) {
        const cf32 *a = before->response[side], *b = after->response[side];
        cf32 *restrict out = c->between.response[side];
        for (int k = 0, count = c->grid->g.k_total; k < count; k++)
            out[k] = cf32_add(a[k], cf32_scale(cf32_sub(b[k], a[k]), share));
    }
    return c->between.response;
}

void channel_close(struct channel *c)
{
    for (int side = 0; side < 2; side++) {
        free(c->values[side]);
        free(c->trust[side]);
        free(c->knots[0].response[side]);
        free(c->knots[1].response[side]);
        free(c->between.response[side]);
    }
    snapshots_close(c->snapshots);
    polisher_close(c->polisher);
    profiler_close(c->profiler);
    smoother_close(c->smoother);
    free(c->witnesses);
    free(c->correlation);
    free(c->taps);
    free(c->weights);
    free(c);
}
