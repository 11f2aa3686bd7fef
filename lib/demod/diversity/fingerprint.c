/*
 * Cells have unit energy. With n the sum of the two noise variances, the share of cells that differ
 * between a and b is E[|a - b|^2 - n] / 2, and also 1 - E[Re a b*]. The first is fooled by weights
 * that are too high, and the second by cells that are empty; the smaller is taken.
 */
#include "demod/diversity/fingerprint.h"

#include "demod/numerics.h"

/* Tuned. Frames differ where one symbol's share is above the first by so many standard errors. */
#define DIFFERENT_SHARE 0.2
#define STANDARD_ERRORS 4
#define MOST_ERROR ((1 - DIFFERENT_SHARE) / (STANDARD_ERRORS + 1)) /* that can still show it */

static double variance_of(soft cell)
{
    return 1 / (half_to_float(cell.weight_re) + 1e-9) + 1 / (half_to_float(cell.weight_im) + 1e-9);
}

/* PLPs start in the last P2 symbol, and dummy cells, which are alike in all frames, come last. */
void fingerprint_take(struct fingerprint *f, const struct geometry *g,
                      const soft *(*symbol)(void *context, int l), void *context)
{
    f->frame_cells = g->frame_cells;
    f->quality = f->symbols = 0;
    for (int l = g->n_p2 - 1; l < g->l_f && f->symbols < FINGERPRINT_SYMBOLS;
         l += 1 << f->symbols++) {
        const soft *cells = symbol(context, l);
        for (int i = 0; i < FINGERPRINT_CELLS; i++) {
            soft cell = cells[i * geometry_symbol_cells(g, l) / FINGERPRINT_CELLS];
            f->cells[f->symbols][i] = cell;
            f->quality += 1 / (1 + variance_of(cell)) / FINGERPRINT_CELLS;
        }
    }
    f->quality /= f->symbols;
}

static cf64 value_of(soft cell)
{
    return CMPLX(half_to_float(cell.re), half_to_float(cell.im));
}

static enum likeness compare_symbol(const soft *a, const soft *b)
{
    double total = 0, distance = 0, correlation = 0, variance = 0;

    for (int i = 0; i < FINGERPRINT_CELLS; i++) {
        double noise = variance_of(a[i]) + variance_of(b[i]), v = 1 / ((1 + noise) * (1 + noise));
        cf64 x = value_of(a[i]), y = value_of(b[i]);
        total += v;
        distance += v * (power_of(x - y) - noise) / 2;
        correlation += v * creal(times(x, conj(y)));
        variance += v * v * noise * noise / 4;
    }
    double error = sqrt(variance) / total;
    if (fmin(distance, total - correlation) / total > DIFFERENT_SHARE + STANDARD_ERRORS * error)
        return FRAMES_DIFFERENT;
    return error < MOST_ERROR ? FRAMES_SAME : FRAMES_UNKNOWN;
}

enum likeness fingerprint_compare(const struct fingerprint *a, const struct fingerprint *b)
{
    int same = 0;

    if (a->frame_cells != b->frame_cells || a->symbols != b->symbols)
        return FRAMES_DIFFERENT;
    for (int i = 0; i < a->symbols; i++) {
        enum likeness likeness = compare_symbol(a->cells[i], b->cells[i]);
        if (likeness == FRAMES_DIFFERENT)
            return likeness;
        same += likeness == FRAMES_SAME;
    }
    return 2 * same > a->symbols ? FRAMES_SAME : FRAMES_UNKNOWN;
}
