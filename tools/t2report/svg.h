/* A chart as inline SVG, with no help from gnuplot. */
#pragma once

#include "analyser/chart.h"
#include "stream/sink.h"

void svg_write(struct chart *chart, struct sink *out);
