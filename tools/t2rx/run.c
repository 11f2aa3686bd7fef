#include "t2rx/run.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "frame/l1_mode.h"
#include "stage/describe.h"
#include "t2rx/stop_signal.h"
#include "t2rx/summary.h"

struct receiver_run {
    const struct plp_output_settings *settings;
    struct plp_output *output;
    struct json *stats;
    bool blind;
    struct run_summary summary;
};

static const struct plp *chosen_plp(const struct receiver_run *r)
{
    struct error absent;
    const struct plp *plp = mode_find_plp(r->summary.mode, plp_output_id(r->output), &absent);

    return plp ? plp : r->summary.mode->plps;
}

/* "32k ...; PLP 0: 256qam 2/3" */
static char *summarise_mode(const struct receiver_run *r)
{
    const struct plp *chosen = chosen_plp(r);
    char *shape = describe_shape(r->summary.mode), *plp = describe_plp(chosen), *text;

    if (r->settings->directory && r->summary.mode->plp_count > 1)
        text = text_printf("%s; %d PLPs", shape, r->summary.mode->plp_count);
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

    for (const struct plp *plp = r->summary.mode->plps;
         plp < r->summary.mode->plps + r->summary.mode->plp_count; plp++)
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
    mode_free(r->summary.mode);
    r->summary.mode = mode_clone(s->mode);
    char *text = summarise_mode(r);
    if (!r->summary.mode_text || strcmp(text, r->summary.mode_text) != 0) {
        if (r->summary.mode_text)
            log_note("the mode changes after %" PRId64 " frame%s: %s", r->summary.frames,
                     plural(r->summary.frames), text);
        else
            (r->blind ? log_note : log_detail)("%s", text);
        if (r->settings->plp_id == AUTO && !r->settings->directory)
            list_other_plps(r);
        if (s->l1.conf.num_plp < s->received.conf.num_plp)
            list_reserved_plps(&s->received.conf);
    }
    free(r->summary.mode_text);
    r->summary.mode_text = text;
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

    tally_add(&r->summary.total, &tally);
    r->summary.frames += f->frame.whole;
    r->summary.frames_without_l1 += f->frame.whole && f->origin == L1_LOST;
    r->summary.seconds +=
        r->summary.mode && f->frame.whole ? mode_frame_period(r->summary.mode) : 0;
    averages_add(&r->summary.averages, &f->measures, f->frame.whole);
    write_frame_stats(r->stats, f, &tally);
    log_progress("%.1f s, C/N %.1f dB, MER %.1f dB, %" PRId64 " packets, %" PRId64 " blocks lost",
                 r->summary.seconds, f->measures.cn, f->measures.mer, r->summary.total.packets,
                 r->summary.total.lost_blocks);
    return ok && (!r->stats->sink || sink_ok(r->stats->sink, err));
}

/* ---- The end ---- */

static void conclude(struct receiver_run *r, struct error *err)
{
    struct run_summary *s = &r->summary;
    bool decoded = s->total.blocks > s->total.lost_blocks;

    log_progress_end();
    if (stop_signal_came()) {
        s->report.reason = "interrupted";
        error_set(err, STATUS_INPUT, "interrupted");
    } else if (plp_output_failure(r->output)) {
        s->report.reason = plp_output_failure(r->output);
    } else if (!decoded && err->status == STATUS_OK) {
        summary_explain_no_blocks(s, chosen_plp(r), r->blind, err);
    }
    summary_write(s, r->output, err, r->stats);
    bool pipe_closed = err->status != STATUS_OK && !err->text[0];
    if (stop_signal_came() || (decoded && !pipe_closed))
        summary_log(s);
}

bool t2rx_run(struct source *samples, const struct iq_counts *counts,
              const struct receiver_settings *receiving, const struct plp_output_settings *writing,
              struct json *stats, bool *losses, struct error *err)
{
    struct receiver_run r = {writing, plp_output_open(writing), stats,
                             .blind = !receiving->demod.mode};
    struct run_summary *s = &r.summary;
    struct receiver_client client = {&r, on_configure, on_block, .frame = on_frame};
    struct receiver_settings settings = *receiving;

    settings.clock_result = &s->timing;
    settings.demod.report = &s->report;
    receive(samples, &settings, &client, err);
    plp_output_flush(r.output, &s->total, err);
    s->blanked_samples = counts ? counts->blanked : 0;
    conclude(&r, err);
    *losses = s->total.lost_blocks || s->total.bad_packets || s->frames_without_l1;
    plp_output_close(r.output, err);
    mode_free(s->mode);
    free(s->mode_text);
    return err->status == STATUS_OK;
}
