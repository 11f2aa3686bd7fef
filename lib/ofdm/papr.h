/* Peak reduction by tone reservation (clause 9.6.2). */
#pragma once

#include "ofdm/carriers.h"
#include "stream/types.h"

struct papr;

/* NULL where the mode reduces no peaks. */
struct papr *papr_open(const struct mode *mode);

/* Works on the useful part of symbol l, in place. */
void papr_reduce(struct papr *papr, int l, const struct symbol_map *map, cf32 *samples);

void papr_close(struct papr *papr);
