/*
 * Joins a stream to itself: from the second round on, continuity counters, PCR, PTS and DTS run on.
 * The first round shows the period, which is the length of the longest elementary stream.
 */
#pragma once

#include "ts/pcr.h"

struct splicer;

struct splicer *splicer_open(void);

/* Takes each packet, and from the second round on changes it. */
void splicer_take(struct splicer *splicer, uint8_t *packet);

/* Between two rounds. */
void splicer_rewind(struct splicer *splicer);

void splicer_close(struct splicer *splicer);
