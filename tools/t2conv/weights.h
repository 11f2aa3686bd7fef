/*
 * The scale of soft cells' weights in fixed point. A weight is 2 Es/N0, anything from 1 to 65504,
 * so no one scale serves every stream.
 */
#pragma once

#include "t2conv/converter.h"

void weights_set_fraction(struct number_format *format, int fraction);

/* Where the output's scale is open, has the converter hold the cells back. */
bool weights_hold(struct converter *converter);

/* Lowers the scale until the largest weight fits, says so, and writes the cells. */
bool weights_release(struct converter *converter);

/* Takes the scale from a line of the input, if that is the comment which states it. */
void weights_read_comment(struct converter *converter, const char *line);
