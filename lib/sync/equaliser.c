#include "sync/equaliser.h"

enum { PIECE = 1024 }; /* carriers that go through all steps while in the nearest cache */

struct job {
    const struct sync_kernels *kernels;
    const struct row *row;
    struct undoing undoing;
    cf32 *const *response;
    const float *precision;
    float scale; /* from a carrier's power and precision to the weight of an axis */
};

static void undo(const struct job *job, int from, int count, cf32 *out)
{
    cf64 first = times(job->undoing.first, phasor(job->undoing.radians * from));

    rotate(job->row->cells + from, first, job->undoing.radians, out, count);
}

static void gather(const soft *all, const uint16_t *carriers, ptrdiff_t first, soft *restrict cells,
                   int count)
{
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        cells[j] = all[carriers[j] - first];
}

/* Cells from j on, which lie from carrier `from` to `to`. Returns the next j. */
static int equalise_siso(const struct job *job, int j, int from, int to, soft *cells)
{
    const struct symbol_map *map = job->row->set->map;
    cf32 y[PIECE];
    soft all[PIECE];

    undo(job, from, to - from, y);
    job->kernels->equalise(y, job->response[0] + from, job->precision + from, job->scale, all,
                           to - from);
    int end = MIN(j + to - from, map->data_count);
    while (map->data[end - 1] >= to)
        end--;
    gather(all, map->data + j, from, cells + j, end - j);
    return end;
}

/*
 * Cells a, b arrive as y = h1 a - h2 conj(b) and z = g1 b + g2 conj(a) (clause 9.1). With the
 * groups far apart, g differs from h, so the two equations are solved as they stand.
 */
static int equalise_miso(const struct job *job, int first, int from, int to, soft *cells)
{
    const struct symbol_map *map = job->row->set->map;
    const cf32 *sum = job->response[0], *difference = job->response[1];
    cf32 received[PIECE], above[PIECE], below[PIECE];
    float precision[PIECE];
    int n = 0;

    undo(job, from, to - from, received);
    for (; first + n + 1 < map->data_count && map->data[first + n + 1] < to; n += 2) {
        int p = map->data[first + n], q = map->data[first + n + 1];
        cf32 y = received[p - from], z = cf32_conj(received[q - from]);
        cf32 h1 = cf32_scale(cf32_add(sum[p], difference[p]), 0.5F), h2 = cf32_sub(sum[p], h1);
        cf32 g1 = cf32_scale(cf32_add(sum[q], difference[q]), 0.5F), g2 = cf32_sub(sum[q], g1);
        float both = job->precision[p] * job->precision[q];

        g1 = cf32_conj(g1), g2 = cf32_conj(g2);
        below[n] = cf32_add(cf32_mul(h1, g1), cf32_mul(h2, g2));
        below[n + 1] = cf32_conj(below[n]);
        above[n] = cf32_add(cf32_mul(g1, y), cf32_mul(h2, z));
        above[n + 1] = cf32_conj(cf32_sub(cf32_mul(h1, z), cf32_mul(g2, y)));
        precision[n] = both / (cf32_power(g1) * job->precision[q] +
                               cf32_power(h2) * job->precision[p] + LEAST_POWER);
        precision[n + 1] = both / (cf32_power(g2) * job->precision[q] +
                                   cf32_power(h1) * job->precision[p] + LEAST_POWER);
    }
    job->kernels->equalise(above, below, precision, job->scale, cells + first, n);
    return first + n;
}

void equalise_row(const struct grid *grid, int l, cf32 *const response[2], const float *precision,
                  soft *cells)
{
    const struct row *row = &grid->rows[l];
    const struct symbol_map *map = row->set->map;
    struct job job = {sync_kernels(cpu_level()),
                      row,
                      grid_undoing(grid, row->phase, row->delay),
                      response,
                      precision,
                      2 * cf32_power(row->gain) / row->noise};

    job.undoing.first /= widen(row->gain);
    for (int j = 0; j + grid->sides <= map->data_count;) {
        int from = map->data[j], to = MIN(from + PIECE, grid->g.k_total);
        j = (grid->sides == 2 ? equalise_miso : equalise_siso)(&job, j, from, to, cells);
    }
}
