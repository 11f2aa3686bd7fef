/* Every variant of the BICM stages, there and back: exactly with --hard, and through noise. */
#include "base/rng.h"
#include "bicm/stages.h"
#include "check.h"
#include "fec/stages.h"
#include "mode/geometry.h"

static uint8_t message[FEC_NORMAL / 8];
static struct stage_config config;
static struct buffer stream;
static struct tally tally;

static void use_mode(const char *common, const char *more)
{
    char text[256];

    snprintf(text, sizeof text, "%s\n%s", common, more);
    mode_free((struct mode *)config.mode);
    config = (struct stage_config){.mode = check_mode(text, USES_CODE | USES_CELLS)};
    config.plp = config.mode->plps;
}

static void load(const void *data, size_t size)
{
    stream.size = 0;
    buffer_append(&stream, data, size);
}

static void apply(const struct stage_type *type)
{
    struct error err = {0};
    struct stage *stage = type->open(&config, &err);
    struct sink out = {0};

    tally = (struct tally){0};
    CHECK_THAT(stage && stage_apply(stage, stream.data, stream.size, &out, &tally, &err), "%s",
               err.text);
    stage_close(stage);
    buffer_free(&stream);
    stream = out.held;
}

static bool holds(const void *data, size_t size)
{
    return stream.size == size && memcmp(stream.data, data, size) == 0;
}

static void check_undone(const struct stage_type *forward, const struct stage_type *inverse)
{
    static uint8_t before[FEC_NORMAL / 2 * CELL_SIZE];
    size_t size = stream.size;

    memcpy(before, stream.data, size);
    apply(forward);
    apply(inverse);
    CHECK_THAT(holds(before, size), "%s does not undo %s", inverse->name, forward->name);
}

static void each_hard_inverse_undoes_its_stage(void)
{
    for (int constellation = MOD_QPSK; constellation < MOD_COUNT; constellation++)
        for (int fec = 0; fec < 2; fec++) {
            char keys[64];
            snprintf(keys, sizeof keys, "constellation = %s", constellation_names[constellation]);
            use_mode(fec ? "rate = 3/4\nfec = short" : "rate = 3/4", keys);
            config.options.hard = true;
            load(message, config.plp->fec / 8);
            check_undone(&bitil_stage, &bitdeil_stage);
            check_undone(&demux_stage, &mux_stage);
            check_undone(&qammap_stage, &qamdemap_stage);
            apply(&qammap_stage);
            check_undone(&rotil_stage, &rotdeil_stage);
        }
}

static void add_noise(double db)
{
    double variance = pow(10, -db / 10) / 2;
    struct rng rng = {2};

    for (size_t at = 0; at < stream.size; at += CELL_SIZE) {
        cf32 cell, noise = {(float)rng_normal(&rng), (float)rng_normal(&rng)};
        memcpy(&cell, stream.data + at, sizeof cell);
        soft noisy = soft_cell(cf32_add(cell, cf32_scale(noise, (float)sqrt(variance))),
                               (float)(1 / variance));
        memcpy(stream.data + at, &noisy, sizeof noisy);
    }
}

/* By the separate stages and by bicm-id, with bit errors to correct. */
static void survives(double db, const char *common, const char *more)
{
    static const struct stage_type *const there[] = {&ldpc_enc_stage, &bitil_stage, &demux_stage,
                                                     &qammap_stage, &rotil_stage};
    static const struct stage_type *const back[] = {&qamdemap_stage, &mux_stage, &bitdeil_stage,
                                                    &ldpc_dec_stage};
    static uint8_t cells[FEC_NORMAL / 2 * CELL_SIZE];

    use_mode(common, more);
    size_t size = plp_code(config.plp)->k_ldpc / 8;
    load(message, size);
    for (int i = 0; i < COUNT_OF(there); i++)
        apply(there[i]);
    add_noise(db);
    apply(&rotdeil_stage);
    size_t cells_size = stream.size;
    memcpy(cells, stream.data, cells_size);

    for (int i = 0; i < COUNT_OF(back); i++)
        apply(back[i]);
    CHECK_THAT(holds(message, size), "the stages fail with %s", more);
    load(cells, cells_size);
    config.options.passes = BICM_ID_PASSES;
    apply(&bicm_id_stage);
    CHECK_THAT(holds(message, size) && tally.bit_errors > 0, "bicm-id fails with %s", more);
}

static void every_constellation_survives_noise(void)
{
    survives(4, "", "constellation = qpsk");
    survives(10, "fec = short", "constellation = 16qam");
    survives(15, "", "constellation = 64qam");
    survives(19, "rotation = off", "constellation = 256qam");
    survives(24, "", "constellation = 1024qam");
    survives(29, "fec = short", "constellation = 4096qam");
    survives(8, "code = s2\nrate = 3/5\nrotation = off", "constellation = 8psk");
    survives(10, "code = s2\nring-ratio = 2.8", "constellation = 16apsk");
    survives(15, "code = s2\nrate = 3/4\nrotation = optimal", "constellation = 32apsk");
}

static void every_named_demux_pattern_survives_noise(void)
{
    static const struct {
        int points;
        char last;
        double db;
    } rows[] = {{16, 'd', 9}, {64, 'b', 14}, {256, 'e', 18}};

    for (int i = 0; i < COUNT_OF(rows); i++)
        for (char letter = 'a'; letter <= rows[i].last; letter++) {
            char keys[64];
            snprintf(keys, sizeof keys, "constellation = %dqam\ndemux = rai-%d%c", rows[i].points,
                     rows[i].points, letter);
            survives(rows[i].db, "code = s2\nrate = 3/5\ntwist = none", keys);
        }
}

static void every_bit_interleaver_survives_noise(void)
{
    static const char *const keys[] = {
        "columns = 4",
        "columns = 8\ndemux = 2,0,3,1",
        "demux = none",
        "twist = none",
        "twist = 5,0,900,1",
        "parity-interleave = no",
        "parity-deinterleave = no",
        "parity-interleave = no\nparity-deinterleave = no",
    };

    for (int i = 0; i < COUNT_OF(keys); i++)
        survives(10.5, "constellation = 16qam\nfec = short", keys[i]);
}

static void every_rotation_and_iq_interleaver_survives_noise(void)
{
    static const char *const keys[] = {
        "rotation = pam",           "rotation = optimal",        "rotation = 22.5",
        "rotation = -100",          "iq-interleave = none",      "iq-interleave = delay:300",
        "iq-interleave = random:9", "iq-interleave = delay-i:1", "iq-interleave = split",
    };

    for (int i = 0; i < COUNT_OF(keys); i++)
        survives(20, "fec = short", keys[i]);
}

int main(void)
{
    rng_fill(&(struct rng){1}, message, sizeof message);
    RUN(each_hard_inverse_undoes_its_stage);
    RUN(every_constellation_survives_noise);
    RUN(every_named_demux_pattern_survives_noise);
    RUN(every_bit_interleaver_survives_noise);
    RUN(every_rotation_and_iq_interleaver_survives_noise);
    return check_done();
}
