/* The constellations (clause 6.2.2; EN 302 307-1 clause 5.4) and their angles of rotation. */
#pragma once

#include "mode/mode.h"

enum { MAX_CELL_BITS = 12, MAX_POINTS = 1 << MAX_CELL_BITS, MAX_RINGS = 3 };

struct point {
    double re, im;
};

/* The points of a constellation, with unit mean energy. */
struct alphabet {
    int constellation;
    int bits, size;          /* bits in a label; points */
    int axis_bits;           /* of square QAM, which QPSK is too; otherwise 0 */
    double step;             /* between the levels of square QAM */
    double radii[MAX_RINGS]; /* of PSK and APSK, from the innermost */
};

/* With the ring ratios of `rate`, or of the nearest rate that DVB-S2 has. */
struct alphabet alphabet_standard(int constellation, int rate);

/* From `constellation`, `rate` and `ring-ratio`. Refuses a wrong number of ratios. */
bool alphabet_of(const struct plp *plp, struct alphabet *alphabet, struct error *err);

/* Before rotation. y0 is the label's most significant bit. */
struct point alphabet_point(const struct alphabet *alphabet, int label);

/* The anticlockwise angle that a value of `rotation` means. Refuses `pam` but for square QAM. */
bool rotation_degrees(const struct alphabet *alphabet, struct rotation rotation, double *degrees,
                      struct error *err);

/* The point at this angle on the unit circle; exact on the axes, and with no negative zero. */
struct point point_at(double degrees);
