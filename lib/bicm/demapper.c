#include "bicm/demapper.h"

#include <stdlib.h>

#include "base/transpose.h"
#include "bicm/demap_kernels.h"

/*
 * Tuned: the squared correlation rho^2 between the noise on the two axes that DEMAP_QUICK ignores.
 * The loss is at most -log2(1 - rho^2) / 2, or 0.007 bit a cell.
 */
static const float max_ignored_correlation = 0.01F;

struct demapper {
    const struct demap_kernels *kernels;
    int cells, bits, axis_bits;
    struct demap_axes axes;
    struct point_set all, levels[2];
    cf32 *points, level_points[2][MAX_LEVELS];

    struct matrix planes; /* between the run's planes and cell words */
    struct cell_run *run;
    soft last_cells[DEMAP_RUN];

    bool (*interrupt)(void *context);
    void *interrupt_context;
};

static void set_axes(struct demapper *self, double degrees, double step)
{
    struct point phasor = point_at(degrees), directions[] = {phasor, {-phasor.im, phasor.re}};

    for (int axis = 0; axis < 2; axis++) {
        struct point direction = directions[axis];
        self->axes.unit[axis] = (cf32){(float)(direction.re * step), (float)(direction.im * step)};
        self->axes.dual[axis] = (cf32){(float)(direction.re / step), (float)(direction.im / step)};
    }
}

static void set_points(struct demapper *self, const struct alphabet *alphabet, double step)
{
    int levels = 1 << alphabet->axis_bits;

    self->points = NEW(cf32, alphabet->size);
    for (int label = 0; label < alphabet->size; label++) {
        struct point point = alphabet_point(alphabet, label);
        self->points[label] = (cf32){(float)(point.re / step), (float)(point.im / step)};
    }
    self->all = (struct point_set){self->points, alphabet->bits, 0, 1};

    for (int i = 0; i < levels; i++)
        self->level_points[0][gray(i)].re = self->level_points[1][gray(i)].im =
            0.5F * (levels - 1) - i;
    for (int axis = 0; axis < 2; axis++)
        self->levels[axis] =
            (struct point_set){self->level_points[axis], alphabet->axis_bits, axis, 2};
}

struct demapper *demapper_open(const struct modulation *modulation, enum demap_precision precision)
{
    const struct alphabet *alphabet = &modulation->alphabet;
    struct demapper *self = NEW(struct demapper, 1);
    double step = alphabet->axis_bits ? alphabet->step : 1;

    self->kernels = demap_kernels(cpu_level());
    self->cells = modulation->cells;
    self->bits = alphabet->bits;
    self->axis_bits = alphabet->axis_bits;
    self->axes.tolerance =
        precision == DEMAP_QUICK && alphabet->axis_bits ? max_ignored_correlation : 0;
    set_axes(self, modulation->degrees, step);
    set_points(self, alphabet, step);
    self->planes = matrix_of(DEMAP_RUN, alphabet->bits, DEMAP_RUN);
    self->run = cell_run_new(alphabet->size);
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

void demapper_set_interrupt(struct demapper *self, bool (*interrupt)(void *context), void *context)
{
    self->interrupt = interrupt;
    self->interrupt_context = context;
}

static void load_run(struct demapper *self, const soft *cells, int count)
{
    self->planes.rows = count;
    self->run->count = ROUND_UP(count, DEMAP_STEP);
    self->run->uncoupled.count = self->run->coupled.count = 0;
    if (count % DEMAP_STEP)
        cells = memcpy(self->last_cells, cells, count * sizeof *cells);
    self->kernels->load(self->run, &self->axes, cells);
}

static void find_llrs(struct demapper *self, bool exact)
{
    const struct demap_kernels *kernels = self->kernels;
    struct cell_run *run = self->run;

    if (!self->axis_bits) {
        kernels->search(run, &run->uncoupled, &self->all, exact);
        kernels->search(run, &run->coupled, &self->all, exact);
    } else if (exact) {
        for (int axis = 0; axis < 2; axis++)
            kernels->search(run, &run->uncoupled, &self->levels[axis], true);
        kernels->search(run, &run->coupled, &self->all, true);
    } else {
        for (int axis = 0; axis < 2; axis++) {
            kernels->fold(run, axis, self->axis_bits);
            kernels->slice(run, axis, self->axis_bits);
        }
    }
}

static bool demap_runs(struct demapper *self, bool exact, const soft *cells, const int8_t *priors,
                       int8_t *llrs)
{
    struct cell_run *run = self->run;

    memset(run->priors, 0, sizeof run->priors);
    for (int at = 0; at < self->cells; at += DEMAP_RUN) {
        if (self->interrupt && self->interrupt(self->interrupt_context))
            return false;
        load_run(self, cells + at, MIN(DEMAP_RUN, self->cells - at));
        if (priors)
            matrix_split(&self->planes, priors + at * self->bits, (int8_t *)run->priors);
        find_llrs(self, exact);
        self->kernels->round(run, self->bits);
        matrix_merge(&self->planes, (const int8_t *)run->rounded, llrs + at * self->bits);
    }
    return true;
}

bool demap(struct demapper *self, enum demap_metric metric, const soft *cells, int8_t *llrs)
{
    return demap_runs(self, metric == METRIC_EXACT, cells, NULL, llrs);
}

bool demap_with_priors(struct demapper *self, const soft *cells, const int8_t *priors, int8_t *llrs)
{
    return demap_runs(self, true, cells, priors, llrs);
}
