/* Completes the mode that L1 gives with what only a run of frames and their BBFRAMEs shows. */
#pragma once

#include "frame/l1.h"

struct mode_inference;

/* `mode` is from mode_from_l1(), and is copied. */
struct mode_inference *mode_inference_open(const struct mode *mode, const struct l1_conf *conf);

/* `number` counts frames, from anywhere. */
void mode_inference_add_frame(struct mode_inference *inference, int64_t number,
                              const struct schedule *schedule);

/* A BBFRAME that is not scrambled. */
void mode_inference_add_bbframe(struct mode_inference *inference, int plp_id, const uint8_t *frame,
                                size_t size);

/* Whether every PLP has shown a baseband header. */
bool mode_inference_is_complete(const struct mode_inference *inference);

/* The result, which lasts until the inference is closed. */
const struct mode *mode_inference_mode(struct mode_inference *inference);

/* A comment line for each PLP of that mode. */
void mode_inference_print_plps(const struct mode_inference *inference, struct sink *out);

/* What the PLP with this index carries: enum payload. */
int mode_inference_payload(const struct mode_inference *inference, int index);

void mode_inference_close(struct mode_inference *inference);
