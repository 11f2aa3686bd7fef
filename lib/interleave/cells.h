/* The three ways in which the interleavers move cells. `in` and `out` are always apart. */
#pragma once

#include "stream/types.h"

/* out[j] = in[from[j]] */
void cells_gather(const uint16_t *from, int count, const any_cell *in, any_cell *out);

/* out[to[j]] = in[j] */
void cells_scatter(const uint16_t *to, int count, const any_cell *in, any_cell *out);

/* out[j out_stride + i] = in[i in_stride + j], for i below `lines` and j below `length` */
void cells_transpose(const any_cell *in, int in_stride, int lines, int length, any_cell *out,
                     int out_stride);
