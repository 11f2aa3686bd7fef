/* Decisions on a noisy frame, against the cells that the transmitter's stages made. */
#include "receive/soft_decisions.h"

#include "base/pool.h"
#include "base/rng.h"
#include "bicm/stages.h"
#include "check.h"
#include "frame/framer.h"
#include "frame/l1_mode.h"
#include "interleave/timeil.h"

static const char mode_text[] =
    "fft=8k\nguard=1/32\ndata-symbols=8\nl1-constellation=bpsk\nsubslices=3\n"
    "[plp 0]\nfec=short\nconstellation=64qam\nrate=1/2\ntype=2\nblocks=5\nti-blocks=2\n"
    "[plp 1]\nfec=short\nconstellation=256qam\nrate=3/4\nrotation=off\ntype=2\nblocks=3\n"
    "[plp 2]\nfec=short\nconstellation=qpsk\nrate=1/2\nblocks=1\n";
enum { PLPS = 3, WANTED_CELLS = 5 * 2700 + 3 * 2025 };
static const bool wanted[PLPS] = {true, true, false};

static struct mode *mode;
static struct geometry g;
static struct symil *symil;
static struct signalling *signalling;
static any_cell *memories[PLPS];
static cf32 *sent;

static void read_slice(const void *context, int index, int first, int count, any_cell *out)
{
    (void)context;
    timeil_read(&mode->plps[index], mode->plps[index].blocks_max, memories[index], first, count,
                out);
}

static any_cell *encode_plp(const struct plp *plp)
{
    static uint8_t bits[FEC_SHORT / 8];
    static any_cell cells[FEC_SHORT / 2];
    struct rng rng = rng_seeded(1, plp->id);
    struct stage_config config = {.mode = mode, .plp = plp};
    struct stage *encoder = block_encoder_stage.open(&config, &(struct error){0});
    struct cellil *cellil = cellil_open(plp_cells(plp));
    any_cell *memory = NEW(any_cell, plp->blocks_max * plp_cells(plp));

    for (int b = 0; b < plp->blocks_max; b++) {
        rng_fill(&rng, bits, sizeof bits);
        encoder->map(encoder, bits, cells, &(struct tally){0});
        cellil_interleave(cellil, b - ti_block_of(plp, plp->blocks_max, b).first, cells,
                          memory + b * plp_cells(plp));
    }
    stage_close(encoder);
    cellil_close(cellil);
    return memory;
}

static void make_frame(void)
{
    static struct l1 l1;
    static struct l1_bits bits;
    static any_cell symbol[8192];
    static soft p2[2 * 8192];
    struct error err = {0};

    mode = check_mode(mode_text, USES_ALL);
    g = geometry_of(mode);
    symil = symil_open(mode, &err);
    sent = NEW(cf32, g.frame_cells);
    for (int i = 0; i < PLPS; i++)
        memories[i] = encode_plp(&mode->plps[i]);
    struct framer *framer = framer_open(mode, read_slice, NULL);
    l1_of_frame(&l1, mode, 0);
    l1_write(&l1, &bits);
    CHECK(framer_begin(framer, &l1, &bits, &(struct extra_cells){0}, &err));
    for (int l = 0, at = 0; l < g.l_f; at += geometry_symbol_cells(&g, l++)) {
        framer_symbol(framer, l, symbol);
        for (int j = 0; l < g.n_p2 && j < g.c_p2; j++)
            p2[at + j] = soft_cell(((cf32 *)symbol)[j], 100);
        symil_interleave(symil, l, geometry_symbol_cells(&g, l), symbol, (any_cell *)sent + at);
    }
    framer_close(framer);
    signalling = signalling_open_blind(NULL, BW_8);
    CHECK(signalling_read(signalling, p2, g.n_p2, g.c_p2, 1, &err));
}

static soft *add_noise(double snr_db)
{
    struct rng rng = rng_seeded(2, 0);
    soft *cells = NEW(soft, g.frame_cells);
    double variance = pow(10, -snr_db / 10) / 2;

    for (int j = 0; j < g.frame_cells; j++) {
        cf32 noise = {(float)(sqrt(variance) * rng_normal(&rng)), 0};
        noise.im = (float)(sqrt(variance) * rng_normal(&rng));
        cells[j] = soft_cell(cf32_add(sent[j], noise), (float)(1 / variance));
    }
    return cells;
}

/* The mean squared error of the decisions, which must cover just the wanted PLPs. */
static double error_of(const soft *cells, double *claimed)
{
    double sum = 0;
    int count = 0;

    *claimed = 0;
    for (int j = 0; j < g.frame_cells; j++) {
        if (soft_is_filler(&cells[j]))
            continue;
        cf32 mean = {half_to_float(cells[j].re), half_to_float(cells[j].im)};
        sum += cf32_power(cf32_sub(mean, sent[j]));
        *claimed +=
            (half_to_float(cells[j].weight_re) + half_to_float(cells[j].weight_im)) / WANTED_CELLS;
        count++;
    }
    CHECK_EQUAL(count, WANTED_CELLS);
    return sum / count;
}

static void decoded_blocks_come_back_exactly_and_stay_decoded(void)
{
    struct soft_decisions *d = soft_decisions_open(&(struct stage_options){0}, NULL);
    double claimed;

    soft_decisions_begin(d, signalling, wanted, symil);
    for (int snr = 23; snr > 0; snr -= 20) {
        soft *cells = add_noise(snr);
        CHECK(soft_decisions_probe(d, cells, 20));
        struct decision_count count = soft_decisions_run(d, cells);
        CHECK(count.blocks == 8 && count.decoded == 8 && count.variance == 0);
        CHECK(error_of(cells, &claimed) < 1e-6 && claimed == 0);
        free(cells);
    }
    soft_decisions_close(d);
}

static void other_blocks_give_means_whose_variance_bounds_their_error(void)
{
    struct pool *pool = pool_open(3, 1, NULL, NULL);

    for (int snr = 8; snr <= 18; snr += 10) {
        soft *cells[2];
        for (int threaded = 0; threaded < 2; threaded++) {
            struct soft_decisions *d = soft_decisions_open(
                &(struct stage_options){0}, threaded ? pool_parallel_for(pool) : NULL);
            double claimed;
            cells[threaded] = add_noise(snr);
            soft_decisions_begin(d, signalling, wanted, symil);
            CHECK(!soft_decisions_probe(d, cells[threaded], 20));
            struct decision_count count = soft_decisions_run(d, cells[threaded]);
            double error = error_of(cells[threaded], &claimed);
            CHECK_EQUAL(count.decoded, snr == 8 ? 0 : 5);
            CHECK_NEAR(count.variance / claimed, 1, 0.01);
            CHECK(error < claimed && error > 0.5 * claimed);
            CHECK(error < 1.2 * pow(10, -snr / 10.0));
            soft_decisions_close(d);
        }
        CHECK(memcmp(cells[0], cells[1], g.frame_cells * sizeof(soft)) == 0);
        free(cells[0]), free(cells[1]);
    }
    pool_close(pool);
}

int main(void)
{
    RUN(make_frame);
    RUN(decoded_blocks_come_back_exactly_and_stay_decoded);
    RUN(other_blocks_give_means_whose_variance_bounds_their_error);
    return check_done();
}
