#include <stdlib.h>

#include "interleave/pam_placement.h"
#include "mode/geometry.h"

typedef void symbol_move(struct symil *symil, int64_t l, int cells, const any_cell *in,
                         any_cell *out);

struct symbol_stage {
    struct stage stage;
    struct symil *symil;
    symbol_move *move;
    struct geometry geometry; /* on T2 frames */
    int64_t symbols;          /* so far, on symbols of one size */
};

/* Symbol by symbol, so that the output is passed on while it is in the cache. */
static bool process_frame(struct stage *stage, const void *in, size_t size, struct sink *out,
                          struct tally *tally, struct error *err)
{
    struct symbol_stage *self = (struct symbol_stage *)stage;

    (void)size, (void)tally, (void)err;
    for (int l = 0, at = 0; l < self->geometry.l_f; l++) {
        int cells = geometry_symbol_cells(&self->geometry, l);
        self->move(self->symil, l, cells, (const any_cell *)in + at,
                   sink_append(out, (size_t)cells * CELL_SIZE));
        at += cells;
    }
    return true;
}

static bool process_symbol(struct stage *stage, const void *in, size_t size, struct sink *out,
                           struct tally *tally, struct error *err)
{
    struct symbol_stage *self = (struct symbol_stage *)stage;

    (void)tally, (void)err;
    self->move(self->symil, self->symbols++, (int)(size / CELL_SIZE), in, sink_append(out, size));
    return true;
}

static void close_stage(struct stage *stage)
{
    symil_close(((struct symbol_stage *)stage)->symil);
    free(stage);
}

static struct stage *open_stage(const struct stage_config *config, symbol_move *move,
                                struct error *err)
{
    int cells = config->options.cells;
    struct symil_design design;

    if (!symil_design_of(config->mode, &design, err) || !symil_check_cells(&design, cells, err))
        return NULL;
    for (int i = 0; i < config->mode->plp_count; i++)
        if (is_grid_placement(&config->mode->plps[i]))
            return pam_stage_open(config, &design, move == symil_deinterleave, err);

    struct symbol_stage *self = NEW(struct symbol_stage, 1);
    struct geometry geometry = cells ? (struct geometry){0} : geometry_of(config->mode);
    size_t size = (size_t)(cells ? cells : geometry.frame_cells) * CELL_SIZE;
    *self = (struct symbol_stage){
        .stage = {size, size, .process = cells ? process_symbol : process_frame,
                  .close = close_stage},
        .symil = symil_open(config->mode, err),
        .move = move,
        .geometry = geometry,
    };
    return &self->stage;
}

static struct stage *open_symil(const struct stage_config *config, struct error *err)
{
    return open_stage(config, symil_interleave, err);
}

static struct stage *open_symdeil(const struct stage_config *config, struct error *err)
{
    return open_stage(config, symil_deinterleave, err);
}

const struct stage_type symil_stage = {
    .name = "symil",
    .record = "T2 frame (with --cells, symbol)",
    .in = STREAM_CF32,
    .out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = open_symil,
};

const struct stage_type symdeil_stage = {
    .name = "symdeil",
    .record = "T2 frame (with --cells, symbol)",
    .in = STREAM_SOFT,
    .out = STREAM_SOFT,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_CF32,
    .uses = USES_OFDM,
    .open = open_symdeil,
};
