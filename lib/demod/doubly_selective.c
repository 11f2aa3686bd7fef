#include "demod/doubly_selective.h"

#include <stdlib.h>

#include "demod/equalisation/equaliser.h"
#include "demod/equalisation/ici_equaliser.h"
#include "demod/equalisation/interference_canceller.h"

/* Tuned. */
enum {
    MOST_LINEAR_PASSES = 5,
    MOST_ROUNDS = 8,     /* of channel estimation, in one pass */
    NEIGHBOURS = 16,     /* carriers over which the variance of the decisions is averaged */
    PROFILE_SYMBOLS = 8, /* that the reported echoes are averaged over */
};
#define NEGLIGIBLE 0.02     /* interference over the noise that is left alone: 0.09 dB */
#define WORTH_A_PASS 0.15   /* the same, for which the frame is demodulated again: 0.6 dB */
#define WORTH_DECODING 0.05 /* the same, for which the decoder's help is asked: 0.2 dB */
#define LEAST_PROGRESS 0.25 /* bits for each cell, from one pass to the next: 0.75 dB */
#define GOOD_ENOUGH 9       /* bits for each cell: 27 dB, more than any mode needs */
#define SIGNIFICANT 3       /* standard errors */
#define OUTLIER 8.0F        /* times its variance, at which a pilot's error is clipped */

struct symbol_result {
    int window;      /* the sample at which its FFT window starts */
    double excess;   /* interference that a pass could cancel, over the noise */
    double capacity; /* the mean of log2(1 + SNR) over its cells */
};

struct doubly_selective {
    struct grid *grid;
    struct noise *noise;
    struct symbol_models models;
    struct varying_estimator *estimator;
    struct symbol_result *results;
    struct decisions decisions;
    bool unsettled; /* the channel estimate needs another round */
    soft *equalised;
    cf32 *received; /* the carriers before any cancelling; made when first needed */
};

struct doubly_selective *doubly_selective_open(struct grid *grid, struct noise *noise)
{
    struct doubly_selective *d = NEW(struct doubly_selective, 1);

    d->grid = grid;
    d->noise = noise;
    symbol_models_open(&d->models, grid);
    d->estimator = varying_estimator_open(grid, noise, &d->models);
    d->results = NEW(struct symbol_result, grid->g.l_f);
    d->equalised = NEW(soft, grid_first_cell(grid, grid->g.l_f));
    return d;
}

/* ---- Equalisation of one symbol ---- */

/* The power of the ICI's source around each carrier: what the decisions leave unknown. */
static void average_unknown(const struct doubly_selective *d, struct symbol_model *m, bool decided)
{
    for (int first = 0, count = d->grid->g.k_total; first < count; first += NEIGHBOURS) {
        int end = MIN(first + NEIGHBOURS, count);
        float sum = 0;
        for (int k = first; decided && k < end; k++)
            sum += m->variance[k];
        for (int k = first; k < end; k++)
            m->variance[k] = decided ? sum / (float)(end - first) : 1;
    }
}

/* One tap for each carrier, with the ICI as noise. Returns the ICI over the noise. */
static double equalise_plainly(struct doubly_selective *d, int l, struct symbol_model *m,
                               soft *cells)
{
    const struct grid *grid = d->grid;
    float *precision = m->powers[0], noise = grid->symbols[l].noise;
    double total = 0;

    average_unknown(d, m, d->decisions.equalised);
    for (int k = 0; k < grid->g.k_total; k++) {
        float ici = symbol_model_ici(m, grid->channels, k) * m->variance[k] / noise;
        precision[k] = 1 / (1 / d->noise->precision[k] + ici);
        total += ici;
    }
    equalise_symbol(grid, l, m->response, precision, cells);
    return total / grid->g.k_total;
}

/*
 * The equaliser takes the response as flat over neighbouring carriers, which paths far apart make
 * untrue. The pilots pass through it too, and show by what factor its variances are too low.
 */
static float check_on_pilots(const struct doubly_selective *d, int l, const cf32 *estimates,
                             const float *precisions)
{
    const struct symbol_map *map = d->grid->symbols[l].set->map;
    float sign = d->decisions.equalised ? 0 : carriers_pn_sign(l), sum = 0;

    for (int i = 0; i < map->pilot_count; i++) {
        int k = map->pilots[i];
        cf32 error = cf32_sub(estimates[k], (cf32){sign * map->values[0][i], 0});
        sum += MIN(cf32_power(error) * precisions[k], OUTLIER);
    }
    return sum / (float)map->pilot_count;
}

/* Returns the ICI that is left beyond the equaliser's model, over the noise. */
static double equalise_with_ici(struct doubly_selective *d, int l, struct symbol_model *m,
                                soft *cells)
{
    const struct symbol *symbol = &d->grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    int count = d->grid->g.k_total;
    cf32 *estimates = memcpy(m->spare[0], symbol->cells, count * sizeof(cf32));
    float *noise = m->powers[0], *precisions = m->powers[1];

    if (!d->decisions.equalised)
        memset(m->sent[0], 0, count * sizeof(cf32));
    for (int k = 0; k < count; k++) {
        estimates[k] = cf32_sub(estimates[k], cf32_mul(m->response[0][k], m->sent[0][k]));
        noise[k] = symbol->noise / d->noise->precision[k];
    }
    /* Linear decisions come from these same cells, so they make none of them better known. */
    average_unknown(d, m, d->decisions.decoded);
    ici_equalise(m, &(struct ici_input){estimates, m->variance, noise, d->results[l].window},
                 estimates, precisions);
    float factor = check_on_pilots(d, l, estimates, precisions);
    float scale = factor > 1 + SIGNIFICANT / sqrtf((float)map->pilot_count) ? 2 / factor : 2;
    for (int i = 0; i < map->data_count; i++) {
        int k = map->data[i];
        cells[i] = soft_cell(cf32_add(m->sent[0][k], estimates[k]), scale * precisions[k]);
    }
    return factor - 1;
}

static bool ici_matters(const struct doubly_selective *d, int l, const struct symbol_model *m)
{
    const struct symbol *symbol = &d->grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    double sum = 0;

    for (int i = 0; i < map->pilot_count; i++)
        sum += symbol_model_ici(m, d->grid->channels, map->pilots[i]);
    return sum > NEGLIGIBLE * symbol->noise * map->pilot_count;
}

static double capacity_of(const soft *cells, int count)
{
    enum { SAMPLED_CELLS = 256 };
    double sum = 0;

    for (int i = 0; i < SAMPLED_CELLS; i++)
        sum += log2f(1 + half_to_float(cells[i * count / SAMPLED_CELLS].weight_re) / 2);
    return sum / SAMPLED_CELLS;
}

static void equalise(void *context, int l, struct symbol_model *m)
{
    struct doubly_selective *d = context;
    struct symbol_result *result = &d->results[l];
    soft *cells = d->equalised + grid_first_cell(d->grid, l);
    int count = geometry_symbol_cells(&d->grid->g, l);

    result->excess = result->capacity = 0;
    if (cf32_power(d->grid->symbols[l].gain) == 0) {
        memset(cells, 0, count * sizeof(soft));
        return;
    }
    varying_estimator_at(d->estimator, l, m);
    if (d->decisions.equalised)
        symbol_model_expect(m, d->grid, l, &d->decisions);
    result->excess = d->grid->channels == 1 && ici_matters(d, l, m)
                         ? equalise_with_ici(d, l, m, cells)
                         : equalise_plainly(d, l, m, cells);
    result->capacity = capacity_of(cells, count);
}

/* ---- Passes over the frame ---- */

static struct symbol_result estimate_and_equalise(struct doubly_selective *d)
{
    const struct geometry *g = &d->grid->g;
    struct symbol_result mean = {0};

    for (int round = 0; d->unsettled && round < MOST_ROUNDS; round++)
        d->unsettled = varying_estimator_round(d->estimator, &d->decisions);
    symbol_models_run(&d->models, equalise, d);
    for (int l = 0; l < g->l_f; l++) {
        mean.excess += d->results[l].excess / g->l_f;
        mean.capacity += d->results[l].capacity / g->l_f;
    }
    return mean;
}

/* The ISI of symbol l, on the sides where it matters. */
static struct isi_extent isi_at(const struct doubly_selective *d, int l)
{
    struct isi_extent isi = isi_extent_of(varying_estimator_profile(d->estimator, l), &d->grid->g,
                                          d->results[l].window);

    if (isi.late.power < NEGLIGIBLE * d->noise->median)
        isi.late = (struct overhang){0};
    if (isi.early.power < NEGLIGIBLE * d->noise->median)
        isi.early = (struct overhang){0};
    return isi;
}

static void cancel(void *context, int l, struct symbol_model *m)
{
    struct doubly_selective *d = context;
    struct isi_extent isi = isi_at(d, l);
    int count = d->grid->g.k_total;
    cf32 *cells = d->grid->symbols[l].cells;

    memcpy(cells, d->received + l * count, count * sizeof(cf32));
    varying_estimator_at(d->estimator, l, m);
    cancel_interference(m, d->grid, l, d->results[l].window, &isi, &d->decisions, cells);
    grid_pick_pilots(d->grid, l);
}

static struct symbol_result cancel_and_repeat(struct doubly_selective *d, const soft *decoded)
{
    const struct geometry *g = &d->grid->g;

    if (!d->received)
        d->received = NEW(cf32, g->l_f * g->k_total);
    for (int l = 0; !d->decisions.equalised && l < g->l_f; l++)
        memcpy(d->received + l * g->k_total, d->grid->symbols[l].cells, g->k_total * sizeof(cf32));
    d->decisions = (struct decisions){d->equalised, decoded};
    symbol_models_run(&d->models, cancel, d);
    d->unsettled = true;
    return estimate_and_equalise(d);
}

/* Removes the segment's curves from the carriers, so that the paths keep their delays. */
static void derotate(struct doubly_selective *d, const struct symbol_run *segment)
{
    struct grid *grid = d->grid;

    for (int l = segment->first; l < segment->end; l++) {
        double delay = quadratic_at(&segment->delay, l);
        struct derotation u = grid_derotation(grid, quadratic_at(&segment->phase, l), delay);
        rotate(grid->symbols[l].cells, u.first, u.radians, grid->symbols[l].cells, grid->g.k_total);
        grid_pick_pilots(grid, l);
        d->results[l].window = -(int)lround(grid->g.guard / 2.0 + delay);
    }
}

void doubly_selective_begin(struct doubly_selective *d, const struct symbol_run *segments,
                            int count, const struct delay_profile *p2_profile)
{
    for (int i = 0; i < count; i++)
        derotate(d, &segments[i]);
    varying_estimator_begin(d->estimator, segments, count, p2_profile);
    d->decisions = (struct decisions){0};
    d->unsettled = varying_estimator_round(d->estimator, &d->decisions);
}

void doubly_selective_finish(struct doubly_selective *d)
{
    struct symbol_result now = estimate_and_equalise(d);
    struct isi_extent isi = isi_at(d, 0);

    if (now.excess + (isi.late.power + isi.early.power) / d->noise->median < WORTH_A_PASS)
        return;
    for (int pass = 0; pass < MOST_LINEAR_PASSES && now.capacity < GOOD_ENOUGH; pass++) {
        double before = now.capacity;
        now = cancel_and_repeat(d, NULL);
        if (now.capacity < before + LEAST_PROGRESS)
            return;
    }
}

bool doubly_selective_can_refine(const struct doubly_selective *d)
{
    return d->decisions.equalised || varying_estimator_loss(d->estimator) > WORTH_DECODING;
}

void doubly_selective_refine(struct doubly_selective *d, const soft *decoded)
{
    cancel_and_repeat(d, decoded);
    d->decisions.decoded = NULL;
}

const soft *doubly_selective_cells(const struct doubly_selective *d, int l)
{
    return d->equalised + grid_first_cell(d->grid, l);
}

cf32 *const *doubly_selective_response(struct doubly_selective *d, int l)
{
    varying_estimator_response(d->estimator, l, d->models.at);
    return d->models.at->response;
}

void doubly_selective_peaks(struct doubly_selective *d, struct impulse_response *response)
{
    const struct grid *grid = d->grid;
    struct delay_estimator *delays = delay_estimator_open(grid->g.n_fft, 1, grid->g.k_total);

    for (int l = 0; l < grid->g.l_f; l += CEIL_DIV(grid->g.l_f, PROFILE_SYMBOLS)) {
        cf32 *const *h = doubly_selective_response(d, l);
        for (int c = 0; c < grid->channels; c++)
            delay_estimator_add(delays, h[c], grid->g.k_total);
    }
    response->peak_count =
        delay_estimator_peaks(delays, response->peaks, COUNT_OF(response->peaks));
    delay_estimator_close(delays);
}

struct motion doubly_selective_motion(const struct doubly_selective *d)
{
    return varying_estimator_motion(d->estimator);
}

void doubly_selective_close(struct doubly_selective *d)
{
    if (!d)
        return;
    varying_estimator_close(d->estimator);
    symbol_models_close(&d->models);
    free(d->results);
    free(d->equalised);
    free(d->received);
    free(d);
}
