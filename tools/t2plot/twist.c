/* Where the bits of one parity check lie in the bit interleaver, without the twist and with it. */
#include <stdlib.h>

#include "bicm/bit_permutation.h"
#include "fec/ldpc_code.h"
#include "mode/geometry.h"
#include "t2plot/pictures.h"

enum { SIDES = 2 };

static const char *const side_titles[SIDES] = {"without the twist", "with the twist"};

/* Only the rows that hold a bit of the check, in rising order. */
struct check_rows {
    int count, conflicts;
    struct check_row {
        int row, bits;
        bool columns[MAX_COLUMNS];
    } at[LDPC_MAX_DEGREE];
};

static struct check_rows rows_of(const struct ldpc_code *code, const struct bit_layout *layout,
                                 int check)
{
    struct check_rows rows = {0};
    int bits[LDPC_MAX_DEGREE], degree = ldpc_check_bits(code, check, LDPC_NATURAL, bits);

    for (int i = 0; i < degree; i++) {
        int place = bit_layout_place(layout, bits[i]), row = place / layout->columns, at = 0;
        while (at < rows.count && rows.at[at].row < row)
            at++;
        if (at == rows.count || rows.at[at].row != row) {
            memmove(&rows.at[at + 1], &rows.at[at], (rows.count++ - at) * sizeof *rows.at);
            rows.at[at] = (struct check_row){.row = row};
        }
        rows.conflicts += rows.at[at].bits++ > 0;
        rows.at[at].columns[layout->order[place % layout->columns]] = true;
    }
    return rows;
}

static int worst_check(const struct ldpc_code *code, const struct bit_layout *layout)
{
    int worst = 0, most = 0;

    for (int check = 0; check < code->n - code->k; check++) {
        int conflicts = rows_of(code, layout, check).conflicts;
        worst = conflicts > most ? check : worst;
        most = MAX(most, conflicts);
    }
    return worst;
}

static void type_sides(struct figure *figure, const struct check_rows *sides, int columns)
{
    int step = columns > 12 ? 1 : 2, width = MAX(10 + step * columns, 34);

    gnuplot_printf(figure, "\n%6s  %-*s%6s  %s\n", "row", width - 8, side_titles[0], "row",
                   side_titles[1]);
    for (int i = 0; i < MAX(sides[0].count, sides[1].count); i++)
        for (int side = 0; side < SIDES; side++) {
            const struct check_row *row = &sides[side].at[i];
            char cells[2 * MAX_COLUMNS + 1] = "";
            for (int x = 0; x <= step * (columns - 1); x++)
                cells[x] = (char)(x % step                  ? ' '
                                  : !row->columns[x / step] ? '.'
                                  : row->bits > 1           ? 'X'
                                                            : 'o');
            if (i < sides[side].count)
                gnuplot_printf(figure, "%6d  %-*s", row->row, side ? 0 : width - 8, cells);
            else
                gnuplot_printf(figure, "%*s", side ? 0 : width, "");
            gnuplot_printf(figure, side ? "\n" : "");
        }
    gnuplot_printf(figure,
                   "o: a bit of the check.  X: a conflict, with another in the same row.\n");
}

static void plot_side(struct figure *figure, const struct check_rows *rows, int side, int columns,
                      int height)
{
    gnuplot_printf(figure, "$side%d <<END\n", side);
    for (int i = 0; i < rows->count; i++)
        for (int column = 0; column < columns; column++)
            gnuplot_printf(figure, "%d %d %d %d\n", column, i,
                           rows->at[i].columns[column] ? MIN(rows->at[i].bits, 2) : 0,
                           rows->at[i].row);
    gnuplot_printf(figure,
                   "END\nset title '%s: %d conflict%s'\nset yrange [%g:-0.5]\n"
                   "plot $side%d using 1:2:(0.45):(0.42):($3 == 0 ? %d : $3):ytic(4) "
                   "with boxxyerror fs solid noborder lc variable\n",
                   side_titles[side], rows->conflicts, plural(rows->conflicts), height - 0.5, side,
                   PALE);
}

static void plot_sides(struct figure *figure, const struct check_rows *sides, int columns)
{
    gnuplot_printf(figure, "unset grid\nunset border\nset tics scale 0\nset xtics 0,%d\n",
                   columns > 12 ? 2 : 1);
    gnuplot_xrange(figure, -0.5, columns - 0.5);
    gnuplot_labels(figure, "column", "row (only those with a bit of the check)");
    for (int side = 0; side < SIDES; side++)
        plot_side(figure, &sides[side], side, columns, MAX(sides[0].count, sides[1].count));
    gnuplot_printf(figure, "unset multiplot\n");
}

bool draw_twist(struct figure *figure, const struct subject *subject, struct error *err)
{
    const struct code_size *size = plp_code(subject->config->plp);
    struct bit_layout twisted, plain;
    struct ldpc_code code;

    if (!bit_layout_of(subject->config->plp, &twisted, err))
        return false;
    if (twisted.columns == 1)
        return refuse(err, "this mode has no columns to twist; give --columns");
    if (subject->check >= size->n - size->k_ldpc)
        return refuse(err, "--check: this code has checks 0 to %d", size->n - size->k_ldpc - 1);
    plain = twisted;
    memset(plain.twist, 0, sizeof plain.twist);
    ldpc_code_init(&code, size);

    int check = subject->check == AUTO ? worst_check(&code, &plain) : subject->check;
    const struct check_rows sides[SIDES] = {rows_of(&code, &plain, check),
                                            rows_of(&code, &twisted, check)};
    char *title =
        text_printf("The bits of check %d in the interleaver's %d columns (rate %s, %d bits)",
                    check, twisted.columns, rate_names[size->rate], size->n);
    if (figure->format == PICTURE_TEXT) {
        gnuplot_bypass(figure, title);
        type_sides(figure, sides, twisted.columns);
    } else {
        gnuplot_title(figure, "set multiplot layout 1,2 title ", "%s", title);
        plot_sides(figure, sides, twisted.columns);
    }
    free(title);
    return true;
}
