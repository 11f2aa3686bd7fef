#include "demod/demod.h"

#include "demod/acquisition/fine_frequency.h"
#include "demod/acquisition/frame_counter.h"
#include "demod/acquisition/frame_search.h"
#include "demod/acquisition/guard_search.h"
#include "demod/frame_demod.h"
#include "demod/measurement/diagnosis.h"

/* Frames in a row that contradict a given mode before it is refused. Tuned: lost samples spoil two.
 */
enum { MISMATCH_LIMIT = 3 };

struct demod {
    const struct demod_settings *settings;
    const struct demod_client *client;
    struct error *err;
    bool stopped;
    struct front_end front_end;
    struct frame_search search;
    struct progress progress;

    struct mode *mode; /* NULL until it is known */
    struct frame_demod *reader;
    struct demod_frame last; /* that was numbered */

    /* Signs that a given mode is wrong. */
    int mismatched_frames;
    int64_t first_mismatch;
    double last_p1;
    int odd_length;
};

static bool stop(struct demod *d)
{
    d->stopped = true;
    return false;
}

static bool same_shape(const struct mode *a, const struct mode *b)
{
    return a->fft == b->fft && a->extended == b->extended && a->guard == b->guard &&
           a->pilots == b->pilots && !a->miso == !b->miso && a->data_symbols == b->data_symbols &&
           a->tone_reservation == b->tone_reservation && a->bandwidth == b->bandwidth;
}

static void adopt(struct demod *d, const struct mode *mode)
{
    if (d->mode && !same_shape(d->mode, mode)) {
        frame_demod_close(d->reader);
        d->reader = NULL;
    }
    mode_free(d->mode);
    d->mode = mode_clone(mode);
}

/* A frame's worth of memory is taken only once there is a frame. */
static void open_reader(struct demod *d)
{
    const double spare_seconds = 0.02; /* for echoes and the search for the next P1; tuned */
    struct geometry g = geometry_of(d->mode);

    d->reader = frame_demod_open(d->mode, false, d->settings->parallel);
    sample_buffer_reserve(
        &d->front_end.capture,
        (size_t)((g.frame_samples / g.sample_rate + spare_seconds) * d->front_end.rate));
}

static bool announces(const struct p1 *p1, const struct mode *mode)
{
    return mode && p1->s1 == mode_s1(mode) && p1->s2 / 2 == mode_s2(mode) / 2 &&
           p1->sync.bandwidth == mode->bandwidth;
}

static void reach(struct demod *d, enum milestone milestone, const struct p1 *p1)
{
    if (milestone >= d->progress.furthest) {
        d->progress.furthest = milestone;
        d->progress.p1 = *p1;
    }
}

/* Fine synchronisation: refines P1's coarse frequency, and finds the clock error, from P2. */
static bool lock(struct demod *d, struct p1 *p1)
{
    struct mode *guess = preamble_mode(p1);
    bool locked = false;

    if (guess) {
        struct geometry g = geometry_of(guess);
        reach(d, FOUND_P1, p1);
        front_end_calibrate(&d->front_end, &p1->sync, P1_SAMPLES + g.n_p2 * g.n_fft, g.n_fft);
        locked = fine_frequency_correct(&d->front_end, guess, &p1->sync);
        mode_free(guess);
    }
    if (locked)
        reach(d, FOUND_P2, p1);
    return locked;
}

/* After lock(): makes d->mode that of the frame at this P1, if it can. */
static bool identify(struct demod *d, const struct p1 *p1)
{
    const struct mode *mode = d->settings->mode;

    if (mode)
        return announces(p1, mode) ||
               diagnose_p1(mode, p1, d->progress.furthest == FOUND_FRAME, d->err) || stop(d);
    enum identity identity =
        guard_search(&d->front_end, p1, d->client, &mode, &d->progress.cn, d->err);
    if (identity == IDENTITY_REFUSED)
        return stop(d);
    if (identity != IDENTITY_NONE)
        adopt(d, mode);
    return identity != IDENTITY_NONE;
}

static enum frame_state read_frame(struct demod *d, const struct candidate *c, bool rough,
                                   struct p1 *p1)
{
    if (!d->reader)
        open_reader(d);
    *p1 = c->p1;
    return frame_demod_read(d->reader, &d->front_end, c->has_p1 ? &c->p1 : NULL, &p1->sync, rough);
}

/* Reads the candidate as the first frame of a signal, or else returns `otherwise`. */
static enum frame_state acquire(struct demod *d, struct candidate c, enum frame_state otherwise,
                                struct p1 *p1)
{
    if (c.expected && !frame_search_reacquire(&d->search, &c.p1))
        return otherwise;
    return lock(d, &c.p1) && identify(d, &c.p1) ? read_frame(d, &c, true, p1) : otherwise;
}

/* Reads the candidate as one more frame of the same signal, and failing that as a new one. */
static enum frame_state demodulate(struct demod *d, const struct candidate *c, struct p1 *p1)
{
    struct candidate locked = *c;

    if (!announces(&c->p1, d->mode))
        return acquire(d, *c, FRAME_ABSENT, p1);
    if (!c->expected)
        lock(d, &locked.p1); /* without P2, the later symbols may still be of use */
    enum frame_state state = read_frame(d, &locked, !c->expected, p1);
    bool more_to_try = c->has_p1 && (c->expected || !d->settings->mode);
    return state != FRAME_SOUND && more_to_try ? acquire(d, *c, state, p1) : state;
}

static enum demod_answer pass_to_client(struct demod *d, const struct demod_frame *frame,
                                        const struct sync_state *sync)
{
    const struct demod_client *client = d->client;
    struct geometry g = geometry_of(d->mode);
    enum demod_answer answer = client->frame_begin(client->context, frame, d->err);
    struct measurements measures;

    for (int group = 0; client->channel && !answer && group <= !!d->mode->miso; group++)
        client->channel(client->context, group, frame_demod_channel(d->reader, 0, group),
                        g.k_total);
    for (int l = 0; l < g.l_f && answer == DEMOD_GO_ON; l++) {
        if (client->carriers)
            answer = client->carriers(client->context, l, frame_demod_carriers(d->reader, l),
                                      g.k_total, d->err);
        else
            answer = client->symbol(client->context, l, frame_demod_cells(d->reader, l),
                                    geometry_symbol_cells(&g, l), d->err);
    }
    if (answer != DEMOD_GO_ON)
        return answer;
    frame_demod_measure(d->reader, &d->front_end, sync, &measures);
    return client->frame_end(client->context, frame, &measures, d->err);
}

static int64_t first_sample(const struct demod *d, const struct p1 *p1)
{
    return MAX(llround(sync_position(&p1->sync, frame_demod_main_delay(d->reader))), 0);
}

/* By the mode of the frame before, so this comes before any other is adopted. */
static int64_t number_of(const struct demod *d, const struct candidate *c)
{
    double gap =
        (c->p1.sync.position.value - (double)d->last.first_sample) / c->p1.sync.position.slope;

    if (d->last.number < 0)
        return 0;
    if (c->after_fef && !d->mode->fef_length)
        return d->last.number + 1;
    return d->last.number +
           frame_counter_frames(d->mode, gap * geometry_of(d->mode).sample_rate /
                                             bandwidth_sample_rate(c->p1.sync.bandwidth));
}

/* Whether the frame is one of the given mode. Stops the run once the mode is plainly wrong. */
static bool fits_given_mode(struct demod *d, const struct p1 *p1, enum frame_state state)
{
    int64_t sample = first_sample(d, p1);
    double gap = ((double)sample - d->last_p1) / p1->sync.position.slope;
    int length = p1->s2 & 1 ? 0 : frame_counter_data_symbols(d->mode, gap);

    if (length && length != d->mode->data_symbols && length == d->odd_length)
        return diagnose_length(d->mode, length, d->err) || stop(d);
    d->odd_length = length;
    d->last_p1 = (double)sample;
    d->mismatched_frames = state == FRAME_STRANGE ? d->mismatched_frames + 1 : 0;
    if (d->mismatched_frames == 1)
        d->first_mismatch = sample;
    d->stopped = d->mismatched_frames == MISMATCH_LIMIT;
    return state != FRAME_STRANGE;
}

static void receive(struct demod *d, const struct candidate *c)
{
    struct demod_frame frame = {.number = number_of(d, c)};
    struct p1 p1;
    enum frame_state state = demodulate(d, c, &p1);

    frame.follows = (c->expected || c->after_fef) && frame.number == d->last.number + 1;
    for (int tries = 0; tries < 2 && state != FRAME_ABSENT && !d->stopped; tries++) {
        frame.first_sample = first_sample(d, &p1);
        if (c->has_p1)
            frame_search_skip_echoes(&d->search, &p1.sync, d->mode);
        if (d->last.number < 0)
            d->last = frame; /* the count starts here, even if this one is lost */
        if (d->settings->mode &&
            (c->has_p1 ? !fits_given_mode(d, &p1, state) : state == FRAME_STRANGE))
            return;
        frame.whole = frame_demod_is_whole(d->reader);
        enum demod_answer answer = pass_to_client(d, &frame, &p1.sync);
        if (answer != DEMOD_CHANGED) {
            d->stopped = answer == DEMOD_STOP;
            d->last = frame;
            d->progress.furthest = FOUND_FRAME;
            frame_search_predict(&d->search, &p1, d->mode, frame_demod_main_delay(d->reader));
            return;
        }
        frame.follows = false;
        state = tries == 0 ? acquire(d, *c, FRAME_ABSENT, &p1) : FRAME_ABSENT;
    }
}

static unsigned possible_bandwidths(const struct demod *d)
{
    const struct mode *mode = d->settings->mode;
    unsigned bandwidths = 0;

    for (int bandwidth = 0; bandwidth < BW_COUNT; bandwidth++)
        if (mode ? bandwidth == mode->bandwidth : d->settings->sample_rate > 0 || bandwidth == BW_8)
            bandwidths |= (unsigned)front_end_holds(&d->front_end, bandwidth) << bandwidth;
    return fabs(d->front_end.offset) > d->front_end.rate / 2 ? 0 : bandwidths;
}

static void conclude(struct demod *d)
{
    bool found = d->progress.furthest == FOUND_FRAME;

    if (d->err->status != STATUS_OK)
        return;
    if (d->mismatched_frames > found)
        diagnose_symbols(d->mode, d->first_mismatch, found, d->err);
    else if (d->stopped)
        return;
    else if (d->front_end.capture.error.status != STATUS_OK)
        *d->err = d->front_end.capture.error;
    else if (!found)
        diagnose_no_frame(&d->front_end, d->settings, &d->progress, d->err);
}

bool demod_run(struct source *samples, const struct demod_settings *settings,
               const struct demod_client *client, struct error *err)
{
    struct demod d = {
        settings, client, err, .progress.cn = NAN, .last.number = -1, .last_p1 = -INFINITY};
    double native = bandwidth_sample_rate(settings->mode ? settings->mode->bandwidth : BW_8);
    struct candidate candidate;

    front_end_open(&d.front_end, samples,
                   settings->sample_rate > 0 ? settings->sample_rate : native, settings->offset);
    frame_search_open(&d.search, &d.front_end, possible_bandwidths(&d));
    if (settings->mode)
        adopt(&d, settings->mode);
    if (!d.search.bandwidths)
        diagnose_rate(&d.front_end, settings->mode, err);
    while (d.search.bandwidths && !d.stopped && frame_search_next(&d.search, &candidate))
        receive(&d, &candidate);
    if (d.search.fef_p1s)
        d.progress.furthest = MAX(d.progress.furthest, FOUND_FEF_P1);
    conclude(&d);

    frame_demod_close(d.reader);
    mode_free(d.mode);
    frame_search_close(&d.search);
    front_end_close(&d.front_end);
    return err->status == STATUS_OK;
}
