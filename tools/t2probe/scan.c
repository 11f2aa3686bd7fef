#include "t2probe/scan.h"

#include <stdlib.h>

#include "base/log.h"
#include "baseband/bbframe.h"
#include "demod/acquisition/band_search.h"
#include "demod/acquisition/guard_search.h"
#include "demod/acquisition/p1_detector.h"
#include "demod/acquisition/tuning.h"
#include "receive/mode_inference.h"
#include "stage/describe.h"

/* Seconds, from the first window that holds a P1 (clause 8.4). */
#define EVERY_CHANNEL 0.26 /* a frame or a FEF part of T2-base: each channel has shown a P1 */
#define EVERY_PROFILE 1.3  /* and a FEF part of T2-Lite */
#define MEASURED 0.55      /* that a multiplex gets to show its L1: two of the longest frames */

enum {
    WINDOW = 1 << 20,     /* samples that are searched at a time */
    LEAD = 16384,         /* periods T before a P1 that its echoes may need */
    LEVEL_SAMPLES = 8192, /* after P1; the shortest frame has more */
    POWER_STEP = 2,       /* a change of level that makes an empty capture worth searching again */
};

struct multiplex {
    int profile;
    struct tuning tuning;
    double level, cn; /* dB */
    bool inverted;
    struct mode *mode; /* NULL where L1 does not decode */
};

struct scan {
    const struct scan_settings *settings;
    struct front_end front_end;
    struct p1_decoder *decoder;
    double rate; /* Hz; 0 until it is known */
    struct signals signals;
    int measured; /* of those */
    int count;
    struct multiplex multiplexes[MAX_SIGNALS];
};

/* ---- One multiplex, received from the samples that the scan holds ---- */

struct excerpt {
    struct source source;
    struct sample_buffer *capture;
    int64_t next, end;
};

static ssize_t excerpt_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct excerpt *e = (struct excerpt *)source;
    int64_t from = e->next, to = MIN(from + (int64_t)(size / sizeof(cf32)), e->end);

    (void)err;
    sample_buffer_reach(e->capture, to);
    const cf32 *samples = sample_buffer_held(e->capture, &from, &to);
    memcpy(data, samples, (to - from) * sizeof *samples);
    e->next = to;
    return (ssize_t)((to - from) * sizeof *samples);
}

struct trial {
    struct mode_inference *inference;
    struct measurements measures;
    bool has_frame;
    uint8_t bbframe[BB_MAX_BYTES];
};

static bool on_configure(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    struct trial *t = context;

    (void)err;
    if (t->inference)
        return false;
    t->inference = mode_inference_open(s->mode, &s->l1.conf);
    memset(wanted, true, s->mode->plp_count);
    return true;
}

static bool on_block(void *context, const struct received_block *block, struct error *err)
{
    struct trial *t = context;
    size_t size = plp_code(block->plp)->k_bch / 8;

    (void)err;
    if (block->bbframe && !block->tally.lost_blocks) {
        bb_scramble(block->bbframe, t->bbframe, size);
        mode_inference_add_bbframe(t->inference, block->plp->id, t->bbframe, size);
    }
    return true;
}

static bool on_frame(void *context, const struct received_frame *frame, struct error *err)
{
    struct trial *t = context;

    (void)err;
    if (!t->has_frame || frame->frame.whole)
        t->measures = frame->measures;
    t->has_frame = true;
    if (t->inference && frame->origin == L1_DECODED)
        mode_inference_add_frame(t->inference, frame->frame.number, &frame->schedule);
    return !t->inference;
}

static void receive_first_frame(struct scan *scan, const struct p1 *p1, struct multiplex *m)
{
    struct sample_buffer *capture = &scan->front_end.capture;
    int64_t first = (int64_t)sync_position(&p1->sync, -LEAD);
    struct excerpt excerpt = {{capture->source->name, .read = excerpt_read},
                              capture,
                              MAX(first, capture->wanted),
                              first + (int64_t)(MEASURED * m->tuning.rate)};
    struct receiver_settings settings = *scan->settings->receiving;
    struct trial *t = NEW(struct trial, 1);
    struct error ignored = {0}; /* a multiplex without L1 is listed as such */

    settings.demod = (struct demod_settings){
        m->tuning.rate,        m->tuning.centre,     .tuned = true,
        .profile = m->profile, .profile_only = true, .bandwidth = m->tuning.bandwidth,
        .has_bandwidth = true, .quiet = true};
    receive(&excerpt.source, &settings,
            &(struct receiver_client){
                .context = t, .configure = on_configure, .block = on_block, .frame = on_frame},
            &ignored);
    if (t->has_frame) {
        m->tuning.centre += t->measures.frequency_offset;
        m->cn = t->measures.cn;
    }
    if (t->inference)
        m->mode = mode_clone(mode_inference_mode(t->inference));
    mode_inference_close(t->inference);
    free(t);
}

/* The power in the channel, noise included, against a full-scale carrier. */
static double level_of(struct front_end *front_end, const struct p1 *p1)
{
    cf32 *x = NEW(cf32, LEVEL_SAMPLES);
    double power = 0;

    front_end_level(front_end, (int64_t)sync_position(&p1->sync, P1_SAMPLES),
                    (int64_t)sync_position(&p1->sync, P1_SAMPLES + LEVEL_SAMPLES));
    front_end_read(front_end, &p1->sync, FILTER_SHARP, P1_SAMPLES, 1, x, LEVEL_SAMPLES);
    for (int i = 0; i < LEVEL_SAMPLES; i++)
        power += cf32_power(x[i]) / LEVEL_SAMPLES;
    free(x);
    return decibels(power) - 2 * decibels(front_end->conditioning.i_gain);
}

static void measure_new_signals(struct scan *scan)
{
    for (; scan->measured < scan->signals.count; scan->measured++) {
        const struct p1 *p1 = &scan->signals.p1s[scan->measured];
        if (p1_profile(p1) == NO_PROFILE)
            continue;
        if (!scan->rate) {
            const struct demod_settings *given = &scan->settings->receiving->demod;
            scan->rate = (given->has_bandwidth ? tuning_at_bandwidth(p1, given->bandwidth)
                                               : tuning_guess(p1))
                             .rate;
            log_note("no sample rate is stated; P1 shows %.7g MS/s", scan->rate / 1e6);
        }
        struct multiplex *m = &scan->multiplexes[scan->count++];
        *m = (struct multiplex){p1_profile(p1),
                                tuning_at_rate(p1, scan->rate),
                                level_of(&scan->front_end, p1),
                                NAN,
                                p1->sync.inverted,
                                NULL};
        receive_first_frame(scan, p1, m);
        m->tuning.centre = (double)llround(m->tuning.centre);
    }
}

/* ---- The search ---- */

/*
 * Whether this is the first P1 of a channel that has FEF parts, and may yet show another profile.
 */
static bool is_unfinished(const struct signals *signals, const struct p1 *p1)
{
    int profiles = 0;

    for (const struct p1 *other = signals->p1s; other < signals->p1s + signals->count; other++) {
        if (same_channel(p1, other) && other < p1)
            return false;
        profiles += same_channel(p1, other) && p1_profile(other) != NO_PROFILE;
    }
    return profiles < 2 && (p1_is_mixed(p1) || p1_profile(p1) == NO_PROFILE);
}

/* Listens to those channels alone. Returns whether there are any. */
static bool seek_other_profiles(struct scan *scan, int64_t from, int64_t to)
{
    struct front_end *front_end = &scan->front_end;
    bool any = false;

    for (int i = 0; i < scan->signals.count; i++) {
        const struct sync_state *known = &scan->signals.p1s[i].sync;
        struct bandwidths same = {1, {known->bandwidth}};
        struct p1 p1;
        front_end->centre = (known->inverted ? -1 : 1) * known->frequency * front_end->rate;
        for (int64_t at = from; at < to && is_unfinished(&scan->signals, &scan->signals.p1s[i]);) {
            int64_t end = MIN(at + WINDOW / 32, to);
            bool found = p1_search(scan->decoder, front_end, &same, at, end, &p1);
            if (found)
                signals_add(&scan->signals, front_end, p1);
            at = found ? MAX((int64_t)sync_position(&p1.sync, P1_SAMPLES), at + 1) : end;
            any = true;
        }
    }
    return any;
}

static void search(struct scan *scan)
{
    struct front_end *front_end = &scan->front_end;
    double most_ratio = tuning_most_ratio(scan->rate), searched_power = 0;
    int64_t start = 0; /* of the first window with a P1, or else of the last change of level */

    for (int64_t at = 0; sample_buffer_reach(&front_end->capture, at + 1); at += WINDOW) {
        struct moments m = moments_measure(&front_end->capture, at, at + WINDOW, WINDOW / 16);
        double power = m.power / m.count, rate = scan->rate ? scan->rate : front_end->rate;
        bool empty = !scan->signals.count;

        if (empty && (power > POWER_STEP * searched_power || power < searched_power / POWER_STEP))
            start = at, searched_power = power;
        double seconds = (double)(at - start) / rate;
        if (seconds < (empty ? EVERY_PROFILE : EVERY_CHANNEL) && power > 0)
            band_search(scan->decoder, front_end, at, at + WINDOW, most_ratio, true,
                        &scan->signals);
        else if (!empty && seconds >= EVERY_CHANNEL &&
                 (seconds > EVERY_PROFILE || !seek_other_profiles(scan, at, at + WINDOW)))
            break;
        if (empty && scan->signals.count && seconds >= EVERY_CHANNEL)
            start = at;
        front_end->capture.expected = (size_t)(MEASURED * rate) + 2 * WINDOW;
        measure_new_signals(scan);
        sample_buffer_release(&front_end->capture, at + WINDOW / 2);
    }
}

/* ---- The list ---- */

static int by_frequency(const void *a, const void *b)
{
    const struct multiplex *x = a, *y = b;
    double apart =
        (x->tuning.centre - y->tuning.centre) / bandwidth_sample_rate(x->tuning.bandwidth);

    return fabs(apart) < 0.25 ? x->profile - y->profile : apart > 0 ? 1 : -1;
}

/* A radio's I/Q imbalance shows each signal again, mirrored about the centre of the capture. */
static bool is_image(const struct multiplex *m, const struct multiplex *of)
{
    const double within = 5e3, weaker = 10; /* Hz and dB; tuned */

    return m->profile == of->profile && m->inverted != of->inverted &&
           fabs(m->tuning.centre + of->tuning.centre) < within && m->level < of->level - weaker;
}

static bool tell_if_image(const struct scan *scan, const struct multiplex *m)
{
    double centre = scan->settings->centre;

    for (const struct multiplex *of = scan->multiplexes; of < scan->multiplexes + scan->count; of++)
        if (is_image(m, of)) {
            log_note("the signal at %.3f MHz is not listed: it is the radio's I/Q image of that at "
                     "%.3f MHz, %.0f dB down",
                     (centre + m->tuning.centre) / 1e6, (centre + of->tuning.centre) / 1e6,
                     of->level - m->level);
            return true;
        }
    return false;
}

static void write_json(const struct multiplex *m, double centre, struct sink *out)
{
    struct json json = {.sink = out};

    json_begin(&json, NULL);
    json_decimal(&json, "frequency_hz", centre + m->tuning.centre, 0);
    json_decimal(&json, "offset_hz", m->tuning.centre, 0);
    json_decimal(&json, "sample_rate_hz", m->tuning.rate, 3);
    json_text(&json, "bandwidth", bandwidth_name(m->tuning.bandwidth).text);
    json_text(&json, "profile", profile_names[m->profile]);
    json_bool(&json, "inverted", m->inverted);
    json_decimal(&json, "level_db", m->level, 1);
    json_decimal(&json, "cn_db", m->cn, 1);
    if (m->mode) {
        json_begin(&json, "mode");
        describe_mode_json(m->mode, &json);
        json_end(&json);
    } else {
        json_decimal(&json, "mode", NAN, 0);
    }
    json_end(&json);
}

static void print_line(const struct multiplex *m, double centre, struct sink *out)
{
    sink_printf(out, "%14.3f %9s %-7s %7.1f ",
                (double)llround((centre + m->tuning.centre) / 1e3) / 1e3,
                bandwidth_name(m->tuning.bandwidth).text, profile_names[m->profile], m->level);
    if (isnan(m->cn))
        sink_printf(out, "%7s  ", "-");
    else
        sink_printf(out, "%7.1f  ", m->cn);
    if (!m->mode) {
        sink_printf(out, "P1 alone: L1 does not decode\n");
        return;
    }
    char *shape = describe_shape(m->mode), *plp = describe_plp(m->mode->plps);
    if (m->mode->plp_count > 1)
        sink_printf(out, "%s; %d PLPs\n", shape, m->mode->plp_count);
    else
        sink_printf(out, "%s; %s\n", shape, plp);
    free(shape);
    free(plp);
}

static void list(struct scan *scan, struct sink *out)
{
    const struct scan_settings *settings = scan->settings;

    qsort(scan->multiplexes, scan->count, sizeof *scan->multiplexes, by_frequency);
    if (!settings->json && scan->count)
        sink_printf(out, "#%13s %9s %-7s %7s %7s  mode\n",
                    settings->centre ? "frequency/MHz" : "offset/MHz", "width/MHz", "profile",
                    "dBFS", "C/N");
    for (int i = 0; i < scan->count; i++) {
        if (!tell_if_image(scan, &scan->multiplexes[i]))
            (settings->json ? write_json : print_line)(&scan->multiplexes[i], settings->centre,
                                                       out);
        mode_free(scan->multiplexes[i].mode);
    }
}

bool scan_run(struct source *samples, const struct scan_settings *settings, struct sink *out,
              struct error *err)
{
    struct scan *scan = NEW(struct scan, 1);
    const struct sample_buffer *capture = &scan->front_end.capture;

    scan->settings = settings;
    scan->rate = settings->receiving->demod.sample_rate;
    scan->decoder = p1_decoder_open();
    front_end_open(&scan->front_end, samples, scan->rate ? scan->rate : bandwidth_sample_rate(BW_8),
                   0);
    search(scan);
    list(scan, out);
    if (capture->error.status != STATUS_OK)
        *err = capture->error;
    else if (capture->end == 0)
        error_set(err, STATUS_INPUT, "%s holds no samples", samples->name);
    else if (!scan->count && scan->signals.count)
        error_set(err, STATUS_INPUT,
                  "found P1 symbols, but they announce a signal other than DVB-T2");
    else if (!scan->count)
        error_set(err, STATUS_INPUT,
                  "no P1 symbol at any frequency: the capture holds no DVB-T2 "
                  "signal, or a very weak one; t2probe without --scan may say more");
    front_end_close(&scan->front_end);
    p1_decoder_close(scan->decoder);
    free(scan);
    return err->status == STATUS_OK;
}
