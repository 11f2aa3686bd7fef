#include "demod/channel_estimation/per_symbol.h"

#include <stdlib.h>

#include "demod/channel_estimation/wiener_frequency.h"

enum { KEPT = 3, NO_ROW = -1 }; /* a row and its neighbours */

struct snapshots {
    const struct grid *grid;
    struct span span;
    struct smoother *smoother;
    cf32 *values;
    float *trust, *column_trust;
    int rows[KEPT];
    cf32 *kept[KEPT], *other_side, *response[2];
};

struct snapshots *snapshots_open(const struct grid *grid)
{
    const struct geometry *g = &grid->g;
    struct snapshots *s = NEW(struct snapshots, 1);

    s->grid = grid;
    s->smoother = smoother_open(g->n_fft, g->k_total, g->dx * g->dy, grid->columns / g->dy);
    s->values = NEW(cf32, grid->columns);
    s->trust = NEW(float, grid->columns);
    s->column_trust = NEW(float, grid->columns);
    for (int i = 0; i < KEPT; i++)
        s->kept[i] = NEW(cf32, g->k_total + SMOOTHER_SLACK);
    s->other_side = NEW(cf32, g->k_total);
    return s;
}

double snapshots_design(struct snapshots *s, const struct span *span,
                        const struct delay_profile *profile, double noise, const float *precision)
{
    const struct grid *grid = s->grid;
    struct delay_profile seen = *profile;

    s->span = *span;
    for (int i = 0; i < KEPT; i++)
        s->rows[i] = NO_ROW;
    for (int j = 0; j < grid->columns; j++)
        s->column_trust[j] = smoother_trust(precision[j * grid->g.dx]);
    seen.noise = noise / grid->rows[grid->g.n_p2].set->energy[0]; /* an edge pilot's is theirs */
    smoother_design(s->smoother, &seen, 0, 0);
    return smoother_error(s->smoother);
}

/* The first column with a scattered pilot in row l (clause 9.2.3). */
static int first_column(const struct geometry *g, int l)
{
    return (l + g->k_ext / g->dx) % g->dy;
}

static cf32 *snapshot(struct snapshots *s, int l)
{
    const struct grid *grid = s->grid;
    const struct row *row = &grid->rows[l];
    int first = first_column(&grid->g, l), count = 0;

    if (s->rows[l % KEPT] == l)
        return s->kept[l % KEPT];
    s->rows[l % KEPT] = l;
    for (int j = first; j < grid->columns; j += grid->g.dy, count++) {
        int i = row->set->column[j];
        s->values[count] = i == NO_PILOT ? (cf32){0, 0} : row->pilots[i];
        s->trust[count] = i == NO_PILOT ? 0 : s->column_trust[j];
    }
    smoother_repair(s->smoother, s->values, s->trust, count);
    smoother_run(s->smoother, s->values, count, first * grid->g.dx, s->kept[l % KEPT]);
    return s->kept[l % KEPT];
}

/* With MISO a row shows one side, and its neighbours the other. */
cf32 *const *snapshots_at(struct snapshots *s, int l)
{
    const struct grid *grid = s->grid;
    int side = first_column(&grid->g, l) % grid->sides;

    s->response[side] = snapshot(s, l);
    if (grid->sides == 1)
        return s->response;
    const cf32 *before = snapshot(s, l > s->span.first ? l - 1 : MIN(l + 1, grid->g.l_f - 1));
    const cf32 *after = l + 1 < s->span.end ? snapshot(s, l + 1) : before;
    for (int k = 0; k < grid->g.k_total; k++)
        s->other_side[k] = cf32_scale(cf32_add(before[k], after[k]), 0.5F);
    s->response[!side] = s->other_side;
    return s->response;
}

void snapshots_close(struct snapshots *s)
{
    if (!s)
        return;
    smoother_close(s->smoother);
    free(s->values);
    free(s->trust);
    free(s->column_trust);
    for (int i = 0; i < KEPT; i++)
        free(s->kept[i]);
    free(s->other_side);
    free(s);
}
