/* The curves of t2angle, with the angles that it keeps shaded. */
#include <math.h>

#include "stream/table.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum column {
    ANGLE,
    PRODUCT,
    DISTANCE,
    HAMMING_MEAN,
    HAMMING_NEAR,
    GRAY_PHASE,
    DISTANCE_PHASE,
    COLUMNS
};
enum { PANELS = 3 };

static const char *const column_names[COLUMNS] = {"angle", "dPi",  "d1",      "dHavg",
                                                  "dHmin", "gray", "distance"};

/* Each distance has a panel of its own: on one scale, d1 would hide dPi. */
static void begin_panels(struct chart *panels, bool with_dhmin)
{
    static const char *const labels[] = {"dPi", "d1", "dHavg (bits)"};
    static const char *const phases[] = {"distance phase", "both phases", "Gray phase"};
    static const enum colour shades[] = {SKY_BLUE, GREEN, ORANGE},
                             lines[] = {BLUE, VERMILION, BLACK};

    for (int i = 0; i < PANELS; i++) {
        panels[i] = (struct chart){.x_label = i + 1 < PANELS ? "" : "angle (degrees)",
                                   .y_label = labels[i],
                                   .x = {HUGE_VAL, -HUGE_VAL}};
        chart_add_series(&panels[i], "kept", phases[i], SERIES_AREA, shades[i]);
        if (i + 1 == PANELS && with_dhmin)
            chart_add_series(&panels[i], "dHmin", "dHmin", SERIES_LINE, PURPLE);
        chart_add_series(&panels[i], column_names[PRODUCT + i], NULL, SERIES_LINE, lines[i]);
    }
    chart_title(panels, "Choosing the angle of rotation");
}

/* The area goes straight up and down at the ends of each stretch. */
static void add_kept(struct series *area, double angle, bool kept)
{
    int count;
    const struct chart_point *p = series_points(area, &count);
    double from = count ? p[count - 1].x : angle;

    if (kept != (count && p[count - 1].y > 0))
        series_add(area, kept ? angle : from, 0);
    if (kept)
        series_add(area, angle, 100);
}

static void add_row(struct chart *panels, const double *row)
{
    const bool kept[] = {row[DISTANCE_PHASE] != 0, row[DISTANCE_PHASE] && row[GRAY_PHASE],
                         row[GRAY_PHASE] != 0};

    for (int i = 0; i < PANELS; i++) {
        struct chart *panel = &panels[i];
        add_kept(panel->series, row[ANGLE], kept[i]);
        for (int s = panel->series_count - 1, column = PRODUCT + i; s > 0; s--, column++) {
            series_add(&panel->series[s], row[ANGLE], row[column]);
            panel->y[1] = fmax(panel->y[1], 1.05 * row[column]);
        }
        panel->x[0] = fmin(panel->x[0], row[ANGLE]);
        panel->x[1] = fmax(panel->x[1], row[ANGLE]);
    }
}

static bool read_rows(struct chart *panels, struct table *table, struct error *err)
{
    double row[COLUMNS];

    while (table_next(table)) {
        if (table->row.kind != ROW_DATA)
            continue;
        for (int column = 0; column < COLUMNS; column++)
            if (!table_named_number(table, column_names[column], &row[column], err))
                return false;
        add_row(panels, row);
    }
    for (int i = 0; i < PANELS; i++) {
        add_kept(panels[i].series, panels[i].x[1], false);
        panels[i].y[1] = panels[i].y[1] > 0 ? panels[i].y[1] : 1;
    }
    return panels->x[0] < panels->x[1] || fail(err, "%s holds no curves of t2angle", table->name);
}

bool draw_angle(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct chart panels[PANELS];
    struct table table;

    begin_panels(panels, figure->format != PICTURE_TEXT);
    bool ok = table_open(&table, subject->inputs[0], err) && read_rows(panels, &table, err) &&
              show_charts(figure, panels, PANELS);
    table_close(&table);
    for (int i = 0; i < PANELS; i++)
        chart_free(&panels[i]);
    return ok;
}
