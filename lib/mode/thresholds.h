/* The C/N on data cells, in dB, at which a mode begins to decode on a Gaussian channel. */
#pragma once

#include "mode/mode.h"

/* NaN for a code or a constellation beyond the standard. */
double plp_required_cn(const struct plp *plp);

double l1_post_required_cn(int constellation);
