#include "demod/frame_demod.h"

#include <stdlib.h>

#include "demod/channel_estimation/static_estimator.h"
#include "demod/doubly_selective.h"
#include "demod/equalisation/equaliser.h"
#include "demod/measurement/frame_measurement.h"
#include "demod/mode_check.h"
#include "demod/tracking/noncoherent_tracking.h"
#include "demod/tracking/phase_clock_tracking.h"
#include "demod/tracking/pilot_fit.h"

/* Thresholds; all are tuned. */
#define TOLERABLE_ICI 0.01 /* residual inter-carrier interference over the noise: 0.04 dB */
#define LEAST_ICI 2e-7     /* bounds on that, over the signal */
#define MOST_ICI 2e-3
#define EQUALISED_ICI 0.2  /* the same over the noise, where the equaliser will remove it */
#define TOLERABLE_ISI 0.1  /* over the noise, on the static path, */
#define LEAST_ISI 3e-4     /* or over the signal */
#define LEAST_P2_SNR 0.3   /* a sync that is one carrier out finds less of the pilots */
#define LOST_BY_FADING 0.1 /* share of the symbols that only noncoherent tracking keeps */
#define PLAINLY_MOVING 0.9 /* similarity below which the next frame is not tried as static */

enum {
    SHORTEST_LEADING = 4, /* coherent symbols of a segment that may correct the sync */
    COARSE_SYMBOLS = 6,   /* times N_P2: enough for a first correction of a rough sync */
    SYNC_PASSES = 3,      /* transforms of a frame, each with a better sync */
};

struct frame_demod {
    struct grid *grid;
    struct noise noise;
    struct fft_window *fft_window;
    struct impulse_response at_p2;
    bool has_p2;

    struct tracker *tracker;
    struct static_estimator *estimator;
    int estimated; /* the segment that it holds */

    bool is_static;                     /* or else: */
    struct doubly_selective *selective; /* made when first needed */
    struct motion motion;

    struct symbol_run segments[MAX_SEGMENTS];
    int segment_count;
    int present; /* symbols that the capture holds to their end */
    double front_end_gain;
    struct symbol_measures *measures;
    soft *cells;
    cf32 *carriers;
};

struct frame_demod *frame_demod_open(const struct mode *mode, bool preamble,
                                     struct parallel_for *parallel)
{
    struct frame_demod *r = NEW(struct frame_demod, 1);

    r->grid = grid_open(mode, preamble, parallel);
    noise_open(&r->noise, r->grid);
    r->fft_window = fft_window_open(r->grid);
    r->tracker = tracker_open(r->grid);
    r->estimator = static_estimator_open(r->grid, &r->noise);
    r->is_static = true;
    r->measures = NEW(struct symbol_measures, r->grid->g.l_f);
    r->cells = NEW(soft, r->grid->g.k_total);
    r->carriers = NEW(cf32, r->grid->g.k_total);
    return r;
}

/* The segment that corrects the sync: the first that is rightly numbered and not very short. */
static int leading_segment(const struct frame_demod *r)
{
    for (int i = 0; i < r->segment_count; i++)
        if (r->segments[i].coherent >= SHORTEST_LEADING && !r->segments[i].misnumbered)
            return i;
    return 0;
}

static int coherent_symbols(const struct symbol_run *segments, int count, bool misnumbered_too)
{
    int symbols = 0;

    for (int i = 0; i < count; i++)
        symbols += misnumbered_too || !segments[i].misnumbered ? segments[i].coherent : 0;
    return symbols;
}

static bool is_absent(const struct frame_demod *r)
{
    const struct geometry *g = &r->grid->g;

    return coherent_symbols(r->segments, r->segment_count, false) <=
           (r->has_p2 ? 0 : (g->l_f - g->n_p2) / 4);
}

/* ---- The channel as static ---- */

/* Whether coherent tracking lost symbols, or broke, where the paths' delays did not. */
static bool lost_by_fading(struct frame_demod *r, int end)
{
    struct symbol_run segments[MAX_SEGMENTS];
    int kept = coherent_symbols(r->segments, r->segment_count, true);

    if (!r->has_p2 || (r->segment_count == 1 && kept >= (1 - LOST_BY_FADING) * end))
        return false;
    int count = noncoherent_track(r->grid, end, true, &r->at_p2.profile, segments);
    int cut_short = end > r->grid->g.n_p2; /* a symbol in which the signal stops may differ */
    if (kept + cut_short < (1 - LOST_BY_FADING) * coherent_symbols(segments, count, true) ||
        r->segment_count > count + 1)
        return true;
    tracker_run(r->tracker, r->grid, end, true, r->segments); /* to mark the symbols its way */
    return false;
}

/* Transforms symbols `first` to `end`, and all again with a corrected sync while ICI matters. */
static bool track_coherently(struct frame_demod *r, struct front_end *front_end,
                             struct sync_state *sync, int first, int end, int passes)
{
    for (int pass = 1;; pass++, first = 0) {
        grid_read(r->grid, front_end, sync, first, end);
        r->segment_count = tracker_run(r->tracker, r->grid, end, r->has_p2, r->segments);
        if (lost_by_fading(r, end))
            return false;
        if (r->segment_count == 0 || pass == passes)
            return true;
        const struct symbol_run *segment = &r->segments[leading_segment(r)];
        if (tracker_ici(r->grid, segment) <
            CLAMP(TOLERABLE_ICI * segment->noise, LEAST_ICI, MOST_ICI))
            return true;
        tracker_correct_sync(r->grid, segment, sync);
    }
}

static bool estimate(struct frame_demod *r, int segment)
{
    r->estimated = segment;
    if (r->segments[segment].misnumbered)
        return true;
    tracker_derotate(r->tracker, r->grid, &r->segments[segment]);
    return static_estimator_run(r->estimator, &r->segments[segment], &r->at_p2.profile);
}

/* An echo beyond the guard, or one that the pilot-bearing carriers alias onto another path. */
static bool has_far_echo(const struct frame_demod *r)
{
    const struct grid *grid = r->grid;
    const struct delay_profile *profile = &r->at_p2.profile;
    double isi = fft_window_interference(profile, &grid->g);
    bool preamble = grid->g.l_f == grid->g.n_p2; /* whose guard is only a guess */

    return r->has_p2 && !preamble &&
           (isi > MAX(TOLERABLE_ISI * profile->noise, LEAST_ISI * profile->power) ||
            delay_profile_is_aliased(profile,
                                     (double)grid->g.n_fft / (grid->g.dx * grid->channels)));
}

/* False where the channel is not static after all. */
static bool read_as_static(struct frame_demod *r, struct front_end *front_end,
                           struct sync_state *sync, bool rough)
{
    const struct geometry *g = &r->grid->g;
    int few = COARSE_SYMBOLS * g->n_p2, longest = 0;

    /* A few symbols take out most of the error, at a fraction of the cost. */
    if (rough && 2 * few < g->l_f &&
        !track_coherently(r, front_end, sync, g->n_p2, few, SYNC_PASSES))
        return false;
    if (!track_coherently(r, front_end, sync, g->n_p2, g->l_f, SYNC_PASSES + rough))
        return false;
    if (is_absent(r))
        return true;
    if (r->has_p2)
        grid_complete_p2(r->grid, &r->at_p2.profile);
    for (int i = 1; i < r->segment_count; i++)
        if (!r->segments[i].misnumbered && r->segments[i].coherent > r->segments[longest].coherent)
            longest = i;
    if (!estimate(r, longest) && r->at_p2.profile.count)
        return false;
    if (longest)
        estimate(r, 0);
    return true;
}

/* ---- The channel as doubly selective ---- */

static void read_as_selective(struct frame_demod *r, struct front_end *front_end,
                              struct sync_state *sync)
{
    struct grid *grid = r->grid;

    for (int pass = 1;; pass++) {
        grid_read(grid, front_end, sync, 0, grid->g.l_f);
        r->segment_count =
            noncoherent_track(grid, grid->g.l_f, r->has_p2, &r->at_p2.profile, r->segments);
        if (is_absent(r))
            return;
        const struct symbol_run *segment = &r->segments[leading_segment(r)];
        if (pass == SYNC_PASSES ||
            tracker_ici(grid, segment) < EQUALISED_ICI * segment->noise + LEAST_ICI)
            break;
        tracker_correct_sync(grid, segment, sync);
    }
    if (!r->selective)
        r->selective = doubly_selective_open(grid, &r->noise);
    doubly_selective_begin(r->selective, r->segments, r->segment_count, &r->at_p2.profile);
}

/* ---- Either ---- */

static cf32 *const *estimate_at(void *context, int l)
{
    struct frame_demod *r = context;

    if (!r->is_static)
        return doubly_selective_response(r->selective, l);
    int segment = 0;
    while (l >= r->segments[segment].end)
        segment++;
    if (segment != r->estimated)
        estimate(r, segment);
    return r->segments[segment].misnumbered ? NULL : static_estimator_response(r->estimator);
}

static enum frame_state classify(struct frame_demod *r)
{
    const struct delay_profile *profile = &r->at_p2.profile;

    if (r->has_p2 && is_wrong_mode(&(struct mode_evidence){r->grid, &r->noise, r->segments, profile,
                                                           estimate_at, r}))
        return FRAME_WRONG_MODE;

    bool strong = r->has_p2 && profile->power > LEAST_P2_SNR * profile->noise;
    return strong && 2 * coherent_symbols(r->segments, r->segment_count, false) > r->grid->g.l_f
               ? FRAME_GOOD
               : FRAME_PARTIAL;
}

static int symbols_present(const struct grid *grid, const struct sample_buffer *capture,
                           const struct sync_state *sync)
{
    int symbols = grid->g.l_f;

    while (symbols > 0 && sync_position(sync, grid_window(grid, symbols - 1) + grid->g.n_fft - 2) >
                              (double)capture->end)
        symbols--;
    return symbols;
}

enum frame_state frame_demod_read(struct frame_demod *r, struct front_end *front_end,
                                  const struct p1 *p1, struct sync_state *sync, bool rough)
{
    const struct geometry *g = &r->grid->g;
    /* A break in the signal can look like motion, so after one the static model is tried. */
    bool was_moving = !rough && !r->is_static && r->motion.similarity < PLAINLY_MOVING;

    front_end_calibrate(front_end, sync, (int)grid_window(r->grid, g->l_f - 1) + g->n_fft,
                        g->n_fft);
    r->front_end_gain = front_end->conditioning.i_gain;
    memset(r->measures, 0, g->l_f * sizeof *r->measures);
    r->has_p2 = fft_window_place(r->fft_window, r->grid, front_end, p1, sync, &r->at_p2);

    struct sync_state placed = *sync;
    r->is_static = !was_moving && !has_far_echo(r) && read_as_static(r, front_end, sync, rough);
    if (!r->is_static) {
        *sync = placed;
        read_as_selective(r, front_end, sync);
    }
    r->present = symbols_present(r->grid, &front_end->capture, sync);
    if (is_absent(r)) {
        r->is_static = true;
        return FRAME_ABSENT;
    }
    tracker_correct_sync(r->grid, &r->segments[leading_segment(r)], sync);
    /* With more paths allowed for, the estimate could fit even the wrong pilots. */
    enum frame_state state = classify(r);
    if (!r->is_static) {
        doubly_selective_finish(r->selective);
        r->motion = doubly_selective_motion(r->selective);
    }
    return state;
}

bool frame_demod_is_whole(const struct frame_demod *r)
{
    return r->present == r->grid->g.l_f;
}

double frame_demod_main_delay(const struct frame_demod *r)
{
    return r->at_p2.peak_count ? r->at_p2.peaks[0].delay : 0;
}

/* The channel at symbol l, or NULL where the symbol holds no signal. */
static cf32 *const *response_at(struct frame_demod *r, int l)
{
    cf32 *const *response = estimate_at(r, l);

    return cf32_power(r->grid->symbols[l].gain) > 0 ? response : NULL;
}

static cf32 *const *take_symbol(struct frame_demod *r, int l)
{
    cf32 *const *response = response_at(r, l);

    r->measures[l] = (struct symbol_measures){.erased = !response};
    if (response && l < r->present)
        r->measures[l] =
            measure_symbol(r->grid, &r->noise, l, response,
                           r->is_static ? NULL : doubly_selective_cells(r->selective, l));
    return response;
}

const soft *frame_demod_cells(struct frame_demod *r, int l)
{
    cf32 *const *response = take_symbol(r, l);

    if (!r->is_static)
        return doubly_selective_cells(r->selective, l);
    if (!response)
        return memset(r->cells, 0, r->grid->g.k_total * sizeof(soft));
    equalise_symbol(r->grid, l, response, r->noise.precision, r->cells);
    return r->cells;
}

bool frame_demod_can_refine(const struct frame_demod *r)
{
    return !r->is_static && doubly_selective_can_refine(r->selective);
}

void frame_demod_refine(struct frame_demod *r, const soft *decisions)
{
    if (frame_demod_can_refine(r))
        doubly_selective_refine(r->selective, decisions);
}

/* The derotation that puts the strongest path of a response at delay 0 and phase 0. */
static struct derotation centring(struct frame_demod *r, const cf32 *response)
{
    const struct geometry *g = &r->grid->g;
    double delay = frame_demod_main_delay(r), phase = 0;

    for (int round = 0; round < 3; round++) {
        struct derotation u = grid_derotation(r->grid, phase, delay);
        struct pilot_fit pilot_fit = {0};
        rotate(response, u.first, u.radians, r->carriers, g->k_total);
        for (int k = 0, x = -(g->k_total / 2); k < g->k_total; k += 5, x += 5)
            pilot_fit_add(&pilot_fit, r->carriers[k], (cf32){1, 0}, (float)x, 1, INFINITY);
        if (!pilot_fit_is_significant(&pilot_fit))
            break;
        phase += pilot_fit_phase(&pilot_fit);
        delay += pilot_fit_delay(&pilot_fit, g->n_fft);
    }
    return grid_derotation(r->grid, phase, delay);
}

const cf32 *frame_demod_carriers(struct frame_demod *r, int l)
{
    const struct symbol *symbol = &r->grid->symbols[l];
    cf32 *const *response = take_symbol(r, l);
    int count = r->grid->g.k_total;

    if (!response)
        return memset(r->carriers, 0, count * sizeof(cf32));
    struct derotation path = centring(r, response[0]);
    struct derotation own =
        grid_derotation(r->grid, symbol->phase + carg(widen(symbol->gain)), symbol->delay);
    rotate(symbol->cells, times(path.first, own.first) / r->front_end_gain,
           path.radians + own.radians, r->carriers, count);
    return r->carriers;
}

const cf32 *frame_demod_equalised(struct frame_demod *r, int l)
{
    const struct symbol *symbol = &r->grid->symbols[l];
    cf32 *const *response = r->is_static && r->grid->channels == 1 ? response_at(r, l) : NULL;
    struct derotation own = grid_derotation(r->grid, symbol->phase, symbol->delay);
    int count = r->grid->g.k_total;

    if (!response)
        return NULL;
    rotate(symbol->cells, own.first / widen(symbol->gain), own.radians, r->carriers, count);
    for (int k = 0; k < count; k++)
        r->carriers[k] = cf32_scale(cf32_mul(r->carriers[k], cf32_conj(response[0][k])),
                                    1 / (cf32_power(response[0][k]) + LEAST_POWER));
    return r->carriers;
}

const cf32 *frame_demod_channel(struct frame_demod *r, int l, int group)
{
    cf32 *const *response = response_at(r, l);
    int count = r->grid->g.k_total;

    if (!response)
        return memset(r->carriers, 0, count * sizeof(cf32));
    struct derotation path = centring(r, response[0]);
    const cf32 *difference = response[r->grid->channels - 1];
    for (int k = 0; k < count; k++)
        r->carriers[k] = cf32_add(response[0][k], cf32_scale(difference[k], group ? -1 : 1));
    rotate(r->carriers, path.first / (2 * r->front_end_gain), path.radians, r->carriers, count);
    return r->carriers;
}

void frame_demod_measure(const struct frame_demod *r, const struct front_end *front_end,
                         const struct sync_state *sync, struct measurements *m)
{
    struct impulse_response echoes = r->at_p2;

    if (!r->is_static)
        doubly_selective_peaks(r->selective, &echoes);
    measure_frame(r->measures, &r->grid->g, r->is_static ? 0 : r->motion.spread, &echoes, front_end,
                  sync, m);
}

void frame_demod_close(struct frame_demod *r)
{
    if (!r)
        return;
    doubly_selective_close(r->selective);
    static_estimator_close(r->estimator);
    noise_close(&r->noise);
    tracker_close(r->tracker);
    fft_window_close(r->fft_window);
    grid_close(r->grid);
    free(r->measures);
    free(r->cells);
    free(r->carriers);
    free(r);
}
