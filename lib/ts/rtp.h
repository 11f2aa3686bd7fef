/* The RTP headers (RFC 3550, 5.1) that a dump of datagrams has among its TS packets. */
#pragma once

#include "base/util.h"

enum {
    RTP_MAX_HEADER = 128, /* with its CSRC list and extension; a chosen limit */
    RTP_MAX_PREFIX = 128, /* what rtpdump, pcap or RFC 4571 put before it; a chosen limit */
};

struct rtp_header {
    int size;
    uint16_t sequence;
    uint32_t ssrc;
};

/* Whether these bytes begin with a header, and a TS sync byte after it. */
bool rtp_read_header(const uint8_t *bytes, ptrdiff_t size, struct rtp_header *header);

/*
 * The same for a header of this source within RTP_MAX_PREFIX bytes. Its `size` then includes the
 * bytes before it.
 */
bool rtp_find_header(const uint8_t *bytes, ptrdiff_t size, uint32_t ssrc,
                     struct rtp_header *header);
