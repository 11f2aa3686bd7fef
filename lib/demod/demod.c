#include "demod/demod.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "demod/acquisition/frame_counter.h"
#include "demod/diversity/combiner.h"
#include "demod/diversity/frame_alignment.h"
#include "demod/diversity/rewindable.h"
#include "demod/synchroniser.h"

struct demod {
    const struct demod_settings *settings;
    const struct demod_client *client;
    struct error *err;
    bool stopped; /* by the client */

    int count;
    struct antenna antennas[MAX_ANTENNAS];
    struct synchroniser synchronisers[MAX_ANTENNAS];
    struct synchroniser *identified; /* the one whose mode the client has last read */
    struct frame_aligner *aligner;
    soft *sum;
    bool told_profiles;

    /* The frame in hand. */
    struct synchroniser *members[MAX_ANTENNAS];
    int member_count;
    struct combined_mer mer; /* of their combination */

    /* The frames that were passed on. Times are the aligner's, in seconds. */
    struct mode *last_mode; /* NULL before the first */
    int64_t last_number, frames, frames_of[MAX_ANTENNAS];
    double last_start, last_end, seconds_with_signal;
};

/* The capture's time at which the synchroniser's frame starts. */
static double start_of(const struct synchroniser *s)
{
    return synchroniser_position(s) / s->front_end.rate;
}

/* Of so many of the transmitter's samples, by the capture's clock. */
static double seconds_of(const struct synchroniser *s, double samples)
{
    return samples * s->p1.sync.position.slope / s->front_end.rate;
}

/* ---- The antennas' frames, for the aligner ---- */

static const soft *cells_of(void *demod, int l)
{
    return frame_demod_cells(demod, l);
}

static enum search_result fetch(void *context, int index, double until, struct branch_frame *frame)
{
    struct demod *d = context;
    struct synchroniser *s = &d->synchronisers[index];
    enum search_result result = synchroniser_next(s, until);

    if (s->identified)
        d->identified = s;
    s->identified = false;
    if (result != SEARCH_FOUND)
        return result;
    struct geometry g = geometry_of(s->mode);
    frame->start = start_of(s);
    frame->length = seconds_of(s, g.frame_samples);
    frame->longest_gap = seconds_of(s, s->mode->fef_length);
    frame->follows = s->candidate.follows;
    if (d->count > 1)
        fingerprint_take(&frame->fingerprint, &g, cells_of, s->demod);
    return SEARCH_FOUND;
}

static void open_synchronisers(struct demod *d, bool quiet)
{
    for (int i = 0; i < d->count; i++) {
        synchroniser_open(&d->synchronisers[i], &d->antennas[i], d->settings, d->client);
        d->synchronisers[i].quiet = quiet;
    }
}

static void close_synchronisers(struct demod *d)
{
    for (int i = 0; i < d->count; i++)
        synchroniser_close(&d->synchronisers[i]);
    d->identified = NULL;
}

/* A first reading finds how the recordings' starts differ; they then go back to them. */
static bool align_antennas(struct demod *d)
{
    struct error *err = d->err;

    for (int i = 0; i < d->count; i++)
        d->antennas[i].samples = rewindable_open(d->antennas[i].samples, err);
    if (err->status != STATUS_OK)
        return false;
    open_synchronisers(d, true);
    frame_aligner_find_starts(d->aligner);
    close_synchronisers(d);
    for (int i = 0; i < d->count && err->status == STATUS_OK; i++)
        rewindable_rewind(d->antennas[i].samples, err);
    return err->status == STATUS_OK;
}

/* ---- One frame, to the client ---- */

static const soft *combined_cells(struct demod *d, int l, int count)
{
    const soft *first = frame_demod_cells(d->members[0]->demod, l);

    if (d->member_count == 1)
        return first;
    memcpy(d->sum, first, count * sizeof *first);
    for (int i = 1; i < d->member_count; i++)
        soft_combine(d->sum, frame_demod_cells(d->members[i]->demod, l), count);
    combined_mer_add(&d->mer, d->sum, count);
    return d->sum;
}

static enum demod_answer pass_symbol(struct demod *d, const struct geometry *g, int l)
{
    const struct demod_client *client = d->client;
    const struct demod_monitor *monitor = d->settings->monitor;
    struct synchroniser *s = d->members[0];
    int count = geometry_symbol_cells(g, l);

    for (int group = 0; monitor && group <= !!s->mode->miso; group++)
        monitor->channel(monitor->context, s->mode, l, group,
                         frame_demod_channel(s->demod, l, group));
    const cf32 *equalised = monitor ? frame_demod_equalised(s->demod, l) : NULL;
    if (equalised)
        monitor->equalised(monitor->context, l, equalised);
    if (client->carriers)
        return client->carriers(client->context, l, frame_demod_carriers(s->demod, l), g->k_total,
                                d->err);
    return client->symbol(client->context, l, combined_cells(d, l, count), count, d->err);
}

static void show_samples(const struct demod_monitor *monitor, struct synchroniser *s, int length)
{
    const struct front_end *front_end = &s->front_end;
    int64_t from = llround(synchroniser_position(s));
    int64_t to = from + llround(length * s->p1.sync.position.slope);
    struct sync_state middle = s->p1.sync;

    sample_buffer_reach(&s->front_end.capture, to);
    const cf32 *at = sample_buffer_held(&front_end->capture, &from, &to);
    sync_advance(&middle, length / 2.0);
    monitor->samples(
        monitor->context,
        &(struct frame_samples){at, to - from, front_end->rate,
                                (middle.inverted ? -1 : 1) * middle.frequency * front_end->rate,
                                front_end->conditioning.dc,
                                narrow(conditioning_image(&front_end->conditioning))});
}

static void measure(const struct demod *d, struct measurements *all)
{
    for (int i = 0; i < d->member_count; i++) {
        const struct synchroniser *s = d->members[i];
        struct measurements own;
        frame_demod_measure(s->demod, &s->front_end, &s->p1.sync, i ? &own : all);
        if (i)
            measurements_combine(all, &own);
    }
    if (d->member_count > 1)
        all->mer = combined_mer_read(&d->mer);
}

static enum demod_answer pass_to_client(struct demod *d, struct demod_frame *frame)
{
    const struct demod_client *client = d->client;
    struct synchroniser *first = d->members[0];
    struct geometry g = geometry_of(first->mode);
    struct measurements measures;

    frame->first_sample = MAX(llround(synchroniser_position(first)), 0);
    frame->whole = false;
    d->mer = (struct combined_mer){0};
    frame->antenna_count = d->member_count;
    for (int i = 0; i < d->member_count; i++) {
        frame->antennas[i] = d->members[i]->demod;
        frame->whole |= frame_demod_is_whole(frame->antennas[i]);
    }
    enum demod_answer answer = client->frame_begin(client->context, frame, d->err);
    for (int l = 0; l < g.l_f && answer == DEMOD_GO_ON; l++)
        answer = pass_symbol(d, &g, l);
    if (answer != DEMOD_GO_ON)
        return answer;
    if (d->settings->monitor)
        show_samples(d->settings->monitor, first, g.frame_samples);
    measure(d, &measures);
    return client->frame_end(client->context, frame, &measures, d->err);
}

/* Keeps the members in which the frame can be acquired again, and that agree on its shape. */
static bool reacquire(struct demod *d, bool or_keep)
{
    int kept = 0;

    for (int i = 0; i < d->member_count; i++) {
        struct synchroniser *s = d->members[i];
        if (synchroniser_reacquire(s, or_keep) &&
            (!kept || same_shape(s->mode, d->members[0]->mode)))
            d->members[kept++] = s;
        if (s->identified)
            d->identified = s;
        s->identified = false;
    }
    d->member_count = kept;
    return kept && same_shape(d->identified->mode, d->members[0]->mode);
}

static int64_t frames_in(const struct synchroniser *s, const struct mode *mode, double seconds)
{
    double native = bandwidth_sample_rate(s->mode->bandwidth);

    return frame_counter_frames(mode,
                                seconds / seconds_of(s, native) * geometry_of(mode).sample_rate);
}

/* The count starts at the first P1, even where its frame was lost. */
static int64_t number_of(const struct demod *d, double start)
{
    const struct synchroniser *s = d->members[0];
    double since_first = start_of(s) - s->first_p1 / s->front_end.rate;

    if (!d->last_mode)
        return since_first > seconds_of(s, P1_SAMPLES) ? frames_in(s, s->mode, since_first) : 0;
    if (s->candidate.after_fef && !d->last_mode->fef_length)
        return d->last_number + 1;
    return d->last_number + frames_in(s, d->last_mode, start - d->last_start);
}

static void record_frame(struct demod *d, const struct demod_frame *frame, double start)
{
    const struct synchroniser *s = d->members[0];
    double end = start + seconds_of(s, geometry_of(s->mode).frame_samples);
    struct fef_schedule fef;
    bool has_fef = d->client->fef && d->client->fef(d->client->context, &fef);

    for (int i = 0; i < d->member_count; i++) {
        d->frames_of[d->members[i] - d->synchronisers]++;
        if (has_fef)
            synchroniser_set_fef(d->members[i], &fef);
    }
    d->seconds_with_signal += end - (frame->follows ? d->last_end : fmax(start, d->last_end));
    d->frames++;
    d->last_number = frame->number;
    d->last_start = start;
    d->last_end = end;
    mode_free(d->last_mode);
    d->last_mode = mode_clone(s->mode);
}

static unsigned profiles_seen(const struct demod *d)
{
    unsigned profiles = 0;

    for (int i = 0; i < d->count; i++)
        profiles |= d->synchronisers[i].search.profiles;
    return profiles;
}

static void tell_profiles(struct demod *d)
{
    static const char *const names[] = {"T2-base", "T2-Lite"};

    if (d->told_profiles || !d->last_mode || profiles_seen(d) != BOTH_PROFILES)
        return;
    int taken = d->last_mode->profile;
    log_note("there is a %s signal beside this %s one; --profile %s takes it", names[!taken],
             names[taken], profile_names[!taken]);
    d->told_profiles = true;
}

static void receive_frame(struct demod *d, const struct aligned_frame *aligned)
{
    /* One antenna may take over from another, which shows only in the time. */
    const double on_time = 20e-6; /* seconds; tuned */
    bool follows = d->count > 1 && fabs(aligned->start - d->last_end) < on_time;

    d->member_count = 0;
    for (int i = 0; i < d->count; i++) {
        if (aligned->members >> i & 1) {
            d->members[d->member_count++] = &d->synchronisers[i];
            follows |= d->synchronisers[i].candidate.follows;
        }
    }
    struct demod_frame frame = {.number = number_of(d, aligned->start)};
    frame.follows = follows && d->last_mode && frame.number == d->last_number + 1;

    /* An antenna that is ahead of the others may have shown the client a later mode. */
    if (d->identified && !same_shape(d->identified->mode, d->members[0]->mode) &&
        !reacquire(d, false))
        return;
    enum demod_answer answer = pass_to_client(d, &frame);
    if (answer == DEMOD_UNSURE)
        answer = reacquire(d, true) ? pass_to_client(d, &frame) : DEMOD_CHANGED;
    if (answer == DEMOD_CHANGED && d->member_count && reacquire(d, false))
        answer = pass_to_client(d, &frame);
    d->stopped = answer == DEMOD_STOP;
    if (answer != DEMOD_CHANGED)
        record_frame(d, &frame, aligned->start);
    tell_profiles(d);
}

/* ---- The end ---- */

/* The antenna that gave the most frames, or else got furthest. */
static const struct synchroniser *best_antenna(const struct demod *d)
{
    int best = 0;

    for (int i = 1; i < d->count; i++)
        if (d->frames
                ? d->frames_of[i] > d->frames_of[best]
                : d->synchronisers[i].progress.furthest > d->synchronisers[best].progress.furthest)
            best = i;
    return &d->synchronisers[best];
}

static void tell_antenna(const struct demod *d, int i)
{
    const struct synchroniser *s = &d->synchronisers[i];
    const char *why = frame_aligner_left_out(d->aligner, i)
                          ? "its frames are not those of the others, or its sample rate is wrong"
                          : s->error.text;

    (d->frames_of[i] < d->frames ? log_note : log_detail)(
        "antenna %d, %s, gave %" PRId64 " of %" PRId64 " frames%s%s", i + 1,
        d->antennas[i].samples->name, d->frames_of[i], d->frames, *why ? ": " : "", why);
}

/* Of an antenna but the best, only input that cannot be read is a failure. Returns the reason. */
static const char *conclude(struct demod *d)
{
    const struct synchroniser *failed = best_antenna(d);

    for (int i = 0; i < d->count && !d->stopped; i++) {
        struct synchroniser *s = &d->synchronisers[i];
        if (!frame_aligner_left_out(d->aligner, i))
            synchroniser_conclude(s);
        if (s->front_end.capture.error.status != STATUS_OK && failed->error.status == STATUS_OK)
            failed = s;
    }
    for (int i = 0; d->count > 1 && d->frames && i < d->count; i++)
        tell_antenna(d, i);
    if (d->stopped || failed->error.status == STATUS_OK)
        return NULL;
    *d->err = failed->error;
    return failed->progress.reason;
}

static void fill_report(const struct demod *d, const char *reason, struct demod_report *report)
{
    const struct synchroniser *best = best_antenna(d);
    double first = INFINITY, last = -INFINITY, with_signal = d->seconds_with_signal;

    for (int i = 0; i < d->count; i++) {
        const struct front_end *front_end = &d->synchronisers[i].front_end;
        if (!d->frames_of[i] && &d->synchronisers[i] != best)
            continue;
        first = fmin(first, frame_aligner_time(d->aligner, i, 0));
        last = fmax(last, frame_aligner_time(d->aligner, i,
                                             (double)front_end->capture.end / front_end->rate));
    }
    if (d->frames) {
        if (d->stopped)
            last = fmin(last, d->last_end);
        /* The capture may end inside the last frame, or inside a FEF part after it. */
        with_signal += fmin(last - d->last_end,
                            d->last_mode->fef_length / geometry_of(d->last_mode).sample_rate);
    }
    *report = (struct demod_report){reason,
                                    last - first,
                                    fmax(last - first - with_signal, 0),
                                    best->front_end.rate,
                                    profiles_seen(d),
                                    best->progress.long_echo};
}

static void run(struct demod *d)
{
    struct aligned_frame aligned;

    open_synchronisers(d, d->settings->quiet);
    while (!d->stopped && frame_aligner_next(d->aligner, &aligned))
        receive_frame(d, &aligned);
    tell_profiles(d);
    const char *reason = conclude(d);
    if (d->settings->report)
        fill_report(d, reason, d->settings->report);
    close_synchronisers(d);
}

bool demod_run(struct source *samples, const struct demod_settings *settings,
               const struct demod_client *client, struct error *err)
{
    struct demod *d = NEW(struct demod, 1);

    d->settings = settings;
    d->client = client;
    d->err = err;
    d->told_profiles = settings->quiet;
    d->last_end = -INFINITY;
    d->antennas[d->count++] = (struct antenna){samples, settings->sample_rate, settings->offset};
    for (; d->count < MAX_ANTENNAS && settings->more_antennas[d->count - 1].samples; d->count++)
        d->antennas[d->count] = settings->more_antennas[d->count - 1];
    d->aligner = frame_aligner_open(d->count, fetch, d);
    d->sum = NEW(soft, d->count > 1 ? fft_sizes[FFT_32K].n_fft : 1);
    if (d->count == 1 || align_antennas(d))
        run(d);

    for (int i = 0; d->count > 1 && i < d->count; i++)
        source_close(d->antennas[i].samples);
    frame_aligner_close(d->aligner);
    mode_free(d->last_mode);
    free(d->sum);
    free(d);
    return err->status == STATUS_OK;
}
