/*
 * Checks the front end's corrections against the pilots of the first P2 symbol. Whatever the
 * channel, their transform Z into the delay domain is a few paths above a floor of noise; an image
 * of the signal, in which the pilots have the wrong signs, adds to the floor.
 */
#pragma once

#include "demod/front_end/downconverter.h"
#include "mode/geometry.h"

struct front_end;

/* All zeros is none. */
struct p2_pilots {
    struct geometry g;
    bool miso;
    int spacing, count;
    float *signs;
};

/* Only the FFT size, the guard and MISO matter. */
void p2_pilots_set(struct p2_pilots *pilots, const struct mode *mode);

/*
 * Pilot-aided I/Q imbalance: b, where the capture is s + b s*, and its standard error. With M the
 * same transform of the conjugate capture, b = sum Z M* / sum |M|^2 over the delays without a path.
 */
cf64 p2_image(struct front_end *front_end, const struct sync_state *sync, double *error);

/*
 * A capture that has lost half a sample pairs each Q with the next I. Where the pilots are clearly
 * better with the other pairing, this changes the capture and the sync to it, and returns true.
 */
bool iq_pairing_correct(struct front_end *front_end, struct sync_state *sync);

void p2_pilots_free(struct p2_pilots *pilots);
