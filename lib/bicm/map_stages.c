/* qammap and qamdemap. */
#include <stdlib.h>

#include "base/transpose_kernels.h"
#include "bicm/demapper.h"
#include "bicm/mapper.h"
#include "bicm/stages.h"

struct map_stage {
    struct stage stage;
    int cells;
    struct mapper *mapper;
    struct demapper *demapper;
    enum demap_metric metric;
    soft *noiseless; /* for --hard, as are the LLRs */
    int8_t *llrs;
};

static void map_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct map_stage *self = (struct map_stage *)stage;

    (void)tally;
    map_cells(self->mapper, in, self->cells, out);
}

static void demap_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct map_stage *self = (struct map_stage *)stage;

    (void)tally;
    demap(self->demapper, self->metric, in, out);
}

static void decide_block(struct stage *stage, const void *in, void *out, struct tally *tally)
{
    struct map_stage *self = (struct map_stage *)stage;
    const cf32 *cells = in;

    (void)tally;
    for (int i = 0; i < self->cells; i++)
        self->noiseless[i] = soft_cell(cells[i], HALF_MAX);
    demap(self->demapper, METRIC_MAX_LOG, self->noiseless, self->llrs);
    transpose_kernels(cpu_level())->pack(self->llrs, (int)stage->out_size, out);
}

static void close_stage(struct stage *stage)
{
    struct map_stage *self = (struct map_stage *)stage;

    free(self->mapper);
    demapper_close(self->demapper);
    free(self->noiseless);
    free(self->llrs);
    free(self);
}

static struct stage *open_qammap(const struct stage_config *config, struct error *err)
{
    struct alphabet alphabet;

    if (!alphabet_of(config->plp, &alphabet, err))
        return NULL;

    struct map_stage *self = NEW(struct map_stage, 1);
    int n = config->plp->fec, cells = n / alphabet.bits;
    *self = (struct map_stage){
        .stage = {n / 8, (size_t)cells * CELL_SIZE, .map = map_block, .close = close_stage},
        .cells = cells,
        .mapper = mapper_new(&alphabet),
    };
    return &self->stage;
}

static struct stage *open_qamdemap(const struct stage_config *config, struct error *err)
{
    bool hard = config->options.hard;
    int n = config->plp->fec;
    struct modulation modulation;

    if (!modulation_of(config->plp, &modulation, err))
        return NULL;
    if (hard)
        modulation.degrees = 0; /* qammap's cells are not rotated yet */

    struct map_stage *self = NEW(struct map_stage, 1);
    *self = (struct map_stage){
        .stage = {(size_t)modulation.cells * CELL_SIZE, hard ? n / 8 : n,
                  .map = hard ? decide_block : demap_block, .close = close_stage},
        .cells = modulation.cells,
        .demapper = demapper_open(&modulation, DEMAP_STRICT),
        .metric = config->options.metric,
        .noiseless = hard ? NEW(soft, modulation.cells) : NULL,
        .llrs = hard ? NEW(int8_t, n) : NULL,
    };
    return &self->stage;
}

const struct stage_type qammap_stage = {
    .name = "qammap",
    .record = "FEC block",
    .in = STREAM_BITS,
    .out = STREAM_CF32,
    .uses = USES_CELLS,
    .open = open_qammap,
};

const struct stage_type qamdemap_stage = {
    .name = "qamdemap",
    .record = "FEC block",
    .in = STREAM_SOFT,
    .out = STREAM_LLR,
    .hard_in = STREAM_CF32,
    .hard_out = STREAM_BITS,
    .uses = USES_CELLS,
    .open = open_qamdemap,
};
