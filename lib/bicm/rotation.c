#include "bicm/rotation.h"

#include <math.h>

#include "mode/tables.h"

/* Tuned: the rounding of two rotations in single precision is well within this. */
static const float snap_distance = 4e-6F;

bool modulation_of(const struct plp *plp, struct modulation *modulation, struct error *err)
{
    modulation->cells = plp->fec / constellation_bits(plp->constellation);
    return alphabet_of(plp, &modulation->alphabet, err) &&
           rotation_degrees(&modulation->alphabet, plp->rotation, &modulation->degrees, err);
}

void rotate_cells(const cf32 *in, int count, double degrees, cf32 *out)
{
    struct point unit = point_at(degrees);
    const cf32 phasor = {(float)unit.re, (float)unit.im};

    if (degrees == 0) {
        memmove(out, in, count * sizeof *out);
        return;
    }
    for (int i = 0; i < count; i++)
        out[i] = cf32_add(cf32_mul(in[i], phasor), (cf32){0, 0}); /* turns -0 into 0 */
}

static void insert(struct coordinates *set, float value)
{
    int at = 0;

    while (at < set->count && set->values[at] < value)
        at++;
    if (at < set->count && set->values[at] == value)
        return;
    memmove(set->values + at + 1, set->values + at, (set->count++ - at) * sizeof value);
    set->values[at] = value;
}

struct coordinates coordinates_of(const struct alphabet *alphabet)
{
    struct coordinates set = {0};

    for (int label = 0; label < alphabet->size; label++) {
        struct point point = alphabet_point(alphabet, label);
        insert(&set, (float)point.re);
        insert(&set, (float)point.im);
    }
    return set;
}

static float snap(const struct coordinates *set, float value)
{
    int first = 0;

    for (int left = set->count; left > 1; left -= left / 2)
        first += (set->values[first + left / 2] <= value + snap_distance) * (left / 2);
    return fabsf(set->values[first] - value) <= snap_distance ? set->values[first] : value;
}

void unrotate_cells(cf32 *cells, int count, double degrees, const struct coordinates *exact)
{
    if (degrees == 0)
        return;
    rotate_cells(cells, count, -degrees, cells);
    for (int i = 0; i < count; i++)
        cells[i] = (cf32){snap(exact, cells[i].re), snap(exact, cells[i].im)};
}
