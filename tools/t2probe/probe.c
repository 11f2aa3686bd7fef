#include "t2probe/probe.h"

#include <math.h>
#include <stdlib.h>

#include "baseband/bbframe.h"
#include "demod/measurement/averages.h"
#include "receive/mode_inference.h"
#include "stage/describe.h"

/* Seconds of signal to read: the most only while a PLP has shown no baseband header. Tuned. */
#define LEAST_SECONDS 1.0
#define MOST_SECONDS 4.0

struct probe {
    const struct probe_settings *settings;
    struct mode_inference *inference;
    double frame_period;
    bool mode_changes;
    int frames;
    struct averages averages;
    uint8_t bbframe[BB_MAX_BYTES];
};

static bool on_configure(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    struct probe *p = context;

    (void)err;
    p->mode_changes = p->inference != NULL;
    if (p->mode_changes)
        return false;
    p->inference = mode_inference_open(s->mode, &s->l1.conf);
    p->frame_period = mode_frame_period(s->mode);
    memset(wanted, true, s->mode->plp_count);
    return true;
}

static bool on_block(void *context, const struct received_block *block, struct error *err)
{
    struct probe *p = context;
    size_t size = plp_code(block->plp)->k_bch / 8;

    (void)err;
    if (block->bbframe && !block->tally.lost_blocks) {
        bb_scramble(block->bbframe, p->bbframe, size);
        mode_inference_add_bbframe(p->inference, block->plp->id, p->bbframe, size);
    }
    return true;
}

static bool on_frame(void *context, const struct received_frame *frame, struct error *err)
{
    struct probe *p = context;

    (void)err;
    if (!p->inference)
        return true;
    if (frame->origin == L1_DECODED)
        mode_inference_add_frame(p->inference, frame->frame.number, &frame->schedule);
    averages_add(&p->averages, &frame->measures, frame->frame.whole);
    double seconds = ++p->frames * p->frame_period;
    if (p->settings->frames)
        return p->frames < p->settings->frames;
    return seconds < (mode_inference_is_complete(p->inference) ? LEAST_SECONDS : MOST_SECONDS);
}

static void print_measure(struct sink *out, const char *name, double value, int decimals,
                          const char *unit)
{
    if (fabs(value) < 0.5 * pow(10, -decimals))
        value = 0; /* and not -0.00 */
    if (!isnan(value))
        sink_printf(out, "# %-17s %.*f %s\n", name, decimals, value, unit);
}

static void print_text(const struct probe *p, const struct mode *mode, const struct measurements *m,
                       struct sink *out)
{
    const struct iq_info *capture = p->settings->capture;
    char *shape = describe_shape(mode);

    sink_printf(out, "# DVB-T2, %s; from %d frame%s of %s\n", shape, p->frames, plural(p->frames),
                capture->format);
    free(shape);
    if (p->mode_changes)
        sink_printf(out, "# The mode changes after them.\n");
    print_measure(out, "sample rate", capture->sample_rate ? capture->sample_rate : NAN, 0, "Hz");
    print_measure(out, "tuned to", capture->centre ? capture->centre : NAN, 0, "Hz");
    print_measure(out, "C/N", m->cn, 2, "dB");
    print_measure(out, "MER", m->mer, 2, "dB");
    print_measure(out, "frequency offset", m->frequency_offset, 1, "Hz");
    print_measure(out, "clock error", m->clock_error, 2, "ppm");
    print_measure(out, "I/Q gain", m->iq_gain, 2, "dB");
    print_measure(out, "I/Q phase", m->iq_phase, 2, "degrees");
    print_measure(out, "Doppler", m->doppler, 1, "Hz");
    sink_printf(out, "# %-17s %s\n", "spectrum", m->inverted ? "inverted" : "upright");
    if (!m->echo_count)
        sink_printf(out, "# %-17s none\n", "echoes");
    for (int i = 0; i < m->echo_count; i++)
        sink_printf(out, "# %-17s %+.2f us, %.1f dB\n", "echo", m->echoes[i].delay,
                    m->echoes[i].level);
    mode_inference_print_plps(p->inference, out);
    sink_printf(out, "\n");
    mode_print(mode, out);
}

static void print_json(const struct probe *p, const struct mode *mode, const struct measurements *m,
                       struct sink *out)
{
    const struct iq_info *capture = p->settings->capture;
    struct json json = {.sink = out};

    json_begin(&json, NULL);
    json_text(&json, "format", capture->format);
    json_decimal(&json, "sample_rate_hz", capture->sample_rate ? capture->sample_rate : NAN, 3);
    json_decimal(&json, "centre_hz", capture->centre ? capture->centre : NAN, 0);
    json_int(&json, "frames", p->frames);
    json_bool(&json, "mode_changes", p->mode_changes);
    measurements_write(m, &json);
    json_begin_array(&json, "payloads");
    for (int i = 0; i < mode->plp_count; i++)
        json_text(&json, NULL, payload_name(mode_inference_payload(p->inference, i)));
    json_end_array(&json);
    json_begin(&json, "mode");
    describe_mode_json(mode, &json);
    json_end(&json);
    json_end(&json);
}

bool run_probe(struct source *samples, const struct receiver_settings *receiving,
               const struct probe_settings *settings, struct sink *out, struct error *err)
{
    struct probe p = {.settings = settings};
    struct receiver_client client = {&p, on_configure, on_block, .frame = on_frame};
    bool ok = receive(samples, receiving, &client, err);

    /* What came before bad input is worth having too. */
    if (p.inference) {
        struct measurements mean = averages_mean(&p.averages);
        (settings->json ? print_json : print_text)(&p, mode_inference_mode(p.inference), &mean,
                                                   out);
    }
    mode_inference_close(p.inference);
    return ok;
}
