/* The cells of a mode's auxiliary streams (clause 8.3.7): a transmitter signature, and a file. */
#pragma once

#include "mode/schedule.h"
#include "stream/types.h"

struct aux_streams;

struct aux_streams *aux_streams_open(const struct mode *mode, struct error *err);

/* mode_aux_cells() cells for frame f, valid until the next call; or NULL on a failure. */
const cf32 *aux_streams_next(struct aux_streams *aux, int64_t f, const struct schedule *schedule,
                             struct error *err);

void aux_streams_close(struct aux_streams *aux);
