/* Reads the JSON Lines of t2rx --trace, and pairs its events into spans of time. */
#pragma once

#include "receive/decoder_job.h"
#include "stream/source.h"

enum { MAX_DECODERS = 256, MAX_TRACE_BYTES = 64 << 20, MAX_SPANS = 100000 };

enum event_kind {
    EVENT_READY,
    EVENT_START,
    EVENT_INTERRUPT,
    EVENT_RESUME,
    EVENT_END,
    EVENT_SYMBOL
};

/* A piece of work, a symbol, or with no length the moment at which L1 is ready. */
struct span {
    int kind; /* the event that ends it */
    int job;  /* enum job_kind; for a symbol, JOB_L1 is P2 */
    int decoder;
    int64_t frame, block;
    double since, until; /* ms */
    double waited;       /* ms, by L1 */
    double cells;        /* of a symbol; those that have waited for L1 */
};

/* Appends the spans of these frames, up to MAX_SPANS. Fails on a line that is no event. */
bool trace_read(struct source *in, int64_t first_frame, int64_t last_frame, struct buffer *spans,
                struct error *err);
