/* Maximum-ratio combining of streams of soft cells. An input that has ended counts as erased. */
#pragma once

#include "demod/demod.h"

struct combination {
    struct source *inputs[MAX_ANTENNAS];
    int count;
    bool pad;
};

/* Cell by cell, as they come. */
bool combine_cells(const struct combination *c, struct sink *out, struct error *err);

/* The inputs are T2 frames, and need not start with the same one. */
bool combine_frames(const struct combination *c, const struct mode *mode, struct sink *out,
                    struct error *err);
