/*
 * From L1 to the mode that it announces. Received L1 is untrusted, so every field is checked.
 */
#pragma once

#include "frame/l1_builder.h"

/* False, naming the field, for a PLP with a reserved type, code or modulation. */
bool l1_plp_is_defined(const struct l1_plp *plp, struct error *why);

/*
 * Takes such PLPs out, as a receiver must ignore them (clause 7.2.3.1), unless none would be left.
 */
void l1_drop_reserved(struct l1 *l1);

/* The mode that L1-pre alone gives: its PLP is the default one. */
struct mode *mode_from_l1_pre(const struct l1_pre *pre, int bandwidth, struct error *err);

/*
 * With the PLPs. Each has `blocks` = `blocks-max`, so they need not fit a frame together. L1 does
 * not give `issy`, `npd` and `ts-rate`, nor in version 1.1.1 `input-mode`.
 */
struct mode *mode_from_l1(const struct l1 *l1, int bandwidth, struct error *err);

/* Whether they differ in their schedules at most. */
bool l1_same_mode(const struct l1 *a, const struct l1 *b);

/* Whether two signals have frames of the same shape, which one demodulator serves. */
bool l1_same_shape(const struct l1_pre *a, const struct l1_pre *b);
