#include "analyser/carrier_errors.h"

#include <stdlib.h>

#include "interleave/symil.h"
#include "ofdm/carriers.h"
#include "ofdm/modulator.h"

enum { NO_OWNER = -1, OWNER_L1 = -1 - L1_PARTS /* plus the part */ };
enum { MOST_SCALE = 4 }; /* tuned: beyond it, a few cells would add more noise than they tell */

/* What one carrier of a symbol holds, for each transmitter group; zeros where that is unknown. */
struct grid_cell {
    cf32 sent[MISO_GROUPS], error[MISO_GROUPS];
    bool known, of_plp;
    bool extended; /* perhaps, by ACE */
};

bool carrier_errors_open(struct carrier_errors *e, const struct mode *mode, struct error *err)
{
    *e = (struct carrier_errors){.g = geometry_of(mode)};
    e->by_carrier = NEW(struct mer_sum, e->g.k_total);
    e->by_symbol = NEW(struct mer_sum, e->g.l_f);
    e->noise = NEW(struct noise_sum, e->g.k_total);
    e->symbol = NEW(struct grid_cell, e->g.k_total);
    e->owners = NEW(int16_t, e->g.frame_cells);
    e->carriers = carriers_open(mode);
    return (e->symil = symil_open(mode, err)) != NULL;
}

void carrier_errors_close(struct carrier_errors *e)
{
    free(e->by_carrier);
    free(e->by_symbol);
    free(e->noise);
    free(e->symbol);
    free(e->owners);
    if (e->carriers)
        carriers_close(e->carriers);
    symil_close(e->symil);
}

static void find_owners(struct carrier_errors *e, const struct observed_frame *frame)
{
    int count;
    const struct run *runs = observed_frame_runs(frame, &count);

    for (int i = 0; i < e->g.frame_cells; i++)
        e->owners[i] = NO_OWNER;
    for (int j = 0; frame->has_pre && j < L1_PRE_CELLS + frame->pre.l1_post_size; j++)
        e->owners[l1_cell_place(j, e->g.n_p2, e->g.c_p2)] = OWNER_L1 + (j >= L1_PRE_CELLS);
    for (const struct run *run = runs; run < runs + count; run++)
        for (int i = 0; i < run->count; i++)
            e->owners[run->place + i] = (int16_t)run->plp;
}

/*
 * A soft cell has 11 bits, and without noise all cells of one point are rounded alike, which would
 * show in a small gain error. `exact` is used wherever it is what was rounded.
 */
static cf32 error_vector(const struct observed_cell *cell, cf32 exact)
{
    const float rounding = 0x1p-20F; /* of the power */
    cf32 value = cell_value(cell->received);

    return cf32_sub(cf32_power(cf32_sub(exact, value)) < rounding * cf32_power(value) ? exact
                                                                                      : value,
                    cell->sent);
}

/* Puts the cells of symbol l, which begin at `first`, on their carriers, and adds to the MERs. */
static struct mer_sum place_symbol(struct carrier_errors *e, const struct observed_frame *frame,
                                   int l, int first, struct mer_meter *plps)
{
    enum { AHEAD = 32 }; /* cells, which have left the cache and come in no order */
    const struct symbol_map *map = carriers_symbol(e->carriers, l);
    const uint16_t *origins = symil_origins(e->symil, l, map->data_count);
    int frame_idx = frame->received.schedule.frame_idx;
    int useful = e->g.closing && l == e->g.l_f - 1 ? e->g.c_fc : map->data_count;
    struct mer_sum total = {0};

    memset(e->symbol, 0, e->g.k_total * sizeof *e->symbol);
    for (int j = 0; j < map->data_count; j++) {
        const struct observed_cell *cell = &frame->cells[first + origins[j]];
        int owner = e->owners[first + origins[j]];
        __builtin_prefetch(&frame->cells[first + origins[MIN(j + AHEAD, map->data_count - 1)]]);
        if (owner == NO_OWNER || !cell_is_known(cell))
            continue;
        cf32 error = error_vector(cell, frame->equalised[l * e->g.k_total + map->data[j]]);
        struct mer_sum sum = {cf32_power(cell->sent), cf32_power(error)};
        struct mer_meter *meter = owner >= 0 ? &plps[owner] : &e->l1[owner - OWNER_L1];
        bool extended =
            meter->outer && MAX(fabsf(cell->sent.re), fabsf(cell->sent.im)) > meter->outer;
        e->symbol[map->data[j]] =
            (struct grid_cell){{cell->sent}, {error}, true, owner >= 0, extended};
        if (meter->outer)
            sum = mer_meter_add_ace(meter, cell->sent, error, ace_mask_holds(frame_idx, j, useful));
        else
            mer_add(&meter->all, sum.signal, sum.error);
        mer_add(&e->by_carrier[map->data[j]], sum.signal, sum.error);
        mer_add(&total, sum.signal, sum.error);
    }
    return total;
}

static void add_second_group(struct carrier_errors *e, int l)
{
    const struct symbol_map *map = carriers_symbol(e->carriers, l);

    for (int j = 0; j + 1 < map->data_count; j += 2) {
        struct grid_cell *a = &e->symbol[map->data[j]], *b = &e->symbol[map->data[j + 1]];
        cf32 sent[2], error[2];
        miso_encode((cf32[]){a->sent[0], b->sent[0]}, sent);
        miso_encode((cf32[]){a->error[0], b->error[0]}, error);
        a->sent[1] = sent[0], b->sent[1] = sent[1];
        a->error[1] = error[0], b->error[1] = error[1];
        a->known = b->known = a->known && b->known;
    }
}

/*
 * The residual of a carrier y is r = y - H x = H (z - x), summed over the groups. Since x has unit
 * energy, H + r conj(x) estimates the channel without the bias of any interpolation. The known
 * cells are scaled up to stand for the others too.
 */
static void add_residuals(struct carrier_errors *e, struct observed_frame *frame, int l,
                          bool refine)
{
    int known = 0;

    for (int k = 0; k < e->g.k_total; k++)
        known += e->symbol[k].known && !e->symbol[k].extended;
    float scale = (float)e->g.k_total / (float)MAX(known, e->g.k_total / MOST_SCALE);

    for (int k = 0, at = l * e->g.k_total; k < e->g.k_total; k++, at++) {
        const struct grid_cell *cell = &e->symbol[k];
        cf32 residual = {0}, signal = {0};
        if (!cell->known || cell->extended)
            continue;
        for (int group = 0; group < frame->groups; group++) {
            residual = cf32_add(residual, cf32_mul(frame->channel[group][at], cell->error[group]));
            signal = cf32_add(signal, cf32_mul(frame->channel[group][at], cell->sent[group]));
        }
        e->noise[k].power += cf32_power(residual);
        e->noise[k].count++;
        e->signal += cf32_power(signal);
        e->reference += cf32_power(cell->sent[0]);
        for (int group = 0; refine && group < frame->groups; group++)
            frame->channel[group][at] =
                cf32_add(frame->channel[group][at],
                         cf32_mul(residual, cf32_scale(cf32_conj(cell->sent[group]), scale)));
    }
}

static void correlate(struct correlation *c, cf32 error, cf32 with, float weight)
{
    c->sum += widen(cf32_scale(cf32_mul(error, cf32_conj(with)), weight));
    c->energy += weight * cf32_power(with);
}

/*
 * An imbalance of I and Q turns a signal s into s + b conj(s). In the modulator of the samples,
 * that puts the image of carrier -k on carrier k; in the mapper, each cell's image on itself. The
 * sums are weighted by |H|^2, so that the noise in a notch does not rule them.
 */
static void add_modulator_faults(struct carrier_errors *e, const cf32 *channel)
{
    int count = e->g.k_total;
    const struct grid_cell *centre = &e->symbol[count / 2];
    struct correlation own = e->own_image, mirror = e->mirror_image;

    if (centre->known && !centre->extended) {
        correlate(&e->residual_carrier, centre->error[0], (cf32){1, 0}, 1);
        e->centre_error += cf32_power(centre->error[0]);
    }
    for (int k = 0; k < count; k++) {
        const struct grid_cell *cell = &e->symbol[k], *opposite = &e->symbol[count - 1 - k];
        if (!cell->of_plp || cell->extended)
            continue;
        correlate(&own, cell->error[0], cf32_conj(cell->sent[0]), cf32_power(channel[k]));
        correlate(&mirror, cell->error[0], cf32_conj(opposite->sent[0]), cf32_power(channel[k]));
    }
    e->own_image = own;
    e->mirror_image = mirror;
}

struct mer_sum carrier_errors_add(struct carrier_errors *e, struct observed_frame *frame,
                                  struct mer_meter *plps, bool refine)
{
    struct mer_sum total = {0};

    find_owners(e, frame);
    for (int l = 0, first = 0; l < e->g.l_f; first += geometry_symbol_cells(&e->g, l++)) {
        struct mer_sum sum = place_symbol(e, frame, l, first, plps);
        mer_add(&e->by_symbol[l], sum.signal, sum.error);
        mer_add(&total, sum.signal, sum.error);
        add_modulator_faults(e, frame->channel[0] + l * e->g.k_total);
        if (frame->groups == MISO_GROUPS)
            add_second_group(e, l);
        add_residuals(e, frame, l, refine);
    }
    return total;
}
