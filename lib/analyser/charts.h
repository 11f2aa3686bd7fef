/*
 * The pictures of an analysis. Each fills an empty chart, or is false where it has nothing to show.
 */
#pragma once

#include "analyser/analysis.h"
#include "analyser/chart.h"

typedef bool chart_maker(struct chart *chart, const struct analysis *a);

chart_maker chart_spectrum, chart_ccdf, chart_history;
chart_maker chart_mer_by_carrier, chart_mer_by_symbol;
chart_maker chart_frequency_response, chart_impulse_response, chart_scattering;

/* A sample of at most so many cells of the PLP with this index, or of a part of L1. */
bool chart_plp_constellation(struct chart *chart, const struct analysis *a, int index, int most);
bool chart_l1_constellation(struct chart *chart, const struct analysis *a, int part, int most);

/* Any cells. The title is left to the caller. */
bool chart_cells(struct chart *chart, const cf32 *cells, int count);

/* As in print: "256-QAM". */
const char *constellation_title(int constellation);
