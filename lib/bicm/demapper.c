#include "bicm/demapper.h"

#include <stdlib.h>

#include "base/transpose.h"
#include "bicm/demap_kernels.h"

struct demapper {
    const struct demap_kernels *kernels;
    int cells, bits;
    struct qam_axis axes[2];
    int axis_count;           /* 0 for PSK and APSK */
    struct point_set sets[2]; /* all points, or the levels of each axis where the two are apart */
    int set_count;
    cf32 *points;

    struct matrix planes; /* between the run's planes and cell words */
    struct cell_run *run;
    soft last_cells[DEMAP_RUN];
};

static cf32 turned(struct point point, struct point turn)
{
    return (cf32){(float)(point.re * turn.re - point.im * turn.im),
                  (float)(point.re * turn.im + point.im * turn.re)};
}

static void set_axes(struct demapper *self, const struct alphabet *alphabet, struct point turn)
{
    cf32 x = turned((struct point){alphabet->step, 0}, turn);
    cf32 y = turned((struct point){0, alphabet->step}, turn);
    bool coupled = turn.re != 0 && turn.im != 0;

    self->axes[0] = (struct qam_axis){x, y, alphabet->axis_bits, 0, coupled};
    self->axes[1] = (struct qam_axis){y, x, alphabet->axis_bits, 1, coupled};
    self->axis_count = 2;
}

static void add_levels(struct demapper *self, const struct qam_axis *axis)
{
    int levels = 1 << axis->bits;
    cf32 *points = self->points + axis->plane * levels;

    for (int i = 0; i < levels; i++)
        points[gray(i)] = cf32_scale(axis->along, 0.5F * (levels - 1) - i);
    self->sets[self->set_count++] = (struct point_set){points, axis->bits, axis->plane, 2};
}

static void add_points(struct demapper *self, const struct alphabet *alphabet, struct point turn)
{
    for (int label = 0; label < alphabet->size; label++)
        self->points[label] = turned(alphabet_point(alphabet, label), turn);
    self->sets[self->set_count++] = (struct point_set){self->points, alphabet->bits, 0, 1};
}

struct demapper *demapper_open(const struct modulation *modulation)
{
    const struct alphabet *alphabet = &modulation->alphabet;
    struct demapper *self = NEW(struct demapper, 1);
    struct point turn = point_at(modulation->degrees);

    self->kernels = demap_kernels(cpu_level());
    self->cells = modulation->cells;
    self->bits = alphabet->bits;
    self->points = NEW(cf32, alphabet->size);
    self->planes = matrix_of(DEMAP_RUN, alphabet->bits, DEMAP_RUN);
    self->run = cell_run_new(alphabet->size);

    if (alphabet->axis_bits)
        set_axes(self, alphabet, turn);
    if (alphabet->axis_bits && !self->axes[0].coupled) {
        add_levels(self, &self->axes[0]);
        add_levels(self, &self->axes[1]);
    } else {
        add_points(self, alphabet, turn);
    }
    return self;
}

void demapper_close(struct demapper *self)
{
    if (!self)
        return;
    free(self->points);
    free(self->run);
    free(self);
}

static void load_run(struct demapper *self, const soft *cells, int count)
{
    self->planes.rows = count;
    self->run->count = ROUND_UP(count, DEMAP_STEP);
    if (count % DEMAP_STEP)
        cells = memcpy(self->last_cells, cells, count * sizeof *cells);
    self->kernels->load(self->run, cells);
}

static void demap_runs(struct demapper *self, bool exact, const soft *cells, const int8_t *priors,
                       int8_t *llrs)
{
    struct cell_run *run = self->run;

    memset(run->priors, 0, sizeof run->priors);
    for (int at = 0; at < self->cells; at += DEMAP_RUN) {
        load_run(self, cells + at, MIN(DEMAP_RUN, self->cells - at));
        if (priors)
            matrix_split(&self->planes, priors + at * self->bits, (int8_t *)run->priors);

        if (self->axis_count && !exact)
            for (int i = 0; i < self->axis_count; i++)
                self->kernels->slice(run, &self->axes[i]);
        else
            for (int i = 0; i < self->set_count; i++)
                self->kernels->search(run, &self->sets[i], exact);

        self->kernels->round(run, self->bits);
        matrix_merge(&self->planes, (const int8_t *)run->rounded, llrs + at * self->bits);
    }
}

void demap(struct demapper *self, enum demap_metric metric, const soft *cells, int8_t *llrs)
{
    demap_runs(self, metric == METRIC_EXACT, cells, NULL, llrs);
}

void demap_with_priors(struct demapper *self, const soft *cells, const int8_t *priors, int8_t *llrs)
{
    demap_runs(self, true, cells, priors, llrs);
}
