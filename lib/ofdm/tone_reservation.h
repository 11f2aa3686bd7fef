/* Peak reduction by tone reservation (clause 9.6.2). */
#pragma once

#include "ofdm/carriers.h"
#include "stream/types.h"

/* V_clip of the P2 symbols' one iteration with papr = off; infinite where there is none. */
double tone_reservation_p2_clip(const struct mode *mode);

struct tone_reservation;

/* NULL where the mode reduces no peaks. */
struct tone_reservation *tone_reservation_open(const struct mode *mode);

/* Works on the useful part of symbol l, in place. */
void tone_reservation_apply(struct tone_reservation *tr, int l, const struct symbol_map *map,
                            cf32 *samples);

void tone_reservation_close(struct tone_reservation *tr);
