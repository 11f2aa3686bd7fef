#include "t2rx/summary.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "mode/thresholds.h"
#include "stage/describe.h"

void summary_write(const struct run_summary *s, const struct plp_output *output,
                   const struct error *err, struct json *json)
{
    struct measurements mean = averages_mean(&s->averages);

    json_begin(json, NULL);
    json_text(json, "tool", "t2rx");
    json_bool(json, "summary", true);
    json_text(json, "mode", s->mode_text ? s->mode_text : "");
    json_int(json, "frames", s->frames);
    json_int(json, "frames_without_l1", s->frames_without_l1);
    json_decimal(json, "seconds", s->seconds, 3);
    json_decimal(json, "seconds_without_signal", s->report.seconds_without_signal, 3);
    json_int(json, "blanked_samples", s->blanked_samples);
    tally_write(&s->total, json);
    measurements_write(&mean, json);
    json_begin_array(json, "plps");
    for (int id = 0; output && id <= MAX_PLPS; id++) {
        if (!plp_output_total(output, id))
            continue;
        json_begin(json, NULL);
        json_int(json, "id", id);
        tally_write(plp_output_total(output, id), json);
        json_end(json);
    }
    json_end_array(json);
    if (err->status != STATUS_OK) {
        json_text(json, "reason", s->report.reason ? s->report.reason : "bad-input");
        json_text(json, "message", err->text);
    }
    json_end(json);
}

static void log_timing(const struct decoder_clock_result *t)
{
    log_note("the decoder had work for %.0f %% of the time%s; %" PRId64 " interruption%s; at most, "
             "L1 waited %.0f us and %" PRId64 " cells waited for L1",
             100 * t->busy / t->seconds, t->busy > t->seconds ? ", so it cannot keep up" : "",
             t->interruptions, plural(t->interruptions), 1e6 * t->longest_l1_wait,
             t->most_cells_waiting);
}

static bool lasts_a_frame(const struct mode *mode, double seconds)
{
    const double tolerance = 1e-3; /* more than any clock error, so that one lost frame counts */
    struct geometry g = geometry_of(mode);

    return seconds * g.sample_rate >= g.frame_samples * (1 - tolerance);
}

void summary_log(const struct run_summary *s)
{
    const struct tally *t = &s->total;
    struct measurements mean = averages_mean(&s->averages);
    struct sink line = {0};

    if (s->timing.seconds)
        log_timing(&s->timing);
    sink_printf(&line, "%" PRId64 " frame%s", s->frames, plural(s->frames));
    if (s->frames_without_l1)
        sink_printf(&line, " (%" PRId64 " without L1)", s->frames_without_l1);
    if (s->frames || t->blocks)
        sink_printf(&line, ", C/N %.1f dB, MER %.1f dB", mean.cn, mean.mer);
    sink_printf(&line, "; %" PRId64 " of %" PRId64 " blocks lost; %" PRId64 " packets",
                t->lost_blocks, t->blocks, t->packets);
    if (t->bad_packets)
        sink_printf(&line, ", %" PRId64 " more damaged", t->bad_packets);
    if (s->mode && lasts_a_frame(s->mode, s->report.seconds_without_signal))
        sink_printf(&line, "; %.3f s without signal", s->report.seconds_without_signal);
    log_note("%.*s", (int)line.held.size, (const char *)line.held.data);
    buffer_free(&line.held);
}

void summary_explain_no_blocks(struct run_summary *s, const struct plp *plp, bool blind,
                               struct error *err)
{
    struct measurements mean = averages_mean(&s->averages);
    double needed = plp_required_cn(plp) + mean.cn - mean.cell_snr; /* pilots take their share */
    char *coding = describe_plp(plp);

    if (s->total.blocks == 0) {
        s->report.reason = "too-short";
        error_set(err, STATUS_INPUT,
                  "the capture holds no whole interleaving frame of PLP %d, "
                  "which takes %.0f ms; record for longer",
                  plp->id, 1000 * plp_period(plp) * mode_frame_period(s->mode));
    } else if (mean.cn < needed) {
        error_set(
            err, STATUS_INPUT,
            "no block decodes: C/N is %.1f dB, %.1f dB below the %.1f dB that PLP %d (%s) needs",
            mean.cn, needed - mean.cn, needed, plp->id, coding);
        receiver_add_cause(&s->report, "weak",
                           "try a better aerial or another gain, or --iterative", err);
    } else {
        error_set(err, STATUS_INPUT,
                  "no block of PLP %d (%s) decodes, at a C/N of %.1f dB and an MER of %.1f dB",
                  plp->id, coding, mean.cn, mean.mer);
        char *cause =
            text_printf("echoes, interference or gaps are too much for it, or the signal "
                        "is not coded as %s says; try --iterative, or see what t2probe says",
                        blind ? "L1" : "the mode");
        receiver_add_cause(&s->report, "undecodable", cause, err);
        free(cause);
    }
    if (blind)
        error_set(err, STATUS_INPUT, "found P1 and L1, but %s", err->text);
    free(coding);
}
