/* An endless supply of cf32 values from a file, which starts again when it ends. */
#pragma once

#include "stream/source.h"
#include "stream/types.h"

struct cf32_loop;

struct cf32_loop *cf32_loop_open(const char *path, struct error *err);

/* A pipe cannot start again: zeros follow its end, with one warning. Fails on a NaN. */
bool cf32_loop_read(struct cf32_loop *loop, cf32 *values, int count, struct error *err);

void cf32_loop_close(struct cf32_loop *loop);
