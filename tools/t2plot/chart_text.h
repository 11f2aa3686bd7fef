/* Charts in the characters of a terminal. */
#pragma once

#include "analyser/chart.h"
#include "t2plot/gnuplot.h"

/* Several lie one below the other, under the first one's title. */
void chart_text(struct figure *figure, const struct chart *charts, int count);
