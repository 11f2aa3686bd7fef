#include "t2rx/plp_output.h"

#include <stdlib.h>

#include "base/log.h"
#include "baseband/merger.h"
#include "frame/l1_mode.h"

enum { IDS = 256 };

/* One PLP, by its id, through all changes of mode. */
struct stream {
    struct plp_output *output;
    int id;
    struct bb_decoder decoder;
    struct sink *out;      /* NULL for a common PLP that is only merged */
    struct stream *common; /* of its group, if it may be merged with that */
    struct merger *merger;
    bool is_merged; /* as the common PLP of a stream that is being merged */
    bool selected;  /* in the current mode */
    struct tally frame, total;
};

struct plp_output {
    struct plp_output_settings settings;
    struct stream *streams[IDS];
    int plp_id;          /* the one that is written: AUTO only until the first mode is known */
    const char *failure; /* its reason */
    bool configured;
    double frame_samples, now; /* signal time */
    int64_t frame;
};

/* ---- Packets ---- */

static bool is_timed(const struct stream *stream)
{
    return stream->decoder.header.issy && stream->decoder.header.npd;
}

static void stop_merging(struct stream *stream)
{
    if (!stream->merger)
        return;
    merger_flush(stream->merger);
    if (merger_taken(stream->merger))
        log_detail("PLP %d took %lld packets from the common PLP %d", stream->id,
                   (long long)merger_taken(stream->merger), stream->common->id);
    merger_close(stream->merger);
    stream->merger = NULL;
    stream->common = NULL;
}

static void put_packet(void *context, const struct bb_packet *packet)
{
    struct stream *stream = context;
    struct plp_output *d = stream->output;

    /* Only the baseband headers show whether the two PLPs belong together. */
    if (stream->merger &&
        (!is_timed(stream) || (stream->common->decoder.header.dfl && !is_timed(stream->common))))
        stop_merging(stream);
    if (stream->merger) {
        merger_put(stream->merger, MERGE_DATA, packet, d->now);
        stream->common->is_merged = true;
    } else if (stream->out) {
        bb_packet_write(stream->out, packet);
    }
}

static void put_common_packet(void *context, const struct bb_packet *packet)
{
    struct stream *common = context;
    struct plp_output *d = common->output;

    for (int id = 0; is_timed(common) && id < IDS; id++)
        if (d->streams[id] && d->streams[id]->common == common)
            merger_put(d->streams[id]->merger, MERGE_COMMON, packet, d->now);
    if (common->out)
        bb_packet_write(common->out, packet);
}

/* ---- Choosing the PLPs ---- */

static struct stream *stream_of(struct plp_output *d, const struct plp *plp)
{
    struct stream *stream = d->streams[plp->id];

    if (!stream) {
        stream = d->streams[plp->id] = NEW(struct stream, 1);
        stream->output = d;
        stream->id = plp->id;
        stream->decoder.context = stream;
        stream->decoder.keep_errors = d->settings.keep_errors;
        stream->decoder.scrambled = true;
    }
    stream->decoder.put = plp->type == PLP_COMMON ? put_common_packet : put_packet;
    stream->selected = true;
    return stream;
}

static bool note_failure(struct plp_output *d, const char *reason)
{
    d->failure = d->failure ? d->failure : reason;
    return false;
}

static bool refuse_payload(struct plp_output *d, int id, int payload, struct error *err)
{
    error_set(err, STATUS_INPUT,
              "PLP %d carries %s, not a transport stream; --baseband writes its "
              "baseband frames",
              id, payload_name(payload));
    if (!d->settings.directory)
        return note_failure(d, "not-ts");
    log_note("%s", err->text);
    *err = (struct error){0};
    return true;
}

static bool open_file(struct plp_output *d, struct stream *stream, struct error *err)
{
    if (!d->settings.directory)
        stream->out = d->settings.out;
    if (stream->out)
        return true;
    char *path = text_printf("%s/plp%d.%s", d->settings.directory, stream->id,
                             d->settings.baseband ? "bb" : "ts");
    stream->out = sink_open_file(path, SINK_BINARY, err);
    free(path);
    return stream->out || note_failure(d, "bad-output");
}

static bool select_plp(struct plp_output *d, const struct signalling *s, const struct plp *plp,
                       bool *wanted, struct error *err)
{
    const struct mode *mode = s->mode;
    const struct plp *common = plp_common(mode, plp);
    int payload = s->l1.conf.plps[plp - mode->plps].payload_type;

    if (payload != PAYLOAD_TS && !d->settings.baseband)
        return refuse_payload(d, plp->id, payload, err);
    struct stream *stream = stream_of(d, plp);
    if (!open_file(d, stream, err))
        return false;
    wanted[plp - mode->plps] = true;
    if (!common || d->settings.baseband || d->settings.no_merge)
        return true;
    wanted[common - mode->plps] = true;
    double max_wait = (2 * MAX(plp_period(plp), plp_period(common)) + 1) * d->frame_samples;
    stream->common = stream_of(d, common);
    if (!stream->merger)
        stream->merger = merger_open(stream->out, max_wait, stream->total.packets > 0);
    merger_allow_wait(stream->merger, max_wait);
    return true;
}

/* The first data PLP, but none whose payload is of a reserved type if there is another. */
static int default_plp_id(const struct signalling *s)
{
    for (int i = 0; i < s->mode->plp_count; i++)
        if (s->mode->plps[i].type != PLP_COMMON && s->l1.conf.plps[i].payload_type <= PAYLOAD_TS)
            return s->mode->plps[i].id;
    return mode_find_plp(s->mode, AUTO, &(struct error){0})->id;
}

static const struct plp *find_plp(const struct signalling *s, int id, struct error *why_not)
{
    const struct plp *plp = mode_find_plp(s->mode, id, why_not);
    const struct l1_conf *sent = &s->received.conf;

    for (int i = 0; !plp && i < sent->num_plp; i++)
        if (sent->plps[i].id == id && !l1_plp_is_defined(&sent->plps[i], why_not))
            error_prefix(why_not, "PLP %d cannot be decoded", id);
    return plp;
}

static bool select_one_plp(struct plp_output *d, const struct signalling *s, bool *wanted,
                           struct error *err)
{
    struct error absent;

    if (d->plp_id == AUTO)
        d->plp_id = default_plp_id(s);
    const struct plp *plp = find_plp(s, d->plp_id, &absent);
    if (plp)
        return select_plp(d, s, plp, wanted, err);
    if (!d->configured) {
        error_set(err, STATUS_INPUT, "%s", absent.text);
        return note_failure(d, "no-such-plp");
    }
    log_note("nothing is written in this mode: %s", absent.text);
    return true;
}

/* Streams go on through a reconfiguration (clause 7.2.3.2) as far as the new mode has them. */
static void end_former_mode(struct plp_output *d, const struct signalling *s)
{
    struct error absent;

    for (int id = 0; id < IDS; id++) {
        struct stream *stream = d->streams[id];
        if (stream && !mode_find_plp(s->mode, id, &absent))
            bb_decode_gap(&stream->decoder, &stream->frame);
        else if (stream && !(s->follows && stream->selected))
            bb_decode_break(&stream->decoder, &stream->frame);
    }
    for (int id = 0; id < IDS; id++) {
        struct stream *stream = d->streams[id];
        if (!stream)
            continue;
        const struct plp *plp = mode_find_plp(s->mode, id, &absent);
        const struct plp *common = plp ? plp_common(s->mode, plp) : NULL;
        if (stream->merger && !(s->follows && common && common->id == stream->common->id))
            stop_merging(stream);
        stream->selected = false;
    }
}

bool plp_output_configure(struct plp_output *d, const struct signalling *s, bool *wanted,
                          struct error *err)
{
    const struct mode *mode = s->mode;
    bool ok = true;

    end_former_mode(d, s);
    d->frame_samples = mode_frame_period(mode) * bandwidth_sample_rate(mode->bandwidth);
    for (int i = 0; ok && d->settings.directory && i < mode->plp_count; i++)
        ok = select_plp(d, s, &mode->plps[i], wanted, err);
    if (!d->settings.directory)
        ok = select_one_plp(d, s, wanted, err);
    d->configured = true;
    return ok;
}

const char *plp_output_failure(const struct plp_output *d)
{
    return d->failure;
}

int plp_output_id(const struct plp_output *d)
{
    return d->plp_id;
}

/* ---- Blocks and frames ---- */

struct plp_output *plp_output_open(const struct plp_output_settings *settings)
{
    struct plp_output *d = NEW(struct plp_output, 1);

    d->settings = *settings;
    d->plp_id = settings->plp_id;
    return d;
}

static void write_bbframes(struct stream *stream, const struct received_block *block, size_t size)
{
    if (block->bbframe)
        sink_write(stream->out, block->bbframe, size);
    /* Missing ones keep their place, as lost ones do. */
    for (int i = 0; !block->bbframe && i < MIN(block->tally.blocks, block->plp->blocks_max); i++)
        memset(sink_append(stream->out, size), 0, size);
}

bool plp_output_block(struct plp_output *d, const struct received_block *block, struct error *err)
{
    struct stream *stream = d->streams[block->plp->id];
    struct bb_decoder *decoder = &stream->decoder;
    size_t size = plp_code(block->plp)->k_bch / 8;
    bool damaged = block->tally.lost_blocks;

    d->now += (double)(block->frame - d->frame) * d->frame_samples;
    d->frame = block->frame;
    tally_add(&stream->frame, &block->tally);
    if (d->settings.baseband)
        write_bbframes(stream, block, size);
    else if (!block->bbframe)
        bb_decode_break(decoder, &stream->frame);
    else if (bb_decode(decoder, block->bbframe, size, damaged, &stream->frame) != BB_FRAME_GOOD)
        stream->frame.lost_blocks += !damaged;

    /* The block came through its codes, so its header can be believed. */
    if (block->bbframe && !damaged && decoder->foreign_frames == 1 && stream->out)
        return refuse_payload(d, stream->id, decoder->header.payload, err);
    return true;
}

static bool flush_stream(struct stream *stream, struct tally *tally, struct error *err)
{
    if (stream->out || stream->is_merged) {
        tally_add(&stream->total, &stream->frame);
        if (!stream->out)
            stream->frame.packets = 0;
        tally_add(tally, &stream->frame);
    }
    stream->frame = (struct tally){0};
    if (!stream->out)
        return true;
    sink_flush(stream->out);
    return sink_ok(stream->out, err) || note_failure(stream->output, "bad-output");
}

bool plp_output_end_frame(struct plp_output *d, const struct demod_frame *frame,
                          struct tally *tally, struct error *err)
{
    bool ok = true;

    for (struct stream **s = d->streams; s < d->streams + IDS; s++) {
        if (!*s)
            continue;
        if ((*s)->merger)
            merger_run((*s)->merger,
                       d->now + (double)(frame->number - d->frame) * d->frame_samples);
        if (!frame->whole) {
            (*s)->frame.blocks -= (*s)->frame.lost_blocks;
            (*s)->frame.lost_blocks = (*s)->frame.bad_packets = 0;
        }
        ok &= flush_stream(*s, tally, err);
    }
    return ok;
}

void plp_output_flush(struct plp_output *d, struct tally *tally, struct error *err)
{
    struct error later = {0};

    for (int id = 0; id < IDS; id++)
        if (d->streams[id])
            bb_decode_gap(&d->streams[id]->decoder, &d->streams[id]->frame);
    for (int id = 0; id < IDS; id++)
        if (d->streams[id]) {
            stop_merging(d->streams[id]);
            flush_stream(d->streams[id], tally, err->status == STATUS_OK ? err : &later);
        }
}

const struct tally *plp_output_total(const struct plp_output *d, int id)
{
    const struct stream *stream = d->streams[id];

    return stream && (stream->out || stream->total.blocks) ? &stream->total : NULL;
}

void plp_output_close(struct plp_output *d, struct error *err)
{
    for (int id = 0; id < IDS; id++) {
        if (d->streams[id] && d->settings.directory)
            sink_close(d->streams[id]->out, err);
        free(d->streams[id]);
    }
    free(d);
}
