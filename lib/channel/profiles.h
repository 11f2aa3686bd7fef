/* The multipath profiles that have names. */
#pragma once

#include "base/util.h"

enum multipath {
    MULTIPATH_F1,
    MULTIPATH_P1,
    MULTIPATH_TU6, /* this and the later ones are COST 207's, and fade */
    MULTIPATH_RA6,
    MULTIPATH_BU6,
    MULTIPATH_HT6,
    MULTIPATH_RA4,
    MULTIPATH_TU12,
    MULTIPATH_BU12,
    MULTIPATH_HT12,
    MULTIPATH_COUNT,
};

extern const char *const multipath_names[];

static inline bool multipath_fades(enum multipath multipath)
{
    return multipath >= MULTIPATH_TU6;
}

enum { STATIC_PATHS = 20, MAX_FADING_TAPS = 12 };

/* P1, of EN 300 744 table B.1. F1 adds a direct path with ten times the power of all these. */
extern const struct static_path {
    double rho, tau_us, theta;
} static_paths[STATIC_PATHS];

#define F1_RICE_FACTOR 10

/* Rayleigh taps, of which the first may have a line of sight too. */
struct fading_profile {
    int count;
    double delay_us[MAX_FADING_TAPS], level_db[MAX_FADING_TAPS];
    double rice_factor;   /* K: the power of the line of sight over the scattered power */
    double sight_doppler; /* its shift, as a share of the greatest */
};

extern const struct fading_profile fading_profiles[MULTIPATH_COUNT];
