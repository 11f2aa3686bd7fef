#include "frame/plp_extractor.h"

static void output_cells(struct plp_extractor *extractor, const any_cell *cells, int count)
{
    extractor->cells_missing -= count;
    if (count)
        extractor->cells(extractor, cells, count);
}

static void begin(struct plp_extractor *extractor, int blocks, int slice)
{
    if (extractor->may_be_mixed)
        extractor->gap(extractor, 0);
    extractor->may_be_mixed = false;
    extractor->blocks = blocks;
    extractor->cells_missing = blocks * plp_cells(extractor->plp);
    extractor->begin(extractor, blocks);
    output_cells(extractor, NULL, slice * plp_slice_cells(extractor->plp, blocks));
}

void plp_extractor_break(struct plp_extractor *extractor, int64_t missed)
{
    enum { MOST_MISSED = 1 << 20 }; /* frames; times 1023 blocks, it fits an int */

    extractor->may_be_mixed |= extractor->cells_missing > 0;
    extractor->gap(extractor,
                   (int)MIN(missed, MOST_MISSED) / plp_period(extractor->plp) * extractor->blocks);
}

void plp_extractor_begin_frame(struct plp_extractor *extractor, const struct signalling *s,
                               int64_t missed)
{
    const struct plp *plp = extractor->plp;
    bool known = s->located[extractor->index];
    int slice = plp_slice_in_frame(plp, s->l1.current.frame_idx);
    int blocks = known ? s->l1.current.plps[extractor->index].blocks : extractor->blocks;

    extractor->receiving = false;
    if (extractor->started && !s->follows)
        plp_extractor_break(extractor, missed);
    extractor->started |= known && slice == 0;
    if (slice < 0 || !extractor->started)
        return;

    if (extractor->cells_missing &&
        (slice != extractor->next_slice || blocks != extractor->blocks)) {
        output_cells(extractor, NULL, extractor->cells_missing);
        extractor->may_be_mixed = true;
    }
    /* A later slice may yet bring the number of blocks. */
    if (!extractor->cells_missing && !known && slice == plp->ti_frames - 1)
        extractor->gap(extractor, extractor->blocks);
    if (!extractor->cells_missing && known && blocks)
        begin(extractor, blocks, slice);
    if (!extractor->cells_missing)
        return;
    extractor->next_slice = slice + 1;
    extractor->receiving = known;
    if (!known)
        output_cells(extractor, NULL, plp_slice_cells(plp, blocks));
}

struct symbol {
    struct plp_extractor *const *extractors;
    const any_cell *cells;
};

static void take_run(void *context, const struct run *run)
{
    const struct symbol *symbol = context;
    struct plp_extractor *extractor = run->plp == RUN_DUMMY ? NULL : symbol->extractors[run->plp];

    if (extractor && extractor->receiving)
        output_cells(extractor, symbol->cells + run->place,
                     MIN(run->count, extractor->cells_missing));
}

void plp_extractors_take_symbol(struct plp_extractor *const *extractors, const struct signalling *s,
                                int l, const any_cell *cells)
{
    if (s->origin != L1_LOST)
        cell_map_visit(&s->cell_map, l, take_run, &(struct symbol){extractors, cells});
}
