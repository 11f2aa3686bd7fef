#include "t2vv/reference.h"

#include <inttypes.h>
#include <stdlib.h>

#include "baseband/bbframe.h"
#include "baseband/encoder.h"
#include "mode/schedule.h"
#include "ofdm/inner_points.h"
#include "stage/chain.h"
#include "transmit/transmitter.h"
#include "ts/sync.h"
#include "vv/input.h"

bool check_signal_size(const struct mode *mode, int64_t frames, struct error *err)
{
    return (double)frames * mode_frame_period(mode) * geometry_of(mode).sample_rate <=
               MAX_SAMPLES ||
           refuse(err, "%" PRId64 " frames are more than the limit of %d samples", frames,
                  MAX_SAMPLES);
}

/* ---- BBFRAMEs ---- */

int64_t interleaving_frames(const struct plp *plp, int64_t frames)
{
    return CEIL_DIV(MAX(frames - plp->first_frame, 0), plp_period(plp));
}

static size_t bbframe_bytes(const struct plp *plp, int64_t interleaving_count)
{
    size_t blocks = 0;

    for (int64_t n = 0; n < interleaving_count; n++)
        blocks += plp_blocks(plp, n);
    return blocks * plp_code(plp)->k_bch / 8;
}

void plp_data_fit(struct plp_data *payload, const struct mode *mode, const struct plp *plp,
                  int64_t frames)
{
    struct sink out = {.held = payload->bbframes};
    size_t size = 0;

    for (int64_t n = 0; n < interleaving_frames(plp, frames); n++) {
        size_t start = size;
        size += (size_t)plp_blocks(plp, n) * plp_code(plp)->k_bch / 8;
        if (out.held.size >= size)
            continue;
        struct bb_encoder *encoder = bb_encoder_open(mode, plp, n);
        size_t kept = out.held.size - start, end = out.held.size;
        bb_encode_padding(encoder, &out);
        bb_encoder_close(encoder);
        memmove(out.held.data + end, out.held.data + end + kept, size - end);
        out.held.size = size;
    }
    payload->bbframes = out.held;
    payload->bbframes.size = size;
}

bool plp_data_encode(struct plp_data *payload, const struct mode *mode, const struct plp *plp,
                     int64_t frames, struct source *in, struct error *err)
{
    size_t size = bbframe_bytes(plp, interleaving_frames(plp, frames));
    struct bb_encoder *encoder = bb_encoder_open(mode, plp, 0);
    struct ts_sync sync = {.name = in ? in->name : NULL};
    struct vv_input input = vv_input_of(plp->id);
    struct sink out = {0};
    uint8_t generated[TS_PACKET];

    for (const uint8_t *packet = generated; out.held.size < size;) {
        if (!in)
            vv_input_next(&input, generated);
        else if (!(packet = ts_sync_read(&sync, in, err)))
            break;
        buffer_append(&payload->packets, packet, TS_PACKET);
        bb_encode(encoder, packet, &out);
    }
    bb_encode_end(encoder, &out);
    bb_encoder_close(encoder);
    ts_sync_free(&sync);
    payload->bbframes = out.held;
    plp_data_fit(payload, mode, plp, frames);
    return err->status == STATUS_OK;
}

void plp_data_free(struct plp_data *payload)
{
    buffer_free(&payload->packets);
    buffer_free(&payload->bbframes);
}

void scramble_all(const struct plp *plp, struct buffer *bbframes)
{
    size_t size = plp_code(plp)->k_bch / 8;

    for (size_t at = 0; at < bbframes->size; at += size)
        bb_scramble(bbframes->data + at, bbframes->data + at, MIN(size, bbframes->size - at));
}

/* ---- The later points ---- */

struct walk {
    const struct mode *mode;
    int64_t frames;
    const struct plp_data *payloads;
    struct buffer *latest; /* the last stage's output: of each PLP, and then of whole frames */
};

static bool run_stage(const struct vv_layout *layout, const struct buffer *in, struct sink *out,
                      struct error *err)
{
    const struct test_point_info *info = &test_points[layout->point];
    const struct stage_config config = {layout->mode, layout->plp,
                                        .options.stop = info->stop ? layout->point : TP_NONE};
    const struct link *link = chain_links;

    while (strcmp(link->name, info->tool) != 0)
        link++;
    bool inside_ofdm = info->stop && layout->point > TP_FRAME;
    struct stage *stage = (inside_ofdm ? &ofdm_inner_stage : link->forward)->open(&config, err);
    bool ok = stage && stage_apply(stage, in->data, in->size, out, &(struct tally){0}, err);
    stage_close(stage);
    return ok;
}

/* A feed that ends after so many frames, whether or not its inputs do. */
struct counted_feed {
    struct feed feed;
    struct feed *inner;
    int64_t left;
};

static struct frame_order *next_counted(struct feed *base, struct error *err)
{
    struct counted_feed *feed = (struct counted_feed *)base;

    return feed->left-- > 0 ? feed->inner->next(feed->inner, err) : NULL;
}

static bool run_framer(const struct walk *walk, enum test_point point, struct sink *out,
                       struct error *err)
{
    const struct mode *mode = walk->mode;
    struct source *inputs[MAX_PLPS];

    /* One more interleaving frame, never sent, keeps the feed going through frames without data. */
    size_t more = (size_t)mode->plps[0].blocks_max * plp_cells(mode->plps) * CELL_SIZE;
    memset(buffer_reserve(walk->latest, more), 0, more);
    for (int i = 0; i < mode->plp_count; i++)
        inputs[i] = source_open_memory(walk->latest[i].data, walk->latest[i].size + (i ? 0 : more));

    struct counted_feed feed = {
        {.next = next_counted}, feed_open(mode, inputs, FEED_CELLS, true), walk->frames};
    bool ok = build_frames(&feed.feed, point == TP_FRAME ? TP_NONE : point, out, err);
    feed_close(feed.inner);
    for (int i = 0; i < mode->plp_count; i++)
        source_close(inputs[i]);
    return ok;
}

static bool make_point(const struct walk *walk, const struct vv_layout *layout, int index,
                       struct sink *out, struct error *err)
{
    enum test_point point = layout->point;

    if (point >= TP_PRE && point <= TP_FRAME)
        return run_framer(walk, point, out, err);
    if (point > TP_SCRAMBLED)
        return run_stage(layout, &walk->latest[index], out, err);

    const struct plp_data *payload = &walk->payloads[index];
    const struct buffer *given = point == TP_INPUT ? &payload->packets : &payload->bbframes;
    buffer_append(&out->held, given->data, given->size);
    if (point == TP_UNSCRAMBLED)
        scramble_all(layout->plp, &out->held);
    return true;
}

bool reference_visit(const struct mode *mode, int64_t frames, const struct plp_data *payloads,
                     point_visitor *visit, void *context, struct error *err)
{
    struct walk walk = {mode, frames, payloads, NEW(struct buffer, mode->plp_count + 1)};
    bool ok = true;

    for (int point = TP_INPUT; point < TP_COUNT; point++) {
        bool of_plp = test_point_is_of_plp(point);
        for (int i = 0; ok && test_points[point].number && i < (of_plp ? mode->plp_count : 1);
             i++) {
            struct vv_layout layout = {point, mode, .plp = &mode->plps[i]};
            struct buffer *latest = &walk.latest[of_plp ? i : mode->plp_count];
            struct sink out = {0};

            ok = make_point(&walk, &layout, (int)(latest - walk.latest), &out, err) &&
                 visit(context, &layout, &out.held, err);
            buffer_free(test_points[point].stop ? &out.held : latest);
            if (!test_points[point].stop)
                *latest = out.held;
        }
    }
    for (int i = 0; i <= mode->plp_count; i++)
        buffer_free(&walk.latest[i]);
    free(walk.latest);
    return ok;
}
