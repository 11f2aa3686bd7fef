/* Rebuilds a transport stream from its data PLP and its group's common PLP (annex D). */
#pragma once

#include "baseband/decoder.h"

enum merger_input { MERGE_DATA, MERGE_COMMON };

struct merger;

/*
 * `max_wait`: samples of signal time for which a packet waits for the other PLP. Unless
 * `mid_stream`, the output begins where both PLPs are known.
 */
struct merger *merger_open(struct sink *out, double max_wait, bool mid_stream);

/* For a change of mode. The wait never shrinks, as packets of the former mode may be in it. */
void merger_allow_wait(struct merger *merger, double max_wait);

void merger_put(struct merger *merger, enum merger_input input, const struct bb_packet *packet,
                double arrival);

/* Writes what is settled by now. Where the PLPs do not align, that is the data PLP alone. */
void merger_run(struct merger *merger, double arrival);

/* Writes all that waits. */
void merger_flush(struct merger *merger);

/* Packets that have been taken from the common PLP. */
int64_t merger_taken(const struct merger *merger);

void merger_close(struct merger *merger);
