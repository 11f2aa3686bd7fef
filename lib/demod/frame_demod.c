#include "demod/frame_demod.h"

#include <stdlib.h>

#include "demod/equalisation/equaliser.h"
#include "demod/measurement/frame_measurement.h"
#include "demod/tracking/phase_clock_tracking.h"
#include "demod/tracking/pilot_fit.h"

/* Thresholds; all are tuned. */
#define TOLERABLE_ICI 0.01 /* residual inter-carrier interference over the noise: 0.04 dB */
#define LEAST_ICI 2e-7     /* bounds on that, over the signal */
#define MOST_ICI 2e-3
#define SAME_POWER_LOW 0.6F /* a symbol with this power, over P2's, is of the same signal */
#define SAME_POWER_HIGH 1.6F
#define LEAST_P2_SNR 0.3 /* a sync that is one carrier out finds less of the pilots */

enum {
    SHORTEST_LEADING = 4, /* coherent symbols of a segment that may correct the sync */
    COARSE_SYMBOLS = 6,   /* times N_P2: enough for a first correction of a rough sync */
    SYNC_PASSES = 3,      /* transforms of a frame, each with a better sync */
};

struct frame_demod {
    struct grid *grid;
    struct fft_window *fft_window;
    struct tracker *tracker;
    struct estimator estimator;
    struct impulse_response impulse_response;

    struct segment segments[MAX_SEGMENTS];
    int segment_count, estimated; /* the segment that the estimator holds */
    int present;                  /* symbols that the capture holds to their end */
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
    r->fft_window = fft_window_open(r->grid);
    r->tracker = tracker_open(r->grid);
    estimator_open(&r->estimator, r->grid);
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

/* Transforms symbols `first` to `end`; corrects the sync and starts again while ICI matters. */
static void read_and_track(struct frame_demod *r, struct front_end *front_end,
                           struct sync_state *sync, bool has_p2, int first, int end, int passes)
{
    for (int pass = 1;; pass++, first = 0) {
        grid_read(r->grid, front_end, sync, first, end);
        r->segment_count = tracker_run(r->tracker, r->grid, end, has_p2, r->segments);
        if (r->segment_count == 0 || pass == passes)
            return;
        const struct segment *segment = &r->segments[leading_segment(r)];
        if (tracker_ici(r->grid, segment) <
            CLAMP(TOLERABLE_ICI * segment->noise, LEAST_ICI, MOST_ICI))
            return;
        tracker_correct_sync(r->grid, segment, sync);
    }
}

static void estimate(struct frame_demod *r, int segment)
{
    r->estimated = segment;
    if (r->segments[segment].misnumbered)
        return;
    tracker_derotate(r->tracker, r->grid, &r->segments[segment]);
    estimator_run(&r->estimator, &r->segments[segment], &r->impulse_response.profile);
}

static int aligned_symbols(const struct frame_demod *r)
{
    int symbols = 0;

    for (int i = 0; i < r->segment_count; i++)
        symbols += r->segments[i].misnumbered ? 0 : r->segments[i].coherent;
    return symbols;
}

/* Whether symbol l has the wrong pilots. Beyond the estimated segment, coherence must tell. */
static bool is_wrong(struct frame_demod *r, int l)
{
    const struct delay_profile *p2 = &r->impulse_response.profile;
    const struct segment *segment = r->segments;
    double share = p2->power / (p2->power + p2->noise);

    if (l < segment->end)
        return !estimator_explains(&r->estimator, l);
    while (l >= segment->end)
        segment++;
    return !r->grid->symbols[l].coherent || segment->misnumbered ||
           1 / (1 + segment->noise) < share * share / 2;
}

/* Whether half of the symbols that it tries have the power of P2, but the wrong pilots. */
static bool symbols_are_wrong(struct frame_demod *r, int most, int stride)
{
    const struct grid *grid = r->grid;
    float at_p2 = grid->symbols[grid->g.n_p2 - 1].band_power;
    int tried = 0, wrong = 0;

    for (int l = grid->g.n_p2; l < grid->g.l_f && grid_is_normal(grid, l) && tried < most;
         l += stride, tried++) {
        float power = grid->symbols[l].band_power;
        if (power > SAME_POWER_LOW * at_p2 && power < SAME_POWER_HIGH * at_p2)
            wrong += is_wrong(r, l);
    }
    return tried > 0 && wrong >= MAX(tried / 2, 1);
}

/* Another mode's symbols are wrong from the first on, and to the end. */
static bool is_wrong_mode(struct frame_demod *r)
{
    enum { FIRST = 4, SPREAD = 12 };

    return !r->segments[0].misnumbered && symbols_are_wrong(r, FIRST, 1) &&
           symbols_are_wrong(r, SPREAD, (r->grid->g.l_f - r->grid->g.n_p2) / SPREAD | 1);
}

static enum frame_state classify(struct frame_demod *r, bool has_p2)
{
    if (has_p2 && is_wrong_mode(r))
        return FRAME_STRANGE;

    bool strong = has_p2 && r->impulse_response.profile.power >
                                LEAST_P2_SNR * r->impulse_response.profile.noise;
    return strong && 2 * aligned_symbols(r) > r->grid->g.l_f ? FRAME_SOUND : FRAME_PARTIAL;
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
    int length = (int)grid_window(r->grid, g->l_f - 1) + g->n_fft, few = COARSE_SYMBOLS * g->n_p2;

    front_end_calibrate(front_end, sync, length, g->n_fft);
    r->front_end_gain = front_end->conditioning.i_gain;
    r->meter = (struct meter){0};
    bool has_p2 =
        fft_window_place(r->fft_window, r->grid, front_end, p1, sync, &r->impulse_response);
    /* A few symbols take out most of the error, at a fraction of the cost. */
    if (rough && 2 * few < g->l_f)
        read_and_track(r, front_end, sync, has_p2, g->n_p2, few, SYNC_PASSES);
    read_and_track(r, front_end, sync, has_p2, g->n_p2, g->l_f, SYNC_PASSES + rough);
    r->present = symbols_present(r->grid, &front_end->capture, sync);
    if (aligned_symbols(r) <= (has_p2 ? 0 : (g->l_f - g->n_p2) / 4))
        return FRAME_ABSENT;

    if (has_p2)
        grid_complete_p2(r->grid, &r->impulse_response.profile);
    estimate(r, 0);
    tracker_correct_sync(r->grid, &r->segments[leading_segment(r)], sync);
    return classify(r, has_p2);
}

bool frame_demod_is_whole(const struct frame_demod *r)
{
    return r->present == r->grid->g.l_f;
}

double frame_demod_main_delay(const struct frame_demod *r)
{
    return r->impulse_response.peak_count ? r->impulse_response.peaks[0].delay : 0;
}

/* The channel at symbol l, or NULL where the symbol holds no signal. */
static cf32 *const *response_at(struct frame_demod *r, int l)
{
    while (l >= r->segments[r->estimated].end)
        estimate(r, r->estimated + 1);
    if (r->segments[r->estimated].misnumbered || cf32_power(r->grid->symbols[l].gain) == 0)
        return NULL;
    return interpolator_at(r->estimator.interpolator, l);
}

static cf32 *const *take_symbol(struct frame_demod *r, int l)
{
    cf32 *const *response = response_at(r, l);

    if (response && l < r->present)
        meter_add_symbol(&r->meter, &r->estimator, l, response);
    r->meter.erased += !response;
    return response;
}

const soft *frame_demod_cells(struct frame_demod *r, int l)
{
    cf32 *const *response = take_symbol(r, l);

    if (!response)
        return memset(r->cells, 0, r->grid->g.k_total * sizeof(soft));
    equalise_symbol(r->grid, l, response, r->estimator.noise.precision, r->cells);
    return r->cells;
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
    meter_read(&r->meter, &r->grid->g, &r->impulse_response, front_end, sync, m);
}

void frame_demod_close(struct frame_demod *r)
{
    if (!r)
        return;
    estimator_close(&r->estimator);
    tracker_close(r->tracker);
    fft_window_close(r->fft_window);
    grid_close(r->grid);
    free(r->cells);
    free(r->carriers);
    free(r);
}
