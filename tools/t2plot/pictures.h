/* The pictures of t2plot(1). Each appends its data and its commands to the figure's script. */
#pragma once

#include "t2plot/gnuplot.h"
#include "t2plot/subject.h"

extern const char *const permutation_names[];
unsigned permutation_uses(int stage); /* enum mode_part */

typedef bool picture_draw(struct figure *figure, const struct subject *subject, struct error *err);

picture_draw draw_constellation, draw_llr;               /* streams.c */
picture_draw draw_spectrum, draw_channel, draw_impulse;  /* signal.c */
picture_draw draw_pilots, draw_permutation, draw_matrix; /* structure.c */
picture_draw draw_ber;                                   /* error_rates.c */
picture_draw draw_angle;                                 /* angles.c */
picture_draw draw_trace;                                 /* trace.c */
