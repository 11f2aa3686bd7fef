#include "receive/inband_schedule.h"

#include "base/bits.h"
#include "baseband/bbframe.h"

enum { PADDING_TYPE_A = 0, OTHER_PLP_BITS = 48 };

bool inband_schedule_read(struct inband_schedule *said, const struct plp *plp,
                          const uint8_t *bbframe, int64_t frame)
{
    size_t end = plp_code(plp)->k_bch;
    size_t length = INBAND_A_BITS + INBAND_A_FRAME_BITS * plp->ti_frames;
    uint8_t bits[BB_MAX_BYTES + ALLOC_SLACK];
    struct bb_header header;

    said->slice_count = said->other_count = 0;
    bb_scramble(bbframe, bits, end / 8);
    if (!bb_header_read(&header, bits, end / 8))
        return false;
    size_t first = BB_HEADER_BITS + header.dfl, at = first;
    if (first + length > end || bits_read(bits, &at, 2) != PADDING_TYPE_A)
        return false;

    at += 8 + 8; /* PLP_L1_CHANGE_COUNTER, RESERVED_1 */
    for (int j = 0; j < plp->ti_frames; j++) {
        said->slices[j].known = true;
        said->slices[j].sub_slice_interval = (int)bits_read(bits, &at, 22);
        at += 3; /* START_RF_IDX */
        said->slices[j].start = (int)bits_read(bits, &at, 22);
        at += 8; /* RESERVED_2 */
    }
    int blocks = (int)bits_read(bits, &at, 10), others = (int)bits_read(bits, &at, 8);
    if (first + length + (size_t)others * OTHER_PLP_BITS > end)
        return false;
    for (int j = 0; j < plp->ti_frames; j++)
        said->slices[j].blocks = blocks;
    for (int i = 0; i < others; i++) {
        said->others[i].id = (int)bits_read(bits, &at, 8);
        said->others[i].location = said->slices[0];
        said->others[i].location.start = (int)bits_read(bits, &at, 22);
        said->others[i].location.blocks = (int)bits_read(bits, &at, 10);
        at += 8; /* RESERVED_3 */
    }
    said->frame = frame;
    said->slice_count = plp->ti_frames;
    said->other_count = plp_period(plp) == 1 ? others : 0;
    return true;
}

void inband_schedule_locate(const struct inband_schedule *said, const struct mode *mode,
                            const struct plp *plp, int64_t frame, struct plp_location *locations)
{
    int64_t ahead = frame - said->frame, slice = ahead / plp->frame_interval - 1;

    for (int i = 0; ahead == 1 && i < said->other_count; i++)
        for (int index = 0; index < mode->plp_count; index++)
            if (mode->plps[index].id == said->others[i].id)
                locations[index] = said->others[i].location;
    if (ahead % plp->frame_interval == 0 && slice >= 0 && slice < said->slice_count)
        locations[plp - mode->plps] = said->slices[slice];
}
