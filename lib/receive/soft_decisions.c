#include "receive/soft_decisions.h"

#include <stdlib.h>

#include "interleave/timeil.h"
#include "receive/soft_remapper.h"

enum {
    FEEDBACK_ITERATIONS = 15
}; /* tuned: a better channel estimate gains more than further ones */
enum { MAX_SYMBOL_CELLS = 32768, NOT_DECIDED = -1 };

struct fec_block {
    const struct plp *plp;
    int first_cell; /* in `memory` */
    int first_byte; /* in `words` */
    int r;          /* its place in its TI block */
    bool decoded;
    double variance; /* summed over its cells */
};

/* Of one thread, for the PLP that it has last worked on. */
struct workspace {
    struct plp plp;
    struct soft_remapper *remapper;
    struct cellil *cellil;
    any_cell *cells;
};

struct soft_decisions {
    struct stage_options options;
    struct parallel_for *parallel;
    struct workspace *workspaces;
    int threads;      /* kept, as `parallel` may be closed first */
    any_cell *symbol; /* frequency-deinterleaved */

    const struct signalling *s;
    struct symil *symil;
    int first_cell[MAX_PLPS]; /* of each PLP in `memory`, or NOT_DECIDED */
    struct buffer blocks;     /* struct fec_block */
    struct buffer memory;     /* the cells of all blocks, time-deinterleaved */
    struct buffer words;      /* the bits of those that have decoded */
    int cell_count;
    int iterations; /* of the pass in progress */
};

static int block_count(const struct soft_decisions *d)
{
    return (int)(d->blocks.size / sizeof(struct fec_block));
}

static struct fec_block *block_at(const struct soft_decisions *d, int index)
{
    return (struct fec_block *)d->blocks.data + index;
}

static any_cell *memory_at(const struct soft_decisions *d, int cell)
{
    return (any_cell *)d->memory.data + cell;
}

/* ---- Between the frame and the FEC blocks ---- */

static void write_run(void *context, const struct run *run)
{
    const struct soft_decisions *d = context;

    if (run->plp < 0 || d->first_cell[run->plp] == NOT_DECIDED)
        return;
    const struct plp *plp = &d->s->mode->plps[run->plp];
    int blocks = d->s->l1.current.plps[run->plp].blocks, size = plp_cells(plp);
    for (int done = 0, count; done < run->count; done += count) {
        struct ti_block ti = ti_block_of(plp, blocks, (run->offset + done) / size);
        int first = run->offset + done - ti.first * size;
        count = MIN(run->count - done, ti.count * size - first);
        timeil_write(plp, ti.count, memory_at(d, d->first_cell[run->plp] + ti.first * size), first,
                     count, d->symbol + run->place + done);
    }
}

static void read_run(void *context, const struct run *run)
{
    const struct soft_decisions *d = context;

    if (run->plp >= 0 && d->first_cell[run->plp] != NOT_DECIDED)
        timeil_read(&d->s->mode->plps[run->plp], d->s->l1.current.plps[run->plp].blocks,
                    memory_at(d, d->first_cell[run->plp]), run->offset, run->count,
                    d->symbol + run->place);
}

static void deinterleave_frame(struct soft_decisions *d, const soft *cells)
{
    struct geometry g = geometry_of(d->s->mode);

    for (int l = 0; l < g.l_f; cells += geometry_symbol_cells(&g, l++)) {
        symil_deinterleave(d->symil, l, geometry_symbol_cells(&g, l), (const any_cell *)cells,
                           d->symbol);
        cell_map_visit(&d->s->cell_map, l, write_run, d);
    }
}

static void interleave_frame(struct soft_decisions *d, soft *cells)
{
    struct geometry g = geometry_of(d->s->mode);

    for (int l = 0; l < g.l_f; cells += geometry_symbol_cells(&g, l++)) {
        int count = geometry_symbol_cells(&g, l);
        for (int j = 0; j < count; j++)
            ((soft *)d->symbol)[j] = (soft){HALF_NAN, HALF_NAN, HALF_NAN, HALF_NAN};
        if (block_count(d))
            cell_map_visit(&d->s->cell_map, l, read_run, d);
        symil_interleave(d->symil, l, count, d->symbol, (any_cell *)cells);
    }
}

/* ---- One block, on any thread ---- */

static struct workspace *workspace_for(struct soft_decisions *d, int thread, const struct plp *plp)
{
    struct workspace *w = &d->workspaces[thread];

    if (w->cellil && memcmp(&w->plp, plp, sizeof *plp) == 0) /* NOLINT: padding only costs time */
        return w;
    soft_remapper_close(w->remapper);
    cellil_close(w->cellil);
    memcpy(&w->plp, plp, sizeof *plp);
    w->remapper = soft_remapper_open(plp, &d->options);
    w->cellil = cellil_open(plp_cells(plp));
    return w;
}

static void decode(struct soft_decisions *d, struct fec_block *block, struct workspace *w)
{
    if (block->decoded)
        return;
    cellil_deinterleave(w->cellil, block->r, memory_at(d, block->first_cell), w->cells);
    block->decoded = soft_remapper_decode(w->remapper, (const soft *)w->cells, d->iterations,
                                          d->words.data + block->first_byte);
}

static void probe_block(void *context, int index, int thread)
{
    struct soft_decisions *d = context;
    struct fec_block *block = block_at(d, index);

    if (block->r == 0)
        decode(d, block, workspace_for(d, thread, block->plp));
}

static void decide_block(void *context, int index, int thread)
{
    struct soft_decisions *d = context;
    struct fec_block *block = block_at(d, index);
    struct workspace *w = workspace_for(d, thread, block->plp);

    decode(d, block, w);
    block->variance = soft_remapper_map(
        w->remapper, block->decoded ? d->words.data + block->first_byte : NULL, (soft *)w->cells);
    cellil_interleave(w->cellil, block->r, w->cells, memory_at(d, block->first_cell));
}

/* ---- Public ---- */

struct soft_decisions *soft_decisions_open(const struct stage_options *options,
                                           struct parallel_for *parallel)
{
    struct soft_decisions *d = NEW(struct soft_decisions, 1);

    d->options = *options;
    d->parallel = parallel;
    d->threads = parallel_for_threads(parallel);
    d->workspaces = NEW(struct workspace, d->threads);
    for (int i = 0; i < d->threads; i++)
        d->workspaces[i].cells = NEW(any_cell, FEC_NORMAL / 2);
    d->symbol = NEW(any_cell, MAX_SYMBOL_CELLS);
    return d;
}

void soft_decisions_begin(struct soft_decisions *d, const struct signalling *s, const bool *wanted,
                          struct symil *symil)
{
    int bytes = 0;

    d->s = s;
    d->symil = symil;
    d->blocks.size = 0;
    d->cell_count = 0;
    for (int i = 0; s->mode && i < s->mode->plp_count; i++) {
        const struct plp *plp = &s->mode->plps[i];
        bool decided =
            wanted[i] && s->located[i] && plp->ti_frames == 1 && plp->constellation <= MOD_4096QAM;
        int blocks = decided && plp_is_in_frame(plp, s->l1.current.frame_idx)
                         ? s->l1.current.plps[i].blocks
                         : 0;
        d->first_cell[i] = blocks ? d->cell_count : NOT_DECIDED;
        for (int b = 0; b < blocks; b++) {
            struct fec_block block = {plp, d->cell_count, bytes,
                                      .r = b - ti_block_of(plp, blocks, b).first};
            buffer_append(&d->blocks, &block, sizeof block);
            d->cell_count += plp_cells(plp);
            bytes += plp->fec / 8 + ALLOC_SLACK; /* kernels read past the end, on other threads */
        }
    }
    buffer_reserve(&d->memory, d->cell_count * sizeof(any_cell));
    buffer_reserve(&d->words, bytes);
}

static void run_pass(struct soft_decisions *d, const soft *cells, int iterations, loop_body *body)
{
    if (!block_count(d))
        return;
    deinterleave_frame(d, cells);
    d->iterations = iterations;
    parallel_for_run(d->parallel, block_count(d), body, d);
}

bool soft_decisions_probe(struct soft_decisions *d, const soft *cells, int iterations)
{
    run_pass(d, cells, iterations, probe_block);
    for (int i = 0; i < block_count(d); i++)
        if (block_at(d, i)->r == 0 && !block_at(d, i)->decoded)
            return false;
    return true;
}

struct decision_count soft_decisions_run(struct soft_decisions *d, soft *cells)
{
    struct decision_count count = {.blocks = block_count(d)};

    run_pass(d, cells, FEEDBACK_ITERATIONS, decide_block);
    if (d->s->mode)
        interleave_frame(d, cells);
    for (int i = 0; i < count.blocks; i++) {
        count.decoded += block_at(d, i)->decoded;
        count.variance += block_at(d, i)->variance / d->cell_count;
    }
    return count;
}

void soft_decisions_close(struct soft_decisions *d)
{
    if (!d)
        return;
    for (int i = 0; i < d->threads; i++) {
        soft_remapper_close(d->workspaces[i].remapper);
        cellil_close(d->workspaces[i].cellil);
        free(d->workspaces[i].cells);
    }
    free(d->workspaces);
    free(d->symbol);
    buffer_free(&d->blocks);
    buffer_free(&d->memory);
    buffer_free(&d->words);
    free(d);
}
