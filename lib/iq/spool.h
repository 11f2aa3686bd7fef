/* A temporary file in $TMPDIR or /tmp. It has no name, so none is left behind. */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "base/error.h"

/* To be given to fclose(). */
FILE *spool_open(struct error *err);

bool spool_write(FILE *spool, const void *data, size_t size, struct error *err);

/* Ends the writing. */
bool spool_rewind(FILE *spool, struct error *err);

/* As a source reads. */
ssize_t spool_read(FILE *spool, void *data, size_t size, struct error *err);
