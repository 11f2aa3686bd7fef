#include "demod/symbol_model.h"

#include <stdlib.h>

#include "ofdm/modulator.h"

static void open_model(struct symbol_model *m, const struct grid *grid)
{
    int count = grid->g.k_total;

    *m = (struct symbol_model){.variance = NEW(float, count), .decoded = NEW(bool, count)};
    for (int c = 0; c < grid->channels; c++) {
        m->response[c] = NEW(cf32, count);
        m->slope[c] = NEW(cf32, count);
        m->sent[c] = NEW(cf32, count);
    }
    for (int i = 0; i < MODEL_SPARES; i++)
        m->spare[i] = NEW(cf32, count);
    for (int i = 0; i < 2; i++) {
        m->samples[i] = NEW(cf32, grid->g.n_fft);
        m->powers[i] = NEW(float, count);
    }
    symbol_dft_open(&m->dft, &grid->g);
}

/* Linear MMSE: a cell of unit power, seen with noise 2 / w, has the variance 2 / (2 + w). */
static void decide_linearly(const soft *cells, int count, cf32 *restrict means,
                            float *restrict variances)
{
    for (int i = 0; i < count; i++) {
        variances[i] = 2 / (2 + half_to_float(cells[i].weight_re));
        means[i].re = half_to_float(cells[i].re) * (1 - variances[i]);
        means[i].im = half_to_float(cells[i].im) * (1 - variances[i]);
    }
}

/*
 * The sum channel carries half the sum of the two groups' cells, the other half their difference.
 */
static void expect_miso(struct symbol_model *m, const struct symbol_map *map, const cf32 *means,
                        const float *variances)
{
    for (int i = 0; i + 1 < map->data_count; i += 2) {
        cf32 second[2];
        bool decoded = m->decoded[map->data[i]] && m->decoded[map->data[i + 1]];
        miso_encode(means + i, second);
        for (int n = 0; n < 2; n++) {
            int k = map->data[i + n];
            m->sent[0][k] = cf32_scale(cf32_add(means[i + n], second[n]), 0.5F);
            m->sent[1][k] = cf32_scale(cf32_sub(means[i + n], second[n]), 0.5F);
            m->variance[k] = (variances[i] + variances[i + 1]) / 2;
            m->decoded[k] = decoded;
        }
    }
}

void symbol_model_expect(struct symbol_model *m, const struct grid *grid, int l,
                         const struct decisions *decisions)
{
    const struct pilot_set *set = grid->symbols[l].set;
    const struct symbol_map *map = set->map;
    int first = grid_first_cell(grid, l), count = grid->g.k_total;
    cf32 *means = m->samples[0];
    float *variances = m->powers[0], sign = carriers_pn_sign(l);

    for (int c = 0; c < grid->channels; c++)
        memset(m->sent[c], 0, count * sizeof(cf32));
    memset(m->variance, 0, count * sizeof(float));
    memset(m->decoded, 0, count * sizeof(bool));
    for (int i = 0; i < map->pilot_count; i++)
        m->sent[set->channel[i]][set->k[i]].re = sign * map->values[0][i];

    decide_linearly(decisions->equalised + first, map->data_count, means, variances);
    for (int i = 0; decisions->decoded && i < map->data_count; i++) {
        const soft *cell = &decisions->decoded[first + i];
        if (soft_is_filler(cell))
            continue;
        means[i] = (cf32){half_to_float(cell->re), half_to_float(cell->im)};
        variances[i] = half_to_float(cell->weight_re) + half_to_float(cell->weight_im);
        m->decoded[map->data[i]] = true;
    }
    if (grid->channels == 2) {
        expect_miso(m, map, means, variances);
        return;
    }
    for (int i = 0; i < map->data_count; i++) {
        m->sent[0][map->data[i]] = means[i];
        m->variance[map->data[i]] = variances[i];
    }
}

static void close_model(struct symbol_model *m)
{
    for (int i = 0; i < 2; i++) {
        free(m->response[i]);
        free(m->slope[i]);
        free(m->sent[i]);
        free(m->samples[i]);
        free(m->powers[i]);
    }
    for (int i = 0; i < MODEL_SPARES; i++)
        free(m->spare[i]);
    free(m->variance);
    free(m->decoded);
    symbol_dft_close(&m->dft);
}

void symbol_models_open(struct symbol_models *models, const struct grid *grid)
{
    models->grid = grid;
    models->threads = parallel_limit_of(grid->parallel, MOST_MODELS);
    for (int i = 0; i < parallel_for_threads(&models->threads.parallel); i++)
        open_model(&models->at[i], grid);
}

struct frame_work {
    struct symbol_models *models;
    symbol_work *work;
    void *context;
};

static void take_symbol(void *context, int l, int thread)
{
    const struct frame_work *w = context;

    w->work(w->context, l, &w->models->at[thread]);
}

void symbol_models_run(struct symbol_models *models, symbol_work *work, void *context)
{
    struct frame_work w = {models, work, context};

    parallel_for_run(&models->threads.parallel, models->grid->g.l_f, take_symbol, &w);
}

void symbol_models_close(struct symbol_models *models)
{
    for (int i = 0; i < parallel_for_threads(&models->threads.parallel); i++)
        close_model(&models->at[i]);
}
