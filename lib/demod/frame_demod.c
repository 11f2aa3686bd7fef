#include "demod/frame_demod.h"

#include <stdlib.h>

#include "demod/equalisation/equaliser.h"
#include "demod/measurement/frame_measurement.h"
#include "demod/tracking/phase_clock_tracking.h"
#include "demod/tracking/pilot_fit.h"

struct frame_demod {
    struct grid *grid;
    struct placer *placer;
    struct motion *motion;
    struct estimator estimator;
    struct placement placement;

    struct span spans[MAX_SPANS];
    int span_count, estimated; /* the span that the estimator holds */
    int present;               /* rows that the capture holds to their end */
    double front_end_gain;
    struct meter meter;
    soft *cells;
    cf32 *carriers;
};

struct frame_demod *frame_demod_open(const struct mode *mode, bool preamble,
                                     struct parallel_for *parallel)
{
    struct frame_demod *r = NEW(struct frame_demod, 1);

    r->grid = grid_open(mode, preamble, parallel);
    r->placer = placer_open(r->grid);
    r->motion = motion_open(r->grid);
    estimator_open(&r->estimator, r->grid);
    r->cells = NEW(soft, r->grid->g.k_total);
    r->carriers = NEW(cf32, r->grid->g.k_total);
    return r;
}

/* The span that the sync goes by: the first that is in its place and not very short. */
static int leading_span(const struct frame_demod *r)
{
    for (int i = 0; i < r->span_count; i++)
        if (r->spans[i].coherent >= 4 && !r->spans[i].misplaced)
            return i;
    return 0;
}

/* Reads rows `first` to `end`, and all from 0 again while a better sync would leave less noise. */
static void read_rows(struct frame_demod *r, struct front_end *front_end, struct sync_state *sync,
                      bool has_p2, int first, int end, int passes)
{
    for (int pass = 1;; pass++, first = 0) {
        grid_read(r->grid, front_end, sync, first, end);
        r->span_count = motion_follow(r->motion, r->grid, end, has_p2, r->spans);
        if (r->span_count == 0 || pass == passes)
            return;
        const struct span *span = &r->spans[leading_span(r)];
        if (motion_interference(r->grid, span) < CLAMP(0.01 * span->noise, 2e-7, 2e-3))
            return;
        motion_steer(r->grid, span, sync);
    }
}

static void estimate(struct frame_demod *r, int span)
{
    r->estimated = span;
    if (r->spans[span].misplaced)
        return;
    motion_undo(r->motion, r->grid, &r->spans[span]);
    estimator_run(&r->estimator, &r->spans[span], &r->placement.profile);
}

static int rows_in_place(const struct frame_demod *r)
{
    int rows = 0;

    for (int i = 0; i < r->span_count; i++)
        rows += r->spans[i].misplaced ? 0 : r->spans[i].coherent;
    return rows;
}

/* Only the first span has been estimated yet. A later one must at least agree with itself. */
static bool is_wrong(struct frame_demod *r, int l)
{
    const struct delay_profile *p2 = &r->placement.profile;
    const struct span *span = r->spans;
    double share = p2->power / (p2->power + p2->noise);

    if (l < span->end)
        return !estimator_explains(&r->estimator, l);
    while (l >= span->end)
        span++;
    return !r->grid->rows[l].coherent || span->misplaced ||
           1 / (1 + span->noise) < share * share / 2;
}

/* Whether half of the rows that it tries have the power of P2, but the wrong pilots. */
static bool rows_are_wrong(struct frame_demod *r, int most, int stride)
{
    const struct grid *grid = r->grid;
    float at_p2 = grid->rows[grid->g.n_p2 - 1].band_power;
    int tried = 0, wrong = 0;

    for (int l = grid->g.n_p2; l < grid->g.l_f && grid_is_normal(grid, l) && tried < most;
         l += stride, tried++) {
        float power = grid->rows[l].band_power;
        if (power > 0.6F * at_p2 && power < 1.6F * at_p2)
            wrong += is_wrong(r, l);
    }
    return tried > 0 && wrong >= MAX(tried / 2, 1);
}

/* Another mode's symbols are wrong from the first on, and to the end. */
static bool is_strange(struct frame_demod *r)
{
    enum { FIRST = 4, SPREAD = 12 };

    return !r->spans[0].misplaced && rows_are_wrong(r, FIRST, 1) &&
           rows_are_wrong(r, SPREAD, (r->grid->g.l_f - r->grid->g.n_p2) / SPREAD | 1);
}

static enum frame_state judge(struct frame_demod *r, bool has_p2)
{
    if (has_p2 && is_strange(r))
        return FRAME_STRANGE;
    /* A sync that is about a carrier out can be steady too, but finds only a trace of the pilots.
     */
    bool strong = has_p2 && r->placement.profile.power > 0.3 * r->placement.profile.noise;
    return strong && 2 * rows_in_place(r) > r->grid->g.l_f ? FRAME_SOUND : FRAME_PARTIAL;
}

static int rows_present(const struct grid *grid, const struct sample_buffer *capture,
                        const struct sync_state *sync)
{
    int rows = grid->g.l_f;

    while (rows > 0 && sync_position(sync, grid_window(grid, rows - 1) + grid->g.n_fft - 2) >
                           (double)capture->end)
        rows--;
    return rows;
}

enum frame_state frame_demod_read(struct frame_demod *r, struct front_end *front_end,
                                  const struct p1 *p1, struct sync_state *sync, bool rough)
{
    const struct geometry *g = &r->grid->g;
    int length = (int)grid_window(r->grid, g->l_f - 1) + g->n_fft, few = 6 * g->n_p2;

    front_end_calibrate(front_end, sync, length, g->n_fft);
    r->front_end_gain = front_end->conditioning.i_gain;
    r->meter = (struct meter){0};
    bool has_p2 = placer_run(r->placer, r->grid, front_end, p1, sync, &r->placement);
    /* A few rows take out most of the error, at a fraction of the cost. */
    if (rough && 2 * few < g->l_f)
        read_rows(r, front_end, sync, has_p2, g->n_p2, few, 3);
    read_rows(r, front_end, sync, has_p2, g->n_p2, g->l_f, rough ? 4 : 3);
    r->present = rows_present(r->grid, &front_end->capture, sync);
    if (rows_in_place(r) <= (has_p2 ? 0 : (g->l_f - g->n_p2) / 4))
        return FRAME_ABSENT;

    if (has_p2)
        grid_complete_p2(r->grid, &r->placement.profile);
    estimate(r, 0);
    motion_steer(r->grid, &r->spans[leading_span(r)], sync);
    return judge(r, has_p2);
}

bool frame_demod_is_whole(const struct frame_demod *r)
{
    return r->present == r->grid->g.l_f;
}

double frame_demod_main_delay(const struct frame_demod *r)
{
    return r->placement.peak_count ? r->placement.peaks[0].delay : 0;
}

/* The channel at row l, or NULL where the row holds no signal. */
static cf32 *const *response_at(struct frame_demod *r, int l)
{
    while (l >= r->spans[r->estimated].end)
        estimate(r, r->estimated + 1);
    if (r->spans[r->estimated].misplaced || cf32_power(r->grid->rows[l].gain) == 0)
        return NULL;
    return channel_at(r->estimator.channel, l);
}

static cf32 *const *take_row(struct frame_demod *r, int l)
{
    cf32 *const *response = response_at(r, l);

    if (response && l < r->present)
        meter_add_row(&r->meter, &r->estimator, l, response);
    r->meter.erased += !response;
    return response;
}

const soft *frame_demod_cells(struct frame_demod *r, int l)
{
    cf32 *const *response = take_row(r, l);

    if (!response)
        return memset(r->cells, 0, r->grid->g.k_total * sizeof(soft));
    equalise_row(r->grid, l, response, r->estimator.noise.precision, r->cells);
    return r->cells;
}

/* What puts the strongest path of a response at delay 0 and phase 0. */
static struct undoing centring(struct frame_demod *r, const cf32 *response)
{
    const struct geometry *g = &r->grid->g;
    double delay = frame_demod_main_delay(r), phase = 0;

    for (int round = 0; round < 3; round++) {
        struct undoing u = grid_undoing(r->grid, phase, delay);
        struct match match = {0};
        rotate(response, u.first, u.radians, r->carriers, g->k_total);
        for (int k = 0, x = -(g->k_total / 2); k < g->k_total; k += 5, x += 5)
            match_add(&match, r->carriers[k], (cf32){1, 0}, (float)x, 1, INFINITY);
        if (!match_holds(&match))
            break;
        phase += match_phase(&match);
        delay += match_delay(&match, g->n_fft);
    }
    return grid_undoing(r->grid, phase, delay);
}

const cf32 *frame_demod_carriers(struct frame_demod *r, int l)
{
    const struct row *row = &r->grid->rows[l];
    cf32 *const *response = take_row(r, l);
    int count = r->grid->g.k_total;

    if (!response)
        return memset(r->carriers, 0, count * sizeof(cf32));
    struct undoing path = centring(r, response[0]);
    struct undoing own = grid_undoing(r->grid, row->phase + carg(widen(row->gain)), row->delay);
    rotate(row->cells, times(path.first, own.first) / r->front_end_gain, path.radians + own.radians,
           r->carriers, count);
    return r->carriers;
}

const cf32 *frame_demod_channel(struct frame_demod *r, int l, int group)
{
    cf32 *const *response = response_at(r, l);
    int count = r->grid->g.k_total;

    if (!response)
        return memset(r->carriers, 0, count * sizeof(cf32));
    struct undoing path = centring(r, response[0]);
    const cf32 *difference = response[r->grid->sides - 1];
    for (int k = 0; k < count; k++)
        r->carriers[k] = cf32_add(response[0][k], cf32_scale(difference[k], group ? -1 : 1));
    rotate(r->carriers, path.first / (2 * r->front_end_gain), path.radians, r->carriers, count);
    return r->carriers;
}

void frame_demod_measure(const struct frame_demod *r, const struct front_end *front_end,
                         const struct sync_state *sync, struct measurements *m)
{
    meter_read(&r->meter, &r->grid->g, &r->placement, front_end, sync, m);
}

void frame_demod_close(struct frame_demod *r)
{
    if (!r)
        return;
    estimator_close(&r->estimator);
    motion_close(r->motion);
    placer_close(r->placer);
    grid_close(r->grid);
    free(r->cells);
    free(r->carriers);
    free(r);
}
