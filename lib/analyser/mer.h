/*
 * The modulation error ratio (clause 11.3.19.2): MER = sum |x|^2 / sum |z - x|^2, where z is an
 * equalised cell and x what was sent.
 */
#pragma once

#include "analyser/observed_frame.h"
#include "demod/numerics.h"

struct mer_sum {
    double signal, error;
};

static inline void mer_add(struct mer_sum *sum, double signal, double error)
{
    sum->signal += signal;
    sum->error += error;
}

static inline struct mer_sum mer_total(const struct mer_sum *sums, int count)
{
    struct mer_sum total = {0};

    for (int i = 0; i < count; i++)
        mer_add(&total, sums[i].signal, sums[i].error);
    return total;
}

/* NaN where nothing was measured. */
static inline double mer_db(struct mer_sum sum)
{
    const double least_error = 1e-8; /* derived: about what rounding to soft cells leaves */

    return sum.signal > 0 ? -decibels(fmax(sum.error / sum.signal, least_error)) : NAN;
}

/*
 * Active constellation extension (ACE) moves the outermost values of I and Q outwards on purpose.
 * A transmitter in the test mode of annex L spares one cell in a hundred. Any spares the inner
 * values; QPSK has none, but there an error that points inwards is still no doing of ACE's.
 */
enum mer_method { MER_ALL_CELLS, MER_ANNEX_L, MER_INNER_VALUES, MER_INWARD_ERRORS };

extern const char *const mer_method_names[];

/* For a PLP or a part of L1. All zeros is a new one, for cells without ACE. */
struct mer_meter {
    float outer;    /* with ACE, a value of I or Q beyond this is an outermost one */
    bool all_outer; /* QPSK */
    struct mer_sum all, masked, spared;
    struct outward_shift {
        double sum, count;
    } shifts[2]; /* of the outermost values: outside the mask of annex L, and in it */
};

/* The cells are of this constellation, not rotated. */
void mer_meter_allow_for_ace(struct mer_meter *meter, int constellation);

/* Whether the data cell at this position of a symbol of `cells` is in the mask of annex L. */
bool ace_mask_holds(int frame_idx, int position, int cells);

/* With ACE, in place of adding to `all`. Returns the part of the cell that ACE has spared. */
struct mer_sum mer_meter_add_ace(struct mer_meter *meter, cf32 sent, cf32 error, bool masked);

enum mer_method mer_meter_method(const struct mer_meter *meter);
struct mer_sum mer_meter_sum(const struct mer_meter *meter); /* by that method */
