#include "mode/schedule.h"

/* Places the PLPs of one type from `address` on, and returns the address after them. */
static int place_type(const struct mode *mode, struct schedule *schedule, int type, int address)
{
    for (int i = 0; i < mode->plp_count; i++) {
        struct slice *slice = &schedule->plps[i];
        if (mode->plps[i].type != type)
            continue;
        slice->start = slice->blocks ? address : 0;
        address += plp_slice_cells(&mode->plps[i], slice->blocks) /
                   (type == PLP_TYPE_2 ? mode->subslices : 1);
    }
    return address;
}

void schedule_place(const struct mode *mode, struct schedule *schedule)
{
    int start = place_type(mode, schedule, PLP_COMMON, mode_first_plp_address(mode));

    start = place_type(mode, schedule, PLP_TYPE_1, start);
    schedule->sub_slice_interval = place_type(mode, schedule, PLP_TYPE_2, start) - start;
    schedule->type_2_start = schedule->sub_slice_interval ? start : 0;
}

void schedule_of(const struct mode *mode, int64_t f, struct schedule *schedule)
{
    schedule->frame_idx = (int)(f % mode->frames);
    schedule->l1_change_counter = 0;
    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        schedule->plps[i].blocks =
            plp_is_in_frame(plp, f) ? plp_blocks(plp, f / plp_period(plp)) : 0;
    }
    schedule_place(mode, schedule);
}

int schedule_end(const struct mode *mode, const struct schedule *schedule)
{
    int end = mode_first_plp_address(mode);

    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        const struct slice *slice = &schedule->plps[i];
        int parts = plp->type == PLP_TYPE_2 ? mode->subslices : 1;
        if (slice->blocks && plp_is_in_frame(plp, schedule->frame_idx))
            end = MAX(end, slice->start + (parts - 1) * schedule->sub_slice_interval +
                               plp_slice_cells(plp, slice->blocks) / parts);
    }
    return end;
}
