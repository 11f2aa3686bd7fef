#include "analyser/mer.h"

#include "bicm/constellation.h"

enum { MASK_PERIOD = 100 }; /* annex L */

const char *const mer_method_names[] = {"all cells", "annex L", "inner values"};

void plp_mer_allow_for_ace(struct plp_mer *mer, const struct plp *plp)
{
    struct alphabet alphabet = alphabet_standard(plp->constellation, plp->rate);

    /* ACE leaves rotated constellations alone (EN 302 755 clause 9.6.1). */
    if (!alphabet.axis_bits || plp->rotation.kind != ROTATION_OFF)
        return;
    mer->outer = (float)(alphabet.step * ((1 << alphabet.axis_bits) - 1.5) / 2);
    mer->all_outer = alphabet.axis_bits == 1;
}

bool ace_mask_holds(int frame_idx, int position, int cells)
{
    int start = frame_idx % MASK_PERIOD;

    return position > start && (position - start) % (cells / MASK_PERIOD) == 0;
}

/* Which values count does not depend on what was sent, so each stands for the mean energy, 1/2. */
struct mer_sum plp_mer_add_ace(struct plp_mer *mer, cf32 sent, cf32 error, bool masked)
{
    const float values[] = {sent.re, sent.im}, errors[] = {error.re, error.im};
    struct mer_sum inner = {0}, whole = {cf32_power(sent), cf32_power(error)};

    for (int axis = 0; axis < 2; axis++) {
        if (fabsf(values[axis]) < mer->outer) {
            mer_add(&inner, 0.5, errors[axis] * errors[axis]);
        } else {
            mer->shifts[masked].sum += values[axis] > 0 ? errors[axis] : -errors[axis];
            mer->shifts[masked].count++;
        }
    }
    mer_add(&mer->inner, inner.signal, inner.error);
    if (masked)
        mer_add(&mer->masked, whole.signal, whole.error);
    return mer->all_outer && masked ? whole : inner;
}

/* L1 does not announce the test mode. It shows in that the cells of the mask are not extended. */
enum mer_method plp_mer_method(const struct plp_mer *mer)
{
    double outside = mer->shifts[0].sum / mer->shifts[0].count;
    double inside = mer->shifts[1].sum / mer->shifts[1].count;

    if (!mer->outer)
        return MER_ALL_CELLS;
    return mer->all_outer || (outside > 0 && inside < outside / 2) ? MER_ANNEX_L : MER_INNER_VALUES;
}

struct mer_sum plp_mer_sum(const struct plp_mer *mer)
{
    const struct mer_sum sums[] = {mer->all, mer->masked, mer->inner};

    return sums[plp_mer_method(mer)];
}
