/* The receiver buffer model, against figures worked by hand; and our own ISSY against the model. */
#include "baseband/encoder.h"
#include "issy_audit.h"
#include "mode/buffer_plan.h"
#include "mode/conformance.h"
#include "packets.h"

#define UK "carriers=extended\ndata-symbols=59\nl1-constellation=64qam\nissy=long\nti-blocks=3\n"
#define SMALL "fft=8k\ndata-symbols=20\n"
#define ROBUST "fec=short\nconstellation=16qam\nrate=1/2\n"

enum { UK_FRAME = 1983488, UK_SYMBOL = 33024 };

static struct buffer_plan plan_of(const char *text)
{
    struct mode *mode = check_mode(text, USES_ALL);
    struct buffer_plan plans[MAX_PLPS];

    buffer_plans(mode, AUTO, plans);
    mode_free(mode);
    return plans[0];
}

/* 67 blocks of 8100 cells: 20342 cells in P2, and 27404 in each symbol after it. */
static void output_begins_as_soon_as_the_first_ti_block_is_in(void)
{
    struct buffer_plan plan = plan_of(UK "blocks=201");
    double complete = 2048 + (1 + (67 * 8100 - 20342) / 27404.0) * UK_SYMBOL;

    CHECK(plan.holds);
    CHECK(plan.delay > complete && plan.delay < complete + 0.01 * UK_FRAME);
    CHECK_EQUAL(plan.bufs, 2 << 20);
}

/* The 40 Mbit/s of a FEF part of 0.1 s are twice the DJB; a TI block makes up the rest in part. */
static void a_long_fef_part_needs_more_than_the_buffers_hold(void)
{
    CHECK(plan_of(UK "blocks=201\nfef-length=200000").holds);
    CHECK(!plan_of(UK "blocks=201\nfef-length=2000000").holds);
}

/* Note 2 of clause C.1.2: 68 blocks must be read while 67 are written, at almost the same rate. */
static void unequal_ti_blocks_overflow_a_full_frame(void)
{
    CHECK(!plan_of(UK "blocks=202").holds);
}

/* Note 2 of clause I.11. */
static void lite_decodes_dense_constellations_too_slowly_for_two_ti_blocks(void)
{
#define LITE "profile=lite\nconstellation=64qam\nrate=1/2\n" SMALL "blocks=48\nfef-length=700000\n"
    CHECK(plan_of(LITE "ti-blocks=1").holds);
    CHECK(!plan_of(LITE "ti-blocks=2").holds);
}

static void an_absurdly_slow_stream_is_judged_at_once(void)
{
    CHECK(!plan_of(UK "blocks=201\nts-rate=0").holds);
}

/* ---- What the encoder sends ---- */

static struct issy_audit send_and_audit(const struct mode *mode, const struct plp *plp,
                                        double null_share, int frames)
{
    struct bb_encoder *encoder = bb_encoder_open(mode, plp, 0);
    struct rng rng = rng_seeded(plp->id, frames);
    struct sink out = {0};
    uint8_t data[TS_PACKET], null[TS_PACKET];

    make_packet(data, 0x100, 0);
    ts_make_null(null);
    for (int i = 0; i < frames * mode_frame_period(mode) * plp->ts_rate / (8 * TS_PACKET); i++)
        bb_encode(encoder, rng_below(&rng, 1000) < 1000 * null_share ? null : data, &out);
    bb_encode_end(encoder, &out);
    bb_encoder_close(encoder);

    struct issy_audit audit = issy_audit(mode, plp, &out.held);
    buffer_free(&out.held);
    return audit;
}

static void a_tto_that_is_too_early_or_too_late_fails(void)
{
    struct mode *mode = check_mode(UK "blocks=201", USES_ALL);
    struct issy_audit audit = send_and_audit(mode, mode->plps, 0, 3);
    struct model_trace *trace = &audit.trace;

    CHECK(buffer_model_run(mode, trace, NULL));
    trace->delay -= 5000;
    CHECK(!buffer_model_run(mode, trace, NULL) && trace->djb_margin < 0 && trace->tdi_margin >= 0);
    trace->delay = 2 * UK_FRAME;
    CHECK(!buffer_model_run(mode, trace, NULL) && trace->djb_margin > 0 && trace->tdi_margin < 0);
    model_trace_free(trace);
    mode_free(mode);
}

static void check_fields(const struct plp *plp, const struct issy_audit *audit, const char *text)
{
    CHECK_THAT(audit->disordered == 0 && audit->tto_error <= 1 && audit->iscr_error <= 1 &&
                   audit->iscr_gap <= (plp->issy == ISSY_LONG ? 1 << 22 : 1 << 15),
               "%s\nPLP %d: %d frames in disorder, TTO off by %.1f, ISCR by %.1f, gap %.0f", text,
               plp->id, audit->disordered, audit->tto_error, audit->iscr_error, audit->iscr_gap);
}

static void check_signal(const char *text, double null_share)
{
    struct mode *mode = check_mode(text, USES_ALL);

    CHECK_THAT(mode_violations(mode, NULL, NULL) == 0, "%s\ndoes not conform", text);
    for (const struct plp *plp = mode->plps; plp < mode->plps + mode->plp_count; plp++) {
        const struct plp *common = plp_common(mode, plp);
        if (plp->type == PLP_COMMON)
            continue;
        struct issy_audit data = send_and_audit(mode, plp, null_share, 6), shared = {0};
        check_fields(plp, &data, text);
        if (common) {
            double share = 1 - 0.7 * plp_capacity(mode, common) / common->ts_rate;
            shared = send_and_audit(mode, common, share, 6);
            check_fields(common, &shared, text);
            CHECK_NEAR(shared.trace.delay, data.trace.delay, 9143); /* 1 ms: clause 5.1.4 */
        }
        CHECK(data.trace.bufs + shared.trace.bufs <= 2 << 20);
        CHECK_THAT(buffer_model_run(mode, &data.trace, common ? &shared.trace : NULL),
                   "%s\nPLP %d with %g nulls: margins %.0f and %.0f; common %.0f and %.0f", text,
                   plp->id, null_share, data.trace.djb_margin, data.trace.tdi_margin,
                   shared.trace.djb_margin, shared.trace.tdi_margin);
        model_trace_free(&data.trace);
        model_trace_free(&shared.trace);
    }
    mode_free(mode);
}

static void our_issy_keeps_the_model(void)
{
    static const char *const modes[] = {
        UK "blocks=201\nts-rate=25000000",
        "fef-length=1000000",
        "ti-frames=2\nissy=long",
        "profile=lite",
        "profile=lite\nconstellation=64qam",
        "[plp 0]\n[plp 1]",
        "[plp 0]\ntype=2\n[plp 1]\ntype=2\n[plp 2]\nconstellation=qpsk",
        SMALL ROBUST "blocks=30,20,34",
        SMALL ROBUST "issy=short",
        SMALL ROBUST "issy=long\nti-blocks=0",
        SMALL "fef-length=50000\nfef-interval=3\n[plp 1]\n" ROBUST "blocks=20\n[plp 2]\n" ROBUST
              "blocks=9\nframe-interval=2\nfirst-frame=1\nti-frames=2",
    };

    for (int i = 0; i < COUNT_OF(modes); i++)
        check_signal(modes[i], 0);
}

static void it_does_so_with_any_share_of_deleted_packets(void)
{
    static const char *const modes[] = {
        "npd=yes",
        SMALL ROBUST "npd=yes\nissy=short",
        SMALL "npd=yes\nblocks=3\nconstellation=qpsk",
        SMALL "[plp 0]\ntype=common\n" ROBUST "blocks=3\n[plp 1]\n" ROBUST "[plp 2]\n" ROBUST,
        "[plp 0]\ntype=common\nblocks=20\n[plp 1]\ntype=2\n[plp 2]\ntype=2",
    };

    for (int i = 0; i < COUNT_OF(modes); i++)
        for (int thirds = 0; thirds <= 3; thirds++)
            check_signal(modes[i], thirds / 3.0);
    check_signal("npd=yes\nts-rate=60000000", 0.37);
    check_signal(SMALL ROBUST "npd=yes\nts-rate=30000000", 0.99);
}

int main(void)
{
    RUN(output_begins_as_soon_as_the_first_ti_block_is_in);
    RUN(a_long_fef_part_needs_more_than_the_buffers_hold);
    RUN(unequal_ti_blocks_overflow_a_full_frame);
    RUN(lite_decodes_dense_constellations_too_slowly_for_two_ti_blocks);
    RUN(an_absurdly_slow_stream_is_judged_at_once);
    RUN(a_tto_that_is_too_early_or_too_late_fails);
    RUN(our_issy_keeps_the_model);
    RUN(it_does_so_with_any_share_of_deleted_packets);
    return check_done();
}
