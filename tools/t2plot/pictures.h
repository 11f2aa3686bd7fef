/* The pictures of t2plot(1). Each appends its data and its commands to the figure's script. */
#pragma once

#include "t2plot/gnuplot.h"
#include "t2plot/subject.h"

extern const char *const permutation_names[];
unsigned permutation_uses(int stage); /* enum mode_part */

typedef bool picture_draw(struct figure *figure, const struct subject *subject, struct error *err);

picture_draw draw_constellation, draw_llr; /* in files of their names */
picture_draw draw_pilots, draw_twist, draw_angle, draw_spread, draw_convergence,
    draw_trace;                             /* likewise */
picture_draw draw_permutation, draw_matrix; /* structure.c */
picture_draw draw_ber;                      /* error_rates.c */

picture_draw draw_spectrum, draw_ccdf, draw_mer, draw_history; /* capture.c, as is the rest */
picture_draw draw_channel, draw_impulse, draw_doppler;

/* So many of the cells that the receiver gets from these samples. */
bool draw_received_cells(struct figure *figure, const struct subject *subject,
                         struct source *samples, int cells, struct error *err);
