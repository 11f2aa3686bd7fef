/* The rate at which the transmitter takes a PLP's transport stream. */
#pragma once

#include <math.h>

#include "mode/geometry.h"

/* Bit/s, unrounded. `ts-rate` counts only where deletion or ISSY lets it differ from the capacity.
 */
static inline double plp_input_rate(const struct mode *mode, const struct plp *plp)
{
    double capacity = plp_capacity(mode, plp);
    bool is_own = plp->ts_rate > 0 && (plp->npd || plp->issy) && fabs(plp->ts_rate - capacity) > 1;

    return is_own ? plp->ts_rate : capacity;
}
