/* Finds transport stream packets in the bytes that users bring. */
#pragma once

#include "stream/source.h"
#include "ts/packet.h"

/*
 * Takes bytes and gives 188-byte packets. It skips junk, the time stamps of 192-byte packets, the
 * parity of 204-byte ones and RTP headers, and says what is lost. All zeros is a new one.
 */
struct ts_sync {
    const char *name; /* of the input, for messages; or NULL */
    bool ended;       /* the caller sets this after the last bytes */
    bool pad;         /* complete a short last packet with 0xFF, and do not fail on it */
    bool quiet;       /* the losses of this input have been reported before */
    int64_t packets, losses;

    struct buffer held;
    size_t start;    /* of the unread bytes in `held` */
    int64_t offset;  /* of `held` in the input */
    int64_t lost_at; /* where the search for sync began */
    int stride;      /* from one packet to the next; 0 while searching */

    bool rtp; /* headers of this source lie among the packets */
    uint32_t ssrc;
    uint16_t sequence;     /* of the last one */
    uint8_t pids[TS_PIDS]; /* for each PID seen, TS_COUNTER_MODULUS plus its last counter */
};

void ts_sync_push(struct ts_sync *sync, const void *bytes, size_t size);

/* The next packet, valid until the next call. NULL: more bytes are needed, or `err` is set. */
const uint8_t *ts_sync_next(struct ts_sync *sync, struct error *err);

/* The same, but it reads what it needs. NULL: the end, or `err` is set. */
const uint8_t *ts_sync_read(struct ts_sync *sync, struct source *in, struct error *err);

void ts_sync_free(struct ts_sync *sync);
