/* What a T2-MI frame has besides L1 and PLPs: auxiliary, arbitrary and bias cells, and its FEF
 * part. */
#pragma once

#include "t2tx/t2mi_site.h"
#include "transmit/feed.h"

/* All zeros is a new one. It holds what an order borrows. */
struct t2mi_content {
    struct buffer aux, arbitrary, arbitrary_cells, fef, subparts;
    int64_t malformed; /* packets that were left out */
};

/* Sets `extra` and `fef` of an order that has its mode and L1. */
void t2mi_content_fill(struct t2mi_content *content, const struct t2mi_frame *frame,
                       const struct t2mi_site *site, struct frame_order *order);

void t2mi_content_free(struct t2mi_content *content);
