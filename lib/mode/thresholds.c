#include "mode/thresholds.h"

#include <math.h>

/* The raw values behind the NorDig limits, for 64800 bits, in the order of enum rate. */
static const double required_cn[][RATE_2_5 + 1] = {
    [MOD_QPSK] = {1.0, 2.2, 3.1, 4.1, 4.7, 5.2, -1.2, -0.3},
    [MOD_16QAM] = {6.2, 7.6, 8.9, 10.0, 10.8, 11.3, 3.7, 4.9},
    [MOD_64QAM] = {10.5, 12.3, 13.6, 15.1, 16.1, 16.7, 7.6, 9.2},
    [MOD_256QAM] = {14.4, 16.7, 18.1, 20.0, 21.3, 22.0, 11.1, 12.9},
};

double plp_required_cn(const struct plp *plp)
{
    bool standard = plp->constellation <= MOD_256QAM && plp->rate <= RATE_2_5;

    return standard ? required_cn[plp->constellation][plp->rate] : NAN;
}

/* Approximated by rate 1/3: the shortened code has a lower rate, but is much shorter. BPSK gains 3
 * dB. */
double l1_post_required_cn(int constellation)
{
    return constellation == MOD_BPSK ? required_cn[MOD_QPSK][RATE_1_3] - 3
                                     : required_cn[constellation][RATE_1_3];
}
