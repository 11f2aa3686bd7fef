/* A labelled constellation, built in or from a file, for the analyses. */
#pragma once

#include "bicm/constellation.h"
#include "stream/source.h"

/* Point i has label i. The mean energy is 1, and no two points are the same. */
struct points {
    int count; /* a power of two */
    struct point at[MAX_POINTS];
};

/* The PLP's constellation, not rotated. */
bool points_of_plp(struct points *points, const struct plp *plp, struct error *err);

/* Reads a table of I, Q and perhaps a label; see t2angle(1). */
bool points_read(struct points *points, struct source *source, struct error *err);

/* Scales to a mean energy of 1; false if two points are the same. */
bool points_normalise(struct points *points);

double points_min_distance(const struct points *points);

/* The levels on each axis where the points form a square grid, and otherwise 0. */
int points_qam_levels(const struct points *points);
