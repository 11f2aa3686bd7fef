/*
 * Which ring holds each column's posteriors at each layer of an iteration; check_node_kernels.h
 * explains the rings. The plan depends on the code alone. It ends as it begins, with each column in
 * the ring of its own number, so that it serves every iteration.
 */
#pragma once

#include "fec/check_node_kernels.h"

/* An edge that repeats a column of its layer adds its change to the column: sum += plus - minus. */
struct repeated_edge {
    uint32_t sum;
    struct rotated_ring plus, minus;
};

struct planned_layer {
    int degree, repeat_count;
    const struct ldpc_edge *edges;   /* in the course of an iteration */
    const struct ldpc_edge *resting; /* between iterations; these have no `to` */
    const struct repeated_edge *repeats;
};

struct ring_plan {
    int ring_count;
    struct rotated_ring columns[LDPC_MAX_COLUMNS]; /* between iterations, from place 0 on */
    struct planned_layer layers[LDPC_MAX_LAYERS]; /* in the order of the visits; layer 0 is first */
    struct ldpc_edge edges[LDPC_MAX_CIRCULANTS], resting[LDPC_MAX_CIRCULANTS];
    struct repeated_edge repeats[LDPC_MAX_CIRCULANTS];
};

void ring_plan_init(struct ring_plan *plan, const struct ldpc_code *code);
