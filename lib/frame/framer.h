/* The frame builder (clause 8.3): L1, PLPs and dummy cells into the symbols of a T2 frame. */
#pragma once

#include "frame/l1.h"
#include "stage/test_point.h"

/* Copies `count` cells of the slice that PLP `index` has in this frame, from cell `first` on. */
typedef void slice_reader(const void *context, int index, int first, int count, any_cell *out);

struct framer;

struct framer *framer_open(const struct mode *mode, slice_reader *read, const void *context);

/* For a test point of L1, which framer_begin() passes. */
void framer_tap(struct framer *framer, struct tap tap);

/* Begins a frame that sends `bits`, whose fields are `l1`. Fails on an impossible schedule. */
bool framer_begin(struct framer *framer, const struct l1 *l1, struct l1_bits *bits,
                  struct error *err);

/* The cells of symbol l. Several threads may call this at once. */
void framer_symbol(const struct framer *framer, int l, any_cell *cells);

void framer_close(struct framer *framer);
