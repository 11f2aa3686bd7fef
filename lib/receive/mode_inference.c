#include "receive/mode_inference.h"

#include <stdlib.h>

#include "baseband/bbframe.h"
#include "baseband/inband.h"
#include "mode/rules.h"
#include "stage/describe.h"

enum { MOST_COUNTS = 256 }; /* interleaving frames whose numbers of blocks are kept */
enum { UNSEEN = -1 };

/* What has been seen of one PLP. */
struct plp_observations {
    int payload;
    bool has_header;
    int ts_rate;             /* from in-band type B, or 0 */
    int first, span;         /* of the interleaving frames that were seen */
    int blocks[MOST_COUNTS]; /* from `first` on */
};

struct mode_inference {
    struct mode *mode;
    struct plp_observations *plps;
    bool has_origin;
    int64_t origin; /* the number of a frame that begins a super-frame */
};

struct mode_inference *mode_inference_open(const struct mode *mode, const struct l1_conf *conf)
{
    struct mode_inference *inference = NEW(struct mode_inference, 1);

    inference->mode = mode_clone(mode);
    inference->plps = NEW(struct plp_observations, mode->plp_count);
    for (int i = 0; i < mode->plp_count; i++) {
        const struct l1_plp *sent = &conf->plps[i];
        inference->plps[i].payload = sent->payload_type;
        if (sent->payload_type < PAYLOAD_TS)
            inference->mode->plps[i].payload = sent->payload_type;
        if (sent->static_flag)
            inference->mode->static_flag = AUTO;
        if (sent->static_padding_flag)
            inference->mode->static_padding_flag = AUTO;
    }
    return inference;
}

void mode_inference_add_frame(struct mode_inference *inference, int64_t number,
                              const struct schedule *schedule)
{
    if (!inference->has_origin)
        inference->origin = number - schedule->frame_idx;
    inference->has_origin = true;
    for (int i = 0; i < inference->mode->plp_count; i++) {
        const struct plp *plp = &inference->mode->plps[i];
        struct plp_observations *seen = &inference->plps[i];
        int64_t n = (number - inference->origin) / plp_period(plp);

        seen->first = seen->span ? seen->first : (int)MIN(n, INT32_MAX - MOST_COUNTS);
        if (!plp_is_in_frame(plp, schedule->frame_idx) || n < seen->first ||
            n - seen->first >= MOST_COUNTS)
            continue;
        while (seen->span <= n - seen->first)
            seen->blocks[seen->span++] = UNSEEN;
        seen->blocks[n - seen->first] = schedule->plps[i].blocks;
    }
}

void mode_inference_add_bbframe(struct mode_inference *inference, int plp_id, const uint8_t *frame,
                                size_t size)
{
    struct plp *plp = mode_find_plp(inference->mode, plp_id, &(struct error){0});
    struct bb_header header;

    if (!plp || !bb_header_read(&header, frame, size))
        return;
    struct plp_observations *seen = &inference->plps[plp - inference->mode->plps];
    if (!seen->ts_rate)
        seen->ts_rate = inband_read_ts_rate(plp, frame, BB_HEADER_BITS + header.dfl, 8 * size);
    if (seen->has_header && header.dfl == 0)
        return;
    seen->has_header = true;
    seen->payload = header.payload;
    plp->input_mode = header.input_mode;
    plp->issy = header.issy;
    plp->npd = header.npd;
}

bool mode_inference_is_complete(const struct mode_inference *inference)
{
    for (int i = 0; i < inference->mode->plp_count; i++)
        if (!inference->plps[i].has_header)
            return false;
    return true;
}

static bool repeats_after(const struct plp_observations *seen, int cycle)
{
    for (int phase = 0; phase < cycle; phase++)
        for (int n = phase, known = UNSEEN; n < seen->span; n += cycle) {
            if (seen->blocks[n] != UNSEEN && known != UNSEEN && seen->blocks[n] != known)
                return false;
            known = MAX(known, seen->blocks[n]);
        }
    return true;
}

/* The shortest cycle that was seen twice, or else all that was seen; or just its least count. */
static struct list block_list(const struct plp_observations *seen, bool least_only)
{
    struct list list = {.count = 1};
    int least = 0;

    for (int n = 0; n < seen->span; n++)
        if (seen->blocks[n] > 0 && (!least || seen->blocks[n] < least))
            least = seen->blocks[n];
    if (least_only || !least)
        return (struct list){1, {(uint16_t)MAX(least, 1)}};
    while (list.count < seen->span &&
           (2 * list.count > seen->span || !repeats_after(seen, list.count)))
        list.count++;
    for (int n = 0; n < seen->span; n++)
        if (seen->blocks[n] != UNSEEN)
            list.at[(seen->first + n) % list.count] = (uint16_t)seen->blocks[n];
    return list;
}

const struct mode *mode_inference_mode(struct mode_inference *inference)
{
    struct mode *mode = inference->mode;

    /* Cycles that were seen only in part may not fit the frame where they meet anew. */
    for (int least_only = false; least_only <= true; least_only++) {
        for (int i = 0; i < mode->plp_count; i++) {
            struct plp *plp = &mode->plps[i];
            plp->blocks = block_list(&inference->plps[i], least_only);
            plp->blocks_max = MAX(plp->blocks_max, list_largest(&plp->blocks));
            plp->ts_rate = inference->plps[i].ts_rate ? inference->plps[i].ts_rate : AUTO;
        }
        mode_fill_defaults(mode);
        if (mode_peak_load(mode, NULL) <= mode_data_cells(mode))
            break;
    }
    return mode;
}

int mode_inference_payload(const struct mode_inference *inference, int index)
{
    return inference->plps[index].payload;
}

void mode_inference_print_plps(const struct mode_inference *inference, struct sink *out)
{
    for (int i = 0; i < inference->mode->plp_count; i++) {
        const struct plp *plp = &inference->mode->plps[i];
        char *coding = describe_plp(plp);
        sink_printf(out, "# PLP %d: %s, %.3f Mbit/s, %s%s\n", plp->id, coding,
                    plp_capacity(inference->mode, plp) / 1e6,
                    payload_name(inference->plps[i].payload),
                    inference->plps[i].has_header
                        ? ""
                        : "; no block decoded, so input-mode, issy and npd are guesses");
        free(coding);
    }
}

void mode_inference_close(struct mode_inference *inference)
{
    if (!inference)
        return;
    mode_free(inference->mode);
    free(inference->plps);
    free(inference);
}
