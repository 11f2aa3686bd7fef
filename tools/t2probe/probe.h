/* The whole of t2probe: receives the start of a capture, and says what it is. */
#pragma once

#include "iq/reader.h"
#include "receive/receiver.h"

struct probe_settings {
    const struct iq_info *capture;
    int frames; /* to read; 0 for as many as it takes */
    bool json;
};

bool run_probe(struct source *samples, const struct receiver_settings *receiving,
               const struct probe_settings *settings, struct sink *out, struct error *err);
