/* t2probe --scan: lists every multiplex in a capture, from as little of it as will do. */
#pragma once

#include "receive/receiver.h"

struct scan_settings {
    const struct receiver_settings *receiving; /* for the sample rate and the threads */
    double centre;                             /* of the capture on the air, in Hz; 0 if unknown */
    bool json;
};

/* Fails where it finds none. */
bool scan_run(struct source *samples, const struct scan_settings *settings, struct sink *out,
              struct error *err);
