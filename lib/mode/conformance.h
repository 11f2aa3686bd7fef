/* The rules of EN 302 755 that a mode can break and still be sent, and decoded by t2rx. */
#pragma once

#include "mode/mode.h"

/*
 * Calls `report`, if there is one, once for each rule that a legal mode breaks; returns how many.
 */
int mode_violations(const struct mode *mode, void (*report)(void *context, const char *text),
                    void *context);

/* One warning, for the first of them. */
void mode_warn(const struct mode *mode);

/* Only the rules on how full a frame is and on the receiver's buffers. */
bool mode_suits_receivers(const struct mode *mode);

/* What STATIC_FLAG, STATIC_PADDING_FLAG and T2_BASE_LITE may say (clause 7.2). */
bool plp_is_static(const struct mode *mode, const struct plp *plp);
bool plp_has_static_padding(const struct mode *mode, const struct plp *plp);
bool mode_suits_lite(const struct mode *mode);
