/*
 * A common PLP carries the event information of all streams of its group as that of "other"
 * streams. This turns a stream's own sections back into "actual" ones (annex D).
 */
#pragma once

#include "base/util.h"

/* All zeros is a new one. */
struct eit_restorer {
    enum { IDS_UNKNOWN, IDS_FROM_PAT, IDS_FROM_SDT } ids; /* the PAT has only the first */
    uint8_t stream_id[2], network_id[2];

    int left;            /* bytes of the section in progress */
    uint32_t crc_change; /* that it needs */
};

/* Looks for the stream's identity in one of its own packets. */
void eit_learn(struct eit_restorer *restorer, const uint8_t *packet);

bool is_eit(const uint8_t *packet);

/* For each EIT packet from the common PLP in turn. */
void eit_restore(struct eit_restorer *restorer, uint8_t *packet);
