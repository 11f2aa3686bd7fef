/*
 * The demodulator's thread observes each frame. The decoders' results follow on any thread, wait
 * in a queue, and are measured on the first thread again, so that no sum depends on the threads.
 */
#include "analyser/analyser.h"

#include <pthread.h>
#include <stdlib.h>

#include "analyser/frame_analysis.h"
#include "analyser/sample_tap.h"
#include "baseband/decoder.h"
#include "demod/measurement/averages.h"

/*
 * Seconds of signal to read. It goes on while a PLP has shown no baseband header, and while an SDT
 * is awaited, which may repeat as seldom as every two seconds (clause 5.2.3).
 */
#define LEAST_SECONDS 1.0
#define SDT_SECONDS 2.5
#define MOST_SECONDS 4.0

struct packet_reader {
    struct bb_decoder decoder;
    struct services *services;
    int plp;
};

struct analyser {
    const struct analyser_settings *settings;
    struct analysis *analysis;
    struct sample_tap *tap;

    /* The demodulator's. */
    struct observed_frame *observing, *observed, **last_observed;
    struct frame_analyser *frames;

    /* The decoders'. */
    struct mode *mode; /* as L1 gave it; it does not change once it is set */
    struct averages averages;
    struct packet_reader *readers;
    struct decoded_frame *decoding;
    int64_t skipped;
    bool stopped;

    pthread_mutex_t lock;
    struct decoded_frame *decoded, **last_decoded;
};

/* ---- On the demodulator's thread ---- */

static struct observed_frame *take_observed(struct analyser *an)
{
    struct observed_frame *frame = an->observed;

    if (frame && !(an->observed = frame->next))
        an->last_observed = &an->observed;
    return frame;
}

static void measure_decoded(struct analyser *an)
{
    pthread_mutex_lock(&an->lock);
    struct decoded_frame *decoded = an->decoded;
    an->decoded = NULL;
    an->last_decoded = &an->decoded;
    pthread_mutex_unlock(&an->lock);

    for (struct decoded_frame *next; decoded; decoded = next) {
        struct observed_frame *frame;
        while ((frame = take_observed(an)) &&
               frame->received.frame.number != decoded->received.frame.number)
            observed_frame_free(frame);
        if (frame && decoded->wanted)
            frame_analyser_add(an->frames, frame, decoded);
        else
            observed_frame_free(frame);
        next = decoded->next;
        decoded_frame_free(decoded);
    }
}

static void on_channel(void *context, const struct mode *mode, int l, int group,
                       const cf32 *response)
{
    struct analyser *an = context;

    if (l == 0 && group == 0) {
        observed_frame_free(an->observing); /* one that the demodulator reads again */
        measure_decoded(an);
        an->observing = observed_frame_new(mode);
    }
    int count = an->observing->g.k_total;
    memcpy(an->observing->channel[group] + l * count, response, count * sizeof *response);
}

static void on_equalised(void *context, int l, const cf32 *carriers)
{
    struct observed_frame *frame = ((struct analyser *)context)->observing;

    memcpy(frame->equalised + l * frame->g.k_total, carriers, frame->g.k_total * sizeof *carriers);
}

/* The receiver holds frames back while it has no L1-post, and then gives their cells in order. */
static void on_symbol(void *context, const struct signalling *s, const struct demod_frame *frame,
                      int l, const soft *cells)
{
    struct analyser *an = context;
    struct observed_frame *waiting = an->observed;

    while (waiting && waiting->cell_count == waiting->g.frame_cells)
        waiting = waiting->next;
    waiting = waiting ? waiting : an->observing;
    waiting->received.frame = *frame;
    observed_frame_add_symbol(waiting, s, l, cells);
}

static void on_samples(void *context, const struct frame_samples *samples)
{
    struct analyser *an = context;

    sample_tap_stop_measuring(an->tap);
    observed_frame_add_samples(an->observing, samples, an->settings->capture->type);
    *an->last_observed = an->observing;
    an->last_observed = &an->observing->next;
    an->observing = NULL;
}

/* ---- In the order of the signal, on any thread ---- */

static void on_packet(void *context, const struct bb_packet *packet)
{
    const struct packet_reader *reader = context;

    services_add_packet(reader->services, reader->plp, packet->bytes);
}

static bool on_configure(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    struct analyser *an = context;
    struct analysis *a = an->analysis;

    (void)err;
    an->stopped = a->mode_changes = an->mode != NULL;
    if (an->stopped)
        return false;
    an->mode = mode_clone(s->mode);
    a->inference = mode_inference_open(s->mode, &s->l1.conf);
    a->services = services_open(s->mode);
    an->readers = NEW(struct packet_reader, s->mode->plp_count);
    for (int i = 0; i < s->mode->plp_count; i++)
        an->readers[i] = (struct packet_reader){
            {.put = on_packet, .context = &an->readers[i], .scrambled = true}, a->services, i};
    memset(wanted, true, s->mode->plp_count);
    return true;
}

static bool on_block(void *context, const struct received_block *block, struct error *err)
{
    struct analyser *an = context;
    int index = (int)(mode_find_plp(an->mode, block->plp->id, err) - an->mode->plps);
    struct bb_decoder *decoder = &an->readers[index].decoder;
    size_t size = plp_code(block->plp)->k_bch / 8;

    decoded_frame_add_block(an->decoding, index, block);
    if (block->bbframe && !block->tally.lost_blocks) {
        bb_decode(decoder, block->bbframe, size, false, &(struct tally){0});
        mode_inference_add_bbframe(an->analysis->inference, block->plp->id, decoder->frame, size);
    } else {
        bb_decode_gap(decoder, &(struct tally){0});
    }
    return true;
}

static bool has_enough(const struct analyser *an)
{
    const struct analysis *a = an->analysis;
    double seconds = a->frames * mode_frame_period(an->mode);

    if (an->settings->frames)
        return a->frames >= an->settings->frames;
    return seconds >= (!mode_inference_is_complete(a->inference) ? MOST_SECONDS
                       : services_are_awaited(a->services)       ? SDT_SECONDS
                                                                 : LEAST_SECONDS);
}

static bool on_frame(void *context, const struct received_frame *frame, struct error *err)
{
    struct analyser *an = context;
    struct analysis *a = an->analysis;
    struct decoded_frame *decoded = an->decoding;
    bool wanted = an->skipped++ >= an->settings->skip;

    (void)err;
    if (an->mode && frame->origin == L1_DECODED)
        mode_inference_add_frame(a->inference, frame->frame.number, &frame->schedule);
    if (an->mode && wanted && a->frames++ == 0)
        an->averages = (struct averages){0}; /* of frames with no L1-post, for want of better */
    if (wanted)
        averages_add(&an->averages, &frame->measures, frame->frame.whole);
    decoded->received = *frame;
    decoded->mode = an->mode;
    decoded->wanted = wanted;
    an->decoding = NEW(struct decoded_frame, 1);

    pthread_mutex_lock(&an->lock);
    *an->last_decoded = decoded;
    an->last_decoded = &decoded->next;
    pthread_mutex_unlock(&an->lock);

    an->stopped = an->mode && wanted && has_enough(an);
    return !an->stopped;
}

/* ---- The pass ---- */

static void conclude(struct analyser *an, struct error *err)
{
    struct analysis *a = an->analysis;

    measure_decoded(an);
    a->mean = averages_mean(&an->averages);
    frame_analyser_close(an->frames, err);
    if (a->plps)
        a->mode = mode_inference_mode(a->inference);
    if (!a->measured_frames)
        sample_tap_read(an->tap, &a->spectrum, &a->amplitudes);
    a->spectrum.rate = a->report.sample_rate;
    a->capture_seconds = an->stopped ? NAN : a->report.seconds;
    if (a->mode) {
        struct signal_band band = analysis_band(a);
        spurs_find_in_band(&a->spurs, &a->errors, &band);
        spurs_find_beside(&a->spurs, &a->spectrum, &band);
    }
}

struct analysis *analyse(struct source *samples, const struct analyser_settings *settings,
                         struct error *err)
{
    struct analysis *a = NEW(struct analysis, 1);
    struct analyser an = {
        .settings = settings,
        .analysis = a,
        .tap = sample_tap_open(samples, settings->capture->type),
        .frames = frame_analyser_open(a),
        .decoding = NEW(struct decoded_frame, 1),
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    const struct demod_monitor monitor = {&an, on_channel, on_equalised, on_samples};
    const struct receiver_client client = {.context = &an,
                                           .configure = on_configure,
                                           .block = on_block,
                                           .frame = on_frame,
                                           .symbol = on_symbol};
    struct receiver_settings receiving = settings->receiving;

    an.last_observed = &an.observed;
    an.last_decoded = &an.decoded;
    receiving.demod.monitor = &monitor;
    receiving.demod.report = &a->report;
    receive(sample_tap_source(an.tap), &receiving, &client, err);
    a->capture = *settings->capture;
    conclude(&an, err);

    for (struct observed_frame *frame; (frame = take_observed(&an));)
        observed_frame_free(frame);
    observed_frame_free(an.observing);
    decoded_frame_free(an.decoding);
    sample_tap_close(an.tap);
    mode_free(an.mode);
    free(an.readers);
    return a;
}
