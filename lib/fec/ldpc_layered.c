/* The layered schedule, for either rule. */
#include <stdlib.h>
#include <string.h>

#include "fec/check_node_kernels.h"
#include "fec/ldpc_engine.h"

enum {
    CERTAIN_ZERO = 0x3F7F, /* a great posterior as int16, and in its first byte as int8 */
    LAYER_STRIDE = 29,     /* tuned, and prime to every q: parts neighbours, which share a column */
    DENSE_ERRORS = 24,     /* tuned: unsatisfied checks in a layer at which few layers will hold */
};

/* Each column has a ring, and each edge a spare one to write to. */
enum { RINGS = LDPC_MAX_COLUMNS + LDPC_MAX_DEGREE };

struct layer {
    int degree;
    const struct ldpc_circulant *circulants;
    uint8_t *messages;
    bool updated;     /* since the block began; until then its messages count as 0 */
    uint64_t held_at; /* the version of the posteriors in which it was last seen to hold */
};

struct layered {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    const struct check_node_rule *rule;
    uint8_t *rings;
    int column_count;
    struct rotated_ring columns[LDPC_MAX_COLUMNS]; /* each from its place 0 on */
    struct ldpc_edge edges[LDPC_MAX_DEGREE];       /* of the layer at hand; `to` is a spare ring */

    /* In the order of the visits, so that memory is read straight through. */
    struct layer layers[LDPC_MAX_LAYERS];
    uint8_t *messages, *zeros;

    uint64_t version; /* counts the changes to the posteriors */
    int unsatisfied;  /* checks in the last iteration */
    int reliability;  /* of their messages */
    bool selective;   /* the next one passes over layers that hold */
};

/* `places` is from 0 to 360. */
static struct rotated_ring rotated(struct rotated_ring from, uint32_t places)
{
    uint32_t offset = from.offset + places;

    return (struct rotated_ring){from.ring, MIN(offset, offset - LDPC_LANES)};
}

/* Into the ring of an edge, which serves as scratch space between layers. */
static struct rotated_ring load_spare(const struct layered *self, int edge, const int8_t *block,
                                      int column)
{
    self->rule->load(self->rings, self->edges[edge].to, block + column * LDPC_LANES);
    return (struct rotated_ring){self->edges[edge].to, 0};
}

/* column += plus - minus, where both begin at place 0. */
static void add_to_column(const struct layered *self, int index, struct rotated_ring plus,
                          struct rotated_ring minus)
{
    struct rotated_ring column = self->columns[index];
    uint32_t first_place = LDPC_LANES - column.offset;

    self->rule->add(self->rings, column.ring, rotated(plus, first_place),
                    rotated(minus, first_place));
}

/* ---- One layer ---- */

static struct layer_job job_for(struct layered *self, const struct layer *layer)
{
    for (int e = 0; e < layer->degree; e++) {
        const struct ldpc_circulant *circulant = &layer->circulants[e];

        self->edges[e].from = rotated(self->columns[circulant->column], circulant->shift);
    }
    return (struct layer_job){layer->degree, self->edges, self->rings,
                              layer->updated ? layer->messages : self->zeros, layer->messages};
}

/* Each edge's new ring becomes its column's. An edge that repeats a column adds its change. */
static void adopt_rings(struct layered *self, const struct layer *layer)
{
    for (int e = 0; e < layer->degree; e++) {
        const struct ldpc_circulant *circulant = &layer->circulants[e];
        struct ldpc_edge *edge = &self->edges[e];
        uint32_t back = LDPC_LANES - circulant->shift;
        struct rotated_ring written = rotated((struct rotated_ring){edge->to, 0}, back);

        if (circulant->repeats) {
            add_to_column(self, circulant->column, written, rotated(edge->from, back));
        } else {
            self->columns[circulant->column] = written;
            edge->to = edge->from.ring;
        }
    }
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
    struct layer_job job = job_for(self, layer);
    if (visit & TEST && self->rule->holds(&job)) {
        layer->held_at = self->version;
        return 0;
    }
    if (!(visit & UPDATE))
        return 1;
    struct syndrome syndrome = self->rule->update(&job);
    adopt_rings(self, layer);
    layer->updated = true;
    self->version++;
    self->reliability += syndrome.reliability;
    return syndrome.unsatisfied;
}

/* Sets the posterior of the code word's last bit, and returns the bytes that it had. */
static uint16_t exchange_last_bit(struct layered *self, uint16_t value)
{
    struct rotated_ring last = rotated(self->columns[self->column_count - 1], LDPC_LANES - 1);
    size_t size = self->rule->size;
    uint8_t *posterior = self->rings + (last.ring + last.offset) * size;
    uint16_t before = 0;

    memcpy(&before, posterior, size);
    memcpy(posterior, &value, size);
    if (last.offset < LDPC_MAX_STEP)
        memcpy(posterior + LDPC_LANES * size, &value, size);
    return before;
}

/* The last bit comes round into this layer's gap, where it must count as a certain 0. */
static int visit_first_layer(struct layered *self, unsigned visit)
{
    struct layer *layer = self->layers;
    int size = self->rule->size, gap = (layer->degree - LDPC_PARITY_DEGREE) * self->rule->step;
    uint16_t posterior = exchange_last_bit(self, CERTAIN_ZERO);
    int unsatisfied = visit_layer(self, layer, visit);

    exchange_last_bit(self, posterior);
    memset(layer->messages + gap * size, 0, size);
    return unsatisfied;
}

/* ---- The engine ---- */

/* While the unsatisfied checks are few and halve each time, only their layers are updated. */
static struct syndrome iterate(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;

    self->reliability = 0;
    int q = self->code->q,
        unsatisfied = visit_first_layer(self, self->selective ? TEST | UPDATE : UPDATE);

    for (int i = 1; i < q; i++) {
        bool sparse = self->selective && unsatisfied <= DENSE_ERRORS * i;

        unsatisfied += visit_layer(self, &self->layers[i], sparse ? TEST | UPDATE : UPDATE);
    }
    self->selective =
        unsatisfied > 0 && unsatisfied < DENSE_ERRORS * q && 2 * unsatisfied < self->unsatisfied;
    self->unsatisfied = unsatisfied;
    return (struct syndrome){unsatisfied, self->reliability};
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

    for (int column = 0; column < self->column_count; column++) {
        self->columns[column] = (struct rotated_ring){column * LDPC_RING, 0};
        self->rule->load(self->rings, column * LDPC_RING, channel + column * LDPC_LANES);
    }
    for (int e = 0; e < LDPC_MAX_DEGREE; e++)
        self->edges[e].to = (LDPC_MAX_COLUMNS + e) * LDPC_RING;
    for (int i = 0; i < self->code->q; i++)
        self->layers[i].updated = false;
    self->version++;
    self->unsatisfied = self->code->n;
    self->selective = true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++)
        add_to_column(self, column, load_spare(self, 0, channel, column),
                      load_spare(self, 1, before, column));
    self->version++;
}

static void read_posteriors(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct layered *self = (struct layered *)engine;
    size_t size = self->rule->size;

    for (int column = 0; column < self->column_count; column++) {
        struct rotated_ring result = self->columns[column];

        if (channel) {
            struct rotated_ring own = load_spare(self, 1, channel, column);

            result = (struct rotated_ring){self->edges[0].to, 0};
            memset(self->rings + result.ring * size, 0, LDPC_RING * size);
            self->rule->add(self->rings, result.ring, self->columns[column], own);
        }
        self->rule->store(llrs + column * LDPC_LANES, self->rings, result);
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
    uint8_t *messages = self->messages;

    for (int i = 0; i < code->q; i++) {
        const struct ldpc_layer *layer = &code->layers[i * LAYER_STRIDE % code->q];

        self->layers[i] = (struct layer){.degree = layer->degree,
                                         .circulants = code->circulants + layer->first,
                                         .messages = messages};
        messages += layer->degree * LDPC_PADDED_LANES * self->rule->size;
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
    self->column_count = code->n / LDPC_LANES;
    self->rings = alloc(RINGS * LDPC_RING, rule->size);
    self->messages = alloc(code->circulant_count * LDPC_PADDED_LANES, rule->size);
    self->zeros = alloc(LDPC_MAX_DEGREE * LDPC_PADDED_LANES, rule->size);
    plan_layers(self);
    return &self->engine;
}
