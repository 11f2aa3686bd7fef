#include "demod/acquisition/frame_search.h"

enum {
    LOOK_BACK = 16384, /* samples before a P1 that its earliest echo may need */
    NEAR = 512,        /* samples from where it was expected within which a P1 is on time; tuned */
};

#define NO_FEF INT64_MIN
#define STEP_SECONDS 0.002  /* of one step of the search */
#define LITE_FEF_FRAMES 4   /* a FEF part of T2-Lite lasts at most four of the longest frames */
#define SAME_FREQUENCY 1e-4 /* cycles per sample: a tenth of a carrier of P1; tuned */

void frame_search_open(struct frame_search *f, struct front_end *front_end, int profile, bool only)
{
    *f = (struct frame_search){front_end, p1_decoder_open(), .keep = INT64_MAX, .profile = profile,
                               .settled = only};
    frame_search_restart(f, 0);
}

static int64_t step_of(const struct frame_search *f)
{
    return (int64_t)fmax(STEP_SECONDS * f->front_end->rate, P1_SAMPLES);
}

void frame_search_restart(struct frame_search *f, int64_t from)
{
    f->from = from - step_of(f) / 4; /* an echo can make a P1 seem early */
    f->expecting = false;
    f->fef_end = NO_FEF;
}

/* ---- Prediction ---- */

void frame_search_skip_echoes(struct frame_search *f, const struct sync_state *sync,
                              const struct mode *mode)
{
    double latest_echo = fft_sizes[mode->fft].n_fft / 8.0;

    f->from = MAX(f->from, (int64_t)sync_position(sync, P1_SAMPLES + latest_echo));
}

/* Where L1 gives no FRAME_IDX, the frames are counted from the last FEF part that was seen. */
static enum fef_state predict_fef(struct frame_search *f, const struct candidate *c, int interval,
                                  int frame_index)
{
    if (frame_index >= 0)
        f->frames_since_fef = frame_index % interval + 1;
    else if (c->after_fef || interval == 1)
        f->frames_since_fef = 1;
    else
        f->frames_since_fef = c->follows && f->frames_since_fef ? f->frames_since_fef + 1 : 0;
    if (f->frames_since_fef == 0 || f->frames_since_fef > interval)
        return FEF_POSSIBLE;
    return f->frames_since_fef == interval ? FEF_DUE : FEF_NONE;
}

void frame_search_predict(struct frame_search *f, const struct candidate *c, const struct p1 *p1,
                          const struct mode *mode, double main_delay, int frame_index)
{
    f->expecting = f->settled = true;
    f->profile = p1_profile(p1);
    f->tried_next = f->tried_beyond_fef = false;
    f->next = *p1;
    f->main_delay = main_delay;
    f->fef_length = p1_is_mixed(p1) ? mode->fef_length : 0;
    f->fef = f->fef_length ? predict_fef(f, c, MAX(mode->fef_interval, 1), frame_index) : FEF_NONE;
    f->fef_end = NO_FEF;
    sync_advance(&f->next.sync, geometry_of(mode).frame_samples);
}

static struct p1 beyond_fef(const struct frame_search *f)
{
    struct p1 p1 = f->next;

    p1.sync.position.curvature = p1.sync.drift = 0; /* too far to extrapolate those */
    sync_advance(&p1.sync, f->fef_length);
    return p1;
}

/* The P1 of the next frame, as far as is known. */
static struct p1 predicted(const struct frame_search *f)
{
    return f->fef == FEF_DUE ? beyond_fef(f) : f->next;
}

/* Samples of the transmitter by which a P1 comes after the one that was predicted. */
static double lateness(const struct frame_search *f, const struct p1 *p1, const struct p1 *due)
{
    return (p1->sync.position.value - sync_position(&due->sync, f->main_delay)) /
           due->sync.position.slope;
}

static bool is_on_time(const struct frame_search *f, const struct p1 *p1, const struct p1 *due)
{
    return f->expecting && fabs(lateness(f, p1, due)) < NEAR;
}

static bool is_same_signal(const struct p1 *p1, const struct p1 *due)
{
    const struct sync_state *a = &p1->sync, *b = &due->sync;

    return p1->s1 == due->s1 && p1->s2 == due->s2 && a->bandwidth == b->bandwidth &&
           a->inverted == b->inverted &&
           fabs(a->frequency - b->frequency) * b->position.slope < SAME_FREQUENCY;
}

/* Decodes whatever P1 lies where `due` should. */
static bool decode_at(struct frame_search *f, const struct p1 *due, struct p1 *p1)
{
    *p1 = *due;
    sync_advance(&p1->sync, f->main_delay);
    return p1_decode(f->decoder, f->front_end, p1);
}

/* ---- Profiles and FEF parts ---- */

static void note_p1(struct frame_search *f, const struct p1 *p1)
{
    f->p1s++;
    if (p1_profile(p1) != NO_PROFILE)
        f->profiles |= 1U << p1_profile(p1);
}

/* Looks ahead, through the longest FEF part that the preferred profile may have. */
static bool preferred_profile_follows(struct frame_search *f, const struct p1 *first)
{
    struct bandwidths same = {1, {first->sync.bandwidth}};
    double longest = p1_longest_interval(first->sync.bandwidth) *
                     (f->profile == PROFILE_LITE ? LITE_FEF_FRAMES : 1);
    int64_t from = f->from, end = (int64_t)sync_position(&first->sync, longest);
    struct p1 p1;

    while (from < end && sample_buffer_reach(&f->front_end->capture, from + 1)) {
        bool found = p1_search(f->decoder, f->front_end, &same, from, from + step_of(f), &p1);
        if (found && p1_profile(&p1) == f->profile)
            return true;
        from =
            found ? MAX((int64_t)sync_position(&p1.sync, P1_SAMPLES), from + 1) : from + step_of(f);
    }
    return false;
}

/* Whether this P1 is of the profile that is taken. A mixed signal settles which that is. */
static bool is_own(struct frame_search *f, const struct p1 *p1)
{
    if (p1_profile(p1) == NO_PROFILE)
        return false;
    if (!f->settled && p1_profile(p1) != f->profile) {
        if (!p1_is_mixed(p1))
            return true;
        if (!preferred_profile_follows(f, p1))
            f->profile = p1_profile(p1);
        f->settled = true;
    }
    return p1_profile(p1) == f->profile;
}

static void enter_fef(struct frame_search *f, const struct p1 *p1)
{
    if (!f->expecting || f->fef_end != NO_FEF)
        return;
    f->fef_end = (int64_t)sync_position(&p1->sync,
                                        LITE_FEF_FRAMES * p1_longest_interval(p1->sync.bandwidth));
    f->expecting = f->fef_length > 0;
    f->fef = is_on_time(f, p1, &f->next) ? FEF_DUE : MAX(f->fef, FEF_POSSIBLE);
}

/*
 * A P1 like our own in a FEF part is its content, unless lost samples have brought a frame there.
 */
static bool is_fef_content(struct frame_search *f, const struct p1 *p1)
{
    struct p1 beyond = beyond_fef(f), there;

    return f->expecting && f->fef == FEF_DUE && lateness(f, p1, &f->next) > -NEAR &&
           lateness(f, p1, &beyond) < -NEAR && decode_at(f, &beyond, &there) &&
           p1_profile(&there) == f->profile;
}

/* ---- The search ---- */

static void release(struct frame_search *f, double position)
{
    double longest_step = 1;

    for (int i = 0; i < f->bandwidths.count; i++)
        longest_step =
            fmax(longest_step, f->front_end->rate / bandwidth_sample_rate(f->bandwidths.at[i]));
    sample_buffer_release(&f->front_end->capture,
                          MIN((int64_t)(position - LOOK_BACK * longest_step), f->keep));
}

static void offer(struct frame_search *f, const struct candidate *c)
{
    double main_delay = c->expected ? f->main_delay : 0;

    front_end_blank_before(f->front_end, &c->p1.sync, main_delay);
}

/* Whether it is a candidate; the search goes on after it either way. */
static bool consider(struct frame_search *f, const struct p1 *p1, struct candidate *c)
{
    struct p1 due = predicted(f), beyond = beyond_fef(f);

    f->from = MAX((int64_t)sync_position(&p1->sync, P1_SAMPLES), f->from);
    release(f, f->expecting ? fmin(p1->sync.position.value, due.sync.position.value)
                            : p1->sync.position.value);
    note_p1(f, p1);
    if (!is_own(f, p1)) {
        enter_fef(f, p1);
        return false;
    }
    if (is_fef_content(f, p1))
        return false;
    bool ends_fef = f->fef_length && is_on_time(f, p1, &beyond);
    const struct p1 *near = ends_fef ? &beyond : &f->next;
    bool on_time = is_on_time(f, p1, near), expected = on_time && is_same_signal(p1, near);
    bool after_fef = ends_fef || f->from < f->fef_end;
    *c =
        (struct candidate){expected ? *near : *p1, true, expected, on_time || after_fef, after_fef};
    c->p1.strength = p1->strength;
    f->expecting = f->expecting && lateness(f, p1, &due) < -NEAR;
    offer(f, c);
    return true;
}

/* The matched filter, where a P1 is due, is more sensitive than the search. */
static bool try_predictions(struct frame_search *f, struct candidate *c)
{
    struct p1 p1, beyond = beyond_fef(f);

    if (f->expecting && !f->tried_next) {
        f->tried_next = true;
        if (decode_at(f, &f->next, &p1) && consider(f, &p1, c))
            return true;
    }
    if (!f->expecting || f->fef == FEF_NONE || f->tried_beyond_fef ||
        (double)(f->from + 2 * step_of(f)) < beyond.sync.position.value)
        return false;
    f->tried_beyond_fef = true;
    return decode_at(f, &beyond, &p1) && consider(f, &p1, c);
}

/* Offers a frame whose P1 has not come. If it is not there either, a FEF part may be. */
static bool flywheel(struct frame_search *f, struct candidate *c)
{
    struct p1 due = predicted(f);

    if (!f->expecting || (double)f->from <= sync_position(&due.sync, LOOK_BACK / 2.0))
        return false;
    *c = (struct candidate){due, false, true, true, f->fef == FEF_DUE};
    f->expecting = f->fef == FEF_POSSIBLE;
    f->fef = FEF_DUE;
    release(f, due.sync.position.value);
    offer(f, c);
    return true;
}

/* Where the capture ends with the frame, that was as long as it should be. */
static bool ends_with_frame(const struct frame_search *f)
{
    const struct sample_buffer *capture = &f->front_end->capture;

    return f->expecting && capture->ended &&
           fabs(f->next.sync.position.value - (double)capture->end) < NEAR;
}

/* Lost samples bring a frame forward, so the search starts far back, just after the last P1. */
enum search_result frame_search_next(struct frame_search *f, double until, struct candidate *c)
{
    for (;;) {
        struct bandwidths same = {1, {f->next.sync.bandwidth}};
        struct p1 p1;

        if (try_predictions(f, c))
            return SEARCH_FOUND;
        if (ends_with_frame(f) || !sample_buffer_reach(&f->front_end->capture, MAX(f->from, 0) + 1))
            return SEARCH_ENDED;
        if (flywheel(f, c))
            return SEARCH_FOUND;
        if ((double)f->from >= until)
            return SEARCH_NOT_YET;
        release(f,
                fmin((double)f->from, f->expecting ? predicted(f).sync.position.value : INFINITY));
        int64_t from = f->from, to = from + step_of(f);
        if (!p1_search(f->decoder, f->front_end, from < f->fef_end ? &same : &f->bandwidths, from,
                       to, &p1))
            f->from = to;
        else if (consider(f, &p1, c))
            return SEARCH_FOUND;
    }
}

bool frame_search_reacquire(struct frame_search *f, struct p1 *p1)
{
    struct p1 fresh = *p1;

    fresh.sync = front_end_nominal(f->front_end, p1->sync.bandwidth, p1->sync.inverted,
                                   sync_position(&p1->sync, f->main_delay));
    if (!p1_acquire(f->decoder, f->front_end, &fresh) || fresh.s1 != p1->s1 || fresh.s2 != p1->s2)
        return false;
    *p1 = fresh;
    return true;
}

void frame_search_close(struct frame_search *f)
{
    p1_decoder_close(f->decoder);
}
