/* The fused block encoder and decoder. */
#include "base/bits.h"
#include "base/rng.h"
#include "bicm/stages.h"
#include "check.h"
#include "fec/stages.h"

enum { MOST_CELLS = FEC_NORMAL / 2 };

static uint8_t frame[FEC_NORMAL / 8], decoded[FEC_NORMAL / 8];
static cf32 sent[MOST_CELLS];
static soft received[MOST_CELLS];
static struct stage_config config;
static struct tally tally;
static size_t frame_size, last_size;
static int cell_count;

static void apply(const struct stage_type *type, const void *in, void *out)
{
    struct error err = {0};
    struct stage *stage = type->open(&config, &err);

    CHECK_THAT(stage, "%s", err.text);
    tally = (struct tally){0};
    stage->map(stage, in, out, &tally);
    frame_size = type == &block_encoder_stage ? stage->in_size : frame_size;
    last_size = stage->out_size;
    stage_close(stage);
}

static void transmit(const char *text)
{
    mode_free((struct mode *)config.mode);
    config = (struct stage_config){.mode = check_mode(text, USES_CODE | USES_CELLS)};
    config.plp = config.mode->plps;
    apply(&block_encoder_stage, frame, sent);
    cell_count = (int)(last_size / CELL_SIZE);
}

static void add_noise(double db)
{
    double variance = pow(10, -db / 10) / 2;
    struct rng rng = {2};

    for (int i = 0; i < cell_count; i++) {
        cf32 noise = {(float)rng_normal(&rng), (float)rng_normal(&rng)};
        received[i] = soft_cell(cf32_add(sent[i], cf32_scale(noise, (float)sqrt(variance))),
                                (float)(1 / variance));
    }
}

static bool comes_back(void)
{
    apply(&block_decoder_stage, received, decoded);
    CHECK_EQUAL(last_size, frame_size);
    return memcmp(decoded, frame, frame_size) == 0;
}

static void check_against_separate_stages(void)
{
    static const struct stage_type *const chain[] = {
        &bch_enc_stage, &ldpc_enc_stage, &bitil_stage, &demux_stage, &qammap_stage, &rotil_stage,
    };
    static cf32 between[2][MOST_CELLS];
    const void *in = frame;

    for (int i = 0; i < COUNT_OF(chain); in = between[i++ % 2])
        apply(chain[i], in, between[i % 2]);
    CHECK(last_size == (size_t)cell_count * CELL_SIZE);
    CHECK(memcmp(in, (const void *)sent, last_size) == 0);
}

static void the_encoder_equals_the_pipeline_and_the_decoder_undoes_it(void)
{
    static const struct {
        const char *mode;
        double db;
    } rows[] = {
        {"constellation = 256qam", 19},
        {"constellation = 256qam\nfec = short\nrate = 2/5\nrotation = off", 14},
        {"constellation = 64qam\nrate = 3/5\niq-interleave = delay-i:5000", 13},
        {"constellation = 16qam\nrotation = pam\niq-interleave = split", 10},
        {"constellation = 16qam\ncolumns = 4\nparity-interleave = no", 10},
        {"constellation = qpsk\nrate = 1/2", 2},
        {"constellation = qpsk\nfec = short\nrate = 1/3\nparity-deinterleave = no", 0},
        {"constellation = 1024qam\nfec = short\niq-interleave = random:3", 25},
        {"constellation = 4096qam\ncode = s2\nrate = 9/10\niq-interleave = delay:9", 36},
        {"constellation = 8psk\ncode = s2\nrate = 3/5\nrotation = 180", 7},
        {"constellation = 32apsk\ncode = s2\nrate = 4/5\nfec = short", 15},
    };

    for (int i = 0; i < COUNT_OF(rows); i++) {
        transmit(rows[i].mode);
        check_against_separate_stages();
        add_noise(rows[i].db);
        CHECK_THAT(comes_back(), "row %d", i);
        CHECK(tally.blocks == 1 && tally.lost_blocks == 0);
        CHECK(tally.iterations > 0 && tally.bit_errors > 0);
    }
}

static void a_lost_block_is_zeros_unless_errors_are_kept(void)
{
    transmit("constellation = 16qam\nfec = short");
    add_noise(6);
    CHECK(!comes_back() && all_zero(decoded, frame_size));
    CHECK(tally.blocks == 1 && tally.lost_blocks == 1);

    config.options.keep_errors = true;
    CHECK(!comes_back() && tally.lost_blocks == 1);
    CHECK(bits_distance(decoded, frame, frame_size) < 8 * frame_size / 4);
}

static void an_erased_block_is_lost_at_no_cost(void)
{
    transmit("constellation = 64qam");
    config.options.passes = BICM_ID_PASSES;
    memset(received, 0, sizeof received);
    CHECK(!comes_back() && all_zero(decoded, frame_size));
    CHECK(tally.lost_blocks == 1 && tally.iterations == 0);
}

static bool count_down(void *context)
{
    return --*(int *)context < 0;
}

/* Also in a later pass. */
static void an_interrupted_block_is_not_counted(void)
{
    transmit("constellation = 256qam\nrate = 1/2\nfec = short");
    add_noise(12.6);
    config.options.passes = BICM_ID_PASSES;
    CHECK(comes_back());

    int whole = (int)tally.iterations, left;
    config.interrupt = count_down;
    config.interrupt_context = &left;
    for (int allowed = 0; allowed < whole; allowed += whole - 1) {
        left = allowed;
        apply(&block_decoder_stage, received, decoded);
        CHECK(left == -1 && tally.blocks == 0 && tally.iterations == 0);
    }
    config.interrupt = NULL;
    config.interrupt_demapping = count_down;
    for (int allowed = 0; allowed < 20; allowed += 7) {
        left = allowed;
        apply(&block_decoder_stage, received, decoded);
        CHECK(left == -1 && tally.blocks == 0);
    }
    config.interrupt_demapping = NULL;
    config.options.passes = 1;
    CHECK(!comes_back());
}

static void passes_cost_nothing_where_the_first_decodes(void)
{
    transmit("constellation = 256qam");
    add_noise(19);
    config.options.passes = 1;
    CHECK(comes_back());

    int64_t once = tally.iterations;
    config.options.passes = BICM_ID_PASSES;
    CHECK(comes_back() && tally.iterations == once);
}

/* Max-log loses about a quarter of a decibel here, and the errors counted are the channel's. */
static void a_block_that_resists_gets_the_exact_metric(void)
{
    transmit("constellation = 256qam\nrate = 1/2");
    add_noise(13.95);
    config.options.passes = 1;
    CHECK(!comes_back());

    config.options.passes = 0;
    CHECK(comes_back());
    int64_t errors = tally.bit_errors;
    config.options.passes = BICM_ID_PASSES;
    CHECK(comes_back() && errors > 0 && tally.bit_errors == errors);
}

static void a_hopeless_block_is_given_up_early(void)
{
    transmit("constellation = 64qam\nfec = short");
    add_noise(8);
    config.options.passes = 1000;
    CHECK(!comes_back() && tally.iterations < 300);
}

int main(void)
{
    rng_fill(&(struct rng){1}, frame, sizeof frame);
    RUN(the_encoder_equals_the_pipeline_and_the_decoder_undoes_it);
    RUN(a_lost_block_is_zeros_unless_errors_are_kept);
    RUN(an_erased_block_is_lost_at_no_cost);
    RUN(an_interrupted_block_is_not_counted);
    RUN(passes_cost_nothing_where_the_first_decodes);
    RUN(a_block_that_resists_gets_the_exact_metric);
    RUN(a_hopeless_block_is_given_up_early);
    mode_free((struct mode *)config.mode);
    return check_done();
}
