/*
 * Each symbol's pilots are matched to a running mean of the earlier ones on the same carriers.
 * A symbol that does not match was hit by something; if those after it do not either, samples
 * were lost, and a new span starts.
 */
#include "demod/tracking/phase_clock_tracking.h"

#include <stdlib.h>

#include "demod/tracking/pilot_fit.h"

enum {
    LONGEST_GAP = 16, /* rows that a span may bridge */
    FIRST_GAP = 3,    /* the same after its first row */
};

#define WORST_CLOCK 350e-6

struct memory {
    cf32 mean;
    int row; /* that last added to it */
    int hits;
};

struct motion {
    struct memory *memories; /* for each side of each carrier */
    double *phases;          /* of each row, unwrapped */
    struct fit_point *phase_points, *delay_points;
};

/* Phase and delay at a row, and their change from one row to the next. */
struct state {
    int row;
    double phase, delay, spin, slip;
};

struct motion *motion_open(const struct grid *grid)
{
    struct motion *m = NEW(struct motion, 1);

    m->memories = NEW(struct memory, grid->sides * grid->g.k_total);
    m->phases = NEW(double, grid->g.l_f);
    m->phase_points = NEW(struct fit_point, grid->g.l_f);
    m->delay_points = NEW(struct fit_point, grid->g.l_f);
    return m;
}

static struct memory *memory_of(const struct motion *m, const struct grid *grid,
                                const struct pilot_set *set, int i)
{
    return &m->memories[set->k[i] * grid->sides + set->side[i]];
}

static void forget(struct motion *m, const struct grid *grid)
{
    memset(m->memories, 0, sizeof *m->memories * grid->sides * grid->g.k_total);
}

enum { BANDS = 128 };

/* Sums, in bands, each pilot times that of the row before. Returns their chance power. */
static double sum_steps(struct motion *m, const struct grid *grid, int end, cf64 sums[BANDS])
{
    double chance = 0;

    forget(m, grid);
    for (int l = 0; l < end; l++) {
        const struct row *row = &grid->rows[l];
        for (int i = 0; i < row->set->map->pilot_count; i++) {
            struct memory *memory = memory_of(m, grid, row->set, i);
            cf32 pilot =
                cf32_scale(row->pilots[i],
                           1 / sqrtf(row->pilot_power + cf32_power(row->pilots[i]) + LEAST_POWER));
            if (memory->row == l - 1) {
                cf32 step = cf32_mul(pilot, cf32_conj(memory->mean));
                sums[row->set->k[i] * BANDS / grid->g.k_total] += widen(step);
                chance += cf32_power(step);
            }
            *memory = (struct memory){pilot, l, 1};
        }
    }
    return chance;
}

/* The rates at the start of the frame, by a search: a match might not pull them in. */
static struct state first_rates(struct motion *m, const struct grid *grid, int end)
{
    const double grain = 0.04; /* samples */
    const struct geometry *g = &grid->g;
    int steps = (int)(MIN(WORST_CLOCK * (g->n_fft + g->guard), 4) / grain);
    cf64 sums[BANDS] = {0};
    double best = 16 * sum_steps(m, grid, MIN(end, g->n_p2 * 4 + 4), sums);
    struct state state = {0};

    for (int step = -steps; step <= steps; step++) {
        double radians = 2 * M_PI * step * grain / g->n_fft * g->k_total / BANDS;
        cf64 turn = phasor(radians), total = 0;
        for (int band = BANDS - 1; band >= 0; band--)
            total = times(total, turn) + sums[band];
        if (power_of(total) > best) {
            best = power_of(total);
            state.spin = carg(times(total, phasor(-radians * (BANDS - 1) / 2)));
            state.slip = step * grain;
        }
    }
    return state;
}

static void set_undoing(struct ramp *ramp, const struct grid *grid, double phase, double delay)
{
    struct undoing u = grid_undoing(grid, phase, delay);

    ramp_set(ramp, u.first, u.radians, grid->g.k_total);
}

static struct match match_row(const struct motion *m, const struct grid *grid, int l, double phase,
                              double delay)
{
    const struct row *row = &grid->rows[l];
    const struct pilot_set *set = row->set;
    struct match match = {0};
    struct ramp ramp;

    set_undoing(&ramp, grid, phase, delay);
    for (int i = 0; i < set->map->pilot_count; i++) {
        const struct memory *memory = memory_of(m, grid, set, i);
        int x = set->k[i] - grid->g.k_total / 2;
        if (memory->hits)
            match_add(&match, cf32_mul(row->pilots[i], ramp_at(&ramp, set->k[i])), memory->mean,
                      (float)x, set->energy[i] / (float)(l - memory->row), 4 * row->pilot_power);
    }
    return match;
}

static void remember_row(struct motion *m, const struct grid *grid, int l, double phase,
                         double delay)
{
    const struct row *row = &grid->rows[l];
    int depth = CLAMP(32768 / grid->g.n_fft, 2, 20); /* short symbols see less change */
    struct ramp ramp;

    set_undoing(&ramp, grid, phase, delay);
    for (int i = 0; i < row->set->map->pilot_count; i++) {
        struct memory *memory = memory_of(m, grid, row->set, i);
        cf32 pilot = cf32_mul(row->pilots[i], ramp_at(&ramp, row->set->k[i]));
        memory->hits = MIN(memory->hits + 1, depth);
        memory->row = l;
        memory->mean = cf32_add(memory->mean,
                                cf32_scale(cf32_sub(pilot, memory->mean), 1 / (float)memory->hits));
    }
}

static void accept(struct motion *m, struct grid *grid, struct span *span, int l, double phase,
                   double delay, double weight)
{
    remember_row(m, grid, l, phase, delay);
    grid->rows[l].coherent = true;
    m->phases[l] = phase;
    m->phase_points[span->coherent] = (struct fit_point){l, phase, weight};
    m->delay_points[span->coherent++] = (struct fit_point){l, delay, weight};
    span->end = l + 1;
}

static struct span follow_span(struct motion *m, struct grid *grid, struct state s, int end)
{
    struct span span = {.first = s.row};
    double usual = 0, best = 0; /* coherence */
    int flips = 0;

    forget(m, grid);
    accept(m, grid, &span, s.row, 0, 0, 1);
    for (int l = s.row + 1; l < end && l - s.row <= (usual > 0 ? LONGEST_GAP : FIRST_GAP); l++) {
        int rows = l - s.row;
        double phase = s.phase + rows * s.spin, delay = s.delay + rows * s.slip;
        struct match match = match_row(m, grid, l, phase, delay);
        if (!match_holds(&match) || match_coherence(&match) < 0.4 * usual)
            continue;
        double turned = match_phase(&match), coherence = match_coherence(&match);
        double slipped = CLAMP(match_delay(&match, grid->g.n_fft), -0.5, 0.5);
        usual = usual > 0 ? usual + 0.2 * (coherence - usual) : coherence;
        best = MAX(best, usual);
        flips += fabs(turned) > M_PI / 2;
        accept(m, grid, &span, l, phase + turned, delay + slipped, coherence / usual);
        /* A weak signal steers gently. */
        double gain = 0.3 + 0.6 * usual * usual, rate_gain = gain * gain / 4 / rows;
        s = (struct state){l, phase + gain * turned, delay + gain * slipped,
                           s.spin + rate_gain * turned, s.slip + rate_gain * slipped};
    }
    /* Each symbol's pilots have a sign of their own (clause 9.2.2.2). */
    span.misplaced = span.first >= grid->g.n_p2 && 6 * flips > span.coherent;
    bool may_bend = 2 * (span.end - span.first) > grid->g.l_f;
    span.phase = quadratic_fit(m->phase_points, span.coherent, may_bend);
    span.delay = quadratic_fit(m->delay_points, span.coherent, may_bend);
    span.noise = best > 0 ? MAX(1 / best - 1, 0) : 1;
    return span;
}

int motion_follow(struct motion *m, struct grid *grid, int end, bool has_p2,
                  struct span spans[MAX_SPANS])
{
    const struct geometry *g = &grid->g;
    struct state state = first_rates(m, grid, end);
    int count = 0;

    for (int l = 0; l < end; l++)
        grid->rows[l].coherent = false;
    for (state.row = has_p2 ? 0 : g->n_p2; state.row < end && count < MAX_SPANS;) {
        struct span span = follow_span(m, grid, state, end);
        /* A span must have seen every column. */
        int fewest = span.first < g->n_p2 ? MIN(2, g->n_p2 - span.first) : MAX(g->dy, 4);
        if (span.coherent >= fewest) {
            spans[count++] = span;
            state.row = span.end;
            continue;
        }
        for (int l = span.first; l < span.end; l++)
            grid->rows[l].coherent = false;
        state.row += span.coherent;
    }
    for (int i = 0; i < count; i++) {
        spans[i].first = i ? spans[i].first : 0;
        spans[i].end = i + 1 < count ? spans[i + 1].first : end;
    }
    return count;
}

void motion_undo(const struct motion *m, struct grid *grid, const struct span *span)
{
    for (int l = span->first; l < span->end; l++)
        grid_undo(grid, l, grid->rows[l].coherent ? m->phases[l] : quadratic_at(&span->phase, l),
                  quadratic_at(&span->delay, l));
}

void motion_steer(const struct grid *grid, const struct span *span, struct sync_state *sync)
{
    double length = grid->g.n_fft + grid->g.guard, step = sync->position.slope;
    double row_0 = grid_window(grid, 0) + grid->g.n_fft / 2.0, at_start = -row_0 / length;
    double stretch = (span->delay.slope + span->delay.bend * at_start) / length;
    double spin = span->phase.slope + span->phase.bend * at_start;
    double cycles = 1 / (2 * M_PI * length * step);

    sync->position.value -= stretch * step * row_0; /* so that row 0 stays where it was placed */
    sync->position.slope += stretch * step;
    sync->position.bend += span->delay.bend / (length * length) * step;
    sync->frequency += spin * cycles;
    sync->drift += span->phase.bend * cycles / (length * step);
}

double motion_interference(const struct grid *grid, const struct span *span)
{
    const struct geometry *g = &grid->g;
    double length = g->n_fft + g->guard, sum = 0;

    /* The offsets are in carriers, at the span's two ends. */
    for (int i = 0; i < 2; i++) {
        int l = i ? span->end : span->first;
        double shift = (span->phase.slope + span->phase.bend * l) / (2 * M_PI) * g->n_fft / length;
        double stretch = (span->delay.slope + span->delay.bend * l) / length * g->k_total;
        sum += (shift * shift + stretch * stretch / 12) / 2;
    }
    return sum * M_PI * M_PI / 3;
}

void motion_close(struct motion *m)
{
    free(m->memories);
    free(m->phases);
    free(m->phase_points);
    free(m->delay_points);
    free(m);
}
