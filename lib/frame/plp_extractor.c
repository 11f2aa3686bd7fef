#include "frame/plp_extractor.h"

static void give(struct plp_extractor *track, const any_cell *cells, int count)
{
    track->cells_owed -= count;
    if (count)
        track->cells(track, cells, count);
}

static void begin(struct plp_extractor *track, int blocks, int slice)
{
    if (track->in_doubt)
        track->gap(track, 0);
    track->in_doubt = false;
    track->blocks = blocks;
    track->cells_owed = blocks * plp_cells(track->plp);
    track->begin(track, blocks);
    give(track, NULL, slice * plp_slice_cells(track->plp, blocks));
}

static void note_break(struct plp_extractor *track, int64_t missed)
{
    enum { MOST_MISSED = 1 << 20 };

    track->in_doubt |= track->cells_owed > 0;
    track->gap(track, (int)MIN(missed, MOST_MISSED) / plp_period(track->plp) * track->blocks);
}

void plp_extractor_begin_frame(struct plp_extractor *track, const struct signalling *s,
                               bool unbroken, int64_t missed)
{
    const struct plp *plp = track->plp;
    bool known = s->origin != L1_LOST;
    int slice = plp_slice_in_frame(plp, s->l1.current.frame_idx);
    int blocks = known ? s->l1.current.plps[track->index].blocks : track->blocks;

    track->receiving = false;
    if (track->started && !(unbroken && s->follows))
        note_break(track, missed);
    track->started |= known && slice == 0;
    if (slice < 0 || !track->started)
        return;

    if (track->cells_owed && (slice != track->next_slice || blocks != track->blocks)) {
        give(track, NULL, track->cells_owed);
        track->in_doubt = true;
    }
    /* A later slice may yet bring the number of blocks. */
    if (!track->cells_owed && !known && slice == plp->ti_frames - 1)
        track->gap(track, track->blocks);
    if (!track->cells_owed && known && blocks)
        begin(track, blocks, slice);
    if (!track->cells_owed)
        return;
    track->next_slice = slice + 1;
    track->receiving = known;
    if (!known)
        give(track, NULL, plp_slice_cells(plp, blocks));
}

struct symbol {
    struct plp_extractor *const *tracks;
    const any_cell *cells;
};

static void take_run(void *context, const struct run *run)
{
    const struct symbol *symbol = context;
    struct plp_extractor *track = run->plp == RUN_DUMMY ? NULL : symbol->tracks[run->plp];

    if (track && track->receiving)
        give(track, symbol->cells + run->place, MIN(run->count, track->cells_owed));
}

void plp_extractors_take_symbol(struct plp_extractor *const *tracks, const struct signalling *s,
                                int l, const any_cell *cells)
{
    if (s->origin != L1_LOST)
        layout_visit(&s->layout, l, take_run, &(struct symbol){tracks, cells});
}
