/* The way from charts to a figure. */
#pragma once

#include "analyser/chart.h"
#include "t2plot/gnuplot.h"

/* Applies the user's range, draws the charts one below the other, and frees them. Returns true. */
bool show_charts(struct figure *figure, struct chart *charts, int count);
