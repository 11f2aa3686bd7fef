/* The rules without which a mode cannot be sent. mode/conformance.h has those that only warn. */
#pragma once

#include "mode/defaults.h"
#include "mode/limits.h"

/* Of a mode with its defaults filled in; `uses` is enum mode_part. */
bool mode_check(const struct mode *mode, unsigned uses, struct error *err);
