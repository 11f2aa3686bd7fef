/* Rebuilds a transport stream from its data PLP and its group's common PLP (annex D). */
#pragma once

#include "baseband/decoder.h"

enum merger_side { MERGE_DATA, MERGE_COMMON };

struct merger;

/* `patience`: samples of air time for which a packet waits for the other PLP. */
struct merger *merger_open(struct sink *out, double patience);

void merger_put(struct merger *merger, enum merger_side side, const struct bb_packet *packet,
                double air_time);

/* Writes what is settled by now. Where the PLPs do not align, that is the data PLP alone. */
void merger_run(struct merger *merger, double air_time);

/* Writes all that waits. */
void merger_flush(struct merger *merger);

/* Packets that have been taken from the common PLP. */
int64_t merger_taken(const struct merger *merger);

void merger_close(struct merger *merger);
