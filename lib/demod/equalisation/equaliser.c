#include "demod/equalisation/equaliser.h"

enum { PIECE = 1024 }; /* carriers that go through all steps while in the nearest cache */

struct equaliser_input {
    const struct demod_kernels *kernels;
    const struct row *row;
    cf32 *const *response;
    const float *precision;
    float scale;       /* from a carrier's power and precision to the weight of an axis */
    struct ramp undo;  /* the row's phase, delay and gain */
    struct ramp level; /* all ones, for MISO */
};

static void gather(const soft *all, const uint16_t *carriers, ptrdiff_t first, soft *restrict cells,
                   int count)
{
#pragma GCC unroll 4
    for (int j = 0; j < count; j++)
        cells[j] = all[carriers[j] - first];
}

/* Cells `first` to `end`, which lie in `count` carriers from `from` on. */
static void equalise_siso(const struct equaliser_input *job, int first, int end, int from,
                          int count, soft *cells)
{
    soft all[PIECE];

    job->kernels->equalise(job->row->cells + from, job->undo.fine,
                           job->undo.coarse + from / RAMP_RUN, job->response[0] + from,
                           job->precision + from, job->scale, all, count);
    gather(all, job->row->set->map->data + first, from, cells + first, end - first);
}

/* The first or the second cells of MISO pairs: as received, and the channel's two sides there. */
struct halves {
    cf32 y[PIECE / 2], sum[PIECE / 2], difference[PIECE / 2];
    float precision[PIECE / 2];
};

/*
 * Cells a, b arrive as y = h1 a - h2 conj(b) and z = g1 b + g2 conj(a) (clause 9.1). With the
 * groups far apart, g differs from h, so the two equations are solved as they stand. Each cell is
 * left as a fraction.
 */
static void solve_pairs(const struct halves *restrict p, const struct halves *restrict q, int pairs,
                        cf32 *restrict above, cf32 *restrict below, float *restrict precision)
{
    for (int i = 0; i < pairs; i++) {
        cf32 y = {p->y[i].re, p->y[i].im}, z = {q->y[i].re, -q->y[i].im};
        cf32 h1 = {(p->sum[i].re + p->difference[i].re) / 2,
                   (p->sum[i].im + p->difference[i].im) / 2};
        cf32 g1 = {(q->sum[i].re + q->difference[i].re) / 2,
                   -(q->sum[i].im + q->difference[i].im) / 2};
        cf32 h2 = {p->sum[i].re - h1.re, p->sum[i].im - h1.im},
             g2 = {q->sum[i].re - g1.re, -q->sum[i].im - g1.im};
        cf32 determinant = cf32_add(cf32_mul(h1, g1), cf32_mul(h2, g2));
        cf32 a = cf32_add(cf32_mul(g1, y), cf32_mul(h2, z)),
             b = cf32_sub(cf32_mul(h1, z), cf32_mul(g2, y));
        float at_p = p->precision[i], at_q = q->precision[i];

        above[2 * i].re = a.re, above[2 * i].im = a.im;
        above[2 * i + 1].re = b.re, above[2 * i + 1].im = -b.im;
        below[2 * i].re = below[2 * i + 1].re = determinant.re;
        below[2 * i].im = determinant.im, below[2 * i + 1].im = -determinant.im;
        precision[2 * i] =
            at_p * at_q / (cf32_power(g1) * at_q + cf32_power(h2) * at_p + LEAST_POWER);
        precision[2 * i + 1] =
            at_p * at_q / (cf32_power(g2) * at_q + cf32_power(h1) * at_p + LEAST_POWER);
    }
}

static void equalise_miso(const struct equaliser_input *job, int first, int end, int from,
                          int count, soft *cells)
{
    const uint16_t *carriers = job->row->set->map->data + first;
    const cf32 *sum = job->response[0], *difference = job->response[1];
    int pairs = (end - first) / 2;
    cf32 received[PIECE], above[PIECE], below[PIECE];
    float precision[PIECE];
    struct halves halves[2];

    job->kernels->rotate(job->row->cells + from, job->undo.fine, job->undo.coarse + from / RAMP_RUN,
                         received, count);
    for (int n = 0; n < 2; n++) {
        for (int i = 0; i < pairs; i++) {
            int k = carriers[2 * i + n];
            halves[n].y[i] = received[k - from];
            halves[n].sum[i] = sum[k];
            halves[n].difference[i] = difference[k];
            halves[n].precision[i] = job->precision[k];
        }
    }
    solve_pairs(&halves[0], &halves[1], pairs, above, below, precision);
    job->kernels->equalise(above, job->level.fine, job->level.coarse, below, precision, job->scale,
                           cells + first, 2 * pairs);
}

void equalise_row(const struct grid *grid, int l, cf32 *const response[2], const float *precision,
                  soft *cells)
{
    const struct row *row = &grid->rows[l];
    const struct symbol_map *map = row->set->map;
    struct undoing u = grid_undoing(grid, row->phase, row->delay);
    struct equaliser_input job;

    job.kernels = demod_kernels(cpu_level());
    job.row = row;
    job.response = response;
    job.precision = precision;
    job.scale = 2 * cf32_power(row->gain) / row->noise;
    ramp_set(&job.undo, u.first / widen(row->gain), u.radians, grid->g.k_total);
    if (grid->sides == 2)
        ramp_set(&job.level, 1, 0, PIECE);
    for (int first = 0, end; first + grid->sides <= map->data_count; first = end) {
        int from = map->data[first] / RAMP_RUN * RAMP_RUN,
            count = MIN(PIECE, grid->g.k_total - from);
        end = MIN(first + count, map->data_count);
        while (map->data[end - 1] >= from + count || end & (grid->sides - 1))
            end--;
        (grid->sides == 2 ? equalise_miso : equalise_siso)(&job, first, end, from, count, cells);
    }
}
