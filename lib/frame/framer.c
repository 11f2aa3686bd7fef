#include "frame/framer.h"

#include <math.h>
#include <stdlib.h>

#include "base/prbs.h"
#include "frame/cell_map.h"
#include "frame/l1_bias.h"
#include "frame/l1_coding.h"

enum { DUMMY_PERIOD = 32767 }; /* of the PRBS that modulates the dummy cells (clause 8.3.8) */

struct framer {
    const struct mode *mode;
    slice_reader *read;
    const void *context;
    struct l1_coder *coder;
    struct tap tap;
    struct cell_map map;
    cf32 *l1_cells;
    int8_t dummies[DUMMY_PERIOD];

    struct extra_cells extra;
    cf32 bias_value;
    int aux_address;
};

/* One symbol, with one of its two outputs. */
struct symbol {
    const struct framer *framer;
    int l;
    int origin;     /* the address that its cell 0 would have, were it not L1's */
    int first, end; /* its addresses */
    cf32 *cells;
    float *levels;
};

struct framer *framer_open(const struct mode *mode, slice_reader *read, const void *context)
{
    struct framer *framer = NEW(struct framer, 1);
    struct geometry g = geometry_of(mode);
    unsigned reg = PRBS_BASEBAND;

    framer->mode = mode;
    framer->read = read;
    framer->context = context;
    framer->coder = l1_coder_open();
    framer->l1_cells = NEW(cf32, g.n_p2 * g.c_p2);
    for (int j = 0; j < DUMMY_PERIOD; j++)
        framer->dummies[j] = prbs_next(&reg) ? -1 : 1;
    return framer;
}

void framer_tap(struct framer *framer, struct tap tap)
{
    framer->tap = tap;
    l1_coder_tap(framer->coder, tap);
}

static bool place_extra_cells(struct framer *framer, const struct schedule *schedule,
                              struct error *err)
{
    const struct cell_map *map = &framer->map;
    const struct extra_cells *extra = &framer->extra;
    int bias_end =
        extra->bias_cells ? cell_map_address(map, map->g.n_p2 - 1) + extra->bias_cells : 0;

    if (extra->bias_cells > map->g.c_p2 - map->l1_share)
        return fail(err, "%d bias balancing cells do not fit a P2 symbol", extra->bias_cells);
    for (int i = 0; i < framer->mode->plp_count; i++)
        if (schedule->plps[i].blocks && schedule->plps[i].start < bias_end)
            return fail(err, "PLP %d begins at cell %d, before the last bias balancing cell",
                        framer->mode->plps[i].id, schedule->plps[i].start);
    framer->aux_address = MAX(schedule_end(framer->mode, schedule), bias_end);
    return extra->aux_count <= cell_map_capacity(map) - framer->aux_address ||
           fail(err, "%d auxiliary cells do not fit after the PLPs", extra->aux_count);
}

bool framer_begin(struct framer *framer, const struct l1 *l1, struct l1_bits *bits,
                  const struct extra_cells *extra, struct error *err)
{
    const struct l1_pre *pre = &l1->pre;

    framer->extra = *extra;
    if (!cell_map_build(&framer->map, framer->mode, pre->l1_post_size, &l1->current, err) ||
        !place_extra_cells(framer, &l1->current, err))
        return false;

    int n_p2 = framer->map.g.n_p2, count = L1_PRE_CELLS + pre->l1_post_size;
    l1_encode(framer->coder, pre, n_p2, bits, framer->l1_cells);
    if (pre->t2_version >= VERSION_121)
        l1_ace(framer->l1_cells, count, pre->l1_mod, framer->mode->l1_ace_max,
               n_p2 * extra->bias_cells);
    if (extra->bias_cells)
        framer->bias_value = l1_balancing_value(framer->l1_cells, count, n_p2 * extra->bias_cells);
    tap_cells(&framer->tap, TP_PRE_CELLS, framer->l1_cells, L1_PRE_CELLS);
    tap_cells(&framer->tap, TP_POST_CELLS, framer->l1_cells + L1_PRE_CELLS, pre->l1_post_size);
    return true;
}

static struct symbol symbol_of(const struct framer *framer, int l)
{
    const struct cell_map *map = &framer->map;
    int first = cell_map_address(map, l), origin = first - (l < map->g.n_p2 ? map->l1_share : 0);
    int end = MIN(origin + geometry_symbol_cells(&map->g, l), cell_map_capacity(map));

    return (struct symbol){framer, l, origin, first, .end = end};
}

/* ---- Dummy cells ---- */

/* `index` counts the frame's dummy cells. */
static void fill_dummies(const struct framer *framer, int index, int count, cf32 *cells)
{
    for (int done = 0, part; done < count; done += part) {
        int phase = (index + done) % DUMMY_PERIOD;
        part = MIN(count - done, DUMMY_PERIOD - phase);
        for (int j = 0; j < part; j++)
            cells[done + j] = (cf32){framer->dummies[phase + j], 0};
    }
}

/* The cell map counts all that no PLP has; the PRBS skips the bias and auxiliary cells. */
static void fill_gap(const struct symbol *symbol, const struct run *run)
{
    const struct framer *framer = symbol->framer;
    const struct extra_cells *extra = &framer->extra;
    int n_p2 = framer->map.g.n_p2, address = symbol->origin + run->place;
    int bias = symbol->l < n_p2 && address == symbol->first ? extra->bias_cells : 0;
    int index = run->offset - MIN(symbol->l + 1, n_p2) * extra->bias_cells;
    int before_aux = CLAMP(framer->aux_address - address, bias, run->count);
    int after_aux = CLAMP(framer->aux_address + extra->aux_count - address, before_aux, run->count);
    cf32 *cells = symbol->cells + run->place;

    for (int j = 0; j < bias; j++)
        cells[j] = framer->bias_value;
    fill_dummies(framer, index + bias, before_aux - bias, cells + bias);
    fill_dummies(framer, index + after_aux - extra->aux_count, run->count - after_aux,
                 cells + after_aux);
}

/* ---- One symbol ---- */

static void fill_run(void *context, const struct run *run)
{
    const struct symbol *symbol = context;
    const struct framer *framer = symbol->framer;

    if (run->plp == RUN_DUMMY)
        fill_gap(symbol, run);
    else
        framer->read(framer->context, run->plp, run->offset, run->count,
                     (any_cell *)symbol->cells + run->place);
}

/* Cells that are given by address are sent as they are, and never extended. */
static void put_at_address(const struct symbol *symbol, const struct arbitrary_cells *given)
{
    int end = (int)MIN((int64_t)given->address + given->count, symbol->end);

    for (int address = MAX(given->address, symbol->first); address < end; address++)
        if (symbol->cells)
            symbol->cells[address - symbol->origin] = given->cells[address - given->address];
        else
            symbol->levels[address - symbol->origin] = HUGE_VALF;
}

static void put_extra_cells(const struct symbol *symbol)
{
    const struct extra_cells *extra = &symbol->framer->extra;

    put_at_address(symbol, &(struct arbitrary_cells){symbol->framer->aux_address, extra->aux_count,
                                                     extra->aux});
    for (int i = 0; i < extra->arbitrary_count; i++)
        put_at_address(symbol, &extra->arbitrary[i]);
}

void framer_symbol(const struct framer *framer, int l, any_cell *cells)
{
    const struct geometry *g = &framer->map.g;
    struct symbol symbol = symbol_of(framer, l);

    symbol.cells = (cf32 *)cells;
    for (int j = 0; l < g->n_p2 && j < framer->map.l1_share; j++)
        symbol.cells[j] = framer->l1_cells[j * g->n_p2 + l];
    cell_map_visit(&framer->map, l, fill_run, &symbol);
    put_extra_cells(&symbol);
    if (g->closing && l == g->l_f - 1)
        memset(cells + g->c_fc, 0, (g->n_fc - g->c_fc) * sizeof *cells);
}

static void fill_levels(void *context, const struct run *run)
{
    const struct symbol *symbol = context;

    if (run->plp == RUN_DUMMY)
        return;
    float level = outer_level(symbol->framer->mode->plps[run->plp].constellation);
    for (int j = 0; j < run->count; j++)
        symbol->levels[run->place + j] = level;
}

void framer_ace_levels(const struct framer *framer, int l, float *levels)
{
    const struct geometry *g = &framer->map.g;
    struct symbol symbol = symbol_of(framer, l);
    float pre = outer_level(MOD_BPSK), post = outer_level(framer->mode->l1_constellation);

    symbol.levels = levels;
    memset(levels, 0, geometry_symbol_cells(g, l) * sizeof *levels);
    for (int j = 0; l < g->n_p2 && j < framer->map.l1_share; j++)
        levels[j] = j * g->n_p2 + l < L1_PRE_CELLS ? pre : post;
    cell_map_visit(&framer->map, l, fill_levels, &symbol);
    put_extra_cells(&symbol);
}

void framer_close(struct framer *framer)
{
    if (!framer)
        return;
    l1_coder_close(framer->coder);
    cell_map_free(&framer->map);
    free(framer->l1_cells);
    free(framer);
}
