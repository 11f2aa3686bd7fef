/* The curves of t2angle, with the angles that it keeps shaded. */
#include <math.h>

#include "stream/table.h"
#include "t2plot/pictures.h"

/* Only numbers are passed on: the angle, the four curves and the two phases. */
static bool copy_row(struct figure *figure, const struct table *table, struct error *err)
{
    static const char *const names[] = {"angle", "dPi", "d1", "dHavg", "dHmin", "gray", "distance"};
    double value;

    for (int i = 0; i < COUNT_OF(names); i++) {
        if (!table_named_number(table, names[i], &value, err))
            return false;
        gnuplot_printf(figure, "%g%c", value, i + 1 < COUNT_OF(names) ? ' ' : '\n');
    }
    return true;
}

static bool copy_rows(struct figure *figure, struct table *table, struct error *err)
{
    double first = HUGE_VAL, last = -HUGE_VAL, angle;

    gnuplot_printf(figure, "$curves <<END\n");
    while (table_next(table)) {
        if (table->row.kind != ROW_DATA)
            continue;
        if (!table_named_number(table, "angle", &angle, err) || !copy_row(figure, table, err))
            return false;
        first = fmin(first, angle);
        last = fmax(last, angle);
    }
    gnuplot_printf(figure, "END\n");
    gnuplot_xrange(figure, first, last);
    return first < last || fail(err, "%s holds no curves of t2angle", table->name);
}

static void plot_shade(struct figure *figure, const char *kept, const char *colour,
                       const char *title)
{
    if (figure->format != PICTURE_TEXT)
        gnuplot_printf(figure,
                       "$curves using 1:(%s) axes x1y2 with fillsteps fs solid noborder "
                       "lc rgb '%s' title '%s', ",
                       kept, colour, title);
}

bool draw_angle(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct table table;
    bool ok = table_open(&table, subject->inputs[0], err) && copy_rows(figure, &table, err);

    table_close(&table);
    if (!ok)
        return false;
    gnuplot_title(figure, "set multiplot layout 2,1 title ", "The choice of an angle");
    gnuplot_printf(figure, "set yrange [0:*]\nset y2range [0:1]\n"
                           "set lmargin 10\nset offsets 0, 0, graph 0.05, 0\nset key above\n"
                           "set ylabel 'distance'\nplot ");
    plot_shade(figure, "$6*$7", "#cdeedd", "both phases");
    gnuplot_printf(figure, "$curves using 1:2 with lines lt 1 lw 2 title 'dPi', "
                           "$curves using 1:3 with lines lt 2 lw 2 title 'd1'\n"
                           "set xlabel 'angle (degrees)'\nset ylabel 'bits'\nplot ");
    plot_shade(figure, "$6", "#f6ebc8", "Gray phase");
    gnuplot_printf(figure, "$curves using 1:5 with steps lt 4 title 'dHmin', "
                           "$curves using 1:4 with steps lt 7 lw 2 title 'dHavg'\n"
                           "unset multiplot\n");
    return true;
}
