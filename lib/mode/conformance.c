/* Each rule is false where it is broken, with the fault and the remedy in `err`. */
#include "mode/conformance.h"

#include <stdlib.h>

#include "base/log.h"
#include "mode/buffer_plan.h"
#include "mode/rules.h"
#include "mode/schedule.h"
#include "stream/types.h"

#define MAX_SUPER_FRAME_SECONDS 127.5

enum { SHORT_ISCR_RANGE = 1 << 15, LONG_ISCR_RANGE = 1 << 22 };

/* ---- The whole signal ---- */

static bool uses_standard_methods(const struct mode *m, struct error *err)
{
    const char *key = mode_nonstandard_key(m);

    return !key || fail(err,
                        "this value of %s is beyond the standard, and L1 cannot announce it; only "
                        "t2rx with the same mode will decode the signal",
                        key);
}

static bool has_standard_bandwidth(const struct mode *m, struct error *err)
{
    return bandwidth_is_standard(m->bandwidth) ||
           fail(err,
                "bandwidth = %s is beyond the standard; televisions need 1.7, 5, 6, 7, 8 or 10",
                bandwidth_name(m->bandwidth).text);
}

static bool is_half_full(const struct mode *m, struct error *err)
{
    struct geometry g = geometry_of(m);
    int64_t filler =
        g.usable_cells - g.n_p2 * (mode_l1_share(m) + m->l1_bias_cells) - mode_least_load(m);

    return 2 * filler <= g.usable_cells ||
           fail(err, "dummy and auxiliary cells fill %.0f %% of a frame, and at most half may; %s",
                100.0 * (double)filler / g.usable_cells,
                m->profile == PROFILE_LITE
                    ? "lower data-symbols, and make up the time with fef-length"
                    : "raise blocks or lower data-symbols");
}

static bool has_short_super_frame(const struct mode *m, struct error *err)
{
    double period = mode_frame_period(m);

    return m->frames * period <= MAX_SUPER_FRAME_SECONDS ||
           fail(err,
                "a super-frame lasts %.1f s, and at most %.1f s is allowed; lower frames to %d or "
                "less",
                m->frames * period, MAX_SUPER_FRAME_SECONDS,
                (int)(MAX_SUPER_FRAME_SECONDS / period));
}

static bool has_spaced_p1(const struct mode *m, struct error *err)
{
    return !m->fef_length || m->fef_length >= MIN_P1_DISTANCE ||
           fail(err, "two P1 symbols are only %d samples apart; raise fef-length to %d",
                m->fef_length, MIN_P1_DISTANCE);
}

static bool has_lite_l1(const struct mode *m, struct error *err)
{
    int blocks = l1_post_size_of(mode_l1_info_bits(m), m->l1_constellation, 1).blocks;

    return m->profile != PROFILE_LITE || blocks == 1 ||
           fail(err, "L1-post takes %d FEC blocks, and T2-Lite allows one; use fewer PLPs%s",
                blocks, m->l1_repetition ? " or l1-repetition = no" : "");
}

static bool has_true_base_lite(const struct mode *m, struct error *err)
{
    return m->base_lite != true || mode_suits_lite(m) ||
           fail(err, "base-lite = yes is for a base signal within the limits of T2-Lite; use auto");
}

static bool keeps_buffer_model(const struct mode *m, struct error *err)
{
    struct buffer_plan plans[MAX_PLPS];

    buffer_plans(m, AUTO, plans);
    for (int i = 0; i < m->plp_count; i++)
        if (m->plps[i].issy && !plans[i].holds)
            return fail(err,
                        "PLP %d overflows a receiver's buffers, whatever TTO is; make blocks a "
                        "multiple of ti-blocks, or use shorter frames and FEF parts, fewer blocks "
                        "or more subslices",
                        m->plps[i].id);
    return true;
}

/* ---- One PLP ---- */

static bool has_issy(const struct mode *m, const struct plp *plp, struct error *err)
{
    const char *reason = plp_issy_reason(m, plp);

    return plp->issy || !reason ||
           fail(err, "a transport stream needs ISSY %s; set issy = long", reason);
}

static bool has_inband_a(const struct mode *m, const struct plp *plp, struct error *err)
{
    return plp->inband & INBAND_A || !plp_needs_inband_a(m, plp) ||
           fail(err, "one of several PLPs needs in-band type A; set inband = %s",
                plp->inband || m->profile == PROFILE_LITE ? "ab" : "a");
}

static bool has_inband_b(const struct mode *m, const struct plp *plp, struct error *err)
{
    return plp->inband & INBAND_B || m->profile != PROFILE_LITE ||
           fail(err, "T2-Lite needs in-band type B; set inband = %s",
                plp->inband || plp_needs_inband_a(m, plp) ? "ab" : "b");
}

static bool has_subslices(const struct mode *m, const struct plp *plp, struct error *err)
{
    return plp->type != PLP_TYPE_2 || m->subslices > 1 ||
           fail(err, "type 2 needs at least 2 sub-slices; raise subslices or set type = 1");
}

static bool is_interleaved(const struct mode *m, const struct plp *plp, struct error *err)
{
    return plp->ti_blocks || m->plp_count == 1 ||
           fail(err, "only a single PLP may go without time interleaving; raise ti-blocks");
}

static bool has_data_plp(const struct mode *m, const struct plp *plp, struct error *err)
{
    return plp->type != PLP_COMMON || plp_has_partner(m, plp) ||
           fail(err, "a common PLP needs a data PLP in its group; add one or set type = 1");
}

static bool has_legal_input_rate(const struct mode *m, const struct plp *plp, struct error *err)
{
    if (plp->ts_rate > MAX_INPUT_RATE)
        return fail(err, "a stream has at most 72 Mbit/s; lower ts-rate");
    return plp->npd || !plp->issy || plp->ts_rate <= plp_capacity(m, plp) + 1 ||
           fail(err, "ts-rate = %d is above the capacity of %.0f bit/s; lower it or set npd = yes",
                plp->ts_rate, plp_capacity(m, plp));
}

static bool has_lite_rate(const struct mode *m, const struct plp *plp, struct error *err)
{
    const struct plp *common = plp_common(m, plp);
    double shared = common ? plp_data_rate(m, common, common->blocks_max) : 0;
    double rate = shared + plp_data_rate(m, plp, plp->blocks_max);

    if (m->profile != PROFILE_LITE)
        return true;
    if (rate > LITE_MAX_RATE)
        return fail(err, "%.0f bit/s%s are above the 4 Mbit/s of T2-Lite; lower blocks-max to %d",
                    rate, common ? ", with the common PLP," : "",
                    plp_blocks_at_rate(m, plp, LITE_MAX_RATE - shared));
    return plp->payload != PAYLOAD_TS || plp->ts_rate <= LITE_MAX_RATE ||
           fail(err, "a stream of T2-Lite has at most 4 Mbit/s; lower ts-rate");
}

static bool has_group_rate(const struct mode *m, const struct plp *plp, struct error *err)
{
    const struct plp *common = plp_common(m, plp);

    return !common || plp->payload != PAYLOAD_TS || common->ts_rate == plp->ts_rate ||
           fail(err, "the streams of a group have one rate; give it the ts-rate of its common PLP, "
                     "with npd = yes in both");
}

static bool has_issy_fields(const struct mode *m, const struct plp *plp, struct error *err)
{
    struct input_timing timing = plp_input_timing(m, plp);

    if (plp->issy && plp->input_mode == INPUT_HEM && plp_least_blocks(plp) < MIN_ISSY_FIELDS)
        return fail(err,
                    "TTO, BUFS and ISCR need three blocks in high-efficiency mode; raise blocks "
                    "or set input-mode = normal");
    double packets =
        (double)plp_least_blocks(plp) * plp_canonical_block_bits(plp) / CANONICAL_PACKET;
    if (timing.pacing != PACE_NONE)
        packets = MIN(packets, timing.period / timing.packet_time);
    return !plp->issy || packets >= MIN_ISSY_FIELDS ||
           fail(err, "TTO, BUFS and ISCR need three packets in each interleaving frame; raise "
                     "ts-rate, blocks or data-symbols");
}

/* TTO and BUFS take the places of two ISCRs, so the widest gap is that of three fields. */
static bool has_dense_iscrs(const struct mode *m, const struct plp *plp, struct error *err)
{
    struct input_timing timing = plp_input_timing(m, plp);
    double gap = MIN_ISSY_FIELDS * timing.packet_time;

    if (plp->input_mode == INPUT_HEM)
        gap = timing.pacing == PACE_FRAMES
                  ? timing.period
                  : MIN_ISSY_FIELDS * timing.period / MAX(plp_least_blocks(plp), MIN_ISSY_FIELDS);
    if (plp->issy == ISSY_SHORT && gap > SHORT_ISCR_RANGE)
        return fail(
            err, "short ISCRs are up to %.0f samples apart, and at most %d may be; set issy = long",
            gap, SHORT_ISCR_RANGE);
    return plp->issy != ISSY_LONG || gap <= LONG_ISCR_RANGE ||
           fail(err, "ISCRs are up to %.0f samples apart, and at most %d may be; %s", gap,
                LONG_ISCR_RANGE,
                plp->input_mode == INPUT_HEM ? "set input-mode = normal" : "raise ts-rate");
}

static bool has_true_static_flags(const struct mode *m, const struct plp *plp, struct error *err)
{
    if (m->static_flag == true && !plp_is_static(m, plp))
        return fail(err, "static-flag = yes, but its schedule changes; use auto");
    return m->static_padding_flag != true || plp_has_static_padding(m, plp) ||
           fail(err, "static-padding-flag = yes, but its padding changes; use auto");
}

/* ---- The list ---- */

static const struct rule {
    const char *clause;
    bool (*of_signal)(const struct mode *m, struct error *err);
    bool (*of_plp)(const struct mode *m, const struct plp *plp, struct error *err);
} rules[] = {
    {"6", .of_signal = uses_standard_methods},
    {"9.5", .of_signal = has_standard_bandwidth},
    {"4.1", .of_plp = has_data_plp},
    {"4.1", .of_plp = has_legal_input_rate},
    {"5.1.3", .of_plp = has_issy},
    {"5.2.3.1", .of_plp = has_inband_a},
    {"7.2.3.1", .of_plp = is_interleaved},
    {"7.2.3.1", .of_plp = has_true_static_flags},
    {"7.2.2", .of_signal = has_true_base_lite},
    {"8.2", .of_signal = has_short_super_frame},
    {"8.3.6.0", .of_plp = has_subslices},
    {"8.4", .of_signal = has_spaced_p1},
    {"D.2.1", .of_plp = has_group_rate},
    {"I.2", .of_plp = has_inband_b},
    {"I.6", .of_signal = has_lite_l1},
    {"I.10", .of_plp = has_lite_rate},
    {"C.1.0", .of_plp = has_issy_fields},
    {"C.1.0", .of_plp = has_dense_iscrs},
    {"8.3.2", .of_signal = is_half_full},
    {"C.1.2", .of_signal = keeps_buffer_model},
};

static bool keeps_rule(const struct mode *m, const struct rule *rule, struct error *err)
{
    for (int i = 0; rule->of_plp && i < m->plp_count; i++)
        if (!rule->of_plp(m, &m->plps[i], err)) {
            if (m->plp_count > 1)
                error_prefix(err, "PLP %d", m->plps[i].id);
            return false;
        }
    return !rule->of_signal || rule->of_signal(m, err);
}

int mode_violations(const struct mode *mode, void (*report)(void *context, const char *text),
                    void *context)
{
    int count = 0;

    for (const struct rule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        struct error err = {0};
        if (keeps_rule(mode, rule, &err))
            continue;
        count++;
        error_prefix(&err, "EN 302 755 clause %s", rule->clause);
        if (report)
            report(context, err.text);
    }
    return count;
}

static void keep_first(void *context, const char *text)
{
    char **first = context;

    if (!*first)
        *first = text_printf("%s", text);
}

void mode_warn(const struct mode *mode)
{
    char *first = NULL;
    int count = mode_violations(mode, keep_first, &first);

    if (count > 1)
        log_note("warning: %s (t2mode --check names %d more)", first, count - 1);
    else if (count)
        log_note("warning: %s", first);
    free(first);
}

bool mode_suits_receivers(const struct mode *mode)
{
    struct error err = {0};

    return is_half_full(mode, &err) && keeps_buffer_model(mode, &err);
}

/* ---- The flags of L1 ---- */

bool plp_is_static(const struct mode *mode, const struct plp *plp)
{
    enum { LONGEST_CYCLE = 1024 }; /* a longer one counts as changing */
    int cycle = mode_cycle(mode, LONGEST_CYCLE), index = (int)(plp - mode->plps);
    struct schedule first, later;

    schedule_of(mode, 0, &first);
    for (int f = 1; f < cycle; f++) {
        schedule_of(mode, f, &later);
        if (later.sub_slice_interval != first.sub_slice_interval ||
            later.type_2_start != first.type_2_start ||
            later.plps[index].start != first.plps[index].start ||
            later.plps[index].blocks != first.plps[index].blocks)
            return false;
    }
    return cycle <= LONGEST_CYCLE;
}

bool plp_has_static_padding(const struct mode *mode, const struct plp *plp)
{
    return plp_input_timing(mode, plp).pacing == PACE_NONE;
}

bool mode_suits_lite(const struct mode *mode)
{
    struct mode *lite = mode_clone(mode);
    struct error err = {0};

    lite->profile = PROFILE_LITE;
    bool suits = mode->profile == PROFILE_BASE && mode_check(lite, USES_ALL, &err) &&
                 has_lite_l1(lite, &err) && keeps_buffer_model(lite, &err);
    for (int i = 0; suits && i < lite->plp_count; i++)
        suits =
            has_inband_b(lite, &lite->plps[i], &err) && has_lite_rate(lite, &lite->plps[i], &err);
    mode_free(lite);
    return suits;
}
