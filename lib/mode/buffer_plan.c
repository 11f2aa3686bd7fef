#include "mode/buffer_plan.h"

#include <math.h>
#include <stdlib.h>

#include "mode/limits.h"
#include "stream/types.h"

#define RATE_ROUNDING 1.0 /* bit/s by which ts-rate may miss the capacity that it stands for */

enum {
    LONGEST_CYCLE = 128, /* T2 frames; tuned for time. A longer cycle is tried in part. */
    SPARE_PACKETS = 3,   /* of delay: derived, as whole packets lag the model's flow by up to two */
    SPARE_SAMPLES = 2048, /* the same, for receivers that round otherwise; tuned */
    BURST_TRIES = 6,      /* halvings of the extra delay for bursts; tuned */
    SHARE_STEPS = 16,     /* in which the common PLP's share of the DJB is tried; tuned */
};

struct input_timing plp_input_timing(const struct mode *mode, const struct plp *plp)
{
    double sample_rate = bandwidth_sample_rate(mode->bandwidth);
    double excess = plp->ts_rate - plp_capacity(mode, plp);
    bool paced = plp->ts_rate && ((plp->npd && plp->issy) ||
                                  ((plp->npd || plp->issy) && fabs(excess) > RATE_ROUNDING));

    /* A faster input than the PLP holds has null packets, whose room bursts must be able to use. */
    return (struct input_timing){
        .pacing = !paced                                 ? PACE_NONE
                  : plp->issy && excess <= RATE_ROUNDING ? PACE_BLOCKS
                                                         : PACE_FRAMES,
        .packet_time = 8.0 * TS_PACKET * sample_rate / MAX(plp->ts_rate, 1),
        .period = plp_period(plp) * mode_frame_period(mode) * sample_rate,
    };
}

double plp_input_rate(const struct mode *mode, const struct plp *plp)
{
    return plp_input_timing(mode, plp).pacing == PACE_NONE ? plp_capacity(mode, plp) : plp->ts_rate;
}

double input_deadline(const struct input_timing *timing, const struct plp *plp, int64_t n,
                      int block)
{
    double share = timing->pacing == PACE_BLOCKS ? (block + 1.0) / plp_blocks(plp, n) : 1;

    return timing->pacing == PACE_NONE ? HUGE_VAL : ((double)n + share) * timing->period;
}

/*
 * Fills the blocks with a steady input, which has just enough null packets to fit. With `bursts`,
 * those come at the end of each interleaving frame, so that its data is due soonest.
 */
static void fill_payload(const struct mode *mode, struct model_trace *trace, bool bursts)
{
    const struct plp *plp = trace->plp;
    struct input_timing timing = plp_input_timing(mode, plp);
    double density = plp->npd ? fmin(plp_capacity(mode, plp) / MAX(plp->ts_rate, 1), 1) : 1;
    double taken = 0, due = 0; /* packets of the input, null ones too */

    for (int i = 0, block = 0; i < trace->count; i++, block++) {
        struct model_block *b = &trace->blocks[i];
        if (i == 0 || b->n != b[-1].n) {
            block = 0;
            due = taken;
        }
        int field = plp_code(plp)->k_bch - BB_HEADER_BITS - (block ? 0 : plp_inband_bits(plp));
        double waiting = input_deadline(&timing, plp, b->n, block) / timing.packet_time - taken;
        double packets = fmax(fmin(field / (8.0 * plp_unit_size(plp)), waiting * density), 0);

        b->bits = packets * CANONICAL_PACKET;
        b->first_out = due * timing.packet_time;
        due += bursts ? packets : packets / density;
        b->last_out = due * timing.packet_time;
        taken += packets / density;
    }
}

/* The PLPs with ISSY that share a common PLP, or one PLP by itself. */
struct plp_set {
    const struct mode *mode;
    struct model_trace traces[MAX_PLPS], *common; /* which is the last of them, or NULL */
    int count, data_count;
    bool holds[MAX_PLPS];
};

static void add_trace(struct plp_set *set, const struct plp *plp)
{
    int frames = 2 * mode_cycle(set->mode, LONGEST_CYCLE) + 2 * plp_period(plp);

    set->traces[set->count++] = model_trace_open(set->mode, plp, CEIL_DIV(frames, plp_period(plp)));
}

/* Runs each data PLP beside the common one, whose results are then the worst of those runs. */
static bool run_set(struct plp_set *set, double common_bufs, double total_bufs)
{
    struct model_trace *common = set->common;
    double djb_margin = HUGE_VAL, peak_bits = 0;
    bool all = true;

    for (int i = 0; i < set->data_count; i++) {
        set->traces[i].bufs = total_bufs - common_bufs;
        if (common)
            common->bufs = common_bufs;
        all &= set->holds[i] = buffer_model_run(set->mode, &set->traces[i], common);
        djb_margin = fmin(djb_margin, common ? common->djb_margin : 0);
        peak_bits = fmax(peak_bits, common ? common->peak_bits : 0);
    }
    if (common) {
        common->djb_margin = djb_margin;
        common->peak_bits = peak_bits;
        set->holds[set->data_count] = all;
    }
    return all;
}

static void run_unbounded(struct plp_set *set)
{
    const double plenty = 1e15;

    run_set(set, set->common ? plenty : 0, 2 * plenty);
}

/*
 * The least delays with which no DJB runs empty. Streams that are merged have one (clause 5.1.4).
 */
static void find_least_delays(struct plp_set *set, bool bursts, double *delays)
{
    double merged = -HUGE_VAL;

    for (int i = 0; i < set->count; i++) {
        set->traces[i].delay = 0;
        fill_payload(set->mode, &set->traces[i], bursts);
    }
    run_unbounded(set);
    for (int i = 0; i < set->count; i++) {
        const struct model_trace *t = &set->traces[i];
        /* A run of null packets is known only with the packet after it. */
        int packets = SPARE_PACKETS + (bursts && t->plp->npd ? MAX_DNP : 0);
        delays[i] = packets * plp_input_timing(set->mode, t->plp).packet_time + SPARE_SAMPLES -
                    (isinf(t->djb_margin) ? 0 : t->djb_margin);
        if (set->common && t->plp->ts_rate == set->common->plp->ts_rate)
            merged = fmax(merged, delays[i]);
    }
    for (int i = 0; set->common && i < set->count; i++)
        if (set->traces[i].plp->ts_rate == set->common->plp->ts_rate)
            delays[i] = merged;
}

/* Tries shares in the ratio of the two peaks first, and leaves that one if none holds. */
static bool share_djb(struct plp_set *set)
{
    double needs[2] = {0}; /* of the hungriest data PLP, and of the common one */

    if (!set->common)
        return run_set(set, 0, DJB_BITS);
    run_unbounded(set);
    for (int i = 0; i < set->count; i++) {
        const struct model_trace *t = &set->traces[i];
        double need = t->peak_bits + (DJB_RESERVE_BLOCKS + 1) * plp_canonical_block_bits(t->plp);
        needs[t == set->common] = fmax(needs[t == set->common], need);
    }
    int units = DJB_BITS / BUFS_UNIT_BITS;
    int fair = CLAMP((int)ceil(units * needs[1] / (needs[0] + needs[1])), 1, units - 1);
    for (int step = 0; step < SHARE_STEPS; step++)
        if (run_set(set, BUFS_UNIT_BITS * (step ? step * units / SHARE_STEPS : fair), DJB_BITS))
            return true;
    return run_set(set, BUFS_UNIT_BITS * fair, DJB_BITS);
}

/* With this share of the extra delay that the worst burst needs. */
static bool try_delays(struct plp_set *set, const double *steady, const double *for_bursts,
                       double share)
{
    for (int i = 0; i < set->count; i++)
        set->traces[i].delay = steady[i] + share * fmax(for_bursts[i] - steady[i], 0);
    return share_djb(set);
}

/*
 * A burst of data needs a longer delay, and a burst of null packets room in the DJB. So the delay
 * covers the worst burst where twice that would fit, and otherwise half of what fits.
 */
static void plan_set(struct plp_set *set, struct buffer_plan *plans)
{
    double for_bursts[MAX_PLPS] = {0}, steady[MAX_PLPS] = {0}, share = 0;

    find_least_delays(set, true, for_bursts);
    find_least_delays(set, false, steady);
    for (int i = 0; i < set->count; i++)
        share = for_bursts[i] > steady[i] + 1 ? 1 : share;
    for (int tries = 1; share > 0 && !try_delays(set, steady, for_bursts, 2 * share); tries++)
        share = tries < BURST_TRIES ? share / 2 : 0;
    try_delays(set, steady, for_bursts, share);
    for (int i = 0; i < set->count; i++) {
        struct model_trace *t = &set->traces[i];
        plans[t->plp - set->mode->plps] =
            (struct buffer_plan){t->delay, (int)t->bufs, t->peak_bits, set->holds[i]};
        model_trace_free(t);
    }
}

static bool shares_djb(const struct mode *mode, const struct plp *data, const struct plp *common)
{
    return common && common->issy && data->issy && plp_common(mode, data) == common;
}

void buffer_plans(const struct mode *mode, int group, struct buffer_plan *plans)
{
    const struct plp *end = mode->plps + mode->plp_count;
    struct plp_set *set = NEW(struct plp_set, 1);

    set->mode = mode;
    for (const struct plp *plp = mode->plps; plp < end; plp++) {
        if (!plp->issy || (group != AUTO && plp->group != group) ||
            shares_djb(mode, plp, plp_common(mode, plp)))
            continue;
        set->count = 0;
        for (const struct plp *data = mode->plps; plp->type == PLP_COMMON && data < end; data++)
            if (shares_djb(mode, data, plp))
                add_trace(set, data);
        set->common = set->count ? &set->traces[set->count] : NULL;
        set->data_count = MAX(set->count, 1);
        add_trace(set, plp);
        plan_set(set, plans);
    }
    free(set);
}
