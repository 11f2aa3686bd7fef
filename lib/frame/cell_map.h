/* What each cell of one T2 frame holds after L1 (clause 8.3.6), for the framer and the deframer. */
#pragma once

#include "mode/schedule.h"

enum { RUN_DUMMY = -1 };

/* Cells that follow each other both in the frame and in a PLP's slice, or among the dummy cells. */
struct run {
    int plp;    /* its index in the mode, or RUN_DUMMY */
    int place;  /* in the frame, or in the symbol for cell_map_visit() */
    int offset; /* in the slice */
    int count;
};

/* All zeros is an empty one. */
struct cell_map {
    struct geometry g;
    int l1_share; /* cells of L1 in each P2 symbol */
    struct buffer runs;
};

/* Fails, with a map of dummy cells alone, where the PLPs overlap or do not fit. */
bool cell_map_build(struct cell_map *map, const struct mode *mode, int l1_post_cells,
                    const struct schedule *schedule, struct error *err);

/* Of the first cell of symbol l that is not L1's, and of the cell after the last usable one. */
int cell_map_address(const struct cell_map *map, int l);
int cell_map_capacity(const struct cell_map *map);

/* Calls `visit` for the runs of symbol l in turn. They leave out L1, and a closing symbol's end. */
void cell_map_visit(const struct cell_map *map, int l,
                    void (*visit)(void *context, const struct run *run), void *context);

void cell_map_free(struct cell_map *map);
