#include "demod/channel_estimation/pilot_grid.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"
#include "ofdm/fft.h"
#include "ofdm/modulator.h"

enum { MOST_SETS = 18 }; /* PP8's sixteen, P2's and the closing symbol's */

#define IMPULSE 3.6F /* times the RMS, on one axis: the signal gets there once in 10^6 samples */

/* What one thread needs to transform a row. */
struct bench {
    cf32 *samples, *bins[2];
    struct buffer scratch;
};

/* Rows that are shared out, so many to a turn. */
struct batch {
    const struct grid *grid;
    struct downconverter downconverter;
    int first, end, rows;
};

static void add_pilot(struct pilot_set *set, int k, float amplitude, int side)
{
    set->k[set->count] = (uint16_t)k;
    set->energy[set->count] = amplitude * amplitude;
    set->side[set->count++] = (uint8_t)side;
}

static void make_set(const struct grid *grid, const struct symbol_map *map, bool p2,
                     struct pilot_set *set)
{
    int dx = grid->g.dx, most = map->pilot_count + grid->columns;

    *set = (struct pilot_set){map,
                              .k = NEW(uint16_t, most),
                              .energy = NEW(float, most),
                              .side = NEW(uint8_t, most),
                              .in_column = NEW(bool, most),
                              .column = NEW(int, grid->columns),
                              .continual = NEW(int, map->pilot_count)};
    for (int j = 0; j < grid->columns; j++)
        set->column[j] = NO_PILOT;
    for (int i = 0; i < map->pilot_count; i++) {
        int k = map->pilots[i], side = map->values[0][i] != map->values[1][i];
        add_pilot(set, k, map->values[0][i], side);
        set->in_column[i] =
            map->kinds[i] & PILOT_SCATTERED && k % dx == 0 && k / dx % grid->sides == side;
        if (set->in_column[i])
            set->column[k / dx] = i;
        if (map->kinds[i] & PILOT_CONTINUAL)
            set->continual[set->continual_count++] = i;
    }
    for (int j = 0; p2 && j < grid->columns; j++) {
        if (set->column[j] == NO_PILOT) {
            set->column[j] = set->count;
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

static void make_rows(struct grid *grid)
{
    size_t stride = ROUND_UP(grid->g.k_total, ALLOC_ALIGNMENT / sizeof(cf32)), pilots = 0;

    grid->sets = NEW(struct pilot_set, MOST_SETS);
    grid->rows = NEW(struct row, grid->g.l_f);
    for (int l = 0; l < grid->g.l_f; l++) {
        grid->rows[l].set = set_for(grid, l);
        pilots += grid->rows[l].set->count;
    }
    grid->cells = NEW(cf32, stride * grid->g.l_f);
    grid->pilots = NEW(cf32, pilots);
    for (int l = grid->g.l_f - 1; l >= 0; l--) {
        pilots -= grid->rows[l].set->count;
        grid->rows[l].cells = grid->cells + l * stride;
        grid->rows[l].pilots = grid->pilots + pilots;
    }
}

struct grid *grid_open(const struct mode *mode, bool preamble, struct parallel_for *parallel)
{
    struct grid *grid = NEW(struct grid, 1);
    struct geometry *g = &grid->g;

    *g = geometry_of(mode);
    grid->sides = mode->miso ? 2 : 1;
    grid->comb = mode->fft == FFT_32K && !mode->miso ? 6 : 3;
    if (preamble)
        g->l_f = g->n_p2, g->dx = grid->comb, g->dy = 1, g->closing = false;
    grid->columns = (g->k_total - 1) / g->dx + 1;
    grid->carriers = carriers_open(mode);
    make_rows(grid);
    int spacing = grid->comb * grid->sides;
    grid->p2_filter = smoother_open(g->n_fft, g->k_total, spacing, g->k_total / spacing);
    grid->dft = dft_open(g->n_fft, DFT_FORWARD);
    grid->parallel = parallel;
    grid->benches = NEW(struct bench, parallel_for_threads(parallel));
    return grid;
}

struct undoing grid_undoing(const struct grid *grid, double phase, double delay)
{
    double radians = 2 * M_PI * delay / grid->g.n_fft;

    return (struct undoing){phasor(-phase - radians * (grid->g.k_total - 1) / 2), radians};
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
                             int l, struct bench *b)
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

static void pick_pilots(const struct grid *grid, int l)
{
    enum { LOOKS = 256 };
    struct row *row = &grid->rows[l];
    const struct symbol_map *map = row->set->map;
    float sign = carriers_pn_sign(l), pilot_power = 0, band_power = 0;

    for (int i = 0; i < map->pilot_count; i++) {
        row->pilots[i] = cf32_scale(row->cells[map->pilots[i]], sign / map->values[0][i]);
        pilot_power += cf32_power(row->pilots[i]);
    }
    for (int i = 0; i < LOOKS; i++)
        band_power += cf32_power(row->cells[map->data[i * map->data_count / LOOKS]]);
    *row = (struct row){row->set,           row->cells,
                        row->pilots,        pilot_power / (float)map->pilot_count,
                        band_power / LOOKS, .gain = {1, 0}};
}

static struct bench *bench_of(const struct grid *grid, int member)
{
    struct bench *bench = &grid->benches[member];

    if (!bench->samples) {
        bench->samples = NEW(cf32, grid->g.n_fft);
        bench->bins[0] = NEW(cf32, grid->g.n_fft);
        bench->bins[1] = NEW(cf32, grid->g.n_fft);
    }
    return bench;
}

static void read_rows(void *context, int turn, int member)
{
    const struct batch *batch = context;
    const struct grid *grid = batch->grid;
    const struct geometry *g = &grid->g;
    double scale = 1 / (g->n_fft * ofdm_scale(g));
    int below = g->k_total / 2, first = batch->first + turn * batch->rows;

    for (int l = first; l < MIN(first + batch->rows, batch->end); l++) {
        const cf32 *bins = transform(grid, &batch->downconverter, l, bench_of(grid, member));
        double late = downconverter_lateness(&batch->downconverter, grid_window(grid, l), g->n_fft);
        struct undoing u = grid_undoing(grid, 0, g->guard / 2.0 - late);
        rotate(bins + g->n_fft - below, u.first * scale, u.radians, grid->rows[l].cells, below);
        rotate(bins, scale, u.radians, grid->rows[l].cells + below, below + 1);
        pick_pilots(grid, l);
    }
}

/* Alone, each turn follows the reading of its samples, which are then still in the cache. */
void grid_read(struct grid *grid, struct front_end *front_end, const struct sync_state *sync,
               int first, int end)
{
    const struct geometry *g = &grid->g;
    enum front_end_filter filter = front_end_choose(front_end, sync, g->frame_samples, g->n_fft);
    int rows = MAX(16384 / g->n_fft, 1), turns = parallel_for_threads(grid->parallel) > 1
                                                     ? 8 * parallel_for_threads(grid->parallel)
                                                     : 1;

    for (; first < end; first += rows * turns) {
        struct batch batch = {grid, .first = first, .end = MIN(first + rows * turns, end), rows};
        batch.downconverter =
            front_end_tune(front_end, sync, filter, grid_window(grid, batch.end - 1) + g->n_fft);
        parallel_for_run(grid->parallel, CEIL_DIV(batch.end - first, rows), read_rows, &batch);
    }
}

int grid_comb(const struct grid *grid, int l, int side, cf32 *values)
{
    const struct row *row = &grid->rows[l];
    int count = 0, k = side * grid->comb;

    for (int i = 0; i < row->set->map->pilot_count; i++) {
        if (row->set->k[i] == k) {
            values[count++] = row->pilots[i];
            k += grid->sides * grid->comb;
        }
    }
    return count;
}

double grid_p2_response(const struct grid *grid, const struct delay_profile *profile,
                        cf32 *const response[2])
{
    cf32 *values = bench_of(grid, 0)->bins[0], *mean = bench_of(grid, 0)->bins[1];
    int rows = grid->g.n_p2, count = 0;

    smoother_design(grid->p2_filter, profile, 0, 0);
    for (int side = 0; side < grid->sides; side++) {
        memset(mean, 0, grid->g.k_total * sizeof *mean);
        for (int l = 0; l < rows; l++) {
            count = grid_comb(grid, l, side, values);
            for (int i = 0; i < count; i++)
                mean[i] = cf32_add(mean[i], cf32_scale(values[i], 1 / (float)rows));
        }
        smoother_run(grid->p2_filter, mean, count, side * grid->comb, response[side]);
    }
    return smoother_error(grid->p2_filter) / rows;
}

void grid_complete_p2(struct grid *grid, const struct delay_profile *profile)
{
    cf32 *values = bench_of(grid, 0)->bins[0], *response = bench_of(grid, 0)->bins[1];

    if (grid->rows[0].set->count == grid->rows[0].set->map->pilot_count)
        return;
    smoother_design(grid->p2_filter, profile, grid->g.guard, profile->noise);
    for (int l = 0; l < grid->g.n_p2; l++) {
        const struct row *row = &grid->rows[l];
        int count = grid_comb(grid, l, 1, values);
        smoother_run(grid->p2_filter, values, count, grid->comb, response);
        for (int i = row->set->map->pilot_count; i < row->set->count; i++)
            row->pilots[i] = response[row->set->k[i]];
    }
}

void grid_undo(struct grid *grid, int l, double phase, double delay)
{
    struct row *row = &grid->rows[l];
    struct undoing u = grid_undoing(grid, phase, delay);
    struct ramp ramp;

    ramp_set(&ramp, u.first, u.radians, grid->g.k_total);
    for (int i = 0; i < row->set->count; i++)
        row->pilots[i] = cf32_mul(row->pilots[i], ramp_at(&ramp, row->set->k[i]));
    row->phase += phase;
    row->delay += delay;
}

void grid_close(struct grid *grid)
{
    for (int i = 0; i < grid->set_count; i++) {
        free(grid->sets[i].k);
        free(grid->sets[i].energy);
        free(grid->sets[i].side);
        free(grid->sets[i].in_column);
        free(grid->sets[i].column);
        free(grid->sets[i].continual);
    }
    for (struct bench *b = grid->benches; b < grid->benches + parallel_for_threads(grid->parallel);
         b++) {
        free(b->samples);
        free(b->bins[0]);
        free(b->bins[1]);
        buffer_free(&b->scratch);
    }
    carriers_close(grid->carriers);
    smoother_close(grid->p2_filter);
    dft_close(grid->dft);
    free(grid->sets);
    free(grid->rows);
    free(grid->cells);
    free(grid->pilots);
    free(grid->benches);
    free(grid);
}
