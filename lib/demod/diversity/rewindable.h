/*
 * A source that can go back to its start once. Until then, what is read waits in a temporary file.
 */
#pragma once

#include "stream/source.h"

/* It borrows `from`, and has to be closed also where `err` is set. */
struct source *rewindable_open(struct source *from, struct error *err);

bool rewindable_rewind(struct source *source, struct error *err);
