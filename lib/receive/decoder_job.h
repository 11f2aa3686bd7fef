/* The work of the shared decoders, and how t2rx --trace writes it. */
#pragma once

#include "stream/json.h"

enum job_kind { JOB_L1, JOB_COMMON, JOB_PLP, JOB_MARK /* only keeps its place in the order */ };

/* A client's job embeds this as its first member. */
struct decoder_job {
    enum job_kind kind;
    int64_t frame;
    int plp, block; /* for the trace */
    int bits;       /* of its LDPC code words; for L1, known once it has run */
};

enum { NO_DECODER = -1 };

/* Begins an event's line, which the caller ends with json_end(). False if there is no trace. */
static inline bool trace_begin(struct json *json, double time, int decoder, const char *event,
                               const struct decoder_job *job)
{
    static const char *const kinds[] = {"l1", "common", "plp"};

    if (!json || !json->sink)
        return false;
    json_begin(json, NULL);
    json_decimal(json, "time", time, 7);
    if (decoder != NO_DECODER)
        json_int(json, "decoder", decoder);
    json_text(json, "event", event);
    if (!job)
        return true;
    json_text(json, "job", kinds[job->kind]);
    json_int(json, "frame", job->frame);
    if (job->kind != JOB_L1) {
        json_int(json, "plp", job->plp);
        json_int(json, "block", job->block);
    }
    return true;
}
