#include "interleave/pam_placement.h"

#include <stdlib.h>

#include "ofdm/carriers.h"

enum { U1, U2 };

/* A value is 2 x its cell, plus U1 or U2: as in struct iq_interleaver. */
struct grid {
    const struct symil_design *design;
    int64_t first_symbol;
    int symbols, carrier_count, cells;
    struct carriers *carriers; /* NULL where the cells are the carriers */
    uint16_t *places;
    int *sources;
};

static int symbol_cells(const struct grid *grid, int l)
{
    return grid->carriers ? carriers_symbol(grid->carriers, l)->data_count : grid->carrier_count;
}

static int carrier_of(const struct grid *grid, int l, int cell)
{
    return grid->carriers ? carriers_symbol(grid->carriers, l)->data[cell] : cell;
}

/* ---- Different carriers: u2 goes half a symbol above u1, cyclically ---- */

static bool place_on_carriers(const struct grid *grid, struct error *err)
{
    if (grid->cells < 2)
        return refuse(err, "iq-interleave = carriers needs two cells in a symbol");
    for (int l = 0, start = 0, cells; l < grid->symbols; l++, start += cells) {
        cells = symbol_cells(grid, l);
        symil_places(grid->design, grid->first_symbol + l, cells, grid->places);
        for (int j = 0; j < cells; j++) {
            int place = grid->places[j];
            grid->sources[2 * (start + place) + U1] = 2 * (start + j) + U1;
            grid->sources[2 * (start + (place + cells / 2) % cells) + U2] = 2 * (start + j) + U2;
        }
    }
    return true;
}

/* ---- Different symbols: u2 is delayed by half the cells, cyclically ---- */

static bool place_in_symbols(const struct grid *grid, struct error *err)
{
    int delay = grid->cells / 2;

    for (int l = 0, start = 0, cells; l < grid->symbols; l++, start += cells) {
        cells = symbol_cells(grid, l);
        if (cells > delay)
            return refuse(err, "iq-interleave = symbols: one symbol has over half a frame's cells");
        symil_places(grid->design, grid->first_symbol + l, cells, grid->places);
        for (int j = 0; j < cells; j++) {
            int *sources = &grid->sources[2 * (start + grid->places[j])];
            sources[U1] = 2 * (start + j) + U1;
            sources[U2] = 2 * ((start + j + grid->cells - delay) % grid->cells) + U2;
        }
    }
    return true;
}

/* ---- Exclusive sets of carriers: every u1 below the centre, and every u2 above ---- */

/*
 * Marks some of these carriers, whose cells add up to `wanted`: subset sum, by dynamic programming.
 */
static bool choose_carriers(const int *cells, int count, int wanted, bool *chosen)
{
    int *last = NEW(int, wanted + 1); /* of a subset with this sum, from 1; 0 where there is none */

    for (int k = 0; k < count; k++)
        for (int sum = wanted; cells[k] && sum >= cells[k]; sum--)
            if (!last[sum] && (sum == cells[k] || last[sum - cells[k]]))
                last[sum] = k + 1;
    bool found = wanted == 0 || last[wanted];
    for (int sum = wanted; found && sum; sum -= cells[last[sum] - 1])
        chosen[last[sum] - 1] = true;
    free(last);
    return found;
}

/*
 * Pilots leave the carriers unequal numbers of cells, and each set needs exactly half of them. So
 * those near the centre are dealt out one by one, in as narrow a band as will do.
 */
static bool divide_carriers(const struct grid *grid, bool *lower, struct error *err)
{
    enum { WIDEST_REACH = 256 }; /* tuned: 16 or so are enough for the standard's frames */
    int *cells = NEW(int, grid->carrier_count), centre = 0;
    bool found = false;

    for (int l = 0; l < grid->symbols; l++)
        for (int j = 0; j < symbol_cells(grid, l); j++)
            cells[carrier_of(grid, l, j)]++;
    for (int sum = 0; sum + cells[centre] <= grid->cells / 2; centre++)
        sum += cells[centre];

    for (int reach = 1; !found && grid->cells % 2 == 0 && reach <= WIDEST_REACH; reach *= 2) {
        int first = MAX(centre - reach, 0), wanted = grid->cells / 2;
        for (int k = 0; k < grid->carrier_count; k++) {
            lower[k] = k < first;
            wanted -= k < first ? cells[k] : 0;
        }
        found = choose_carriers(cells + first, MIN(centre + reach, grid->carrier_count) - first,
                                wanted, lower + first);
    }
    free(cells);
    return found ||
           refuse(err,
                  "iq-interleave = carrier-sets: no two sets of carriers have half the cells each");
}

/* Fills one set's cells of a symbol, two values to a cell, from those of point *next on. */
static void fill_set(const struct grid *grid, int l, const int *slots, int count, int value,
                     int *next)
{
    /* The second set has the next symbol's permutation, and counts from the other end. */
    symil_places(grid->design, grid->first_symbol + l + value, count, grid->places);
    for (int j = 0; j < count; j++) {
        int cell = slots[value == U1 ? grid->places[j] : count - 1 - grid->places[j]];
        grid->sources[2 * cell] = 2 * (*next)++ + value;
        grid->sources[2 * cell + 1] = 2 * (*next)++ + value;
    }
}

static bool place_in_sets(const struct grid *grid, struct error *err)
{
    bool *lower = NEW(bool, grid->carrier_count), ok = divide_carriers(grid, lower, err);
    int *slots = NEW(int, grid->carrier_count), next[2] = {0};

    for (int l = 0, start = 0; ok && l < grid->symbols; start += symbol_cells(grid, l++))
        for (int value = U1; value <= U2; value++) {
            int count = 0;
            for (int j = 0; j < symbol_cells(grid, l); j++)
                if (lower[carrier_of(grid, l, j)] == (value == U1))
                    slots[count++] = start + j;
            fill_set(grid, l, slots, count, value, &next[value]);
        }
    free(slots);
    free(lower);
    return ok;
}

bool pam_placement_init(struct iq_interleaver *placement, const struct mode *mode,
                        const struct symil_design *design, struct symbol_group group,
                        struct error *err)
{
    struct grid grid = {design, group.first, group.count, group.cells,
                        .cells = group.count * group.cells};
    unsigned kind = mode->plps[0].iq_interleave.kind;

    if (!group.cells) {
        struct geometry g = geometry_of(mode);
        grid = (struct grid){
            design, 0, g.l_f, g.k_total, g.frame_cells, .carriers = carriers_open(mode)};
    }
    grid.places = NEW(uint16_t, grid.carrier_count + 1);
    grid.sources = NEW(int, 2 * grid.cells);
    *placement = (struct iq_interleaver){.cells = grid.cells, .sources = grid.sources};

    bool ok = kind == IQ_CARRIERS  ? place_on_carriers(&grid, err)
              : kind == IQ_SYMBOLS ? place_in_symbols(&grid, err)
                                   : place_in_sets(&grid, err);
    if (grid.carriers)
        carriers_close(grid.carriers);
    free(grid.places);
    return ok;
}
