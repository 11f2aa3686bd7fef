#include "t2plot/show.h"

#include <string.h>

#include "t2plot/chart_script.h"
#include "t2plot/chart_text.h"

bool show_charts(struct figure *figure, struct chart *charts, int count)
{
    for (int i = 0; i < count; i++) {
        if (figure->range[0] != figure->range[1])
            memcpy(charts[i].x, figure->range, sizeof figure->range);
        if (figure->format != PICTURE_SCRIPT)
            chart_thin(&charts[i], 2 * figure->width);
    }
    (figure->format == PICTURE_TEXT ? chart_text : chart_script)(figure, charts, count);
    for (int i = 0; i < count; i++)
        chart_free(&charts[i]);
    return true;
}
