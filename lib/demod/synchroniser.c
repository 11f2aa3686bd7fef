#include "demod/synchroniser.h"

#include "base/log.h"
#include "demod/acquisition/fine_frequency.h"
#include "demod/acquisition/frame_counter.h"
#include "demod/acquisition/guard_search.h"

/* Frames in a row that contradict a given mode before it is refused. Tuned: a drop spoils two. */
enum { MISMATCH_LIMIT = 3 };

#define WEAKER_P1 0.8 /* than the last: a lost half sample leaves less than that; tuned */

void synchroniser_open(struct synchroniser *s, const struct antenna *antenna,
                       const struct demod_settings *settings, const struct demod_client *client)
{
    const struct mode *given = settings->mode;

    *s = (struct synchroniser){settings,           client,
                               .progress.cn = NAN, .first_p1 = NAN,
                               .last_p1 = NAN,     .mode = given ? mode_clone(given) : NULL};
    auto_tune_open(&s->tune, antenna, settings);
    front_end_open(&s->front_end, antenna->samples, s->tune.tuning.rate, antenna->offset);
    frame_search_open(&s->search, &s->front_end, given ? given->profile : settings->profile,
                      given || settings->profile_only);
    auto_tune_start(&s->tune, &s->search);
    s->stopped = !diagnose_settings(&s->front_end, &s->tune, &s->progress, &s->error);
}

static bool stop(struct synchroniser *s)
{
    s->stopped = true;
    return false;
}

bool same_shape(const struct mode *a, const struct mode *b)
{
    return a->fft == b->fft && a->extended == b->extended && a->guard == b->guard &&
           a->pilots == b->pilots && !a->miso == !b->miso && a->data_symbols == b->data_symbols &&
           a->tone_reservation == b->tone_reservation && a->bandwidth == b->bandwidth;
}

static void adopt(struct synchroniser *s, const struct mode *mode)
{
    if (s->mode && !same_shape(s->mode, mode)) {
        frame_demod_close(s->demod);
        s->demod = NULL;
    }
    mode_free(s->mode);
    s->mode = mode_clone(mode);
    s->identified = true;
}

/* A frame's worth of memory is taken only once there is a frame. */
static void open_demod(struct synchroniser *s)
{
    const double spare_seconds = 0.02; /* for echoes and the search for the next P1; tuned */
    struct geometry g = geometry_of(s->mode);

    s->demod = frame_demod_open(s->mode, false, s->settings->parallel);
    sample_buffer_reserve(
        &s->front_end.capture,
        (size_t)((g.frame_samples / g.sample_rate + spare_seconds) * s->front_end.rate));
}

static bool announces(const struct p1 *p1, const struct mode *mode)
{
    return mode && p1->s1 == mode_s1(mode) && p1->s2 / 2 == mode_s2(mode) / 2 &&
           p1->sync.bandwidth == mode->bandwidth;
}

static void reach(struct synchroniser *s, enum milestone milestone, const struct p1 *p1)
{
    if (milestone > s->progress.furthest) {
        s->progress.furthest = milestone;
        s->progress.p1 = *p1;
    }
}

static void check_pairing(struct synchroniser *s, struct sync_state *sync)
{
    if (iq_pairing_correct(&s->front_end, sync) && !s->quiet)
        log_note("half a sample is missing before sample %.0f, so I and Q are paired anew",
                 fmax(sync->position.value, 0));
}

/* Fine synchronisation: refines P1's coarse frequency, and finds the clock error, from P2. */
static bool lock(struct synchroniser *s, struct p1 *p1)
{
    struct mode *guess = preamble_mode(p1);

    if (!guess)
        return false;
    struct geometry g = geometry_of(guess);
    reach(s, FOUND_P1, p1);
    p2_pilots_set(&s->front_end.p2, guess);
    front_end_calibrate(&s->front_end, &p1->sync, P1_SAMPLES + g.n_p2 * g.n_fft, g.n_fft);
    bool locked = fine_frequency_correct(&s->front_end, guess, &p1->sync);
    mode_free(guess);
    if (!locked)
        return false;
    check_pairing(s, &p1->sync);
    reach(s, FOUND_P2, p1);
    return true;
}

/* After lock(): makes s->mode that of the frame at this P1, if it can. */
static bool identify(struct synchroniser *s, const struct p1 *p1)
{
    const struct mode *mode = s->settings->mode;

    if (mode)
        return announces(p1, mode) || diagnose_p1(mode, p1, &s->progress, &s->error) || stop(s);
    enum identity identity =
        guard_search(&s->front_end, p1, s->client, &mode, &s->progress.cn, &s->error);
    if (identity == IDENTITY_REFUSED)
        return stop(s);
    if (identity != IDENTITY_NONE)
        adopt(s, mode);
    return identity != IDENTITY_NONE;
}

static enum frame_state read_frame(struct synchroniser *s, const struct candidate *c, bool rough)
{
    if (!s->demod)
        open_demod(s);
    s->p1 = c->p1;
    p2_pilots_set(&s->front_end.p2, s->mode);
    return frame_demod_read(s->demod, &s->front_end, c->has_p1 ? &c->p1 : NULL, &s->p1.sync, rough);
}

/* Reads the candidate as the first frame of a signal, or else returns `otherwise`. */
static enum frame_state acquire(struct synchroniser *s, enum frame_state otherwise)
{
    struct candidate c = s->candidate;

    if ((c.expected && !frame_search_reacquire(&s->search, &c.p1)) || !lock(s, &c.p1))
        return otherwise;
    bool identified = identify(s, &c.p1);
    if (s->progress.furthest < FOUND_FRAME && !s->settings->mode && !identified)
        diagnosis_seek_echo(&s->progress, &s->front_end, &c.p1, NULL);
    if (!identified)
        return otherwise;
    auto_tune_end(&s->tune, &s->search);
    return read_frame(s, &c, true);
}

/* Reads the candidate as one more frame of the same signal, and failing that as a new one. */
static enum frame_state demodulate(struct synchroniser *s)
{
    struct candidate c = s->candidate;

    if (!announces(&c.p1, s->mode))
        return acquire(s, FRAME_ABSENT);
    /* Without P2, the later symbols may still be of use. */
    if (!c.expected && lock(s, &c.p1))
        auto_tune_end(&s->tune, &s->search);
    if (c.expected && c.has_p1 && c.p1.strength < WEAKER_P1 * s->p1.strength)
        check_pairing(s, &c.p1.sync);
    enum frame_state state = read_frame(s, &c, !c.expected);
    bool more_to_try = c.has_p1 && (c.expected || !s->settings->mode);
    return state != FRAME_GOOD && more_to_try ? acquire(s, state) : state;
}

double synchroniser_position(const struct synchroniser *s)
{
    return sync_position(&s->p1.sync, frame_demod_main_delay(s->demod));
}

/* Whether the frame is one of the given mode. Stops once the mode is plainly wrong. */
static bool fits_given_mode(struct synchroniser *s, enum frame_state state)
{
    double position = synchroniser_position(s);
    double gap = (position - s->last_p1) / s->p1.sync.position.slope;
    int length = p1_is_mixed(&s->p1) ? 0 : frame_counter_data_symbols(s->mode, gap);

    if (length && length != s->mode->data_symbols && length == s->odd_length)
        return diagnose_length(s->mode, length, &s->progress, &s->error) || stop(s);
    s->odd_length = length;
    s->last_p1 = position;
    s->mismatched_frames = state == FRAME_WRONG_MODE ? s->mismatched_frames + 1 : 0;
    if (s->mismatched_frames == 1)
        s->first_mismatch = MAX(llround(position), 0);
    s->stopped = s->mismatched_frames == MISMATCH_LIMIT;
    return state != FRAME_WRONG_MODE;
}

/* Whether what was read is a frame to pass on. */
static bool accept(struct synchroniser *s, enum frame_state state)
{
    const struct candidate *c = &s->candidate;

    s->has_frame = false;
    if (state == FRAME_ABSENT || s->stopped)
        return false;
    if (c->has_p1)
        frame_search_skip_echoes(&s->search, &s->p1.sync, s->mode);
    if (isnan(s->first_p1)) {
        s->first_p1 = synchroniser_position(s);
        diagnosis_seek_echo(&s->progress, &s->front_end, &s->p1, s->mode);
    }
    if (s->settings->mode && (c->has_p1 ? !fits_given_mode(s, state) : state == FRAME_WRONG_MODE))
        return false;
    auto_tune_end(&s->tune, &s->search);
    if (s->progress.furthest < FOUND_FRAME && !s->quiet)
        auto_tune_tell(&s->tune, &s->front_end, &s->p1.sync);
    s->progress.furthest = FOUND_FRAME;
    s->frame_index = -1;
    return s->has_frame = true;
}

enum search_result synchroniser_next(struct synchroniser *s, double seconds)
{
    if (s->has_frame)
        frame_search_predict(&s->search, &s->candidate, &s->p1, s->mode,
                             frame_demod_main_delay(s->demod), s->frame_index);
    s->has_frame = false;
    while (!s->stopped) {
        enum search_result result =
            frame_search_next(&s->search, auto_tune_limit(&s->tune, seconds), &s->candidate);
        if (result == SEARCH_FOUND && accept(s, demodulate(s)))
            return SEARCH_FOUND;
        if (result != SEARCH_FOUND && !auto_tune_step(&s->tune, &s->search, result == SEARCH_ENDED))
            return result;
    }
    return SEARCH_ENDED;
}

bool synchroniser_reacquire(struct synchroniser *s, bool or_keep)
{
    if (or_keep && !s->candidate.has_p1)
        return true;
    return accept(s, acquire(s, or_keep ? FRAME_PARTIAL : FRAME_ABSENT));
}

void synchroniser_set_fef(struct synchroniser *s, const struct fef_schedule *fef)
{
    s->mode->fef_length = fef->length;
    s->mode->fef_interval = fef->interval;
    s->frame_index = fef->frame_index;
}

void synchroniser_conclude(struct synchroniser *s)
{
    bool found = s->progress.furthest == FOUND_FRAME;

    if (s->error.status != STATUS_OK)
        return;
    if (s->mismatched_frames > found) {
        diagnose_symbols(s->mode, s->first_mismatch, &s->progress, &s->error);
    } else if (s->stopped) {
        return;
    } else if (s->front_end.capture.error.status != STATUS_OK) {
        s->error = s->front_end.capture.error;
        s->progress.reason = REASON_BAD_INPUT;
    } else if (!found) {
        diagnose_no_frame(&s->search, &s->tune, s->settings->mode, &s->progress, &s->error);
    }
}

void synchroniser_close(struct synchroniser *s)
{
    frame_demod_close(s->demod);
    mode_free(s->mode);
    frame_search_close(&s->search);
    front_end_close(&s->front_end);
}
