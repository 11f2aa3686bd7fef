/* T2-MI packets (ETSI TS 102 773) out of the transport stream that carries them. */
#pragma once

#include "stream/source.h"

enum t2mi_type { T2MI_BBFRAME = 0x00, T2MI_L1_CURRENT = 0x10, T2MI_TIMESTAMP = 0x20 };

struct t2mi_packet {
    int type;
    const uint8_t *payload;
    size_t size;     /* bytes; the last may be partly padding */
    bool damaged;    /* its CRC is wrong or it is cut short, so nothing in it is certain */
    bool contiguous; /* as packet_count shows, no packet is missing before it */
};

struct t2mi_counts {
    int64_t packets, damaged, missing;
};

struct t2mi_reader;

/* With a `pid` of -1 it is the one that a PMT names. `in` is borrowed. */
struct t2mi_reader *t2mi_open(struct source *in, int pid);

/* Valid until the next call. NULL is the end, or a failure if err->status is set. */
const struct t2mi_packet *t2mi_read(struct t2mi_reader *reader, struct error *err);

const struct t2mi_counts *t2mi_counts(const struct t2mi_reader *reader);

/* Says so where packets were damaged or missing, and returns whether any were. */
bool t2mi_report_losses(const struct t2mi_reader *reader);

void t2mi_close(struct t2mi_reader *reader);
