/* Charts as commands for gnuplot. */
#pragma once

#include "analyser/chart.h"
#include "t2plot/gnuplot.h"

/* Several lie one below the other, under the first one's title. */
void chart_script(struct figure *figure, const struct chart *charts, int count);
