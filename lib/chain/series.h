/* Block stages joined in memory. */
#pragma once

#include "stream/stage.h"

/* One block stage that does the work of those in a NULL-ended list, in turn. */
struct stage *series_open(const struct stage_type *const *types, const struct stage_config *config,
                          struct error *err);
