/* Gather and scatter, for the interleavers. Source and target never overlap. */
#pragma once

#include "stream/types.h"

/* out[j] = in[from[j]] */
void cells_gather(const uint16_t *from, int count, const any_cell *in, any_cell *out);

/* out[to[j]] = in[j] */
void cells_scatter(const uint16_t *to, int count, const any_cell *in, any_cell *out);
