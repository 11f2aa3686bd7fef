#include "fec/ldpc_kernels.h"
#include "base/rng.h"
#include "check.h"

enum { MESSAGES = LDPC_MAX_DEGREE * LDPC_STEPS * LDPC_STEP, ROUNDS = 8 };

/* Room for either rule's values. */
struct layer {
    _Alignas(ALLOC_ALIGNMENT) int16_t rings[2 * LDPC_MAX_DEGREE][LDPC_RING];
    int16_t messages[MESSAGES];
};

static struct layer given, ours, twin;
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

static void fill_layer(int size, int round)
{
    for (int e = 0; e < LDPC_MAX_DEGREE; e++) {
        fill(given.rings[e], LDPC_LANES, size, round, 14 * FINE_LIMIT);
        ldpc_close_ring(given.rings[e], size);
    }
    fill(given.messages, MESSAGES, size, round, FINE_LIMIT);
    ours = twin = given;
}

static struct ldpc_job job_on(struct layer *layer, int degree, const int *starts, void **outputs)
{
    struct ldpc_job job = {.degree = degree,
                           .new_beliefs = outputs,
                           .messages = layer->messages,
                           .new_messages = layer->messages};

    for (int e = 0; e < degree; e++) {
        job.beliefs[e] = (struct ldpc_view){layer->rings[e], starts[e]};
        outputs[e] = layer->rings[LDPC_MAX_DEGREE + e];
    }
    return job;
}

static void check_same_rings(int size)
{
    for (int r = 0; r < COUNT_OF(ours.rings); r++)
        CHECK(memcmp(ours.rings[r], twin.rings[r], (LDPC_LANES + LDPC_STEP) * size) == 0);
}

static void compare_updates(const struct ldpc_rule *plain, const struct ldpc_rule *best)
{
    for (int degree = 3; degree <= LDPC_MAX_DEGREE; degree++)
        for (int round = 0; round < ROUNDS; round++) {
            void *our_outputs[LDPC_MAX_DEGREE], *twin_outputs[LDPC_MAX_DEGREE];
            int starts[LDPC_MAX_DEGREE] = {0, LDPC_LANES - 1};

            for (int e = 2; e < degree; e++)
                starts[e] = rng_below(&rng, LDPC_LANES);
            fill_layer(plain->size, round);
            struct ldpc_job our_job = job_on(&ours, degree, starts, our_outputs);
            struct ldpc_job twin_job = job_on(&twin, degree, starts, twin_outputs);

            CHECK_EQUAL(best->update(&twin_job), plain->update(&our_job));
            CHECK(memcmp(ours.messages, twin.messages, sizeof ours.messages) == 0);
            check_same_rings(plain->size);
        }
}

static void compare_columns(const struct ldpc_rule *plain, const struct ldpc_rule *best)
{
    for (int start = 0; start < LDPC_LANES; start += 7) {
        struct ldpc_view a = {given.rings[0], start}, b = {given.rings[1], LDPC_LANES - 1 - start};
        struct ldpc_view c = {given.rings[2], 0};
        int8_t our_llrs[LDPC_LANES], twin_llrs[LDPC_LANES];

        fill_layer(plain->size, start);
        plain->store(our_llrs, a);
        best->store(twin_llrs, a);
        CHECK(memcmp(our_llrs, twin_llrs, LDPC_LANES) == 0);

        fill(our_llrs, LDPC_LANES, 1, start, INT8_MAX);
        plain->load(ours.rings[0], our_llrs);
        best->load(twin.rings[0], our_llrs);
        plain->add(ours.rings[1], a, b, c);
        best->add(twin.rings[1], a, b, c);
        check_same_rings(plain->size);
    }
}

static void the_fast_rule_has_a_twin(void)
{
    compare_updates(&ldpc_kernels_c.fast, &ldpc_kernels(cpu_level())->fast);
    compare_columns(&ldpc_kernels_c.fast, &ldpc_kernels(cpu_level())->fast);
}

static void the_fine_rule_has_a_twin(void)
{
    compare_updates(&ldpc_kernels_c.fine, &ldpc_kernels(cpu_level())->fine);
    compare_columns(&ldpc_kernels_c.fine, &ldpc_kernels(cpu_level())->fine);
}

/* Two edges see the same column, the second at another turn and with one bit flipped. */
static void check_holds(const struct ldpc_rule *rule)
{
    enum { TURN = 101 };
    int8_t llrs[LDPC_LANES], turned[LDPC_LANES];
    void *outputs[2];
    struct ldpc_job job = job_on(&ours, 2, (int[]){0, TURN}, outputs);

    fill(llrs, LDPC_LANES, 1, 2, INT8_MAX);
    rule->load(ours.rings[0], llrs);
    for (int flipped = -1; flipped < LDPC_LANES; flipped++) {
        for (int i = 0; i < LDPC_LANES; i++)
            turned[(i + TURN) % LDPC_LANES] = i == flipped ? ~llrs[i] : llrs[i];
        rule->load(ours.rings[1], turned);
        CHECK_EQUAL(rule->holds(&job), flipped < 0);
    }
}

static void one_odd_check_is_seen_in_any_lane(void)
{
    for (enum cpu_level level = CPU_SCALAR; level <= cpu_level(); level++) {
        check_holds(&ldpc_kernels(level)->fast);
        check_holds(&ldpc_kernels(level)->fine);
    }
}

/* One update from silence. The fast rule's error is that of min-sum, and grows with the degree. */
static void check_against_tanh(const struct ldpc_rule *rule, int degree, double mean_error)
{
    int8_t in[LDPC_MAX_DEGREE][LDPC_LANES], out[LDPC_LANES];
    void *outputs[LDPC_MAX_DEGREE];
    struct ldpc_job job = job_on(&ours, degree, (int[LDPC_MAX_DEGREE]){0}, outputs);
    double error = 0;

    memset(ours.messages, 0, sizeof ours.messages);
    for (int e = 0; e < degree; e++) {
        fill(in[e], LDPC_LANES, 1, 2, FAST_LIMIT - 1);
        rule->load(ours.rings[e], in[e]);
    }
    rule->update(&job);
    for (int e = 0; e < degree; e++) {
        rule->store(out, (struct ldpc_view){outputs[e], 0});
        for (int i = 0; i < LDPC_LANES; i++) {
            double product = 1;

            for (int other = 0; other < degree; other++)
                product *= other == e ? 1 : tanh(in[other][i] / 8.0);
            error += fabs(out[i] - in[e][i] - 8 * atanh(product));
        }
    }
    CHECK_NEAR(error / (degree * LDPC_LANES), 0, mean_error);
}

/* Rounding to LLRs is an error of 0.25 by itself. */
static void both_rules_are_near_the_tanh_rule(void)
{
    for (int degree = 3; degree <= LDPC_MAX_DEGREE; degree += 3) {
        check_against_tanh(&ldpc_kernels_c.fine, degree, 0.27);
        check_against_tanh(&ldpc_kernels_c.fast, degree, 0.8);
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
            CHECK_EQUAL(ldpc_kernels(level)->count_errors(a, b, count), opposed);
    }
}

int main(void)
{
    RUN(the_fast_rule_has_a_twin);
    RUN(the_fine_rule_has_a_twin);
    RUN(one_odd_check_is_seen_in_any_lane);
    RUN(both_rules_are_near_the_tanh_rule);
    RUN(wrong_signs_are_counted);
    return check_done();
}
