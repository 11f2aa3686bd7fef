/* Reads a transport stream, and writes it at a constant rate. */
#pragma once

#include "stream/source.h"
#include "t2pace/pacer.h"

struct playout {
    struct pace pace;
    int64_t rounds; /* more than one needs a file */
    bool live;      /* write null packets, by the system clock, while the input stalls */
    bool pad;

    bool too_fast; /* the outcome */
    struct stream_rates rates;
};

/* A stream that is too fast is no failure here: the caller reports it. */
bool play(struct playout *playout, struct source *in, struct sink *out, struct error *err);
