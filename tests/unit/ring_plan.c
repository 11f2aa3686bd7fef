#include "fec/ring_plan.h"
#include "check.h"

enum { EMPTY = -1 };

/* Rings that hold the numbers of bits in the place of their posteriors. */
static int bits[(2 * LDPC_MAX_COLUMNS + LDPC_MAX_DEGREE) * LDPC_RING];
static struct ldpc_code code;
static struct ring_plan plan;

static int read_lane(const struct ldpc_edge *edge, int lane)
{
    size_t index = lane_index(edge, lane), place = index % LDPC_RING;

    return bits[index - place + place % LDPC_LANES]; /* these rings do not repeat their start */
}

/* The layer of the code whose checks these edges read, by the definition of its circulants. */
static int layer_read_by(const struct ldpc_edge *edges, int degree)
{
    for (int a = 0; a < code.q; a++) {
        bool same = code.layers[a].degree == degree;

        for (int e = 0; same && e < degree; e++) {
            struct ldpc_circulant c = code.circulants[code.layers[a].first + e];

            for (int lane = 0; same && lane < LDPC_LANES; lane++)
                same = read_lane(&edges[e], lane) ==
                       c.column * LDPC_LANES + (lane + c.shift) % LDPC_LANES;
        }
        if (same)
            return a;
    }
    return EMPTY;
}

/* Lane by lane, as a kernel does, so that a write to a ring that is still being read shows. */
static void pass_over(const struct planned_layer *layer)
{
    for (int lane = 0; lane < LDPC_LANES; lane++)
        for (int e = 0; e < layer->degree; e++)
            bits[layer->edges[e].to + lane] = read_lane(&layer->edges[e], lane);
    for (int i = 0; i < layer->repeat_count; i++)
        for (int lane = 0; lane < LDPC_LANES; lane++) {
            struct repeated_edge repeat = layer->repeats[i];

            CHECK_EQUAL(bits[ring_index(repeat.plus, lane)], bits[repeat.sum + lane]);
            CHECK_EQUAL(bits[ring_index(repeat.minus, lane)], bits[repeat.sum + lane]);
        }
}

static void check_iteration(void)
{
    bool seen[LDPC_MAX_LAYERS] = {0};
    int at_rest[LDPC_MAX_LAYERS] = {0};

    for (int i = 0; i < code.q; i++)
        at_rest[i] = layer_read_by(plan.layers[i].resting, plan.layers[i].degree);
    for (int i = 0; i < code.q; i++) {
        int layer = layer_read_by(plan.layers[i].edges, plan.layers[i].degree);

        CHECK(layer != EMPTY && !seen[layer] && layer == at_rest[i]);
        seen[MAX(layer, 0)] = true;
        pass_over(&plan.layers[i]);
    }
}

static void every_layer_of_every_code_finds_its_bits_in_two_iterations(void)
{
    for (const struct code_size *size = code_sizes; size->n; size++) {
        ldpc_code_init(&code, size);
        ring_plan_init(&plan, &code);
        for (int i = 0; i < COUNT_OF(bits); i++)
            bits[i] = EMPTY;
        for (int bit = 0; bit < code.n; bit++)
            bits[ring_index(plan.columns[bit / LDPC_LANES], bit % LDPC_LANES)] = bit;
        check_iteration();
        check_iteration();
    }
}

int main(void)
{
    RUN(every_layer_of_every_code_finds_its_bits_in_two_iterations);
    return check_done();
}
