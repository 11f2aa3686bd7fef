#include "fec/ring_plan.h"

#include <string.h>

enum {
    LAYER_STRIDE = 29, /* tuned, and prime to every q: parts neighbours, which share a column */
    MOST_RINGS = 2 * LDPC_MAX_COLUMNS + LDPC_MAX_DEGREE,
    NEVER = LDPC_MAX_LAYERS,
};

/* Times count the layers of an iteration in the order of the visits. */
struct planner {
    struct ring_plan *plan;
    struct rotated_ring columns[LDPC_MAX_COLUMNS]; /* before the layer at hand */
    int edge_count, repeat_count;
    uint8_t next_read[LDPC_MAX_CIRCULANTS]; /* of what each circulant writes */
    struct {
        int free_from;
        int needed_at; /* by its own column, for the last write */
    } rings[MOST_RINGS];
};

static const struct ldpc_layer *layer_at(const struct ldpc_code *code, int time)
{
    return &code->layers[time * LAYER_STRIDE % code->q];
}

/* A ring that is written in the order of a circulant's lanes has place 0 at this offset. */
static struct rotated_ring as_written(uint32_t ring, const struct ldpc_circulant *circulant)
{
    return ring_rotate((struct rotated_ring){ring, 0}, LDPC_LANES - circulant->shift);
}

/* Goes back through the iteration, to find each next read and each column's last write. */
static void look_ahead(struct planner *p, const struct ldpc_code *code)
{
    uint8_t next_read[LDPC_MAX_COLUMNS];

    memset(next_read, NEVER, sizeof next_read);
    for (int time = code->q - 1; time >= 0; time--) {
        const struct ldpc_layer *layer = layer_at(code, time);

        for (int i = layer->first; i < layer->first + layer->degree; i++) {
            const struct ldpc_circulant *circulant = &code->circulants[i];
            int column = circulant->column;

            p->next_read[i] = next_read[column];
            if (next_read[column] == NEVER) {
                p->plan->columns[column] = as_written(column * LDPC_RING, circulant);
                p->rings[column].needed_at = time;
            }
            next_read[column] = time;
            p->rings[column].free_from = time + 1;
        }
    }
}

/* The ring that was read last, and so is likeliest to be in the cache, or else a new one. */
static int free_ring(struct planner *p, int time, int until)
{
    int best = -1;

    for (int i = 0; i < p->plan->ring_count; i++)
        if (p->rings[i].free_from <= time && p->rings[i].needed_at > until &&
            (best < 0 || p->rings[i].free_from > p->rings[best].free_from))
            best = i;
    if (best >= 0)
        return best;
    p->rings[p->plan->ring_count].needed_at = NEVER;
    return p->plan->ring_count++;
}

/* A column's own ring is free for its last write, as every column meets two layers or more. */
static uint32_t take_ring(struct planner *p, int column, int time, int until)
{
    int ring = until == NEVER ? column : free_ring(p, time, until);

    p->rings[ring].free_from = until + 1;
    return ring * LDPC_RING;
}

static void plan_layer(struct planner *p, const struct ldpc_code *code, int time)
{
    const struct ldpc_layer *layer = layer_at(code, time);
    struct ring_plan *plan = p->plan;
    struct planned_layer *planned = &plan->layers[time];
    struct rotated_ring before[LDPC_MAX_COLUMNS];

    memcpy(before, p->columns, sizeof before);
    *planned =
        (struct planned_layer){layer->degree, 0, plan->edges + p->edge_count,
                               plan->resting + p->edge_count, plan->repeats + p->repeat_count};
    for (int i = layer->first; i < layer->first + layer->degree; i++, p->edge_count++) {
        const struct ldpc_circulant *circulant = &code->circulants[i];
        int column = circulant->column;
        uint32_t to = take_ring(p, column, time, p->next_read[i]);
        struct rotated_ring written = as_written(to, circulant);

        plan->edges[p->edge_count] = ldpc_edge(ring_rotate(before[column], circulant->shift), to);
        plan->resting[p->edge_count] =
            ldpc_edge(ring_rotate(plan->columns[column], circulant->shift), 0);
        if (circulant->repeats) {
            uint32_t first_place = LDPC_LANES - p->columns[column].offset;

            plan->repeats[p->repeat_count++] =
                (struct repeated_edge){p->columns[column].ring, ring_rotate(written, first_place),
                                       ring_rotate(before[column], first_place)};
            planned->repeat_count++;
        } else {
            p->columns[column] = written;
        }
    }
}

void ring_plan_init(struct ring_plan *plan, const struct ldpc_code *code)
{
    struct planner p = {.plan = plan};

    plan->ring_count = code->n / LDPC_LANES;
    look_ahead(&p, code);
    memcpy(p.columns, plan->columns, sizeof p.columns);
    for (int time = 0; time < code->q; time++)
        plan_layer(&p, code, time);
}
