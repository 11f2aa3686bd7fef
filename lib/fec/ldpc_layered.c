/* The layered schedule, for either rule. */
#include <stdlib.h>
#include <string.h>

#include "fec/ldpc_engine.h"
#include "fec/ring_plan.h"

enum {
    CERTAIN_ZERO = 0x3F7F, /* a great posterior as int16, and in its first byte as int8 */
    DENSE_ERRORS = 24,     /* tuned: unsatisfied checks in a layer at which few layers will hold */
    SPARE_RINGS = 2,
};

struct layer {
    const struct planned_layer *planned;
    struct layer_job job; /* reads zeros for its messages until its first update in a block */
    uint64_t held_at;     /* the version of the posteriors in which it was last seen to hold */
};

struct layered {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    const struct check_node_rule *rule;
    struct ring_plan plan;
    uint8_t *rings;
    int column_count;

    /* In the order of the visits, so that memory is read straight through. */
    struct layer layers[LDPC_MAX_LAYERS];
    uint8_t *messages, *zeros;

    uint64_t version; /* counts the changes to the posteriors */
    int unsatisfied;  /* checks in the last iteration */
    bool selective;   /* the next one passes over layers that hold */
};

static struct rotated_ring spare_ring(const struct layered *self, int spare)
{
    return (struct rotated_ring){(self->plan.ring_count + spare) * LDPC_RING, 0};
}

static struct rotated_ring load_spare(const struct layered *self, int spare, const int8_t *block,
                                      int column)
{
    self->rule->load(self->rings, spare_ring(self, spare).ring, block + column * LDPC_LANES);
    return spare_ring(self, spare);
}

/* A ring that begins at place 0, read in the order in which a column lies between iterations. */
static struct rotated_ring like_column(const struct layered *self, int column,
                                       struct rotated_ring from)
{
    return ring_rotate(from, LDPC_LANES - self->plan.columns[column].offset);
}

/* ---- One layer ---- */

/* If `selective`, a layer that holds keeps its messages. */
static struct syndrome update_layer(struct layered *self, struct layer *layer, bool selective)
{
    const struct planned_layer *planned = layer->planned;

    if (selective && self->rule->pass_over(&layer->job)) {
        layer->held_at = self->version;
        return (struct syndrome){0};
    }
    struct syndrome syndrome = self->rule->update(&layer->job);
    for (int i = 0; i < planned->repeat_count; i++)
        self->rule->add(self->rings, planned->repeats[i].sum, planned->repeats[i].plus,
                        planned->repeats[i].minus);
    layer->job.messages = layer->job.new_messages;
    self->version++;
    return syndrome;
}

static bool layer_holds(struct layered *self, struct layer *layer)
{
    struct layer_job job = {layer->job.degree, layer->planned->resting, .rings = self->rings};

    if (layer->held_at != self->version && self->rule->holds(&job))
        layer->held_at = self->version;
    return layer->held_at == self->version;
}

/* ---- The first layer, in whose gap the code word's last bit must count as a certain 0 ---- */

static int gap_edge(const struct layered *self)
{
    return self->layers->job.degree - LDPC_PARITY_DEGREE;
}

static struct rotated_ring last_bit(const struct layered *self)
{
    return ring_rotate(self->plan.columns[self->column_count - 1], LDPC_LANES - 1);
}

/* Sets a posterior, and returns the bytes that it had. */
static uint16_t exchange(struct layered *self, struct rotated_ring place, uint16_t value)
{
    size_t size = self->rule->size;
    uint8_t *posterior = self->rings + (place.ring + place.offset) * size;
    uint16_t before = 0;

    memcpy(&before, posterior, size);
    memcpy(posterior, &value, size);
    if (place.offset < LDPC_MAX_STEP)
        memcpy(posterior + LDPC_LANES * size, &value, size);
    return before;
}

static struct syndrome update_first_layer(struct layered *self)
{
    struct layer *layer = self->layers;
    int size = self->rule->size, gap = gap_edge(self);
    uint16_t posterior = exchange(self, last_bit(self), CERTAIN_ZERO);
    struct syndrome syndrome = update_layer(self, layer, self->selective);

    exchange(self, (struct rotated_ring){layer->job.edges[gap].to, 0}, posterior);
    memset((uint8_t *)layer->job.new_messages + gap * self->rule->step * size, 0, size);
    return syndrome;
}

static bool first_layer_holds(struct layered *self)
{
    uint16_t posterior = exchange(self, last_bit(self), CERTAIN_ZERO);
    bool holds = layer_holds(self, self->layers);

    exchange(self, last_bit(self), posterior);
    return holds;
}

/* ---- The engine ---- */

/* While the unsatisfied checks are few and halve each time, only their layers are updated. */
static struct syndrome iterate(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    struct syndrome all = update_first_layer(self);
    int q = self->code->q;

    for (int i = 1; i < q; i++) {
        bool sparse = self->selective && all.unsatisfied <= DENSE_ERRORS * i;
        struct syndrome syndrome = update_layer(self, &self->layers[i], sparse);

        all.unsatisfied += syndrome.unsatisfied;
        all.reliability += syndrome.reliability;
    }
    self->selective = all.unsatisfied > 0 && all.unsatisfied < DENSE_ERRORS * q &&
                      2 * all.unsatisfied < self->unsatisfied;
    self->unsatisfied = all.unsatisfied;
    return all;
}

static bool holds(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    bool so_far = first_layer_holds(self);

    for (int i = 1; i < self->code->q && so_far; i++)
        so_far = layer_holds(self, &self->layers[i]);
    return so_far;
}

static void start(struct ldpc_engine *engine, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++)
        self->rule->copy(self->rings, self->plan.columns[column].ring,
                         like_column(self, column, load_spare(self, 0, channel, column)));
    for (int i = 0; i < self->code->q; i++)
        self->layers[i].job.messages = self->zeros;
    self->version++;
    self->unsatisfied = self->code->n;
    self->selective = true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++)
        self->rule->add(self->rings, self->plan.columns[column].ring,
                        like_column(self, column, load_spare(self, 0, channel, column)),
                        like_column(self, column, load_spare(self, 1, before, column)));
    self->version++;
}

static void read_posteriors(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct layered *self = (struct layered *)engine;
    size_t size = self->rule->size;

    for (int column = 0; column < self->column_count; column++) {
        struct rotated_ring result = self->plan.columns[column];

        if (channel) {
            struct rotated_ring own = load_spare(self, 1, channel, column);

            result = spare_ring(self, 0);
            memset(self->rings + result.ring * size, 0, LDPC_RING * size);
            self->rule->add(self->rings, result.ring, self->plan.columns[column], own);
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

static void make_jobs(struct layered *self)
{
    uint8_t *messages = self->messages;

    for (int i = 0; i < self->code->q; i++) {
        const struct planned_layer *planned = &self->plan.layers[i];

        self->layers[i] = (struct layer){
            planned, .job = {planned->degree, planned->edges, self->rings, self->zeros, messages}};
        messages += planned->degree * LDPC_PADDED_LANES * self->rule->size;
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
    ring_plan_init(&self->plan, code);
    self->rings = alloc((self->plan.ring_count + SPARE_RINGS) * LDPC_RING, rule->size);
    self->messages = alloc(code->circulant_count * LDPC_PADDED_LANES, rule->size);
    self->zeros = alloc(LDPC_MAX_DEGREE * LDPC_PADDED_LANES, rule->size);
    make_jobs(self);
    return &self->engine;
}
