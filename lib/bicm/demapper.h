/*
 * The soft demapper: cells to LLRs, y0 first, in two dimensions. For a cell (I, Q) with the weights
 * wI and wQ (inverse noise variances), the rotated point (u, v) has the log-likelihood
 *
 *     m = -(wI (I - u)^2 + wQ (Q - v)^2) / 2,
 *
 * and a bit's LLR is ln sum exp(m) over the points where it is 0, less that where it is 1.
 */
#pragma once

#include "bicm/rotation.h"

struct demapper;

enum demap_metric {
    METRIC_MAX_LOG, /* each sum is replaced by its largest term */
    METRIC_EXACT,   /* log-MAP */
};

enum demap_precision {
    DEMAP_STRICT,
    DEMAP_QUICK, /* where wI is close to wQ, square QAM is demapped as two independent PAM axes */
};

/* The cells that it takes are still rotated, and each call takes modulation->cells of them. */
struct demapper *demapper_open(const struct modulation *modulation, enum demap_precision precision);
void demapper_close(struct demapper *self);

/* Once `interrupt` is true, the block is abandoned and its demapping returns false. */
void demapper_set_interrupt(struct demapper *self, bool (*interrupt)(void *context), void *context);

bool demap(struct demapper *self, enum demap_metric metric, const soft *cells, int8_t *llrs);

/* Extrinsic LLRs by the exact metric: m also counts the a-priori LLRs of the cell's other bits. */
bool demap_with_priors(struct demapper *self, const soft *cells, const int8_t *priors,
                       int8_t *llrs);
