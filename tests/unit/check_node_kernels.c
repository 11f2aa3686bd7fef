#include <string.h>

#include "base/rng.h"
#include "check.h"
#include "fec/check_node_kernels.h"

enum { MESSAGES = LDPC_MAX_DEGREE * LDPC_STEPS * LDPC_STEP, ROUNDS = 8 };

/* Room for either rule's values. */
struct layer {
    _Alignas(ALLOC_ALIGNMENT) int16_t rings[LDPC_MAX_DEGREE * LDPC_RING];
    int16_t messages[MESSAGES];
};

static struct layer given, ours, twin;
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

static void *ring_of(struct layer *layer, int e, int size)
{
    return (uint8_t *)layer->rings + e * LDPC_RING * size;
}

static void fill_layer(int size, int round)
{
    for (int e = 0; e < LDPC_MAX_DEGREE; e++) {
        uint8_t *ring = ring_of(&given, e, size);

        fill(ring, LDPC_LANES, size, round, 14 * TANH_LIMIT);
        memcpy(ring + LDPC_LANES * size, ring, LDPC_STEP * size);
    }
    fill(given.messages, MESSAGES, size, round, TANH_LIMIT);
    ours = twin = given;
}

static struct layer_job job_on(struct layer *layer, int degree)
{
    return (struct layer_job){degree, edges, layer->rings, layer->messages, layer->messages};
}

static void compare_updates(const struct check_node_rule *plain, const struct check_node_rule *best)
{
    int shift = 0;

    for (int degree = 3; degree <= LDPC_MAX_DEGREE; degree++)
        for (int round = 0; round < ROUNDS; round++) {
            struct layer_job our_job = job_on(&ours, degree), twin_job = job_on(&twin, degree);

            for (int e = 0; e < degree; e++)
                edges[e] = ldpc_edge_of(e, 7 * shift++ % LDPC_LANES);
            fill_layer(plain->size, round);
            CHECK_EQUAL(best->update(&twin_job), plain->update(&our_job));
            CHECK(memcmp(&ours, &twin, sizeof ours) == 0);
        }
}

static void compare_columns(const struct check_node_rule *plain, const struct check_node_rule *best)
{
    int size = plain->size;

    for (int round = 0; round < ROUNDS; round++) {
        int8_t our_llrs[LDPC_LANES], twin_llrs[LDPC_LANES];

        fill_layer(size, round);
        plain->store(our_llrs, given.rings);
        best->store(twin_llrs, given.rings);
        CHECK(memcmp(our_llrs, twin_llrs, LDPC_LANES) == 0);

        fill(our_llrs, LDPC_LANES, 1, round, INT8_MAX);
        plain->load(ours.rings, our_llrs);
        best->load(twin.rings, our_llrs);
        plain->add(ring_of(&ours, 1, size), given.rings, ring_of(&given, 2, size));
        best->add(ring_of(&twin, 1, size), given.rings, ring_of(&given, 2, size));
        CHECK(memcmp(&ours, &twin, sizeof ours) == 0);
    }
}

static void the_minsum_has_a_twin(void)
{
    compare_updates(&check_node_kernels_c.minsum, &check_node_kernels(cpu_level())->minsum);
    compare_columns(&check_node_kernels_c.minsum, &check_node_kernels(cpu_level())->minsum);
}

static void the_tanh_rule_has_a_twin(void)
{
    compare_updates(&check_node_kernels_c.tanh_rule, &check_node_kernels(cpu_level())->tanh_rule);
    compare_columns(&check_node_kernels_c.tanh_rule, &check_node_kernels(cpu_level())->tanh_rule);
}

/* Two edges see the same column, the second at another turn and with one bit flipped. */
static void check_holds(const struct check_node_rule *rule)
{
    enum { TURN = 101 };
    int8_t llrs[LDPC_LANES], turned[LDPC_LANES];
    struct layer_job job = job_on(&ours, 2);

    edges[0] = ldpc_edge_of(0, 0);
    edges[1] = ldpc_edge_of(1, TURN);
    fill(llrs, LDPC_LANES, 1, 2, INT8_MAX);
    rule->load(ours.rings, llrs);
    for (int flipped = -1; flipped < LDPC_LANES; flipped++) {
        for (int i = 0; i < LDPC_LANES; i++)
            turned[(i + TURN) % LDPC_LANES] = i == flipped ? ~llrs[i] : llrs[i];
        rule->load(ring_of(&ours, 1, rule->size), turned);
        CHECK_EQUAL(rule->holds(&job), flipped < 0);
    }
}

static void one_odd_check_is_seen_in_any_lane(void)
{
    for (enum cpu_level level = CPU_SCALAR; level <= cpu_level(); level++) {
        check_holds(&check_node_kernels(level)->minsum);
        check_holds(&check_node_kernels(level)->tanh_rule);
    }
}

/* One update from silence, with the edges at the shifts from `first` on. */
static void check_against_tanh(const struct check_node_rule *rule, int degree, int first,
                               double mean_error)
{
    int8_t in[LDPC_MAX_DEGREE][LDPC_LANES], out[LDPC_LANES];
    struct layer_job job = job_on(&ours, degree);
    double error = 0;

    memset(ours.messages, 0, sizeof ours.messages);
    for (int e = 0; e < degree; e++) {
        edges[e] = ldpc_edge_of(e, first + e);
        fill(in[e], LDPC_LANES, 1, 2, MINSUM_LIMIT - 1);
        rule->load(ring_of(&ours, e, rule->size), in[e]);
    }
    rule->update(&job);
    for (int e = 0; e < degree; e++) {
        const uint8_t *ring = ring_of(&ours, e, rule->size);

        CHECK(memcmp(ring, ring + LDPC_LANES * rule->size, LDPC_STEP * rule->size) == 0);
        rule->store(out, ring);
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
    RUN(the_minsum_has_a_twin);
    RUN(the_tanh_rule_has_a_twin);
    RUN(one_odd_check_is_seen_in_any_lane);
    RUN(both_rules_are_near_the_tanh_rule_at_every_shift);
    RUN(wrong_signs_are_counted);
    return check_done();
}
