/* Files that are known by their first bytes, and that hold no samples as they stand. */
#pragma once

#include "base/error.h"

/* Fails for such a file, with its name and what to do. */
bool check_not_foreign(const uint8_t *start, size_t size, struct error *err);
