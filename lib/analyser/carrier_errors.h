/*
 * The error vectors by their place in the OFDM grid: MER by carrier and by symbol, SINR, and the
 * faults of an I/Q modulator (clause 11.3.19).
 */
#pragma once

#include "analyser/l1_reference.h"
#include "analyser/mer.h"

/* All zeros is an empty one. Each array goes by carrier k, or by symbol l. */
struct carrier_errors {
    struct geometry g;
    struct mer_sum *by_carrier, *by_symbol;
    struct mer_meter l1[L1_PARTS];
    struct noise_sum {
        double power, count; /* of the error before equalisation: |H (z - x)|^2 */
    } * noise;
    double signal;    /* the sum of |H x|^2 over the same cells */
    double reference; /* and of |x|^2 */

    struct correlation {
        cf64 sum;
        double energy; /* of what the errors are correlated with */
    } residual_carrier, own_image, mirror_image;
    double centre_error; /* the sum of |z - x|^2 on the centre carrier */

    struct carriers *carriers;
    struct symil *symil;
    struct grid_cell *symbol;
    int16_t *owners;
};

bool carrier_errors_open(struct carrier_errors *e, const struct mode *mode, struct error *err);
void carrier_errors_close(struct carrier_errors *e);

/*
 * Adds each known cell of a frame of that mode, here and to `plps`, which goes by the PLP's index.
 * Returns the frame's own sum. With `refine`, the frame's channel estimate also gains what the
 * errors say of the channel, which may be more than the pilots can.
 */
struct mer_sum carrier_errors_add(struct carrier_errors *e, struct observed_frame *frame,
                                  struct mer_meter *plps, bool refine);

/* c, where each error is c times the thing correlated with, and noise. */
static inline cf64 correlation_value(const struct correlation *c)
{
    return c->energy > 0 ? c->sum / c->energy : 0;
}
