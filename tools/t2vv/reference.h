/* This transmitter's data at every test point, made by the stages that the filters run. */
#pragma once

#include "stream/source.h"
#include "vv/layout.h"

/* What one PLP sends. */
struct plp_data {
    struct buffer packets;
    struct buffer bbframes; /* scrambled */
};

/* Each test point is held in memory, so the samples of all the frames have a limit. */
enum { MAX_SAMPLES = 1 << 26 };

bool check_signal_size(const struct mode *mode, int64_t frames, struct error *err);

/* The interleaving frames that begin in the first `frames` T2 frames. */
int64_t interleaving_frames(const struct plp *plp, int64_t frames);

/*
 * Fills those with packets from `in`, or with NULL from the V&V input. `packets` gets all that
 * were needed. Where `in` ends too soon, the rest is padding.
 */
bool plp_data_encode(struct plp_data *payload, const struct mode *mode, const struct plp *plp,
                     int64_t frames, struct source *in, struct error *err);

/* Cuts or pads `bbframes` to the length that plp_data_encode() gives them. */
void plp_data_fit(struct plp_data *payload, const struct mode *mode, const struct plp *plp,
                  int64_t frames);

void plp_data_free(struct plp_data *payload);

/* Scrambles or descrambles all of a PLP's BBFRAMEs, in place. */
void scramble_all(const struct plp *plp, struct buffer *bbframes);

/* Gets the raw stream of a point, which it may change for an inner one. */
typedef bool point_visitor(void *context, const struct vv_layout *layout, struct buffer *raw,
                           struct error *err);

/* Visits each point from 01 on that has a V&V number, in the order of the data's flow. */
bool reference_visit(const struct mode *mode, int64_t frames, const struct plp_data *payloads,
                     point_visitor *visit, void *context, struct error *err);
