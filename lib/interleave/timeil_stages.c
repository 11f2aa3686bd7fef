#include <stdlib.h>

#include "interleave/timeil.h"
#include "mode/schedule.h"

enum { PIECE_CELLS = 1 << 15 }; /* written at a time, so that they are still in the cache */

struct ti_stage {
    struct stage stage;
    const struct plp *plp;
    struct cellil *cellil;
    size_t block_size;
    bool inverse;
    bool has_filler; /* a record is blocks-max long, and says itself how many blocks are in use */
    int64_t n;       /* otherwise the mode does, for this interleaving frame */
    int block;       /* of it, in cellil */
};

static void begin_frame(struct ti_stage *s, int64_t n)
{
    s->n = plp_next_in_use(s->plp, n);
    s->block = 0;
    s->stage.in_size =
        s->block_size * (s->has_filler ? s->plp->blocks_max : plp_blocks(s->plp, s->n));
}

/* The blocks of the record that are in use, or -1. */
static int count_blocks(struct ti_stage *s, const soft *cells, size_t size, struct error *err)
{
    int count = plp_cells(s->plp), blocks = (int)(size / s->block_size);

    begin_frame(s, s->n + 1);
    if (!s->has_filler)
        return blocks;
    while (blocks > 0 && soft_is_filler(&cells[(blocks - 1) * count]))
        blocks--;
    if (blocks == 0 || !soft_is_filler(&cells[blocks * count - 1]))
        return blocks;
    error_set(err, STATUS_INPUT,
              "NaN cells begin inside FEC block %d of an interleaving frame, "
              "and may only fill whole blocks; was the input made with another mode?",
              blocks - 1);
    return -1;
}

/* Without filler, the cell interleaver goes block by block in either direction. */
static bool cellil_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                           struct tally *tally, struct error *err)
{
    struct ti_stage *s = (struct ti_stage *)stage;
    int blocks = plp_blocks(s->plp, s->n);
    int r = s->block - ti_block_of(s->plp, blocks, s->block).first;

    (void)err;
    (s->inverse ? cellil_deinterleave : cellil_interleave)(s->cellil, r, in,
                                                           sink_append(out, size));
    tally->blocks++;
    if (++s->block == blocks)
        begin_frame(s, s->n + 1);
    stage->in_size = size;
    return true;
}

static bool celldeil_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                             struct tally *tally, struct error *err)
{
    struct ti_stage *s = (struct ti_stage *)stage;
    int blocks = count_blocks(s, in, size, err);

    for (int block = 0; block < blocks; block++, tally->blocks++)
        cellil_deinterleave(s->cellil, block - ti_block_of(s->plp, blocks, block).first,
                            (const any_cell *)in + block * plp_cells(s->plp),
                            sink_append(out, s->block_size));
    return blocks >= 0;
}

static bool timeil_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                           struct tally *tally, struct error *err)
{
    struct ti_stage *s = (struct ti_stage *)stage;
    int blocks = count_blocks(s, in, size, err), cells = blocks * plp_cells(s->plp);

    (void)tally;
    for (int first = 0; first < cells; first += PIECE_CELLS) {
        int count = MIN(PIECE_CELLS, cells - first);
        timeil_read(s->plp, blocks, in, first, count, sink_append(out, count * sizeof(any_cell)));
    }
    return true;
}

static bool timedeil_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                             struct tally *tally, struct error *err)
{
    struct ti_stage *s = (struct ti_stage *)stage;
    int blocks = count_blocks(s, in, size, err), cells = plp_cells(s->plp);
    const any_cell *from = in;

    if (blocks < 0)
        return false;
    while (tally->blocks < blocks) {
        int count = ti_block_of(s->plp, blocks, (int)tally->blocks).count;
        timeil_write(s->plp, count, sink_append(out, count * s->block_size), 0, count * cells,
                     from);
        from += count * cells;
        tally->blocks += count;
    }
    sink_write(out, from, size - blocks * s->block_size);
    return true;
}

static void close_stage(struct stage *stage)
{
    cellil_close(((struct ti_stage *)stage)->cellil);
    free(stage);
}

static struct ti_stage *open_stage(const struct stage_config *config, bool inverse)
{
    struct ti_stage *s = NEW(struct ti_stage, 1);

    s->plp = config->plp;
    s->cellil = cellil_open(plp_cells(s->plp));
    s->block_size = plp_cells(s->plp) * sizeof(any_cell);
    s->inverse = inverse;
    s->has_filler = inverse && !config->options.hard;
    s->stage.out_size = s->block_size * s->plp->blocks_max;
    s->stage.close = close_stage;
    begin_frame(s, 0);
    return s;
}

static struct stage *open_cell_stage(const struct stage_config *config, bool inverse)
{
    struct ti_stage *s = open_stage(config, inverse);

    s->stage.process = s->has_filler ? celldeil_process : cellil_process;
    if (!s->has_filler)
        s->stage.in_size = s->stage.out_size = s->block_size;
    return &s->stage;
}

static struct stage *open_time_stage(const struct stage_config *config, bool inverse)
{
    struct ti_stage *s = open_stage(config, inverse);

    s->stage.process = inverse ? timedeil_process : timeil_process;
    return &s->stage;
}

static struct stage *open_cellil(const struct stage_config *config, struct error *err)
{
    (void)err;
    return open_cell_stage(config, false);
}

static struct stage *open_celldeil(const struct stage_config *config, struct error *err)
{
    (void)err;
    return open_cell_stage(config, true);
}

static struct stage *open_timeil(const struct stage_config *config, struct error *err)
{
    (void)err;
    return open_time_stage(config, false);
}

static struct stage *open_timedeil(const struct stage_config *config, struct error *err)
{
    (void)err;
    return open_time_stage(config, true);
}

const struct stage_type cellil_stage = {
    .name = "cellil",
    .record = "FEC block",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_INTERLEAVING,
    .open = open_cellil,
};

const struct stage_type celldeil_stage = {
    .name = "celldeil",
    .record = "interleaving frame (with --hard, FEC block)",
    .in = STREAM_SOFT,
    .out = STREAM_SOFT,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .takes_filler = true,
    .uses = USES_INTERLEAVING,
    .open = open_celldeil,
};

const struct stage_type timeil_stage = {
    .name = "timeil",
    .record = "interleaving frame",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_INTERLEAVING,
    .open = open_timeil,
};

const struct stage_type timedeil_stage = {
    .name = "timedeil",
    .record = "interleaving frame",
    .in = STREAM_SOFT,
    .out = STREAM_SOFT,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .takes_filler = true,
    .uses = USES_INTERLEAVING,
    .open = open_timedeil,
};
