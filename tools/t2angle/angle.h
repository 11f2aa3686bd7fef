/* The choice of a rotation angle from a constellation's projections; see t2angle(1). */
#pragma once

#include "t2angle/points.h"

enum angle_curve {
    CURVE_PRODUCT,      /* dPi, the minimum product distance: min |dI dQ| over pairs of points */
    CURVE_DISTANCE,     /* d1: the minimum distance between projections on an axis */
    CURVE_HAMMING_MEAN, /* dHavg: mean Hamming distance of neighbouring projections on I */
    CURVE_HAMMING_NEAR, /* dHmin: between the closest ones */
    CURVE_COUNT,
};

enum angle_phase { PHASE_GRAY = 1, PHASE_DISTANCE = 2, PHASE_BOTH = 3 }; /* flags */

struct angle_sample {
    double degrees; /* anticlockwise */
    double curves[CURVE_COUNT];
    unsigned kept; /* the phases that keep this angle */
};

/* All zeros gives the defaults. */
struct angle_rules {
    double step;         /* degrees between samples */
    double span;         /* the last angle; by default, as far as the curves show anything new */
    double gray_limit;   /* dHavg must be below it */
    bool distance_first; /* the distance phase may refer to peaks that the Gray phase drops */
};

struct angle_scan {
    struct angle_rules rules; /* with the defaults filled in */
    double pam_degrees;       /* for QAM, atan(2^-m); otherwise 0 */
    double pam_product;       /* dPi there */
    struct angle_sample best; /* where dPi is greatest */
    int count;
    struct angle_sample *samples; /* and one more, to tell whether the last is a peak */
};

#define ANGLE_STEP 0.01

/* Samples the curves from 0 to the span, and applies both phases. */
struct angle_scan angle_scan(const struct points *points, struct angle_rules rules);
void angle_scan_free(struct angle_scan *scan);

bool angle_is_peak(const struct angle_scan *scan, int sample, enum angle_curve curve);

/* Finds the next run of samples from *first on that all of `phases` keep; false if none is left. */
bool angle_next_range(const struct angle_scan *scan, unsigned phases, int *first, int *last);
