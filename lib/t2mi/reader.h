/* T2-MI packets (ETSI TS 102 773) out of the transport stream that carries them. */
#pragma once

#include "stream/source.h"
#include "t2mi/packet.h"

struct t2mi_counts {
    int64_t packets, damaged, missing;
    int64_t other_streams; /* packets with another t2mi_stream_id, which are left out */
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
