#include "bicm/bit_permutation.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "bicm/bit_permutation_tables.h"
#include "fec/ldpc_code.h"
#include "mode/geometry.h"

static bool is_named(const struct pattern *pattern, const char *name)
{
    return text_same(pattern->name, name);
}

static bool is_list(const struct pattern *pattern)
{
    return !pattern->name[0];
}

/* A row of the interleaver, like a group of the demultiplexer, fills one cell or two. */
static bool check_width(const struct plp *plp, int width, const char *key, const char *unit,
                        struct error *err)
{
    int bits = constellation_bits(plp->constellation);
    bool two_fit = plp->fec % (2 * bits) == 0;
    char legal[32];

    snprintf(legal, sizeof legal, two_fit ? "%d or %d" : "%d", bits, 2 * bits);
    if (plp->fec % width)
        return refuse(err, "%s: %d %s do not divide a block of %d bits; %s takes %s", key, width,
                      unit, plp->fec, constellation_names[plp->constellation], legal);
    if (width != bits && width != 2 * bits)
        return refuse(err, "%s: %d %s do not fill one cell or two; %s takes %s", key, width, unit,
                      constellation_names[plp->constellation], legal);
    return true;
}

/* ---- The demultiplexer ---- */

static struct demux demux_none(int constellation)
{
    struct demux demux = {.size = constellation_bits(constellation)};

    for (int j = 0; j < demux.size; j++)
        demux.take[j] = (uint8_t)j;
    return demux;
}

struct demux demux_standard(int n, int constellation, int rate)
{
    for (const struct standard_demux_row *row = standard_demux_rows; row->n; row++) {
        if (row->n != n || row->constellation != constellation ||
            (row->rate != rate && row->rate != AUTO))
            continue;
        struct demux demux = {.size = row->size};
        for (int d = 0; d < row->size; d++)
            demux.take[row->e[d]] = (uint8_t)d;
        return demux;
    }
    return demux_none(constellation);
}

static bool demux_from_list(const struct plp *plp, struct demux *demux, struct error *err)
{
    const struct list *list = &plp->demux.list;
    bool seen[MAX_COLUMNS] = {false};

    if (!check_width(plp, list->count, "demux", "entries", err))
        return false;
    demux->size = list->count;
    for (int j = 0; j < list->count; j++) {
        int take = list->at[j];
        if (take >= list->count || seen[take])
            return refuse(err, "demux is no permutation of 0 to %d: %d %s", list->count - 1, take,
                          take >= list->count ? "is too large" : "comes twice");
        seen[take] = true;
        demux->take[j] = (uint8_t)take;
    }
    return true;
}

static bool demux_from_name(const struct plp *plp, struct demux *demux, struct error *err)
{
    const char *constellation = constellation_names[plp->constellation];
    char known[128] = "standard, none";

    for (const struct named_demux_row *row = named_demux_rows; row->name; row++) {
        bool fits = row->constellation == plp->constellation;
        if (is_named(&plp->demux, row->name)) {
            *demux = row->demux;
            return fits ? check_width(plp, demux->size, row->name, "columns", err)
                        : refuse(err, "demux = %s is for %s, not for %s", row->name,
                                 constellation_names[row->constellation], constellation);
        }
        if (fits)
            snprintf(known + strlen(known), sizeof known - strlen(known), ", %s", row->name);
    }
    return refuse(err, "demux = %s is unknown; for %s it may be %s or a list", plp->demux.name,
                  constellation, known);
}

bool demux_of(const struct plp *plp, struct demux *demux, struct error *err)
{
    if (is_list(&plp->demux))
        return demux_from_list(plp, demux, err);
    if (is_named(&plp->demux, "standard"))
        *demux = demux_standard(plp->fec, plp->constellation, plp->rate);
    else if (is_named(&plp->demux, "none"))
        *demux = demux_none(plp->constellation);
    else
        return demux_from_name(plp, demux, err);
    return true;
}

/* ---- The bit interleaver ---- */

const uint8_t *twist_find(int n, int columns)
{
    for (const struct twist_row *row = twist_rows; row->n; row++)
        if (row->n == n && row->columns == columns)
            return row->twist;
    return NULL;
}

/* DVB-S2's own interleaver: a column for each bit of a cell, and no more. */
static bool has_s2_interleaver(const struct plp *plp)
{
    return plp->code == CODE_S2 && !alphabet_standard(plp->constellation, plp->rate).axis_bits;
}

static int default_columns(const struct plp *plp)
{
    int bits = constellation_bits(plp->constellation);

    if (plp->constellation <= MOD_QPSK)
        return 1;
    return has_s2_interleaver(plp) || plp->fec % (2 * bits) ? bits : 2 * bits;
}

static bool choose_columns(const struct plp *plp, int *columns, struct error *err)
{
    struct demux demux;

    if (plp->columns != AUTO) {
        *columns = plp->columns;
        return check_width(plp, *columns, "columns", "columns", err);
    }
    if (!is_named(&plp->demux, "standard") && !is_named(&plp->demux, "none")) {
        if (!demux_of(plp, &demux, err))
            return false;
        *columns = demux.size;
        return true;
    }
    if (is_list(&plp->twist)) {
        *columns = plp->twist.list.count;
        return check_width(plp, *columns, "twist", "columns", err);
    }
    *columns = default_columns(plp);
    return true;
}

static bool twist_from_list(const struct list *list, struct bit_layout *layout, struct error *err)
{
    int rows = layout->n / layout->columns;

    if (list->count != layout->columns)
        return refuse(err, "twist has %d entries, but there are %d columns", list->count,
                      layout->columns);
    for (int c = 0; c < layout->columns; c++) {
        if (list->at[c] >= rows)
            return refuse(err, "twist %d is beyond the last row, which is %d", list->at[c],
                          rows - 1);
        layout->twist[c] = list->at[c];
    }
    return true;
}

static bool choose_twist(const struct plp *plp, struct bit_layout *layout, struct error *err)
{
    if (is_list(&plp->twist))
        return twist_from_list(&plp->twist.list, layout, err);
    if (is_named(&plp->twist, "none"))
        return true;
    if (!is_named(&plp->twist, "standard"))
        return refuse(err, "twist = %s is unknown; it may be standard, none or a list",
                      plp->twist.name);

    const uint8_t *twist = has_s2_interleaver(plp) ? NULL : twist_find(layout->n, layout->columns);
    for (int c = 0; twist && c < layout->columns; c++)
        layout->twist[c] = twist[c];
    return true;
}

static bool default_parity(const struct plp *plp, int columns)
{
    if (columns > 1)
        return !has_s2_interleaver(plp);
    return plp->code == CODE_T2 && (plp->rate == RATE_1_3 || plp->rate == RATE_2_5);
}

struct bit_layout bit_layout_plain(int n, int columns)
{
    struct bit_layout layout = {.n = n, .k = n, .columns = columns};

    for (int j = 0; j < columns; j++)
        layout.order[j] = j;
    return layout;
}

bool bit_layout_of(const struct plp *plp, struct bit_layout *layout, struct error *err)
{
    int columns;

    if (!choose_columns(plp, &columns, err))
        return false;
    *layout = bit_layout_plain(plp->fec, columns);
    layout->k = plp_code(plp)->k_ldpc;
    layout->parity =
        plp->parity_interleave == AUTO ? default_parity(plp, columns) : plp->parity_interleave;

    /* EN 302 307-1 clause 5.3.3 reads the rows of this one mode backwards. */
    if (has_s2_interleaver(plp) && plp->constellation == MOD_8PSK && plp->rate == RATE_3_5)
        for (int j = 0; j < columns; j++)
            layout->order[j] = columns - 1 - j;
    return choose_twist(plp, layout, err);
}

int bit_layout_place(const struct bit_layout *layout, int bit)
{
    int q = (layout->n - layout->k) / LDPC_LANES, rows = layout->n / layout->columns;

    if (layout->parity && bit >= layout->k)
        bit = layout->k + (bit - layout->k) % q * LDPC_LANES + (bit - layout->k) / q;

    int column = bit / rows, place = 0;
    while (layout->order[place] != column)
        place++;
    return (bit % rows + layout->twist[column]) % rows * layout->columns + place;
}
