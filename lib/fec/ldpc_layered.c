/*
 * The layered schedule, for either rule. The beliefs of a column stay rotated as the last layer to
 * visit them had them, so that every visit is one rotating read and one straight write.
 */
#include <stdlib.h>
#include <string.h>

#include "fec/ldpc_engine.h"
#include "fec/ldpc_kernels.h"

struct layered {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    const struct ldpc_rule *rule;
    size_t size, row_size, ring_size; /* in bytes: of a value, a row and a ring */

    uint8_t *beliefs;                 /* a ring for each column */
    uint16_t turns[LDPC_MAX_COLUMNS]; /* the place of the column with which its ring begins */
    uint8_t *messages;                /* a row for each circulant */
    bool silent;                      /* no check has spoken yet, and `messages` is stale */

    uint8_t *zeros, *saved; /* a row for each circulant of a layer */
    uint8_t *spares[2];     /* rings */
};

static uint8_t *ring_of(const struct layered *self, int column)
{
    return self->beliefs + column * self->ring_size;
}

/* The byte of a column's ring at which one of its places is. */
static size_t find_place(const struct layered *self, int column, int place)
{
    int lane = place - self->turns[column];

    return (lane < 0 ? lane + LDPC_LANES : lane) * self->size;
}

static void close_ring(const struct layered *self, uint8_t *ring)
{
    memcpy(ring + LDPC_LANES * self->size, ring, LDPC_STEP);
}

/* Copies a column's beliefs into a row, from `place` on. */
static void unwind(const struct layered *self, int column, int place, uint8_t *row)
{
    struct ldpc_edge edge = {ring_of(self, column), .start = find_place(self, column, place)};

    for (size_t at = 0; at < self->row_size; at += LDPC_STEP)
        memcpy(row + at, ldpc_edge_step(&edge, at, self->size), LDPC_STEP);
}

/* Adds plus - minus to a column's beliefs, where the two rows begin with `place`. */
static void add_to_column(struct layered *self, int column, int place, const uint8_t *plus,
                          const uint8_t *minus)
{
    _Alignas(LDPC_STEP) uint8_t row[LDPC_ROW * sizeof(int16_t)];
    uint8_t *ring = ring_of(self, column);

    unwind(self, column, place, row);
    self->rule->add(row, plus, minus);
    memcpy(ring, row, self->row_size);
    close_ring(self, ring);
    self->turns[column] = place;
}

static void find_edges(const struct layered *self, const struct ldpc_layer *layer,
                       struct ldpc_edge *edges)
{
    const struct ldpc_circulant *c = self->code->circulants + layer->first;

    for (int e = 0; e < layer->degree; e++, c++) {
        uint8_t *ring = ring_of(self, c->column);

        edges[e] = (struct ldpc_edge){ring, c->repeats ? self->spares[0] : ring,
                                      find_place(self, c->column, c->shift)};
    }
}

/* ---- The gap: the first check must take the last bit, which comes round to it, as a sure 0 ----
 */

static int gap_edge(const struct layered *self)
{
    return self->code->layers[0].degree - LDPC_PARITY_DEGREE;
}

/* Exchanges the last bit's belief with `value`. */
static void swap_last_bit(const struct layered *self, uint8_t value[sizeof(int16_t)])
{
    int column = self->code->n / LDPC_LANES - 1;
    uint8_t *ring = ring_of(self, column), held[sizeof(int16_t)];
    uint8_t *belief = ring + find_place(self, column, LDPC_LANES - 1);

    memcpy(held, belief, self->size);
    memcpy(belief, value, self->size);
    memcpy(value, held, self->size);
    close_ring(self, ring);
}

/* A great belief in either format, as the low byte comes first. */
#define SURE_ZERO                                                                                  \
    {                                                                                              \
        INT8_MAX, INT8_MAX / 2                                                                     \
    }

/* ---- The engine ---- */

/* Where a layer meets a column again, what it has to say is added to the first visit's result. */
static int update_layer(struct layered *self, const struct ldpc_layer *layer)
{
    const struct ldpc_circulant *circulants = self->code->circulants + layer->first;
    uint8_t *messages = self->messages + layer->first * self->row_size;
    const uint8_t *old = self->silent ? self->zeros : messages;
    struct ldpc_edge edges[LDPC_MAX_DEGREE];

    find_edges(self, layer, edges);
    for (int e = 0; e < layer->degree; e++)
        if (circulants[e].repeats)
            memcpy(self->saved + e * self->row_size, old + e * self->row_size, self->row_size);
        else
            self->turns[circulants[e].column] = circulants[e].shift;
    int odd = self->rule->update(edges, layer->degree, old, messages);
    for (int e = 0; e < layer->degree; e++)
        if (circulants[e].repeats)
            add_to_column(self, circulants[e].column, circulants[e].shift,
                          messages + e * self->row_size, self->saved + e * self->row_size);
    return odd;
}

static int iterate(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    uint8_t last_bit[] = SURE_ZERO;

    swap_last_bit(self, last_bit);
    int odd = update_layer(self, &self->code->layers[0]);
    swap_last_bit(self, last_bit);
    memset(self->messages + gap_edge(self) * self->row_size, 0, self->size);

    for (int a = 1; a < self->code->q; a++)
        odd += update_layer(self, &self->code->layers[a]);
    self->silent = false;
    return odd;
}

static bool layer_holds(const struct layered *self, const struct ldpc_layer *layer)
{
    struct ldpc_edge edges[LDPC_MAX_DEGREE];

    find_edges(self, layer, edges);
    return self->rule->holds(edges, layer->degree);
}

static bool holds(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    uint8_t last_bit[] = SURE_ZERO;

    swap_last_bit(self, last_bit);
    bool all = layer_holds(self, &self->code->layers[0]);
    swap_last_bit(self, last_bit);

    for (int a = 1; all && a < self->code->q; a++)
        all = layer_holds(self, &self->code->layers[a]);
    return all;
}

static void start(struct ldpc_engine *engine, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->code->n / LDPC_LANES; column++) {
        self->rule->load(ring_of(self, column), channel + column * LDPC_LANES);
        close_ring(self, ring_of(self, column));
        self->turns[column] = 0;
    }
    self->silent = true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->code->n / LDPC_LANES; column++) {
        self->rule->load(self->spares[0], channel + column * LDPC_LANES);
        self->rule->load(self->spares[1], before + column * LDPC_LANES);
        add_to_column(self, column, 0, self->spares[0], self->spares[1]);
    }
}

static void read_beliefs(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->code->n / LDPC_LANES; column++) {
        unwind(self, column, 0, self->spares[0]);
        if (channel) {
            self->rule->load(self->spares[1], channel + column * LDPC_LANES);
            self->rule->add(self->spares[0], self->zeros, self->spares[1]);
        }
        self->rule->store(llrs + column * LDPC_LANES, self->spares[0]);
    }
}

static void close_engine(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;

    free(self->beliefs);
    free(self->messages);
    free(self->zeros);
    free(self->saved);
    free(self->spares[0]);
    free(self->spares[1]);
    free(self);
}

struct ldpc_engine *ldpc_layered_open(const struct ldpc_code *code, const struct ldpc_rule *rule)
{
    struct layered *self = NEW(struct layered, 1);
    size_t row_size = LDPC_ROW * rule->size, ring_size = row_size + LDPC_STEP;

    *self = (struct layered){
        .engine = {start, revise, iterate, holds, read_beliefs, close_engine},
        .code = code,
        .rule = rule,
        .size = rule->size,
        .row_size = row_size,
        .ring_size = ring_size,
        .beliefs = alloc(code->n / LDPC_LANES, ring_size),
        .messages = alloc(code->circulant_count, row_size),
        .zeros = alloc(LDPC_MAX_DEGREE, row_size),
        .saved = alloc(LDPC_MAX_DEGREE, row_size),
        .spares = {alloc(1, ring_size), alloc(1, ring_size)},
    };
    return &self->engine;
}

void ldpc_layered_take_over(struct ldpc_engine *fine, const struct ldpc_engine *fast,
                            const int8_t *channel)
{
    struct layered *self = (struct layered *)fine;
    const struct ldpc_code *code = self->code;
    const int8_t *restrict from = (const int8_t *)((const struct layered *)fast)->messages;
    int16_t *restrict to = (int16_t *)self->messages;

    start(fine, channel);
    for (int i = 0; i < code->circulant_count * LDPC_ROW; i++)
        to[i] = from[i] * (FINE_GAIN / FAST_GAIN);
    for (int i = 0; i < code->circulant_count; i++)
        add_to_column(self, code->circulants[i].column, code->circulants[i].shift,
                      self->messages + i * self->row_size, self->zeros);
    self->silent = false;
}
