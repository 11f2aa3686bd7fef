#include "demod/acquisition/frame_search.h"

#include "demod/acquisition/p1_detector.h"

enum {
    LOOK_BACK = 16384, /* samples before a P1 that its earliest echo may need */
    NEAR = 512,        /* samples from where it was expected within which a P1 is on time; tuned */
};

#define NO_FEF INT64_MIN
#define STEP_SECONDS 0.002  /* of one step of the search */
#define LONGEST_FEF 1.0     /* seconds, in T2-Lite (annex I) */
#define SAME_FREQUENCY 1e-4 /* cycles per sample: a tenth of a carrier of P1; tuned */

void frame_search_open(struct frame_search *f, struct front_end *front_end, unsigned bandwidths)
{
    *f = (struct frame_search){front_end, p1_decoder_open(), bandwidths, .fef_end = NO_FEF};
    f->from = (int64_t)(-STEP_SECONDS / 4 * front_end->rate); /* an echo can make a P1 seem early */
}

void frame_search_skip_echoes(struct frame_search *f, const struct sync_state *sync,
                              const struct mode *mode)
{
    double latest_echo = fft_sizes[mode->fft].n_fft / 8.0;

    f->from = MAX(f->from, (int64_t)sync_position(sync, P1_SAMPLES + latest_echo));
}

void frame_search_predict(struct frame_search *f, const struct p1 *p1, const struct mode *mode,
                          double main_delay)
{
    f->expecting = true;
    f->next = *p1;
    f->main_delay = main_delay;
    f->fef_length = mode->fef_length;
    f->fef_end = NO_FEF;
    sync_advance(&f->next.sync, geometry_of(mode).frame_samples);
}

static double expected_position(const struct frame_search *f)
{
    return sync_position(&f->next.sync, f->main_delay);
}

/* A FEF part may hold a signal of the other profile, which then says that it is mixed. */
static bool starts_fef(const struct frame_search *f, const struct p1 *p1)
{
    bool lite = p1->s1 >= S1_LITE_SISO, was_lite = f->next.s1 >= S1_LITE_SISO;

    if (p1->s1 == S1_NOT_T2 || p1->s1 > S1_LITE_MISO)
        return true;
    return (f->expecting || f->from < f->fef_end) && p1->s2 & f->next.s2 & 1 && lite != was_lite;
}

static void pass_fef(struct frame_search *f, const struct p1 *p1)
{
    f->fef_p1s++;
    if (!f->expecting || f->fef_end != NO_FEF)
        return;
    double late = (p1->sync.position.value - expected_position(f)) / p1->sync.position.slope;
    f->fef_end = (int64_t)(p1->sync.position.value + LONGEST_FEF * f->front_end->rate);
    f->expecting = f->fef_length && fabs(late) < NEAR;
    f->next.sync.position.bend = f->next.sync.drift = 0; /* too far to extrapolate those */
    sync_advance(&f->next.sync, f->fef_length);
}

static bool is_expected(const struct frame_search *f, const struct p1 *p1)
{
    const struct sync_state *a = &p1->sync, *b = &f->next.sync;

    return f->expecting && p1->s1 == f->next.s1 && p1->s2 == f->next.s2 &&
           a->bandwidth == b->bandwidth && a->inverted == b->inverted &&
           fabs(a->position.value - expected_position(f)) < NEAR * b->position.slope &&
           fabs(a->frequency - b->frequency) * b->position.slope < SAME_FREQUENCY;
}

static void release(struct frame_search *f, double position)
{
    int narrowest = __builtin_ctz(f->bandwidths);
    double step = f->front_end->rate / bandwidth_sample_rate(narrowest);

    sample_buffer_release(&f->front_end->capture, (int64_t)(position - LOOK_BACK * step));
}

/* Whether it is a candidate; the search goes on after it either way. */
static bool consider(struct frame_search *f, const struct p1 *p1, struct candidate *candidate)
{
    f->from = (int64_t)sync_position(&p1->sync, P1_SAMPLES);
    release(f, p1->sync.position.value);
    if (starts_fef(f, p1)) {
        pass_fef(f, p1);
        return false;
    }
    bool expected = is_expected(f, p1);
    *candidate = (struct candidate){expected ? f->next : *p1, true, expected, f->from < f->fef_end};
    f->expecting &= p1->sync.position.value < expected_position(f) - NEAR * p1->sync.position.slope;
    return true;
}

/* Lost samples bring a frame forward, so the search starts far back, just after the last P1. */
bool frame_search_next(struct frame_search *f, struct candidate *candidate)
{
    struct sample_buffer *capture = &f->front_end->capture;
    struct p1 p1 = f->next;

    if (f->expecting && f->fef_end == NO_FEF) {
        sync_advance(&p1.sync, f->main_delay);
        if (p1_decode(f->decoder, f->front_end, &p1) && consider(f, &p1, candidate))
            return true;
        /* Where the capture ends with the frame, that was as long as it should be. */
        if (capture->ended && fabs(f->next.sync.position.value - (double)capture->end) < NEAR)
            return false;
    }
    while (sample_buffer_reach(capture, MAX(f->from, 0) + 1)) {
        int64_t to = f->from + (int64_t)(STEP_SECONDS * f->front_end->rate);
        unsigned bandwidths = f->from < f->fef_end ? 1U << f->next.sync.bandwidth : f->bandwidths;

        if (f->expecting && (double)f->from > sync_position(&f->next.sync, LOOK_BACK / 2.0)) {
            f->expecting = false;
            *candidate = (struct candidate){f->next, false, true, f->from < f->fef_end};
            release(f, f->next.sync.position.value);
            return true;
        }
        release(f, f->expecting ? fmin((double)f->from, f->next.sync.position.value)
                                : (double)f->from);
        if (!p1_search(f->decoder, f->front_end, bandwidths, f->from, to, &p1))
            f->from = to;
        else if (consider(f, &p1, candidate))
            return true;
    }
    return false;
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
