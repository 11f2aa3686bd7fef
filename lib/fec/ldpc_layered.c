/*
 * The layered schedule, for either rule. A layer writes its beliefs to spare rings, in the order of
 * its own lanes, and those then take the place of the rings that it read.
 */
#include <stdlib.h>

#include "fec/ldpc_engine.h"
#include "fec/ldpc_kernels.h"

enum {
    SPARE_RINGS = LDPC_MAX_DEGREE + 1, /* the last is for sums */
    EDGE_MESSAGES = LDPC_STEPS * LDPC_STEP,
    LAYER_STRIDE = 13, /* divides no q. Neighbours share a column, and it pays to part them */
    DENSE_ERRORS = 16, /* odd checks in a layer, on average, at which no layer will hold */
};

struct column {
    void *ring;
    int turn; /* the place of the column with which the ring begins */
};

struct layered {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    const struct ldpc_rule *rule;
    int column_count;
    uint8_t *rings, *messages;
    uint8_t *zeros; /* as many as a layer has messages */
    struct column columns[LDPC_MAX_COLUMNS];
    void *spares[SPARE_RINGS];
    bool spoken[LDPC_MAX_LAYERS]; /* or else the layer's messages are those of an earlier block */
    bool sound[LDPC_MAX_LAYERS];  /* the layer has held, and no belief has changed since */
    int odd;                      /* checks in the last iteration */
    bool selective;               /* the next one passes over layers that hold */
};

static struct ldpc_view view_from(struct column column, int place)
{
    int start = place - column.turn;

    return (struct ldpc_view){column.ring, start < 0 ? start + LDPC_LANES : start};
}

static struct ldpc_view load_spare(struct layered *self, int spare, const int8_t *block, int column)
{
    self->rule->load(self->spares[spare], block + column * LDPC_LANES);
    return (struct ldpc_view){self->spares[spare], 0};
}

static void adopt_spare(struct layered *self, int spare, int column, int turn)
{
    void *old = self->columns[column].ring;

    self->columns[column] = (struct column){self->spares[spare], turn};
    self->spares[spare] = old;
}

/* Adds plus - minus to a column, where lane 0 of both is its `place`. */
static void add_to_column(struct layered *self, int column, int place, struct ldpc_view plus,
                          struct ldpc_view minus)
{
    self->rule->add(self->spares[SPARE_RINGS - 1], view_from(self->columns[column], place), plus,
                    minus);
    adopt_spare(self, SPARE_RINGS - 1, column, place);
}

/* ---- One layer ---- */

static uint8_t *messages_of(const struct layered *self, int a)
{
    return self->messages + self->code->layers[a].first * EDGE_MESSAGES * self->rule->size;
}

static void describe_layer(struct layered *self, int a, struct ldpc_job *job)
{
    const struct ldpc_layer *layer = &self->code->layers[a];
    const struct ldpc_circulant *circulants = self->code->circulants + layer->first;

    job->degree = layer->degree;
    for (int e = 0; e < layer->degree; e++)
        job->beliefs[e] = view_from(self->columns[circulants[e].column], circulants[e].shift);
    job->new_beliefs = self->spares;
    job->new_messages = messages_of(self, a);
    job->messages = self->spoken[a] ? job->new_messages : self->zeros;
}

/* Where a layer meets a column again, what changed there is added to the first meeting's result. */
static int update_layer(struct layered *self, int a, const struct ldpc_job *job)
{
    const struct ldpc_circulant *c = self->code->circulants + self->code->layers[a].first;
    int odd = self->rule->update(job);

    for (int e = 0; e < job->degree; e++, c++)
        if (c->repeats)
            add_to_column(self, c->column, c->shift, (struct ldpc_view){self->spares[e], 0},
                          job->beliefs[e]);
        else
            adopt_spare(self, e, c->column, c->shift);
    self->spoken[a] = true;
    memset(self->sound, false, sizeof self->sound);
    return odd;
}

/* Exchanges the belief of the block's last bit with `value`. */
static void swap_last_bit(struct layered *self, uint8_t value[sizeof(int16_t)])
{
    struct column last = self->columns[self->column_count - 1];
    size_t size = self->rule->size;
    uint8_t *belief = (uint8_t *)last.ring + view_from(last, LDPC_LANES - 1).start * size;
    uint8_t held[sizeof(int16_t)];

    memcpy(held, belief, size);
    memcpy(belief, value, size);
    memcpy(value, held, size);
    ldpc_close_ring(last.ring, size);
}

enum visit { TEST = 1, UPDATE = 2 };

/*
 * Tests a layer, updates it, or updates it if it fails the test. Returns 0 for a layer that holds,
 * and otherwise its odd checks if it was updated and 1 if not.
 *
 * The last bit comes round into the gap of layer 0, which must take it as a sure 0 and tell it
 * nothing.
 */
static int visit_layer(struct layered *self, int a, unsigned visit)
{
    uint8_t last_bit[] = {INT8_MAX, INT8_MAX / 2}; /* a great belief in either format */
    struct ldpc_job job;
    int odd = 0;

    if (visit & TEST && self->sound[a])
        return 0;
    if (a == 0)
        swap_last_bit(self, last_bit);
    describe_layer(self, a, &job);
    self->sound[a] = visit & TEST && self->rule->holds(&job);
    if (!self->sound[a])
        odd = visit & UPDATE ? update_layer(self, a, &job) : 1;
    if (a == 0) {
        int gap = (job.degree - LDPC_PARITY_DEGREE) * LDPC_STEP;

        swap_last_bit(self, last_bit);
        memset(messages_of(self, 0) + gap * self->rule->size, 0, self->rule->size);
    }
    return odd;
}

/* ---- The engine ---- */

/* The last few errors need only the layers that they upset, for as long as they dwindle fast. */
static int iterate(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;
    int q = self->code->q, odd = 0;

    for (int i = 0; i < q; i++)
        odd += visit_layer(self, i * LAYER_STRIDE % q, self->selective ? TEST | UPDATE : UPDATE);
    self->selective = odd > 0 && odd < DENSE_ERRORS * q && 2 * odd < self->odd;
    self->odd = odd;
    return odd;
}

static bool holds(struct ldpc_engine *engine)
{
    struct layered *self = (struct layered *)engine;

    for (int a = 0; a < self->code->q; a++)
        if (visit_layer(self, a, TEST))
            return false;
    return true;
}

static void start(struct ldpc_engine *engine, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++) {
        self->rule->load(self->columns[column].ring, channel + column * LDPC_LANES);
        self->columns[column].turn = 0;
    }
    memset(self->spoken, false, sizeof self->spoken);
    memset(self->sound, false, sizeof self->sound);
    self->odd = self->code->n;
    self->selective = true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++)
        add_to_column(self, column, 0, load_spare(self, 0, channel, column),
                      load_spare(self, 1, before, column));
    memset(self->sound, false, sizeof self->sound);
}

static void read_beliefs(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct layered *self = (struct layered *)engine;

    for (int column = 0; column < self->column_count; column++) {
        struct ldpc_view beliefs = view_from(self->columns[column], 0);

        if (channel) {
            self->rule->add(self->spares[1], beliefs, (struct ldpc_view){self->zeros, 0},
                            load_spare(self, 0, channel, column));
            beliefs = (struct ldpc_view){self->spares[1], 0};
        }
        self->rule->store(llrs + column * LDPC_LANES, beliefs);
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

struct ldpc_engine *ldpc_layered_open(const struct ldpc_code *code, const struct ldpc_rule *rule)
{
    struct layered *self = NEW(struct layered, 1);
    int columns = code->n / LDPC_LANES, ring_size = LDPC_RING * rule->size;

    *self = (struct layered){
        .engine = {start, revise, iterate, holds, read_beliefs, close_engine},
        .code = code,
        .rule = rule,
        .column_count = columns,
        .rings = alloc(columns + SPARE_RINGS, ring_size),
        .messages = alloc(code->circulant_count * EDGE_MESSAGES, rule->size),
        .zeros = alloc(LDPC_MAX_DEGREE * EDGE_MESSAGES, rule->size),
    };
    for (int i = 0; i < columns; i++)
        self->columns[i].ring = self->rings + i * ring_size;
    for (int i = 0; i < SPARE_RINGS; i++)
        self->spares[i] = self->rings + (columns + i) * ring_size;
    return &self->engine;
}
