#include "frame/schedule_predictor.h"

static struct plp_location location_in(const struct schedule *schedule, int index)
{
    return (struct plp_location){true, schedule->plps[index].start, schedule->plps[index].blocks,
                                 schedule->sub_slice_interval};
}

static bool same_location(struct plp_location a, struct plp_location b)
{
    return a.known && b.known && a.start == b.start && a.blocks == b.blocks &&
           a.sub_slice_interval == b.sub_slice_interval;
}

/* A wrong guess must lose blocks and not hide them, so no PLP may have room for more. */
static bool is_full(const struct mode *mode, const struct schedule *schedule)
{
    for (int i = 0; i < mode->plp_count; i++)
        if (plp_period(&mode->plps[i]) > 1 || schedule->plps[i].blocks != mode->plps[i].blocks_max)
            return false;
    return true;
}

void predictor_reset(struct schedule_predictor *p, const struct mode *mode, const struct l1 *l1)
{
    *p = (struct schedule_predictor){0};
    predictor_learn(p, mode, l1);
    p->unchanging = is_full(mode, &l1->current);
}

void predictor_learn(struct schedule_predictor *p, const struct mode *mode, const struct l1 *l1)
{
    int64_t ahead = l1->current.l1_change_counter ? l1->current.l1_change_counter : INT32_MAX;

    p->frames_to_change = ahead * mode->frames - l1->current.frame_idx;
    for (int i = 0; i < mode->plp_count; i++) {
        if (!plp_is_in_frame(&mode->plps[i], l1->current.frame_idx))
            continue;
        p->unchanging &= same_location(p->latest[i], location_in(&l1->current, i));
        p->latest[i] = location_in(&l1->current, i);
    }
}

enum prediction predict_schedule(const struct schedule_predictor *p, const struct mode *mode,
                                 const struct plp_location *inband, struct l1 *l1, bool *located)
{
    struct schedule *schedule = &l1->current;
    enum prediction result = PREDICTED_NOTHING;
    bool unchanging = p->unchanging;

    for (int i = 0; inband && i < mode->plp_count; i++)
        unchanging &= !inband[i].known || same_location(inband[i], p->latest[i]);
    for (int i = 0; i < mode->plp_count; i++) {
        bool as_before = unchanging || (l1->conf.plps[i].static_flag && p->frames_to_change > 0);
        struct plp_location location = as_before ? p->latest[i] : (struct plp_location){0};
        if (inband && inband[i].known && !same_location(inband[i], location)) {
            location = inband[i];
            as_before = false;
        }
        located[i] = location.known && plp_is_in_frame(&mode->plps[i], schedule->frame_idx);
        schedule->plps[i] = (struct slice){0};
        if (!located[i])
            continue;
        schedule->plps[i] = (struct slice){location.start, location.blocks};
        if (mode->plps[i].type == PLP_TYPE_2 && location.blocks)
            schedule->sub_slice_interval = location.sub_slice_interval;
        result = MAX(result, as_before ? PREDICTED_UNCHANGED : PREDICTED_IN_BAND);
    }
    return result;
}
