#include "frame/deframer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "frame/plp_extractor.h"

enum { PIECE_CELLS = 1 << 14 }; /* written at a time */

/* Writes the records. */
struct writer {
    struct plp_extractor extractor;
    const struct plp *given;
    bool hard;
    struct sink *out;
    struct sink held; /* an interleaving frame that spans T2 frames, until it is whole */
    struct tally *tally;
};

struct deframer {
    struct stage stage;
    struct geometry g;
    struct signalling *signalling;
    struct writer writer;
    struct plp_extractor *extractors[MAX_PLPS];
    soft *p2; /* with --hard, the P2 symbols as soft cells */
    int64_t frames_with_l1;
};

static void write_copies(struct sink *out, soft cell, int64_t count)
{
    for (int piece; count > 0; count -= piece) {
        piece = (int)MIN(count, PIECE_CELLS);
        soft *cells = sink_append(out, piece * sizeof cell);
        for (int j = 0; j < piece; j++)
            cells[j] = cell;
    }
}

static void write_filler(const struct writer *w, int blocks_in_use)
{
    if (!w->hard)
        write_copies(w->out, (soft){HALF_NAN, HALF_NAN, HALF_NAN, HALF_NAN},
                     (int64_t)(w->given->blocks_max - blocks_in_use) * plp_cells(w->given));
}

static void on_begin(struct plp_extractor *extractor, int blocks)
{
    struct writer *w = (struct writer *)extractor;

    w->held.held.size = 0;
    w->tally->blocks += blocks;
}

static void on_cells(struct plp_extractor *extractor, const any_cell *cells, int count)
{
    struct writer *w = (struct writer *)extractor;
    struct sink *to = extractor->plp->ti_frames > 1 ? &w->held : w->out;

    if (cells)
        sink_write(to, cells, count * sizeof *cells);
    else
        write_copies(to, (soft){0}, count);
    if (extractor->cells_missing)
        return;
    sink_write(w->out, w->held.held.data, w->held.held.size);
    write_filler(w, extractor->blocks);
}

/* Erased blocks mark the place, so that bb-dec joins nothing across it. */
static void on_gap(struct plp_extractor *extractor, int blocks)
{
    struct writer *w = (struct writer *)extractor;

    blocks = w->hard ? extractor->blocks : CLAMP(blocks, 1, w->given->blocks_max);
    write_copies(w->out, (soft){0}, blocks * plp_cells(w->given));
    write_filler(w, blocks);
    w->tally->blocks += blocks;
    w->tally->lost_blocks += blocks;
}

static bool follow_l1(struct deframer *d, struct error *err)
{
    struct signalling *s = d->signalling;
    struct plp_extractor *extractor = &d->writer.extractor;
    const struct plp *given = d->writer.given;

    if (s->reconfigured) {
        d->extractors[extractor->index] = NULL;
        if (!(extractor->plp = signalling_match_plp(s, given, err)))
            return false;
        extractor->index = (int)(extractor->plp - s->mode->plps);
        d->extractors[extractor->index] = extractor;
    }
    int blocks = s->located[extractor->index] ? s->l1.current.plps[extractor->index].blocks : 0;
    if (blocks > given->blocks_max)
        return fail(err,
                    "L1 gives PLP %d %d blocks, and the mode's blocks-max is %d; t2probe "
                    "prints the signal's mode",
                    given->id, blocks, given->blocks_max);
    if (s->origin != L1_DECODED)
        log_detail("frame %" PRId64 " has no L1; its schedule is %s", s->frames - 1,
                   l1_origin_names[s->origin]);
    d->frames_with_l1 += s->has_pre;
    plp_extractor_begin_frame(extractor, s, 0);
    return true;
}

static bool deframer_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                             struct tally *tally, struct error *err)
{
    enum { HARD_WEIGHT = 1000 }; /* 1 / variance: 30 dB, ample for any L1 constellation */
    struct deframer *d = (struct deframer *)stage;
    const struct geometry *g = &d->g;
    const any_cell *cells = in;

    (void)size;
    d->writer.out = out;
    d->writer.tally = tally;
    for (int j = 0; d->p2 && j < g->n_p2 * g->c_p2; j++)
        d->p2[j] = soft_cell(((const cf32 *)in)[j], HARD_WEIGHT);
    if (!signalling_read(d->signalling, d->p2 ? d->p2 : in, g->n_p2, g->c_p2, 1, err) ||
        !follow_l1(d, err))
        return false;
    for (int l = 0; l < g->l_f; cells += geometry_symbol_cells(g, l++))
        plp_extractors_take_symbol(d->extractors, d->signalling, l, cells);
    return true;
}

static bool deframer_flush(struct stage *stage, struct sink *out, struct tally *tally,
                           struct error *err)
{
    struct deframer *d = (struct deframer *)stage;

    (void)out, (void)tally;
    return d->frames_with_l1 || !d->signalling->frames ||
           fail(err,
                "no L1 decodes in any of the %" PRId64 " frames: the signal is too weak or of "
                "another mode, or the input did not come from symdeil",
                d->signalling->frames);
}

static void deframer_close(struct stage *stage)
{
    struct deframer *d = (struct deframer *)stage;

    signalling_close(d->signalling);
    buffer_free(&d->writer.held.held);
    free(d->p2);
    free(d);
}

static struct stage *deframer_open(const struct stage_config *config, struct error *err)
{
    struct deframer *d = NEW(struct deframer, 1);

    (void)err;
    d->g = geometry_of(config->mode);
    d->signalling = signalling_open(config->mode);
    d->writer = (struct writer){
        .extractor = {.begin = on_begin, .cells = on_cells, .gap = on_gap},
        .given = config->plp,
        .hard = config->options.hard,
    };
    d->p2 = d->writer.hard ? NEW(soft, d->g.n_p2 * d->g.c_p2) : NULL;
    d->stage = (struct stage){
        .in_size = d->g.frame_cells * sizeof(soft),
        .out_size = sizeof(soft) * config->plp->blocks_max * plp_cells(config->plp),
        .process = deframer_process,
        .flush = deframer_flush,
        .close = deframer_close,
    };
    return &d->stage;
}

const struct stage_type deframer_stage = {
    .name = "deframer",
    .record = "T2 frame",
    .in = STREAM_SOFT,
    .out = STREAM_SOFT,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .uses = USES_FRAME,
    .open = deframer_open,
};
