/* Tells samples that are read in a wrong format from those of a radio, by their moments. */
#pragma once

#include "demod/front_end/sample_buffer.h"

enum sample_distribution {
    SAMPLES_PLAUSIBLE,
    SAMPLES_UNIFORM,  /* one axis is, as the low half of a wider number would be */
    SAMPLES_LOPSIDED, /* one axis is far weaker than the other */
};

/* Of the first samples that are in memory. */
enum sample_distribution sample_distribution(const struct sample_buffer *capture);
