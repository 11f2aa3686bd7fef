#include "demod/channel_estimation/pilot_grid.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"
#include "ofdm/fft.h"
#include "ofdm/modulator.h"

enum { MOST_SETS = 18 }; /* PP8's sixteen, P2's and the closing symbol's */

#define IMPULSE 3.6F /* times the RMS; derived: an axis exceeds it once in 10^6 samples */

/* What one thread needs to transform a symbol. */
struct workspace {
    cf32 *samples, *bins[2];
    struct buffer scratch;
};

/* Symbols that the threads share, so many to a turn. */
struct batch {
    const struct grid *grid;
    struct downconverter downconverter;
    int first, end, symbols;
};

static void add_pilot(struct pilot_set *set, int k, float amplitude, int channel)
{
    set->k[set->count] = (uint16_t)k;
    set->energy[set->count] = amplitude * amplitude;
    set->channel[set->count++] = (uint8_t)channel;
}

static void make_set(const struct grid *grid, const struct symbol_map *map, bool p2,
                     struct pilot_set *set)
{
    int dx = grid->g.dx, most = map->pilot_count + grid->pilot_carriers;

    *set = (struct pilot_set){map,
                              .k = NEW(uint16_t, most),
                              .energy = NEW(float, most),
                              .channel = NEW(uint8_t, most),
                              .scattered = NEW(bool, most),
                              .index = NEW(int, grid->pilot_carriers),
                              .continual = NEW(int, map->pilot_count)};
    for (int j = 0; j < grid->pilot_carriers; j++)
        set->index[j] = NO_PILOT;
    for (int i = 0; i < map->pilot_count; i++) {
        int k = map->pilots[i], channel = map->values[0][i] != map->values[1][i];
        add_pilot(set, k, map->values[0][i], channel);
        set->scattered[i] =
            map->kinds[i] & PILOT_SCATTERED && k % dx == 0 && k / dx % grid->channels == channel;
        if (set->scattered[i])
            set->index[k / dx] = i;
        if (map->kinds[i] & PILOT_CONTINUAL)
            set->continual[set->continual_count++] = i;
    }
    for (int j = 0; p2 && j < grid->pilot_carriers; j++) {
        if (set->index[j] == NO_PILOT) {
            set->index[j] = set->count;
            set->scattered[set->count] = true;
            add_pilot(set, j * dx, map->values[0][0], 1);
        }
    }
}

static const struct pilot_set *set_for(struct grid *grid, int l)
{
    const struct symbol_map *map = carriers_symbol(grid->carriers, l);

    for (int i = 0; i < grid->set_count; i++)
        if (grid->sets[i].map == map)
            return &grid->sets[i];
    make_set(grid, map, l < grid->g.n_p2, &grid->sets[grid->set_count]);
    return &grid->sets[grid->set_count++];
}

static void make_symbols(struct grid *grid)
{
    size_t stride = ROUND_UP(grid->g.k_total, ALLOC_ALIGNMENT / sizeof(cf32)), pilots = 0;

    grid->sets = NEW(struct pilot_set, MOST_SETS);
    grid->symbols = NEW(struct symbol, grid->g.l_f);
    for (int l = 0; l < grid->g.l_f; l++) {
        grid->symbols[l].set = set_for(grid, l);
        pilots += grid->symbols[l].set->count;
    }
    grid->cells = NEW(cf32, stride * grid->g.l_f);
    grid->pilots = NEW(cf32, pilots);
    grid->pilot_count = (int)pilots;
    for (int l = grid->g.l_f - 1; l >= 0; l--) {
        pilots -= grid->symbols[l].set->count;
        grid->symbols[l].cells = grid->cells + l * stride;
        grid->symbols[l].pilots = grid->pilots + pilots;
    }
}

struct grid *grid_open(const struct mode *mode, bool preamble, struct parallel_for *parallel)
{
    struct grid *grid = NEW(struct grid, 1);
    struct geometry *g = &grid->g;

    *g = geometry_of(mode);
    grid->channels = mode->miso ? 2 : 1;
    grid->comb = mode->fft == FFT_32K && !mode->miso ? 6 : 3;
    if (preamble)
        g->l_f = g->n_p2, g->dx = grid->comb, g->dy = 1, g->closing = false;
    grid->pilot_carriers = (g->k_total - 1) / g->dx + 1;
    grid->carriers = carriers_open(mode);
    make_symbols(grid);
    int spacing = grid->comb * grid->channels;
    grid->p2_filter = frequency_filter_open(g->n_fft, g->k_total, spacing, g->k_total / spacing);
    grid->dft = dft_open(g->n_fft, DFT_FORWARD);
    grid->parallel = parallel;
    grid->workspaces = NEW(struct workspace, parallel_for_threads(parallel));
    return grid;
}

struct derotation grid_derotation(const struct grid *grid, double phase, double delay)
{
    double radians = 2 * M_PI * delay / grid->g.n_fft;

    return (struct derotation){phasor(-phase - radians * (grid->g.k_total - 1) / 2), radians};
}

static double unused_power(const struct geometry *g, const cf32 *bins)
{
    double sum = 0;

    for (int bin = g->k_total / 2 + 1; bin < g->n_fft - g->k_total / 2; bin++)
        sum += cf32_power(bins[bin]);
    return sum;
}

/*
 * Blanking an impulse empties the bins beside the signal; blanking a peak of the signal itself
 * fills them. So where anything is blanked, both ways are tried.
 */
static const cf32 *transform(const struct grid *grid, const struct downconverter *downconverter,
                             int l, struct workspace *b)
{
    struct downconverter blanking = *downconverter;
    int n = grid->g.n_fft;

    blanking.conditioning.limit = IMPULSE;
    bool blanked =
        downconverter_read(&blanking, grid_window(grid, l), 1, b->samples, n, &b->scratch);
    dft_run(grid->dft, b->samples, b->bins[0]);
    if (!blanked)
        return b->bins[0];
    downconverter_read(downconverter, grid_window(grid, l), 1, b->samples, n, &b->scratch);
    dft_run(grid->dft, b->samples, b->bins[1]);
    return b->bins[unused_power(&grid->g, b->bins[1]) < unused_power(&grid->g, b->bins[0])];
}

void grid_pick_pilots(const struct grid *grid, int l)
{
    enum { POWER_SAMPLES = 256 };
    struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    float sign = carriers_pn_sign(l), pilot_power = 0, band_power = 0;

    for (int i = 0; i < map->pilot_count; i++) {
        symbol->pilots[i] = cf32_scale(symbol->cells[map->pilots[i]], sign / map->values[0][i]);
        pilot_power += cf32_power(symbol->pilots[i]);
    }
    for (int i = 0; i < POWER_SAMPLES; i++)
        band_power += cf32_power(symbol->cells[map->data[i * map->data_count / POWER_SAMPLES]]);
    symbol->pilot_power = pilot_power / (float)map->pilot_count;
    symbol->band_power = band_power / POWER_SAMPLES;
}

static struct workspace *workspace_of(const struct grid *grid, int thread)
{
    struct workspace *workspace = &grid->workspaces[thread];

    if (!workspace->samples) {
        workspace->samples = NEW(cf32, grid->g.n_fft);
        workspace->bins[0] = NEW(cf32, grid->g.n_fft);
        workspace->bins[1] = NEW(cf32, grid->g.n_fft);
    }
    return workspace;
}

static void transform_symbols(void *context, int turn, int thread)
{
    const struct batch *batch = context;
    const struct grid *grid = batch->grid;
    const struct geometry *g = &grid->g;
    double scale = 1 / (g->n_fft * ofdm_scale(g));
    int below = g->k_total / 2, first = batch->first + turn * batch->symbols;

    for (int l = first; l < MIN(first + batch->symbols, batch->end); l++) {
        const cf32 *bins = transform(grid, &batch->downconverter, l, workspace_of(grid, thread));
        double late = downconverter_lateness(&batch->downconverter, grid_window(grid, l), g->n_fft);
        struct derotation u = grid_derotation(grid, 0, g->guard / 2.0 - late);
        rotate(bins + g->n_fft - below, u.first * scale, u.radians, grid->symbols[l].cells, below);
        rotate(bins, scale, u.radians, grid->symbols[l].cells + below, below + 1);
        grid->symbols[l] = (struct symbol){grid->symbols[l].set, grid->symbols[l].cells,
                                           grid->symbols[l].pilots, .gain = {1, 0}};
        grid_pick_pilots(grid, l);
    }
}

/* With one thread, each turn follows the reading of its samples, which are still in the cache. */
void grid_read(struct grid *grid, struct front_end *front_end, const struct sync_state *sync,
               int first, int end)
{
    const struct geometry *g = &grid->g;
    enum front_end_filter filter = front_end_choose(front_end, sync, g->frame_samples, g->n_fft);
    int symbols = MAX(16384 / g->n_fft, 1), turns = parallel_for_threads(grid->parallel) > 1
                                                        ? 8 * parallel_for_threads(grid->parallel)
                                                        : 1;

    for (; first < end; first += symbols * turns) {
        struct batch batch = {grid, .first = first, .end = MIN(first + symbols * turns, end),
                              symbols};
        batch.downconverter =
            front_end_tune(front_end, sync, filter, grid_window(grid, batch.end - 1) + g->n_fft);
        parallel_for_run(grid->parallel, CEIL_DIV(batch.end - first, symbols), transform_symbols,
                         &batch);
    }
}

int grid_comb(const struct grid *grid, int l, int channel, cf32 *values)
{
    const struct symbol *symbol = &grid->symbols[l];
    int count = 0, k = channel * grid->comb;

    for (int i = 0; i < symbol->set->map->pilot_count; i++) {
        if (symbol->set->k[i] == k) {
            values[count++] = symbol->pilots[i];
            k += grid->channels * grid->comb;
        }
    }
    return count;
}

void grid_complete_p2(struct grid *grid, const struct delay_profile *profile)
{
    cf32 *values = workspace_of(grid, 0)->bins[0], *response = workspace_of(grid, 0)->bins[1];

    if (grid->symbols[0].set->count == grid->symbols[0].set->map->pilot_count)
        return;
    frequency_filter_design(grid->p2_filter, profile, grid->g.guard, profile->noise);
    for (int l = 0; l < grid->g.n_p2; l++) {
        const struct symbol *symbol = &grid->symbols[l];
        int count = grid_comb(grid, l, 1, values);
        frequency_filter_run(grid->p2_filter, values, count, grid->comb, response);
        for (int i = symbol->set->map->pilot_count; i < symbol->set->count; i++)
            symbol->pilots[i] = response[symbol->set->k[i]];
    }
}

void grid_derotate(struct grid *grid, int l, double phase, double delay)
{
    struct symbol *symbol = &grid->symbols[l];
    struct derotation u = grid_derotation(grid, phase, delay);
    struct ramp ramp;

    ramp_set(&ramp, u.first, u.radians, grid->g.k_total);
    for (int i = 0; i < symbol->set->count; i++)
        symbol->pilots[i] = cf32_mul(symbol->pilots[i], ramp_at(&ramp, symbol->set->k[i]));
    symbol->phase += phase;
    symbol->delay += delay;
}

void grid_close(struct grid *grid)
{
    for (int i = 0; i < grid->set_count; i++) {
        free(grid->sets[i].k);
        free(grid->sets[i].energy);
        free(grid->sets[i].channel);
        free(grid->sets[i].scattered);
        free(grid->sets[i].index);
        free(grid->sets[i].continual);
    }
    for (struct workspace *b = grid->workspaces;
         b < grid->workspaces + parallel_for_threads(grid->parallel); b++) {
        free(b->samples);
        free(b->bins[0]);
        free(b->bins[1]);
        buffer_free(&b->scratch);
    }
    carriers_close(grid->carriers);
    frequency_filter_close(grid->p2_filter);
    dft_close(grid->dft);
    free(grid->sets);
    free(grid->symbols);
    free(grid->cells);
    free(grid->pilots);
    free(grid->workspaces);
    free(grid);
}
