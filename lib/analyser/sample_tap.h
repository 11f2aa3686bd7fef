/* Passes a source of cf32 on, and measures its start: all there is where no frame is. */
#pragma once

#include "analyser/amplitudes.h"
#include "analyser/spectrum.h"
#include "stream/source.h"

struct sample_tap;

/* It borrows `samples`. */
struct sample_tap *sample_tap_open(struct source *samples, const struct sample_type *type);
void sample_tap_close(struct sample_tap *tap);

struct source *sample_tap_source(struct sample_tap *tap);

void sample_tap_stop_measuring(struct sample_tap *tap);

/* Adds what it has seen. */
void sample_tap_read(struct sample_tap *tap, struct spectrum *spectrum,
                     struct amplitudes *amplitudes);
