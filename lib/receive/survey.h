/* Completes the mode that L1 gives with what only a run of frames and their BBFRAMEs shows. */
#pragma once

#include "frame/l1.h"

struct survey;

/* `mode` is from mode_from_l1(), and is copied. */
struct survey *survey_open(const struct mode *mode, const struct l1_conf *conf);

/* `number` counts frames, from anywhere. */
void survey_add_frame(struct survey *survey, int64_t number, const struct schedule *schedule);

/* A BBFRAME that is not scrambled. */
void survey_add_bbframe(struct survey *survey, int plp_id, const uint8_t *frame, size_t size);

/* Whether every PLP has shown a baseband header. */
bool survey_is_complete(const struct survey *survey);

/* The result, which lasts until the survey is closed. */
const struct mode *survey_mode(struct survey *survey);

/* A comment line for each PLP of that mode. */
void survey_print_plps(const struct survey *survey, struct sink *out);

/* What the PLP with this index carries: enum payload. */
int survey_payload(const struct survey *survey, int index);

void survey_close(struct survey *survey);
