#include "interleave/symil.h"

#include <stdlib.h>

#include "bicm/iq_interleaver.h"
#include "interleave/cell_permutation.h"

/* A frame has symbols of three sizes, and each may come with any code and either parity. */
enum { CACHED_ORDERS = 3 * 2 * SYMIL_MAX_CODES };

/* One permutation in both directions, since gathering is faster than scattering. */
struct order {
    int cells;
    int phase;         /* the symbol, modulo the period */
    uint16_t *places;  /* of each cell after interleaving */
    uint16_t *origins; /* the inverse */
};

struct symil {
    struct symil_design design;
    struct order orders[CACHED_ORDERS]; /* made at their first use */
    int next_order;
};

static void invert(const uint16_t *permutation, int count, uint16_t *inverse)
{
    for (int j = 0; j < count; j++)
        inverse[permutation[j]] = (uint16_t)j;
}

static void fill_order(const struct symil_design *design, const struct order *order)
{
    struct address_rule rule = {design->bits, design->taps,
                                design->codes[order->phase % design->code_count]};
    bool on_writing = design->odd_even && order->phase % 2 == 0;
    uint16_t *addresses = on_writing ? order->places : order->origins;

    address_list(&rule, order->cells, addresses);
    invert(addresses, order->cells, on_writing ? order->origins : order->places);
}

int symil_period(const struct symil_design *design)
{
    return design->code_count % 2 ? 2 * design->code_count : design->code_count;
}

void symil_places(const struct symil_design *design, int64_t l, int cells, uint16_t *places)
{
    struct order order = {cells, (int)(l % symil_period(design)), places, NEW(uint16_t, cells)};

    fill_order(design, &order);
    free(order.origins);
}

static const struct order *find_order(struct symil *symil, int64_t l, int cells)
{
    int phase = (int)(l % symil_period(&symil->design));

    for (int i = 0; i < CACHED_ORDERS; i++)
        if (symil->orders[i].cells == cells && symil->orders[i].phase == phase)
            return &symil->orders[i];

    struct order *order = &symil->orders[symil->next_order];
    symil->next_order = (symil->next_order + 1) % CACHED_ORDERS;
    free(order->places);
    *order = (struct order){cells, phase, NEW(uint16_t, 2 * cells), NULL};
    order->origins = order->places + cells;
    fill_order(&symil->design, order);
    return order;
}

struct symil *symil_open(const struct mode *mode, struct error *err)
{
    struct symil_design design;

    for (int i = 0; i < mode->plp_count; i++)
        if (!check_no_grid_placement(&mode->plps[i], err))
            return NULL;
    if (!symil_design_of(mode, &design, err))
        return NULL;
    struct symil *symil = NEW(struct symil, 1);
    symil->design = design;
    return symil;
}

const uint16_t *symil_origins(struct symil *symil, int64_t l, int cells)
{
    return find_order(symil, l, cells)->origins;
}

void symil_interleave(struct symil *symil, int64_t l, int cells, const any_cell *in, any_cell *out)
{
    cells_gather(symil_origins(symil, l, cells), cells, in, out);
}

void symil_deinterleave(struct symil *symil, int64_t l, int cells, const any_cell *in,
                        any_cell *out)
{
    cells_gather(find_order(symil, l, cells)->places, cells, in, out);
}

void symil_close(struct symil *symil)
{
    if (!symil)
        return;
    for (int i = 0; i < CACHED_ORDERS; i++)
        free(symil->orders[i].places);
    free(symil);
}
