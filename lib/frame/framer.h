/* The frame builder (clause 8.3): L1, PLPs and the other cells into the symbols of a T2 frame. */
#pragma once

#include "frame/l1.h"
#include "stage/test_point.h"

/* Copies `count` cells of the slice that PLP `index` has in this frame, from cell `first` on. */
typedef void slice_reader(const void *context, int index, int first, int count, any_cell *out);

/* Cells that replace whatever lies at their addresses. */
struct arbitrary_cells {
    int address, count;
    const cf32 *cells;
};

/* What a frame holds besides L1, PLPs and dummy cells. All zeros is nothing. */
struct extra_cells {
    int bias_cells;  /* N_biasCellsActive, in each P2 symbol */
    const cf32 *aux; /* the auxiliary streams, one after the other; they follow the last PLP cell */
    int aux_count;
    const struct arbitrary_cells *arbitrary;
    int arbitrary_count;
};

struct framer;

struct framer *framer_open(const struct mode *mode, slice_reader *read, const void *context);

/* For a test point of L1, which framer_begin() passes. */
void framer_tap(struct framer *framer, struct tap tap);

/*
 * Begins a frame that sends `bits`, whose fields are `l1`. The cells of `extra` are borrowed until
 * the next frame. Fails on an impossible schedule.
 */
bool framer_begin(struct framer *framer, const struct l1 *l1, struct l1_bits *bits,
                  const struct extra_cells *extra, struct error *err);

/* The cells of symbol l. Several threads may call this and the next at once. */
void framer_symbol(const struct framer *framer, int l, any_cell *cells);

/* For each of those, the magnitude from which ACE may extend its I or Q (clause 9.6.1). */
void framer_ace_levels(const struct framer *framer, int l, float *levels);

void framer_close(struct framer *framer);
