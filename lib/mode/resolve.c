/*
 * Completing a mode. Most defaults follow from a formula. Whether the receiver buffer model holds
 * shows only by running it, so the keys that it depends on are found by a short search.
 */
#include <math.h>

#include "mode/conformance.h"
#include "mode/rules.h"

#define THINNING 0.9 /* of the blocks, from one try to the next; tuned */

enum { MAX_THINNINGS = 7 }; /* derived: 0.9^7 would leave more than half a frame empty */

static bool is_acceptable(const struct mode *mode)
{
    return mode_check(mode, USES_ALL, &(struct error){0}) && mode_suits_receivers(mode);
}

static int plps_without_blocks(const struct mode *given)
{
    int count = 0;

    for (int i = 0; i < given->plp_count; i++)
        count += !given->plps[i].blocks.count;
    return count;
}

static struct mode *filled(const struct mode *given)
{
    struct mode *mode = mode_clone(given);

    mode_fill_defaults(mode);
    return mode;
}

/* With `share` of the default blocks, in TI blocks of equal size (clause C.1.2, note 2). */
static struct mode *with_fewer_blocks(const struct mode *given, const struct mode *full,
                                      double share)
{
    struct mode *mode = mode_clone(given);

    for (int i = 0; i < mode->plp_count; i++) {
        struct plp *plp = &mode->plps[i];
        int ti_blocks = full->plps[i].ti_blocks, step = MAX(ti_blocks, 1);
        int blocks = (int)(share * full->plps[i].blocks.at[0]) / step * step;
        if (!plp->blocks.count && blocks) {
            plp->blocks = (struct list){1, {(uint16_t)blocks}};
            plp->ti_blocks = ti_blocks;
        }
    }
    mode_fill_defaults(mode);
    return mode;
}

/*
 * The acceptable mode with the most blocks, down to `thinnings` steps below the default; or NULL.
 */
static struct mode *search_blocks(const struct mode *given, int thinnings)
{
    struct mode *full = filled(given), *mode = NULL;

    if (is_acceptable(full))
        return full;
    for (int step = 0; !mode && step <= thinnings; step++) {
        mode = with_fewer_blocks(given, full, pow(THINNING, step));
        if (!is_acceptable(mode)) {
            mode_free(mode);
            mode = NULL;
        }
    }
    mode_free(full);
    return mode;
}

/*
 * Most constellations would pass T2-Lite's data rate with half a frame. Then frames are full, and
 * FEF parts make up the time.
 */
static void add_time_slicing(struct mode *given)
{
    struct mode *mode = filled(given);
    double samples = geometry_of(mode).frame_samples;
    double emptiness = (double)mode_data_cells(mode) / (double)MAX(mode_peak_load(mode, NULL), 1);
    int interval = MAX(given->fef_interval, 1);

    given->fef_length = (int)fmin(fmax((emptiness - 1) * samples * interval, MIN_P1_DISTANCE),
                                  mode_most_fef_length(mode));
    mode_free(mode);
}

static struct mode *search_fef(const struct mode *given)
{
    struct mode *mode = search_blocks(given, 0);

    if (mode || given->profile != PROFILE_LITE || given->fef_length != AUTO)
        return mode;
    struct mode *sliced = mode_clone(given);
    add_time_slicing(sliced);
    mode = search_blocks(sliced, 1);
    mode_free(sliced);
    return mode;
}

/* `blocks` and the frame's length together fix a bit rate, so one that is given keeps both. */
static struct mode *search_frames(const struct mode *given, const struct mode *full)
{
    struct mode *shorter = mode_clone(given), *mode = search_fef(given);

    shorter->fft = full->fft;
    shorter->data_symbols = full->data_symbols;
    while (!mode && given->data_symbols == AUTO &&
           shorter->data_symbols > mode_least_data_symbols(full)) {
        shorter->data_symbols = mode_shorter_data_symbols(shorter);
        mode = search_fef(shorter);
    }
    mode_free(shorter);
    return mode;
}

/* More TI blocks spread the decoding of the blocks that are given more evenly. */
static struct mode *search_ti_blocks(const struct mode *given, const struct mode *full)
{
    enum { MAX_EXTRA = 8 }; /* tuned */

    for (int extra = 1; extra <= MAX_EXTRA; extra++) {
        struct mode *mode = mode_clone(given);
        for (int i = 0; i < mode->plp_count; i++)
            if (mode->plps[i].ti_blocks == AUTO && mode->plps[i].ti_frames == 1)
                mode->plps[i].ti_blocks = MIN(full->plps[i].ti_blocks + extra, MAX_TI_BLOCKS);
        mode_fill_defaults(mode);
        if (is_acceptable(mode))
            return mode;
        mode_free(mode);
    }
    return NULL;
}

/* More sub-slices spread type 2 PLPs more evenly. These suit any PLP (table L.2). */
static struct mode *search_subslices(const struct mode *given)
{
    static const int counts[] = {3, 5, 9, 15, 27, 45, 135};

    for (int i = 0; i < COUNT_OF(counts); i++) {
        struct mode *mode = mode_clone(given);
        mode->subslices = counts[i];
        mode_fill_defaults(mode);
        if (is_acceptable(mode))
            return mode;
        mode_free(mode);
    }
    return NULL;
}

static bool has_free_ti_blocks(const struct mode *given)
{
    for (int i = 0; i < given->plp_count; i++)
        if (given->plps[i].ti_blocks == AUTO && given->plps[i].ti_frames == 1)
            return true;
    return false;
}

/* In the order of the least change. NULL where the plain defaults will do, or nothing will. */
static struct mode *search(const struct mode *given, const struct mode *full)
{
    int free_plps = plps_without_blocks(given);
    bool free_subslices = given->subslices == AUTO && full->subslices > 1;
    struct mode *mode = NULL;

    if (!(free_plps || free_subslices || has_free_ti_blocks(given)) ||
        !mode_check(full, USES_ALL, &(struct error){0}) || mode_suits_receivers(full))
        return NULL;
    if (free_subslices)
        mode = search_subslices(given);
    if (!mode && free_plps)
        mode = search_blocks(given, 0);
    if (!mode && has_free_ti_blocks(given))
        mode = search_ti_blocks(given, full);
    if (!mode && free_plps == given->plp_count)
        mode = search_frames(given, full);
    return mode || !free_plps ? mode : search_blocks(given, MAX_THINNINGS);
}

static void complete(struct mode *mode)
{
    struct mode *given = mode_clone(mode);
    struct plp *plps = mode->plps; /* callers hold pointers into it */

    mode_fill_defaults(mode);
    struct mode *better = search(given, mode);
    if (better) {
        *mode = *better;
        mode->plps = plps;
        for (int i = 0; i < mode->plp_count; i++)
            plps[i] = better->plps[i];
    }
    mode_free(better);
    mode_free(given);
}

bool mode_resolve(struct mode *mode, unsigned uses, struct error *err)
{
    if (uses & USES_FRAME)
        uses |= USES_ALL;
    if (uses & USES_BASEBAND)
        uses |= USES_CODE;
    if (uses & USES_INTERLEAVING)
        uses |= USES_BLOCKS | USES_CELLS;
    /* By default a PLP has as many blocks as fit, so the frame matters then. */
    for (int i = 0; i < mode->plp_count; i++)
        if (uses & USES_BLOCKS && !mode->plps[i].blocks.count)
            uses |= USES_OFDM;

    complete(mode);
    return mode_check(mode, uses, err);
}
