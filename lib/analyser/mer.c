#include "analyser/mer.h"

#include "bicm/constellation.h"

enum { MASK_PERIOD = 100 }; /* annex L */

const char *const mer_method_names[] = {"all cells", "annex L", "inner values", "inward errors"};

void mer_meter_allow_for_ace(struct mer_meter *meter, int constellation)
{
    struct alphabet alphabet = alphabet_standard(constellation, RATE_1_2);

    if (alphabet.axis_bits)
        meter->outer = (float)(alphabet.step * ((1 << alphabet.axis_bits) - 1.5) / 2);
    else if (constellation == MOD_BPSK)
        meter->outer = 0.5F; /* its Q is an inner value */
    meter->all_outer = alphabet.axis_bits == 1;
}

bool ace_mask_holds(int frame_idx, int position, int cells)
{
    int start = frame_idx % MASK_PERIOD;

    return position > start && (position - start) % (cells / MASK_PERIOD) == 0;
}

/* A value that counts stands for the mean energy of all, which is 1/2. */
struct mer_sum mer_meter_add_ace(struct mer_meter *meter, cf32 sent, cf32 error, bool masked)
{
    const float values[] = {sent.re, sent.im}, errors[] = {error.re, error.im};
    struct mer_sum spared = {0};

    for (int axis = 0; axis < 2; axis++) {
        float outward = values[axis] > 0 ? errors[axis] : -errors[axis];
        bool inner = fabsf(values[axis]) < meter->outer;
        if (inner || (meter->all_outer && outward <= 0))
            mer_add(&spared, 0.5, outward * outward);
        meter->shifts[masked].sum += inner ? 0 : outward;
        meter->shifts[masked].count += !inner;
    }
    mer_add(&meter->spared, spared.signal, spared.error);
    if (masked)
        mer_add(&meter->masked, cf32_power(sent), cf32_power(error));
    return spared;
}

/*
 * L1 does not announce the test mode. It shows in that the cells of the mask are extended far less
 * than the others, and that enough of them have been seen to tell.
 */
enum mer_method mer_meter_method(const struct mer_meter *meter)
{
    enum { LEAST_MASKED = 200, LESS = 3 }; /* tuned */
    double outside = meter->shifts[0].sum / meter->shifts[0].count;
    double inside = meter->shifts[1].sum / meter->shifts[1].count;

    if (!meter->outer)
        return MER_ALL_CELLS;
    if (meter->shifts[1].count >= LEAST_MASKED && fabs(inside) < outside / LESS)
        return MER_ANNEX_L;
    return meter->all_outer ? MER_INWARD_ERRORS : MER_INNER_VALUES;
}

struct mer_sum mer_meter_sum(const struct mer_meter *meter)
{
    enum mer_method method = mer_meter_method(meter);

    return method == MER_ALL_CELLS ? meter->all
           : method == MER_ANNEX_L ? meter->masked
                                   : meter->spared;
}
