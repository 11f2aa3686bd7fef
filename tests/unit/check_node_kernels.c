#include <string.h>

#include "base/rng.h"
#include "check.h"
#include "fec/check_node_kernels.h"

enum { MESSAGES = LDPC_MAX_DEGREE * LDPC_PADDED_LANES, ROUNDS = 8, UPDATES = 3 };

/* Room for either rule's values. The edges read one half of the rings, and write the other. */
struct layer {
    _Alignas(ALLOC_ALIGNMENT) int16_t rings[2 * LDPC_MAX_DEGREE * LDPC_RING];
    int16_t messages[MESSAGES];
};

static struct layer ours, twin;
static struct ldpc_edge edges[LDPC_MAX_DEGREE];
static struct rng rng = {1};

/* By turns small, anything, and at the extremes. */
static int random_value(int round, int most)
{
    int range = round % 4 == 0 ? 3 : round % 4 == 1 ? most / 8 : most;
    int value = (int)rng_below(&rng, 2 * range + 2) - range - 1;

    return round % 4 == 3 && value % 8 ? (value < 0 ? -most - 1 : most) : value;
}

static void fill(void *values, int count, int size, int round, int most)
{
    for (int i = 0; i < count; i++)
        if (size == 1)
            ((int8_t *)values)[i] = random_value(round, MIN(most, INT8_MAX));
        else
            ((int16_t *)values)[i] = random_value(round, most);
}

static struct rotated_ring ring_at(int ring, int offset)
{
    return (struct rotated_ring){ring * LDPC_RING, offset % LDPC_LANES};
}

static void set_edge(int e, int half, int offset)
{
    edges[e] = ldpc_edge(ring_at(half * LDPC_MAX_DEGREE + e, offset),
                         (!half * LDPC_MAX_DEGREE + e) * LDPC_RING);
}

static void fill_layers(int size, int round)
{
    for (int e = 0; e < LDPC_MAX_DEGREE; e++) {
        uint8_t *ring = (uint8_t *)ours.rings + e * LDPC_RING * size;

        fill(ring, LDPC_LANES, size, round, 12 * TANH_LIMIT);
        memcpy(ring + LDPC_LANES * size, ring, LDPC_MAX_STEP * size);
    }
    memset(ours.messages, 0, sizeof ours.messages);
    twin = ours;
}

static struct layer_job job_on(struct layer *layer, int degree)
{
    return (struct layer_job){degree, edges, layer->rings, layer->messages, layer->messages};
}

static bool rings_agree(uint32_t ring, int size)
{
    return memcmp((uint8_t *)ours.rings + ring * size, (uint8_t *)twin.rings + ring * size,
                  (LDPC_LANES + LDPC_MAX_STEP) * size) == 0;
}

/* The levels order their messages differently, so those are judged by the next update. */
static void compare_updates(const struct check_node_rule *plain, const struct check_node_rule *best)
{
    int shift = 0;

    for (int degree = 3; degree <= LDPC_MAX_DEGREE; degree++)
        for (int update = 0; update < ROUNDS * UPDATES; update++) {
            struct layer_job our_job = job_on(&ours, degree), twin_job = job_on(&twin, degree);

            if (update % UPDATES == 0)
                fill_layers(plain->size, update / UPDATES);
            for (int e = 0; e < degree; e++)
                set_edge(e, update % UPDATES % 2, 7 * shift++);
            struct syndrome wanted = plain->update(&our_job), got = best->update(&twin_job);
            CHECK_EQUAL(got.unsatisfied, wanted.unsatisfied);
            CHECK_EQUAL(got.reliability, wanted.reliability);
            for (int e = 0; e < degree; e++)
                CHECK(rings_agree(edges[e].to, plain->size));
        }
}

static void compare_columns(const struct check_node_rule *plain, const struct check_node_rule *best)
{
    for (int offset = 0; offset < LDPC_LANES; offset++) {
        int8_t our_llrs[LDPC_LANES], twin_llrs[LDPC_LANES];

        if (offset % (LDPC_LANES / ROUNDS) == 0)
            fill_layers(plain->size, offset);
        fill(our_llrs, LDPC_LANES, 1, offset, INT8_MAX);
        plain->load(ours.rings, 0, our_llrs);
        best->load(twin.rings, 0, our_llrs);
        plain->add(ours.rings, 0, ring_at(1, offset), ring_at(2, 7 * offset));
        best->add(twin.rings, 0, ring_at(1, offset), ring_at(2, 7 * offset));
        CHECK(rings_agree(0, plain->size));
        plain->copy(ours.rings, 3 * LDPC_RING, ring_at(0, offset));
        best->copy(twin.rings, 3 * LDPC_RING, ring_at(0, offset));
        CHECK(rings_agree(3 * LDPC_RING, plain->size));

        plain->store(our_llrs, ours.rings, ring_at(0, offset));
        best->store(twin_llrs, twin.rings, ring_at(0, offset));
        CHECK(memcmp(our_llrs, twin_llrs, LDPC_LANES) == 0);
    }
}

static void minsum_is_the_same_at_every_level(void)
{
    for (enum cpu_level level = CPU_SCALAR + 1; level <= cpu_level(); level++) {
        compare_updates(&check_node_kernels_c.minsum, &check_node_kernels(level)->minsum);
        compare_columns(&check_node_kernels_c.minsum, &check_node_kernels(level)->minsum);
    }
}

static void the_tanh_rule_is_the_same_at_every_level(void)
{
    for (enum cpu_level level = CPU_SCALAR + 1; level <= cpu_level(); level++) {
        compare_updates(&check_node_kernels_c.tanh_rule, &check_node_kernels(level)->tanh_rule);
        compare_columns(&check_node_kernels_c.tanh_rule, &check_node_kernels(level)->tanh_rule);
    }
}

/* Two edges see the same column, the second at another offset and with one bit flipped. */
static void check_holds(const struct check_node_rule *rule)
{
    enum { OFFSET = 101 };
    int8_t llrs[LDPC_LANES], rotated[LDPC_LANES], copied[LDPC_LANES];
    struct layer_job job = job_on(&ours, 2);

    set_edge(0, 0, 0);
    set_edge(1, 0, OFFSET);
    fill(llrs, LDPC_LANES, 1, 2, INT8_MAX);
    rule->load(ours.rings, 0, llrs);
    for (int flipped = -1; flipped < LDPC_LANES; flipped++) {
        for (int i = 0; i < LDPC_LANES; i++)
            rotated[(i + OFFSET) % LDPC_LANES] = i == flipped ? ~llrs[i] : llrs[i];
        rule->load(ours.rings, LDPC_RING, rotated);
        CHECK_EQUAL(rule->holds(&job), flipped < 0);
        CHECK_EQUAL(rule->pass_over(&job), flipped < 0);
        rule->store(copied, ours.rings, (struct rotated_ring){edges[1].to, LDPC_LANES - OFFSET});
        for (int i = 0; i < LDPC_LANES; i++)
            CHECK_EQUAL(copied[i] < 0, rotated[i] < 0);
    }
}

static void one_unsatisfied_check_is_seen_in_any_lane(void)
{
    for (enum cpu_level level = CPU_SCALAR; level <= cpu_level(); level++) {
        check_holds(&check_node_kernels(level)->minsum);
        check_holds(&check_node_kernels(level)->tanh_rule);
    }
}

/* One update from messages of 0, with the edges at the offsets from `first` on. */
static void check_against_tanh(const struct check_node_rule *rule, int degree, int first,
                               double mean_error)
{
    int8_t in[LDPC_MAX_DEGREE][LDPC_LANES], out[LDPC_LANES];
    struct layer_job job = job_on(&ours, degree);
    double error = 0;

    memset(ours.messages, 0, sizeof ours.messages);
    for (int e = 0; e < degree; e++) {
        set_edge(e, 0, first + e);
        fill(in[e], LDPC_LANES, 1, 2, MINSUM_LIMIT - 1);
        rule->load(ours.rings, e * LDPC_RING, in[e]);
    }
    rule->update(&job);
    for (int e = 0; e < degree; e++) {
        rule->store(out, ours.rings, ring_at(LDPC_MAX_DEGREE + e, 2 * LDPC_LANES - first - e));
        for (int i = 0; i < LDPC_LANES; i++) {
            double product = 1;

            for (int other = 0; other < degree; other++)
                if (other != e)
                    product *= tanh(in[other][(i + LDPC_LANES + other - e) % LDPC_LANES] / 8.0);
            CHECK_NEAR(out[i] - in[e][i], 8 * atanh(product), 12 * mean_error);
            error += fabs(out[i] - in[e][i] - 8 * atanh(product));
        }
    }
    CHECK_NEAR(error / (degree * LDPC_LANES), 0, mean_error);
}

/* Rounding to LLRs is an error of 0.25 by itself. */
static void both_rules_are_near_the_tanh_rule_at_every_shift(void)
{
    for (int first = 0; first < LDPC_LANES; first += 3) {
        int degree = first % 30 == 15 ? 15 : 3;

        check_against_tanh(&check_node_kernels_c.tanh_rule, degree, first, 0.28);
        check_against_tanh(&check_node_kernels_c.minsum, degree, first, 1);
    }
}

static void wrong_signs_are_counted(void)
{
    int8_t a[LDPC_LANES], b[LDPC_LANES];

    for (int count = 0; count <= LDPC_LANES; count++) {
        int opposed = 0;

        fill(a, count, 1, count, INT8_MAX);
        fill(b, count, 1, count, INT8_MAX);
        for (int i = 0; i < count; i++)
            opposed += (a[i] < 0 && b[i] >= 0) || (a[i] > 0 && b[i] < 0);
        for (enum cpu_level level = CPU_SCALAR; level <= cpu_level(); level++)
            CHECK_EQUAL(check_node_kernels(level)->count_errors(a, b, count), opposed);
    }
}

int main(void)
{
    RUN(minsum_is_the_same_at_every_level);
    RUN(the_tanh_rule_is_the_same_at_every_level);
    RUN(one_unsatisfied_check_is_seen_in_any_lane);
    RUN(both_rules_are_near_the_tanh_rule_at_every_shift);
    RUN(wrong_signs_are_counted);
    return check_done();
}
