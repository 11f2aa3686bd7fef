#include "baseband/inband.h"

#include "base/bits.h"
#include "mode/schedule.h"

enum { PADDING_TYPE_A, PADDING_TYPE_B };
enum { TS_RATE_BITS = 27, RESERVED_B_BITS = 8, OTHER_PLP_BITS = 48 };

/* Type A describes the next interleaving frame. */
static void write_type_a(const struct mode *mode, const struct plp *plp, int64_t next,
                         uint8_t *frame, size_t *at)
{
    struct schedule schedule;

    bits_write(frame, at, 2, PADDING_TYPE_A);
    bits_write(frame, at, 8 + 8, 0); /* PLP_L1_CHANGE_COUNTER, RESERVED_1 */
    for (int j = 0; j < plp->ti_frames; j++) {
        schedule_of(mode, plp_frame_of_slice(plp, next, j), &schedule);
        bits_write(frame, at, 22, schedule.sub_slice_interval);
        bits_write(frame, at, 3, 0); /* START_RF_IDX */
        bits_write(frame, at, 22, schedule.plps[plp - mode->plps].start);
        bits_write(frame, at, 8, 0); /* RESERVED_2 */
    }
    bits_write(frame, at, 10, plp_blocks(plp, next));
    bits_write(frame, at, 8, 0); /* NUM_OTHER_PLP_IN_BAND */
    for (int j = 0; j < plp->ti_frames; j++) {
        schedule_of(mode, plp_frame_of_slice(plp, next, j), &schedule);
        bits_write(frame, at, 22, schedule.type_2_start);
    }
}

void inband_write(const struct mode *mode, const struct plp *plp, int64_t n,
                  const struct inband_timing *timing, uint8_t *frame, size_t at)
{
    if (plp->inband & INBAND_A)
        write_type_a(mode, plp, n + 1, frame, &at);
    if (!(plp->inband & INBAND_B))
        return;
    bits_write(frame, &at, 2, PADDING_TYPE_B);
    bits_write(frame, &at, 31, timing->tto);
    bits_write(frame, &at, 22, timing->iscr);
    bits_write(frame, &at, 2 + 10, timing->bufs);
    bits_write(frame, &at, TS_RATE_BITS, plp->ts_rate);
    bits_write(frame, &at, RESERVED_B_BITS, 0);
}

int inband_read_ts_rate(const struct plp *plp, const uint8_t *frame, size_t at, size_t end)
{
    if (!(plp->inband & INBAND_B))
        return 0;
    if (plp->inband & INBAND_A) {
        size_t after = at + INBAND_A_BITS + INBAND_A_FRAME_BITS * plp->ti_frames;
        size_t count_at = after - 22 * plp->ti_frames - 8;
        at = after + (count_at + 8 <= end ? OTHER_PLP_BITS * bits_read(frame, &count_at, 8) : 0);
    }
    size_t rate_at = at + INBAND_B_BITS - RESERVED_B_BITS - TS_RATE_BITS;
    if (at + INBAND_B_BITS > end || bits_read(frame, &at, 2) != PADDING_TYPE_B)
        return 0;
    return (int)bits_read(frame, &rate_at, TS_RATE_BITS);
}
