/* Soft cells to LLRs, y0 first, in two dimensions and with each axis's own weight. */
#pragma once

#include "bicm/rotation.h"
#include "stage/stage.h"

struct demapper;

enum demap_care {
    DEMAP_STRICT,
    DEMAP_QUICK, /* where the weights of a QAM cell are close, takes its two axes one at a time */
};

/* The cells that it takes are still rotated, and each call takes modulation->cells of them. */
struct demapper *demapper_open(const struct modulation *modulation, enum demap_care care);
void demapper_close(struct demapper *self);

/* From now on a block is given up, and its demapping is false, once `interrupt` is true. */
void demapper_heed(struct demapper *self, bool (*interrupt)(void *context), void *context);

bool demap(struct demapper *self, enum demap_metric metric, const soft *cells, int8_t *llrs);

/* By the exact metric: what a cell says of each bit, given the priors of its other bits. */
bool demap_with_priors(struct demapper *self, const soft *cells, const int8_t *priors,
                       int8_t *llrs);
