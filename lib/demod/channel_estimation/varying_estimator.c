#include "demod/channel_estimation/varying_estimator.h"

#include <stdlib.h>

#include "demod/channel_estimation/noise_beside_ici.h"
#include "demod/channel_estimation/power_ripple.h"
#include "demod/tracking/pilot_fit.h"

/* Tuned. */
enum { SEARCHED_SYMBOLS = 8 };
#define SPUR_LIMIT 16      /* times the mean pilot power: stronger pilots are weighted down */
#define SIGNIFICANT 3      /* standard errors by which a symbol's gain must differ from 1 */
#define LEAST_NOISE 1e-5   /* of the signal: below it the solver would be too slow */
#define RIPPLE_STEP 0.75F  /* 1 would be exact for an echo, and 1/2 for an error of gain */
#define NOISY_SYMBOL 3     /* times the median noise: worth a second, weighted round */
#define MISJUDGED_NOISE 3  /* factor between the noise assumed and found, likewise */
#define NOISY_CARRIER 0.1F /* precision, likewise */

/* The estimate of one segment. */
struct part {
    int first, end;         /* from its first coherent symbol to its last */
    int limit;              /* of the segment */
    struct quadratic phase; /* that tracking has removed, but not its ICI */
    struct scattering prior;
    struct delay_doppler *solved[2], *open[2]; /* for each channel */
    double mse;
    bool needs_ripple; /* it has an echo that the pilots did not show */
};

struct symbol_fit {
    cf32 gain;     /* beyond the estimate: a common phase error, or a step of the radio's gain */
    float ici;     /* the mean at its pilots */
    float unknown; /* the mean variance of its cells, by which ICI is left */
};

struct varying_estimator {
    struct grid *grid;
    struct noise *noise;
    struct symbol_models *models;
    struct part parts[MAX_SEGMENTS];
    int part_count, rounds;
    double power; /* of the channel at P2 */
    const struct decisions *decisions;

    struct symbol_fit *fits;
    float *errors, *ici; /* at each pilot of the grid: the squared residual, the expected ICI */
    float *scratch;
};

struct varying_estimator *varying_estimator_open(struct grid *grid, struct noise *noise,
                                                 struct symbol_models *models)
{
    struct varying_estimator *e = NEW(struct varying_estimator, 1);

    *e = (struct varying_estimator){grid,
                                    noise,
                                    models,
                                    .fits = NEW(struct symbol_fit, grid->g.l_f),
                                    .errors = NEW(float, grid->pilot_count),
                                    .ici = NEW(float, grid->pilot_count),
                                    .scratch = NEW(float, 3 * grid->g.n_fft)};
    return e;
}

static void close_parts(struct varying_estimator *e)
{
    for (struct part *part = e->parts; part < e->parts + e->part_count; part++) {
        scattering_close(&part->prior);
        delay_doppler_close(part->solved[0]);
        delay_doppler_close(part->solved[1]);
    }
}

void varying_estimator_begin(struct varying_estimator *e, const struct symbol_run *segments,
                             int count, const struct delay_profile *p2_profile)
{
    struct grid *grid = e->grid;

    close_parts(e);
    e->part_count = count;
    e->rounds = 0;
    e->power = p2_profile->power;
    for (int i = 0; i < count; i++) {
        struct symbol_run s = segments[i];
        while (s.first + 1 < s.end && !grid->symbols[s.first].coherent)
            s.first++;
        while (s.first + 1 < s.end && !grid->symbols[s.end - 1].coherent)
            s.end--;
        e->parts[i] = (struct part){s.first, s.end, segments[i].end, .phase = s.phase};
        scattering_open(&e->parts[i].prior, grid, &s, p2_profile);
    }
    noise_reset(e->noise);
    e->noise->median = (float)(p2_profile->noise * grid->symbols[0].set->energy[0] +
                               LEAST_NOISE * e->power + LEAST_POWER);
    for (int l = 0; l < grid->g.l_f; l++) {
        grid->symbols[l].noise = e->noise->median;
        e->fits[l] = (struct symbol_fit){{1, 0}, 0, 1};
    }
    memset(e->ici, 0, grid->pilot_count * sizeof(float));
}

static const struct part *part_of(const struct varying_estimator *e, int l)
{
    const struct part *part = e->parts;

    while (l >= part->limit)
        part++;
    return part;
}

/* Beyond its ends, a part's estimate stays as it is there. */
static int index_in(const struct part *part, int l)
{
    return CLAMP(l, part->first, part->end - 1) - part->first;
}

static void response_at(const struct varying_estimator *e, int l, cf32 gain, struct symbol_model *m)
{
    const struct part *part = part_of(e, l);

    for (int c = 0; c < e->grid->channels; c++)
        delay_doppler_response(part->solved[c], index_in(part, l), gain, &m->dft, m->samples[0],
                               m->response[c]);
}

static void model_at(const struct varying_estimator *e, int l, cf32 gain, struct symbol_model *m)
{
    const struct geometry *g = &e->grid->g;
    const struct part *part = part_of(e, l);
    cf32 per_window = cf32_scale(gain, (float)g->n_fft / (float)(g->n_fft + g->guard));

    response_at(e, l, gain, m);
    for (int c = 0; c < e->grid->channels; c++)
        delay_doppler_derivative(part->solved[c], index_in(part, l), per_window,
                                 part->phase.slope + part->phase.curvature * l, &m->dft,
                                 m->samples[0], m->slope[c]);
}

void varying_estimator_at(const struct varying_estimator *e, int l, struct symbol_model *model)
{
    model_at(e, l, e->fits[l].gain, model);
}

void varying_estimator_response(const struct varying_estimator *e, int l,
                                struct symbol_model *model)
{
    response_at(e, l, e->fits[l].gain, model);
}

static float mean_ici(const struct varying_estimator *e)
{
    float sum = 0;

    for (int l = 0; l < e->grid->g.l_f; l++)
        sum += e->fits[l].ici;
    return sum / (float)e->grid->g.l_f;
}

static ptrdiff_t first_pilot(const struct varying_estimator *e, int l)
{
    return e->grid->symbols[l].pilots - e->grid->pilots;
}

/* ---- Observations: w z and w, of one channel, into the model's first two spares ---- */

static void weigh_pilots(const struct varying_estimator *e, int l, int c, struct symbol_model *m)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    const float *ici = e->ici + first_pilot(e, l);
    float limit = SPUR_LIMIT * symbol->pilot_power;

    for (int i = 0; i < set->map->pilot_count; i++) {
        int k = set->k[i];
        if (set->channel[i] != c)
            continue;
        float weight = set->energy[i] / (symbol->noise / e->noise->precision[k] + ici[i]);
        float excess = limit / (cf32_power(symbol->pilots[i]) + LEAST_POWER);
        weight *= excess < 1 ? excess * excess : 1;
        m->spare[0][k] = cf32_scale(symbol->pilots[i], weight);
        m->spare[1][k].re = weight;
    }
}

/* The step of expectation maximisation: z = Y conj(E X) / E |X|^2, with w = E |X|^2 / noise. */
static void weigh_data(const struct varying_estimator *e, int l, int c, struct symbol_model *m)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    int channels = e->grid->channels;

    for (int k = 0; k < e->grid->g.k_total; k++) {
        if (!m->decoded[k])
            continue;
        float precision = 1 / (symbol->noise / e->noise->precision[k] + e->fits[l].ici);
        cf32 y = symbol->cells[k], x = m->sent[c][k];
        if (channels == 2)
            y = cf32_sub(y, cf32_mul(m->response[!c][k], m->sent[!c][k]));
        m->spare[0][k] = cf32_scale(cf32_mul(y, cf32_conj(x)), precision);
        m->spare[1][k].re = (cf32_power(x) + m->variance[k] / (float)channels) * precision;
    }
}

static void weigh(const struct varying_estimator *e, int l, int c, struct symbol_model *m)
{
    memset(m->spare[0], 0, e->grid->g.k_total * sizeof(cf32));
    memset(m->spare[1], 0, e->grid->g.k_total * sizeof(cf32));
    if (!e->grid->symbols[l].coherent)
        return;
    weigh_pilots(e, l, c, m);
    if (e->decisions->decoded)
        weigh_data(e, l, c, m);
}

/* Sets the model's response and slope, and leaves each carrier's noise and ICI in powers[0]. */
static const float *ripple_at(const struct varying_estimator *e, int l, struct symbol_model *m)
{
    const struct grid *grid = e->grid;
    float *noise = m->powers[0], *ripple = memset(m->powers[1], 0, grid->g.k_total * sizeof(float));

    varying_estimator_at(e, l, m);
    for (int k = 0; k < grid->g.k_total; k++)
        noise[k] = grid->symbols[l].noise / e->noise->precision[k] +
                   symbol_model_ici(m, grid->channels, k) * e->fits[l].unknown;
    power_ripple_add(grid, l, m->response, noise, ripple, &m->samples[0]->re);
    return ripple;
}

/* A step of Fisher scoring on the power P of the undecided cells: w = |H|^2 / P^2. */
static void weigh_ripple(const struct varying_estimator *e, int l, int c, const float *ripple,
                         struct symbol_model *m)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *other = m->response[e->grid->channels - 1 - c];

    for (int i = 0; symbol->coherent && i < map->data_count; i++) {
        int k = map->data[i];
        if (m->spare[1][k].re > 0)
            continue;
        cf32 h = m->response[c][k];
        float power = (cf32_power(h) + cf32_power(other[k])) / 2 + m->powers[0][k];
        float weight = cf32_power(h) / (power * power);
        m->spare[0][k] = cf32_scale(h, weight + RIPPLE_STEP * ripple[k] / power);
        m->spare[1][k].re = weight;
    }
}

static float mean_of(const float *values, int count)
{
    double sum = 0;

    for (int i = 0; i < count; i++)
        sum += values[i];
    return (float)(sum / count);
}

static void observe_symbol(void *context, int l, struct symbol_model *m)
{
    struct varying_estimator *e = context;
    const struct part *part = part_of(e, l);

    if (l < part->first || l >= part->end)
        return;
    if (e->decisions->equalised) {
        symbol_model_expect(m, e->grid, l, e->decisions);
        e->fits[l].unknown = mean_of(m->variance, e->grid->g.k_total);
    }
    const float *ripple = part->needs_ripple ? ripple_at(e, l, m) : NULL;
    if (!ripple && e->decisions->decoded && e->grid->channels == 2)
        response_at(e, l, e->fits[l].gain, m);
    for (int c = 0; c < e->grid->channels; c++) {
        weigh(e, l, c, m);
        if (ripple)
            weigh_ripple(e, l, c, ripple, m);
        delay_doppler_observe(part->open[c], l - part->first, m->spare[0], m->spare[1], &m->dft,
                              m->samples[0]);
    }
}

static void estimate_response(struct varying_estimator *e)
{
    int channels = e->grid->channels;

    for (struct part *part = e->parts; part < e->parts + e->part_count; part++) {
        scattering_select_taps(&part->prior, e->noise->median + mean_ici(e));
        for (int c = 0; c < channels; c++)
            part->open[c] = delay_doppler_open(&part->prior, part->end - part->first);
    }
    symbol_models_run(e->models, observe_symbol, e);
    for (struct part *part = e->parts; part < e->parts + e->part_count; part++) {
        part->mse = 0;
        for (int c = 0; c < channels; c++) {
            part->mse += delay_doppler_solve(part->open[c], part->solved[c]) / channels;
            delay_doppler_close(part->solved[c]);
            part->solved[c] = part->open[c];
        }
    }
}

/* ---- Noise ---- */

/* 1 unless the pilots plainly say otherwise, and 0 where they are absent. */
static cf32 fit_gain(const struct varying_estimator *e, int l, const struct symbol_model *m)
{
    const struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    struct pilot_fit fit = {0};

    for (int i = 0; i < set->map->pilot_count; i++)
        pilot_fit_add(&fit, symbol->pilots[i], m->response[set->channel[i]][set->k[i]], 0,
                      set->energy[i] * e->noise->precision[set->k[i]],
                      SPUR_LIMIT * symbol->pilot_power);
    if (!pilot_fit_is_significant(&fit))
        return (cf32){0, 0};
    cf64 gain = pilot_fit_gain(&fit);
    double variance =
        fit.pilot * (1 - pilot_fit_coherence(&fit)) / set->map->pilot_count / fit.reference;
    return power_of(gain - 1) > SIGNIFICANT * SIGNIFICANT * variance ? narrow(gain) : (cf32){1, 0};
}

/* A pilot that was used in the fit understates the noise by the estimate's own error. */
static void fit_symbol(void *context, int l, struct symbol_model *m)
{
    struct varying_estimator *e = context;
    struct symbol *symbol = &e->grid->symbols[l];
    const struct pilot_set *set = symbol->set;
    struct symbol_fit *fit = &e->fits[l];
    float *errors = e->errors + first_pilot(e, l), *ici = e->ici + first_pilot(e, l);
    float mse = (float)part_of(e, l)->mse;

    model_at(e, l, (cf32){1, 0}, m);
    fit->gain = fit_gain(e, l, m);
    symbol->gain = (cf32){cf32_power(fit->gain) > 0, 0};
    for (int i = 0; i < set->map->pilot_count; i++) {
        cf32 predicted = cf32_mul(m->response[set->channel[i]][set->k[i]], fit->gain);
        errors[i] = (cf32_power(cf32_sub(symbol->pilots[i], predicted)) + mse) * set->energy[i];
        ici[i] = symbol_model_ici(m, e->grid->channels, set->k[i]) * cf32_power(fit->gain) *
                 fit->unknown;
    }
    fit->ici = mean_of(ici, set->map->pilot_count);
}

static void find_spurs(struct varying_estimator *e)
{
    const struct symbol_run all = {.end = e->grid->g.l_f};

    for (int l = noise_next_spur_symbol(e->noise, &all, -1); l < all.end;
         l = noise_next_spur_symbol(e->noise, &all, l)) {
        response_at(e, l, e->fits[l].gain, e->models->at);
        noise_add_cells(e->noise, l, e->models->at->response, e->fits[l].ici);
    }
    noise_find_spurs(e->noise);
}

/* ---- The scattering function ---- */

static void add_errors(struct varying_estimator *e, int l, struct error_profile *error)
{
    const struct grid *grid = e->grid;
    struct symbol_model *m = e->models->at;
    const cf32 *by_cells = m->samples[0], *by_ripple = m->samples[1];

    if (e->decisions->decoded)
        symbol_model_expect(m, grid, l, e->decisions);
    const float *ripple = ripple_at(e, l, m);
    for (int c = 0; c < grid->channels; c++) {
        double total = LEAST_POWER;
        weigh(e, l, c, m);
        for (int k = 0; k < grid->g.k_total; k++) {
            m->spare[0][k] =
                cf32_sub(m->spare[0][k], cf32_scale(m->response[c][k], m->spare[1][k].re));
            total += m->spare[1][k].re;
        }
        symbol_dft_to_samples(&m->dft, m->spare[0], m->samples[0]);
        power_ripple_error(grid, ripple, 1, m->response[c], m->spare[0]);
        symbol_dft_to_samples(&m->dft, m->spare[0], m->samples[1]);
        for (int i = 0; i < grid->g.n_fft; i++) {
            cf32 a = cf32_scale(by_cells[i], (float)(1 / total)), b = by_ripple[i];
            error->by_cells[i] += cf32_power(a);
            error->by_ripple[i] += cf32_power(b);
            error->agreement[i] += a.re * b.re + a.im * b.im;
        }
    }
    error->symbols++;
}

/* Returns whether it found a path that the estimate lacks. */
static bool update_prior(struct varying_estimator *e, struct part *part)
{
    const struct grid *grid = e->grid;
    int n = grid->g.n_fft, stride = (part->end - part->first) / SEARCHED_SYMBOLS | 1;
    float *sums = memset(e->scratch, 0, 3 * n * sizeof(float));
    struct error_profile error = {0, sums, sums + n, sums + 2 * n};
    float noise = e->noise->median + mean_ici(e);

    memset(part->prior.delay, 0, n * sizeof(float));
    for (int c = 0; c < grid->channels; c++)
        delay_doppler_add_powers(part->solved[c], 1 / (float)grid->channels, part->prior.delay);
    for (int l = part->first + stride / 2; l < part->end; l += stride)
        if (grid->symbols[l].coherent && grid_is_normal(grid, l))
            add_errors(e, l, &error);
    if (error.symbols == 0)
        return false;
    for (int i = 0; i < 3 * n; i++)
        sums[i] /= (float)error.symbols;
    if (scattering_widen_paths(&part->prior, &error, noise))
        return true;
    bool found = scattering_add_echo(&part->prior, &error, noise);
    part->needs_ripple |= found;
    return found;
}

static bool has_outliers(const struct varying_estimator *e)
{
    const struct grid *grid = e->grid;

    for (int l = 0; l < grid->g.l_f; l++)
        if (grid->symbols[l].coherent &&
            grid->symbols[l].noise > NOISY_SYMBOL * (e->noise->median + e->fits[l].ici))
            return true;
    for (int k = 0; k < grid->g.k_total; k += grid->g.dx)
        if (e->noise->precision[k] < NOISY_CARRIER)
            return true;
    return false;
}

bool varying_estimator_round(struct varying_estimator *e, const struct decisions *decisions)
{
    float assumed = e->noise->median + mean_ici(e);

    e->decisions = decisions;
    estimate_response(e);
    symbol_models_run(e->models, fit_symbol, e);
    noise_beside_ici(e->noise, e->errors, e->ici, (float)(LEAST_NOISE * e->power) + LEAST_POWER);
    if (!decisions->equalised)
        find_spurs(e);
    noise_update(e->noise);

    float found = e->noise->median + mean_ici(e);
    bool again = e->rounds++ == 0 &&
                 (has_outliers(e) || MAX(found / assumed, assumed / found) > MISJUDGED_NOISE);
    for (int i = 0; i < e->part_count; i++)
        again |= update_prior(e, &e->parts[i]);
    return again;
}

const float *varying_estimator_profile(const struct varying_estimator *e, int l)
{
    return part_of(e, l)->prior.delay;
}

double varying_estimator_loss(const struct varying_estimator *e)
{
    return (mean_ici(e) + part_of(e, e->grid->g.l_f / 2)->mse) / e->noise->median;
}

struct motion varying_estimator_motion(const struct varying_estimator *e)
{
    const struct part *longest = e->parts;

    for (const struct part *part = e->parts; part < e->parts + e->part_count; part++)
        if (part->end - part->first > longest->end - longest->first)
            longest = part;
    return delay_doppler_motion(longest->solved[0]);
}

void varying_estimator_close(struct varying_estimator *e)
{
    close_parts(e);
    free(e->fits);
    free(e->errors);
    free(e->ici);
    free(e->scratch);
    free(e);
}
