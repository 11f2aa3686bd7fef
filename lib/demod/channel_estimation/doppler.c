#include "demod/channel_estimation/doppler.h"

#include <stdlib.h>

/* Tuned. */
#define SIGNIFICANT 4      /* standard errors */
#define OUTLIER 10         /* times a typical prediction error */
#define FASTEST_MODEL 0.45 /* cycles between two values of a run */
#define MODEL_RATIO 0.72   /* from one model's frequency to the next */
#define CYCLES_PER_STRIDE 0.1

enum {
    LONGEST_PAST = 12, /* values that a prediction uses */
    TRIALS = 800,      /* predictions that judge one model */
    SOME = 64,         /* of their errors, to see what is usual */
    MODELS = 12,
};

static bool is_usable(const struct grid *grid, int l)
{
    return grid_is_normal(grid, l) && grid->symbols[l].coherent &&
           cf32_power(grid->symbols[l].gain) > 0;
}

static cf32 continual(const struct grid *grid, int l, int n)
{
    return grid->symbols[l].pilots[grid->symbols[l].set->continual[n]];
}

/* A pilot set of the segment's normal symbols, or NULL. */
static const struct pilot_set *normal_set(const struct grid *grid, const struct segment *segment)
{
    for (int l = segment->first; l < segment->end; l++)
        if (is_usable(grid, l))
            return grid->symbols[l].set;
    return NULL;
}

/* Sums over the symbols, for one continual pilot. */
struct residual_sums {
    cf32 last, sum;          /* of its errors */
    float products, squares; /* of each error and the last */
};

static void add_errors(const struct grid *grid, int l, cf32 *const response[2],
                       struct residual_sums *all)
{
    const struct pilot_set *set = grid->symbols[l].set;
    cf32 gain = grid->symbols[l].gain,
         back = cf32_scale(cf32_conj(gain), 1 / MAX(cf32_power(gain), 1));

    for (int n = 0; n < set->continual_count; n++) {
        int i = set->continual[n];
        cf32 predicted = cf32_mul(response[set->channel[i]][set->k[i]], gain);
        cf32 error = cf32_mul(cf32_sub(continual(grid, l, n), predicted), back);
        float product = cf32_mul(error, cf32_conj(all[n].last)).re;
        all[n] =
            (struct residual_sums){error, cf32_add(all[n].sum, error), all[n].products + product,
                                   all[n].squares + product * product};
    }
}

double doppler_varying_power(const struct grid *grid, const struct segment *segment,
                             cf32 *const response[2], const float *precision)
{
    enum { FEWEST_FOR_MEAN = 12 };
    const struct pilot_set *set = normal_set(grid, segment);
    double steady = 0, null_power = 0, weights = LEAST_POWER, symbols = 0;

    if (!set)
        return 0;
    struct residual_sums *all = NEW(struct residual_sums, set->continual_count);
    for (int l = segment->first; l < segment->end; l++) {
        if (is_usable(grid, l)) {
            add_errors(grid, l, response, all);
            symbols++;
        }
    }
    for (int n = 0; n < set->continual_count; n++) {
        double weight = MIN(precision[set->k[set->continual[n]]], 1);
        /* A steady error is the estimate's own. A few symbols cannot tell it from a slow change. */
        steady += weight * (all[n].products -
                            (symbols >= FEWEST_FOR_MEAN ? cf32_power(all[n].sum) / symbols : 0));
        null_power += weight * weight * all[n].squares;
        weights += weight * symbols;
    }
    free(all);
    return steady > SIGNIFICANT * sqrt(null_power) ? steady / weights : 0;
}

/* Runs of continual pilots, `stride` symbols apart, each with the latest first. */
struct runs {
    int past, stride, count;
    cf32 at[TRIALS][LONGEST_PAST + 1];
};

static bool take_run(const struct grid *grid, struct runs *runs, int l, int n)
{
    for (int i = 0; i <= runs->past; i++) {
        int earlier = l - i * runs->stride;
        if (!is_usable(grid, earlier))
            return false;
        cf32 gain = grid->symbols[earlier].gain;
        runs->at[runs->count][i] = cf32_scale(
            cf32_mul(continual(grid, earlier, n), cf32_conj(gain)), 1 / cf32_power(gain));
    }
    return true;
}

static void take_runs(const struct grid *grid, int first, int end, int pilots, int stride,
                      struct runs *runs)
{
    runs->count = 0;
    runs->stride = stride;
    runs->past = MIN(LONGEST_PAST, ((end - first) / stride * 2 + 1) / 3);
    first += runs->past * stride;
    int all = MAX(end - first, 0) * pilots, wanted = MIN(all, TRIALS);
    for (int i = 0; i < wanted; i++)
        runs->count +=
            take_run(grid, runs, first + (int)((int64_t)i * all / wanted / pilots), i % pilots);
}

/* The power of a model's errors. Noise alone would make it `noise_gain` times that of a pilot. */
static double prediction_mse(const struct runs *runs, const struct doppler *model, double noise,
                             double *noise_gain)
{
    struct equations e;
    cf64 w[LONGEST_PAST];
    float errors[TRIALS] = {0}, some[SOME];
    double sum = 0;

    e.size = runs->past;
    for (int i = 0; i < e.size; i++) {
        for (int j = 0; j <= i; j++)
            e.at[i][j] = doppler_correlation(model, (i - j) * runs->stride) + (i == j) * noise;
        w[i] = doppler_correlation(model, (i + 1) * runs->stride);
    }
    equations_factor(&e);
    equations_solve(&e, w);
    *noise_gain = 1;
    for (int i = 0; i < e.size; i++)
        *noise_gain += power_of(w[i]);
    for (int n = 0; n < runs->count; n++) {
        cf32 error = runs->at[n][0];
        for (int i = 0; i < e.size; i++)
            error = cf32_sub(error, cf32_scale(runs->at[n][i + 1], (float)creal(w[i])));
        errors[n] = cf32_power(error);
    }
    /* Spurs and impulses are no change of the channel. */
    for (int n = 0; n < SOME; n++)
        some[n] = errors[n * runs->count / SOME];
    float most = OUTLIER * quantile(some, SOME, 0.7);
    for (int n = 0; n < runs->count; n++)
        sum += MIN(errors[n], most);
    return sum / runs->count;
}

static struct doppler measure_powers(const struct runs *runs)
{
    double power = 0, change = 0;

    for (int n = 0; n < runs->count; n++) {
        power += cf32_power(runs->at[n][0]) / (double)runs->count;
        change +=
            cf32_power(cf32_sub(runs->at[n][0], runs->at[n][runs->past])) / (double)runs->count;
    }
    /* What moves slowly has moved only a little within a run, so err on the high channel. */
    return (struct doppler){.still = power, .moving = MIN(2 * change, power)};
}

/* Its noise is that of a pilot. */
static struct doppler best_model(const struct runs *runs)
{
    struct doppler model = measure_powers(runs), best = model;
    double noise = 0.01 * model.moving, least = INFINITY, gain;

    /* The first round finds the noise, on which the predictions of the second depend. */
    for (int round = 0; round < 2; round++, noise = best.noise) {
        noise = MAX(noise, 1e-7 * model.still) + LEAST_POWER;
        model.frequency = FASTEST_MODEL / runs->stride;
        for (int i = 0; i < MODELS; i++, model.frequency *= MODEL_RATIO) {
            double error = prediction_mse(runs, &model, noise, &gain);
            if (error < least) {
                least = error;
                best = model;
                best.noise = error / gain;
                best.prediction_error = error / (model.still + LEAST_POWER);
            }
        }
    }
    return best;
}

/* Runs must be long enough to show a good part of a cycle, so a slow channel gets longer ones. */
struct doppler doppler_measure(const struct grid *grid, const struct segment *segment)
{
    const struct pilot_set *set = normal_set(grid, segment);
    int first = MAX(segment->first, grid->g.n_p2),
        end = MIN(segment->end, grid->g.l_f - grid->g.closing);
    struct runs *runs = NEW(struct runs, 1);
    struct doppler best = {0};

    while (end > first && !is_usable(grid, end - 1))
        end--;
    int widest = MAX((end - first) / (3 * LONGEST_PAST / 2), 1);
    /* The first stride is fixed, so that prediction errors can be compared between calls. */
    for (int stride = CLAMP(grid->g.dy / 2, 1, widest); set;) {
        double prediction_error = best.prediction_error;
        take_runs(grid, first, end, set->continual_count, stride, runs);
        if (runs->count == 0 || runs->past == 0)
            break;
        best = best_model(runs);
        best.noise *= set->energy[set->continual[0]];
        best.prediction_error = prediction_error > 0 ? prediction_error : best.prediction_error;
        int wanted = MIN(widest, (int)(CYCLES_PER_STRIDE / best.frequency));
        if (wanted < 2 * stride)
            break;
        stride = wanted;
    }
    free(runs);
    return best;
}
