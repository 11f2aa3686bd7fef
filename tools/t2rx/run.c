#include "t2rx/run.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "demod/measurement/averages.h"
#include "frame/l1_mode.h"
#include "mode/thresholds.h"
#include "stage/describe.h"

struct receiver_run {
    const struct plp_output_settings *settings;
    struct plp_output *output;
    struct json *stats;
    bool blind;

    struct mode *mode; /* the latest */
    char *summary;     /* of it, as last announced */
    int64_t frames, frames_without_l1;
    double seconds;
    struct averages averages;
    struct tally total;
};

static const struct plp *chosen_plp(const struct receiver_run *r)
{
    struct error absent;
    const struct plp *plp = mode_find_plp(r->mode, plp_output_id(r->output), &absent);

    return plp ? plp : r->mode->plps;
}

/* "32k ...; PLP 0: 256qam 2/3" */
static char *summarise_mode(const struct receiver_run *r)
{
    const struct plp *chosen = chosen_plp(r);
    char *shape = describe_shape(r->mode), *plp = describe_plp(chosen), *text;

    if (r->settings->directory && r->mode->plp_count > 1)
        text = text_printf("%s; %d PLPs", shape, r->mode->plp_count);
    else if (!r->settings->directory && chosen->id != plp_output_id(r->output))
        text = text_printf("%s; no PLP %d", shape, plp_output_id(r->output));
    else
        text = text_printf("%s; PLP %d: %s", shape, chosen->id, plp);
    free(shape);
    free(plp);
    return text;
}

static void list_other_plps(const struct receiver_run *r)
{
    struct sink list = {0};

    for (const struct plp *plp = r->mode->plps; plp < r->mode->plps + r->mode->plp_count; plp++)
        if (plp != chosen_plp(r))
            sink_printf(&list, "%s%d%s", list.held.size ? ", " : "", plp->id,
                        plp->type == PLP_COMMON ? " (common)" : "");
    if (list.held.size)
        log_note("the other PLPs are %.*s; -p picks one, and --all DIR writes each",
                 (int)list.held.size, (const char *)list.held.data);
    buffer_free(&list.held);
}

static void list_reserved_plps(const struct l1_conf *sent)
{
    struct error why;

    for (int i = 0; i < sent->num_plp; i++)
        if (!l1_plp_is_defined(&sent->plps[i], &why))
            log_note("PLP %d is ignored: %s", sent->plps[i].id, why.text);
}

static bool on_configure(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    struct receiver_run *r = context;

    if (!plp_output_configure(r->output, s, wanted, err))
        return false;
    mode_free(r->mode);
    r->mode = mode_clone(s->mode);
    char *summary = summarise_mode(r);
    if (!r->summary || strcmp(summary, r->summary) != 0) {
        if (r->summary)
            log_note("the mode changes after %" PRId64 " frame%s: %s", r->frames, plural(r->frames),
                     summary);
        else
            (r->blind ? log_note : log_detail)("%s", summary);
        if (r->settings->plp_id == AUTO && !r->settings->directory)
            list_other_plps(r);
        if (s->l1.conf.num_plp < s->received.conf.num_plp)
            list_reserved_plps(&s->received.conf);
    }
    free(r->summary);
    r->summary = summary;
    return true;
}

static bool on_block(void *context, const struct received_block *block, struct error *err)
{
    return plp_output_block(((struct receiver_run *)context)->output, block, err);
}

static void write_frame_stats(struct json *json, const struct received_frame *f,
                              const struct tally *tally)
{
    json_begin(json, NULL);
    json_text(json, "tool", "t2rx");
    json_int(json, "frame", f->frame.number);
    json_int(json, "first_sample", f->frame.first_sample);
    json_bool(json, "whole", f->frame.whole);
    json_text(json, "l1", l1_origin_names[f->origin]);
    json_int(json, "aided_passes", f->aided_passes);
    tally_write(tally, json);
    measurements_write(&f->measures, json);
    json_end(json);
}

static bool on_frame(void *context, const struct received_frame *f, struct error *err)
{
    struct receiver_run *r = context;
    struct tally tally = {0};
    bool ok = plp_output_end_frame(r->output, &f->frame, &tally, err);

    tally_add(&r->total, &tally);
    r->frames += f->frame.whole;
    r->frames_without_l1 += f->frame.whole && f->origin == L1_LOST;
    r->seconds += r->mode && f->frame.whole ? mode_frame_period(r->mode) : 0;
    averages_add(&r->averages, &f->measures, f->frame.whole);
    write_frame_stats(r->stats, f, &tally);
    log_progress("%.1f s, C/N %.1f dB, MER %.1f dB, %" PRId64 " packets, %" PRId64 " blocks lost",
                 r->seconds, f->measures.cn, f->measures.mer, r->total.packets,
                 r->total.lost_blocks);
    return ok && (!r->stats->sink || sink_ok(r->stats->sink, err));
}

/* ---- The end ---- */

static void write_summary_stats(const struct receiver_run *r, const struct measurements *mean)
{
    struct json *json = r->stats;

    json_begin(json, NULL);
    json_text(json, "tool", "t2rx");
    json_bool(json, "summary", true);
    json_text(json, "mode", r->summary ? r->summary : "");
    json_int(json, "frames", r->frames);
    json_int(json, "frames_without_l1", r->frames_without_l1);
    json_decimal(json, "seconds", r->seconds, 3);
    tally_write(&r->total, json);
    measurements_write(mean, json);
    json_begin_array(json, "plps");
    for (int id = 0; id <= MAX_PLPS; id++) {
        if (!plp_output_total(r->output, id))
            continue;
        json_begin(json, NULL);
        json_int(json, "id", id);
        tally_write(plp_output_total(r->output, id), json);
        json_end(json);
    }
    json_end_array(json);
    json_end(json);
}

static void log_summary(const struct receiver_run *r, const struct measurements *mean)
{
    const struct tally *t = &r->total;
    char *no_l1 = r->frames_without_l1
                      ? text_printf(" (%" PRId64 " without L1)", r->frames_without_l1)
                      : NULL;
    char *damaged =
        t->bad_packets ? text_printf(", %" PRId64 " more damaged", t->bad_packets) : NULL;

    log_note("%" PRId64 " frame%s%s, C/N %.1f dB, MER %.1f dB; %" PRId64 " of %" PRId64
             " blocks lost; %" PRId64 " packets%s",
             r->frames, plural(r->frames), no_l1 ? no_l1 : "", mean->cn, mean->mer, t->lost_blocks,
             t->blocks, t->packets, damaged ? damaged : "");
    free(no_l1);
    free(damaged);
}

static void log_timing(const struct decoder_clock_result *t)
{
    log_note("the decoder had work for %.0f %% of the time%s; %" PRId64 " interruption%s; at most, "
             "L1 waited %.0f us and %" PRId64 " cells waited for L1",
             100 * t->busy / t->seconds, t->busy > t->seconds ? ", so it cannot keep up" : "",
             t->interruptions, plural(t->interruptions), 1e6 * t->longest_l1_wait,
             t->most_cells_waiting);
}

static void explain_no_blocks(const struct receiver_run *r, const struct measurements *mean,
                              struct error *err)
{
    const struct plp *plp = chosen_plp(r);
    double needed = plp_required_cn(plp) + mean->cn - mean->cell_snr; /* pilots take their share */
    char *coding = describe_plp(plp);

    if (r->total.blocks == 0)
        error_set(err, STATUS_INPUT,
                  "the capture holds no whole interleaving frame of PLP %d, "
                  "which takes %.0f ms; record for longer",
                  plp->id, 1000 * plp_period(plp) * mode_frame_period(r->mode));
    else if (mean->cn < needed)
        error_set(err, STATUS_INPUT,
                  "no block decodes: C/N is %.1f dB, %.1f dB below the %.1f dB "
                  "that PLP %d (%s) needs; try a better aerial or another gain, or --iterative",
                  mean->cn, needed - mean->cn, needed, plp->id, coding);
    else
        error_set(err, STATUS_INPUT,
                  "no block of PLP %d (%s) decodes, at a C/N of %.1f dB and an "
                  "MER of %.1f dB: echoes, interference or gaps are too much for it, or the signal "
                  "is not coded as %s; try --iterative, or see what t2probe says",
                  plp->id, coding, mean->cn, mean->mer, r->blind ? "L1 says" : "the mode says");
    if (r->blind)
        error_set(err, STATUS_INPUT, "found P1 and L1, but %s", err->text);
    free(coding);
}

bool t2rx_run(struct source *samples, const struct receiver_settings *receiving,
              const struct plp_output_settings *writing, struct json *stats, bool *losses,
              struct error *err)
{
    struct receiver_run r = {writing, plp_output_open(writing), stats,
                             .blind = !receiving->demod.mode};
    struct receiver_client client = {&r, on_configure, on_block, .frame = on_frame};
    struct receiver_settings settings = *receiving;
    struct decoder_clock_result timing = {0};

    settings.clock_result = &timing;
    receive(samples, &settings, &client, err);
    plp_output_flush(r.output, &r.total, err);
    struct measurements mean = averages_mean(&r.averages);
    write_summary_stats(&r, &mean);
    log_progress_end();
    if (timing.seconds)
        log_timing(&timing);
    if (r.total.blocks > r.total.lost_blocks && (err->status == STATUS_OK || err->text[0]))
        log_summary(&r, &mean);
    else if (err->status == STATUS_OK)
        explain_no_blocks(&r, &mean, err);
    *losses = r.total.lost_blocks || r.total.bad_packets || r.frames_without_l1;
    plp_output_close(r.output, err);
    mode_free(r.mode);
    free(r.summary);
    return err->status == STATUS_OK;
}
