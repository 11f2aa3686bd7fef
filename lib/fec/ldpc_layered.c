/* The layered schedule, for either rule. */
#include <stdlib.h>
#include <string.h>

#include "fec/check_node_kernels.h"
#include "fec/ldpc_engine.h"

enum {
    EDGE_MESSAGES = LDPC_STEPS * LDPC_STEP,
    LAYER_STRIDE = 29, /* tuned, and prime to every q: parts neighbours, which share a column */
    DENSE_ERRORS =
        24, /* tuned: unsatisfied checks in a layer, on average, at which few layers will hold */
};

/* The rings after the columns'. An edge that repeats a column works on a copy of it. */
enum {
    COPIES = LDPC_MAX_COLUMNS,
    ORIGINALS = COPIES + LDPC_MAX_DEGREE,
    RINGS = ORIGINALS + LDPC_MAX_DEGREE,
};

struct layer {
    struct layer_job job;
    const struct ldpc_circulant *circulants;
    uint32_t repeats; /* a bit for each edge that does */
    uint64_t held_at; /* the version of the posteriors in which it was last seen to hold */
};

struct layered {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    const struct check_node_rule *rule;
    int columns;
    uint8_t *rings;
    uint8_t *zeros; /* the messages of a layer that has not yet seen the block */

    /* In the order of the visits, so that memory is read straight through. */
    struct layer layers[LDPC_MAX_LAYERS];
    struct ldpc_edge edges[LDPC_MAX_CIRCULANTS];
    uint8_t *messages;

    uint64_t version; /* counts the changes to the posteriors */
    int unsatisfied;  /* checks in the last iteration */
    bool selective;   /* the next one passes over layers that hold */
};

static uint8_t *ring_at(const struct layered *self, int ring)
{
    return self->rings + ring * LDPC_RING * self->rule->size;
}

static void copy_ring(const struct layered *self, int to, int from)
{
    memcpy(ring_at(self, to), ring_at(self, from), LDPC_RING * self->rule->size);
}

static uint8_t *load_ring(const struct layered *self, int ring, const int8_t *block, int column)
{
    self->rule->load(ring_at(self, ring), block + column * LDPC_LANES);
    return ring_at(self, ring);
}

/* ---- One layer ---- */

static void copy_repeats(const struct layered *self, const struct layer *layer)
{
    for (uint32_t left = layer->repeats; left; left &= left - 1) {
        int e = __builtin_ctz(left);

        copy_ring(self, COPIES + e, layer->circulants[e].column);
        copy_ring(self, ORIGINALS + e, layer->circulants[e].column);
    }
}

static int update_layer(struct layered *self, struct layer *layer)
{
    int unsatisfied = self->rule->update(&layer->job);

    for (uint32_t left = layer->repeats; left; left &= left - 1) {
        int e = __builtin_ctz(left);

        self->rule->add(ring_at(self, layer->circulants[e].column), ring_at(self, COPIES + e),
                        ring_at(self, ORIGINALS + e));
    }
    layer->job.messages = layer->job.new_messages;
    self->version++;
    return unsatisfied;
}

enum visit { TEST = 1, UPDATE = 2 };

/*
 * Tests a layer, updates it, or updates it if it fails the test. Returns 0 for a layer that holds,
 * and otherwise its unsatisfied checks if it was updated and 1 if not.
 */
static int visit_layer(struct layered *self, struct layer *layer, unsigned visit)
{
    if (visit & TEST && layer->held_at == self->version)
        return 0;
    copy_repeats(self, layer);
    if (visit & TEST && self->rule->holds(&layer->job)) {
        layer->held_at = self->version;
        return 0;
    }
    return visit & UPDATE ? update_layer(self, layer) : 1;
}

/* The last bit comes round into this layer's gap, where it must count as a certain 0 and get no
 * message. */
static int visit_first_layer(struct layered *self, unsigned visit)
{
    struct layer *layer = self->layers;
    int size = self->rule->size, gap = (layer->job.degree - LDPC_PARITY_DEGREE) * LDPC_STEP;
    uint8_t *last_bit = ring_at(self, self->columns - 1) + (LDPC_LANES - 1) * size;
    uint8_t posterior[sizeof(int16_t)];

    memcpy(posterior, last_bit, size);
    memcpy(last_bit, (uint8_t[]){INT8_MAX, INT8_MAX / 2}, size); /* great in either format */
    int unsatisfied = visit_layer(self, layer, visit);
    memcpy(last_bit, posterior, size);
    memset(self->messages + gap * size, 0, size);
    return unsatisfied;
}

/* ---- The engine ---- */

/* While the unsatisfied checks are few and halve each time, only their layers are updated. */
static int iterate(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    int q = self->code->q,
        unsatisfied = visit_first_layer(self, self->selective ? TEST | UPDATE : UPDATE);

    for (int i = 1; i < q; i++) {
        bool sparse = self->selective && unsatisfied <= DENSE_ERRORS * i;

        unsatisfied += visit_layer(self, &self->layers[i], sparse ? TEST | UPDATE : UPDATE);
    }
    self->selective =
        unsatisfied > 0 && unsatisfied < DENSE_ERRORS * q && 2 * unsatisfied < self->unsatisfied;
    self->unsatisfied = unsatisfied;
    return unsatisfied;
}

static bool holds(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    int unsatisfied = visit_first_layer(self, TEST);

    for (int i = 1; i < self->code->q && unsatisfied == 0; i++)
        unsatisfied = visit_layer(self, &self->layers[i], TEST);
    return unsatisfied == 0;
}

static void start(struct ldpc_engine *engine, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->columns; column++)
        load_ring(self, column, channel, column);
    for (int i = 0; i < self->code->q; i++)
        self->layers[i].job.messages = self->zeros;
    self->version++;
    self->unsatisfied = self->code->n;
    self->selective = true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->columns; column++)
        self->rule->add(ring_at(self, column), load_ring(self, COPIES, channel, column),
                        load_ring(self, ORIGINALS, before, column));
    self->version++;
}

static void read_posteriors(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->columns; column++) {
        if (channel) {
            copy_ring(self, COPIES, column);
            self->rule->add(ring_at(self, COPIES), self->zeros,
                            load_ring(self, ORIGINALS, channel, column));
        }
        self->rule->store(llrs + column * LDPC_LANES, ring_at(self, channel ? COPIES : column));
    }
}

static void close_engine(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;

    free(self->rings);
    free(self->messages);
    free(self->zeros);
    free(self);
}

static void plan_layers(struct layered *self)
{
    const struct ldpc_code *code = self->code;

    for (int i = 0, first = 0; i < code->q; i++) {
        const struct ldpc_layer *source = &code->layers[i * LAYER_STRIDE % code->q];
        struct layer *layer = &self->layers[i];

        layer->circulants = code->circulants + source->first;
        layer->job = (struct layer_job){
            .degree = source->degree,
            .edges = self->edges + first,
            .posteriors = self->rings,
            .new_messages = self->messages + first * EDGE_MESSAGES * self->rule->size,
        };
        for (int e = 0; e < source->degree; e++) {
            const struct ldpc_circulant *c = &layer->circulants[e];

            self->edges[first++] = ldpc_edge_of(c->repeats ? COPIES + e : c->column, c->shift);
            layer->repeats |= (uint32_t)c->repeats << e;
        }
    }
}

struct ldpc_engine *ldpc_layered_open(const struct ldpc_code *code,
                                      const struct check_node_rule *rule)
{
    struct layered *self = NEW(struct layered, 1);

    self->engine =
        (struct ldpc_engine){start, revise, iterate, holds, read_posteriors, close_engine};
    self->code = code;
    self->rule = rule;
    self->columns = code->n / LDPC_LANES;
    self->rings = alloc(RINGS * LDPC_RING, rule->size);
    self->messages = alloc(code->circulant_count * EDGE_MESSAGES, rule->size);
    self->zeros = alloc(LDPC_MAX_DEGREE * EDGE_MESSAGES, rule->size);
    plan_layers(self);
    return &self->engine;
}
