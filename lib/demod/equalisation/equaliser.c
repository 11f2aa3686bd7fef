#include "demod/equalisation/equaliser.h"

#include "demod/equalisation/miso_alamouti.h"

enum {
    PIECE = 2 * ALAMOUTI_PAIRS
}; /* carriers that go through all steps while in the nearest cache */

struct equaliser_input {
    const struct demod_kernels *kernels;
    const struct symbol *symbol;
    cf32 *const *response;
    const float *precision;
    float scale;            /* from a carrier's power and precision to the weight of an axis */
    struct ramp derotation; /* the symbol's phase, delay and gain */
    struct ramp ones;       /* all ones, for MISO */
};

/* Where pilots are sparse, most runs of a few data cells lie on neighbouring carriers. */
static void gather(const soft *all, const uint16_t *carriers, ptrdiff_t first, soft *restrict cells,
                   int count)
{
    enum { RUN = 8 };
    int j = 0;

    for (; j + RUN <= count; j += RUN)
        if (carriers[j + RUN - 1] - carriers[j] == RUN - 1)
            memcpy(cells + j, all + (carriers[j] - first), RUN * sizeof *cells);
        else
            for (int i = j; i < j + RUN; i++)
                cells[i] = all[carriers[i] - first];
    for (; j < count; j++)
        cells[j] = all[carriers[j] - first];
}

/* Cells `first` to `end`, which lie in `count` carriers from `from` on. */
static void equalise_siso(const struct equaliser_input *job, int first, int end, int from,
                          int count, soft *cells)
{
    soft all[PIECE];

    job->kernels->equalise(job->symbol->cells + from, job->derotation.fine,
                           job->derotation.coarse + from / RAMP_RUN, job->response[0] + from,
                           job->precision + from, job->scale, all, count);
    gather(all, job->symbol->set->map->data + first, from, cells + first, end - first);
}

static void equalise_miso(const struct equaliser_input *job, int first, int end, int from,
                          int count, soft *cells)
{
    const uint16_t *carriers = job->symbol->set->map->data + first;
    const cf32 *sum = job->response[0], *difference = job->response[1];
    int pairs = (end - first) / 2;
    cf32 received[PIECE], numerators[PIECE], denominators[PIECE];
    float precision[PIECE];
    struct alamouti_cells halves[2];

    job->kernels->rotate(job->symbol->cells + from, job->derotation.fine,
                         job->derotation.coarse + from / RAMP_RUN, received, count);
    for (int n = 0; n < 2; n++) {
        for (int i = 0; i < pairs; i++) {
            int k = carriers[2 * i + n];
            halves[n].y[i] = received[k - from];
            halves[n].sum[i] = sum[k];
            halves[n].difference[i] = difference[k];
            halves[n].precision[i] = job->precision[k];
        }
    }
    alamouti_decode(&halves[0], &halves[1], pairs, numerators, denominators, precision);
    job->kernels->equalise(numerators, job->ones.fine, job->ones.coarse, denominators, precision,
                           job->scale, cells + first, 2 * pairs);
}

void equalise_symbol(const struct grid *grid, int l, cf32 *const response[2],
                     const float *precision, soft *cells)
{
    const struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    struct derotation u = grid_derotation(grid, symbol->phase, symbol->delay);
    struct equaliser_input job;

    job.kernels = demod_kernels(cpu_level());
    job.symbol = symbol;
    job.response = response;
    job.precision = precision;
    job.scale = 2 * cf32_power(symbol->gain) / symbol->noise;
    ramp_set(&job.derotation, u.first / widen(symbol->gain), u.radians, grid->g.k_total);
    if (grid->channels == 2)
        ramp_set(&job.ones, 1, 0, PIECE);
    for (int first = 0, end; first + grid->channels <= map->data_count; first = end) {
        int from = map->data[first] / RAMP_RUN * RAMP_RUN,
            count = MIN(PIECE, grid->g.k_total - from);
        end = MIN(first + count, map->data_count);
        while (map->data[end - 1] >= from + count || end & (grid->channels - 1))
            end--;
        (grid->channels == 2 ? equalise_miso : equalise_siso)(&job, first, end, from, count, cells);
    }
}
