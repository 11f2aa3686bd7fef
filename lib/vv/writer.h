/* Writes the text of a V&V file. */
#pragma once

#include "vv/layout.h"

/* The next block of a file. All zeros but for the layout is the first. */
struct vv_cursor {
    struct vv_layout layout;
    int64_t frame, block;
};

/* Writes the lines that open the block, moves on, and returns its size in elements. */
int64_t vv_open_block(struct vv_cursor *cursor, struct sink *out);

/*
 * Takes the test point's raw stream, and writes it to `out`, which it borrows. Packets are held
 * until it is closed, as each block's line says how many there are.
 */
struct sink *vv_writer_open(const struct vv_layout *layout, struct sink *out);
